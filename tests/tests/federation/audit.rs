//! The audit log and the servers' own logs: what they hold, and what they never do.

use aws_lc_rs::digest::{SHA256, digest};
use coalition_protocol::Invitation;
use coalition_tests::{Agent, Coalition, Server, column, run_sql, text};
use serde_json::{Value, json};

use crate::example::*;

/// The actions of a log whose every record must follow from the one before.
#[track_caller]
fn verified_actions(server: &Server) -> String {
    let (records, mut previous) = (server.list("/api/v1/audit"), String::new());
    for (record, sequence) in records.iter().zip(1..) {
        let mut fields = vec![json!(previous), json!(sequence)];
        fields.extend(
            ["at", "actor", "action", "subject", "request_id", "detail"].map(|it| record[it].clone()),
        );
        previous = hex::encode(digest(&SHA256, json!(fields).to_string().as_bytes()));
        assert_eq!(record["hash"], previous, "{record}");
    }
    column(&records, "action").join(" ")
}

#[test]
fn every_grant_refusal_and_change_is_one_link_of_a_chain_that_survives_a_restart() {
    let (coalition, mut qd) = with_qd();
    let acme = coalition.add_partner("Acme");
    acme.ask(&["query"]);
    qd.restart();
    acme.request(json!({"concepts": ["bidding"], "members": ["qd"]})).ok();
    coalition.post("/api/v1/partners/acme/suspend").ok();
    coalition.settle(&[&qd]);

    assert_eq!(
        verified_actions(&qd),
        "coalition.joined policy.changed grant.made grant.refused grant.revoked"
    );
    assert_eq!(
        verified_actions(&coalition),
        "ontology.changed member.invited member.joined member.published \
         partner.added request.sent request.answered request.sent request.answered \
         partner.suspended"
    );
}

#[test]
fn a_partners_request_that_reaches_no_member_is_audited_too() {
    let coalition = coalition();
    let acme = coalition.add_partner("Acme");
    for body in [json!({"concepts": ["query"]}), json!({"concepts": ["nonsense"]}), json!({"text": "hello"})]
    {
        acme.request(body).ok();
    }
    let records = coalition.audited("request.refused");
    let reasons: Vec<_> = records.iter().map(|record| &record["detail"]["denied"][0]["reason"]).collect();
    assert_eq!(reasons, ["not_offered", "unknown_concept", "unknown_concept"]);
}

#[test]
fn the_database_refuses_to_change_or_drop_a_record() {
    let (coalition, qd) = with_qd();
    for server in [&*coalition, &*qd] {
        let before = server.list("/api/v1/audit");
        for statement in ["UPDATE audit SET actor = 'nobody'", "DELETE FROM audit"] {
            let error = run_sql(&server.database_url(), statement).unwrap_err();
            assert!(error.to_string().contains("append-only"), "{error}");
        }
        assert_eq!(server.list("/api/v1/audit"), before);
    }
}

#[test]
fn one_request_id_runs_through_every_server_that_a_request_touches() {
    let (coalition, jn, qd) = with_jn_and_qd();
    let ask = || jn.request(json!({"user": "alice", "ask": ["query"], "via": "coalition"}));
    let (given, made_up) = (ask().header("x-request-id", "ticket-17").send(), ask().send());
    let ids = ["ticket-17", made_up.header("x-request-id")];
    assert_eq!(given.header("x-request-id"), ids[0]);

    for (server, action) in [(&*jn, "request.sent"), (&*coalition, "request.relayed"), (&*qd, "grant.made")] {
        let log = server.log();
        let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(ids.iter().all(|id| lines.iter().any(|line| line["request_id"] == *id)), "{log}");
        assert_eq!(column(&server.audited(action), "request_id"), ids);
    }
}

#[test]
fn no_secret_reaches_a_log_or_a_database() {
    let coalition = Coalition::start(ONTOLOGY, &["--log", "debug"]);
    let invitation = coalition.invite("qd");
    let mut qd = Agent::new("qd", QD, &["--log", "debug", "--join", &invitation]);
    qd.start();
    let (jn, acme) = (coalition.admit("jn", JN, &["--log", "debug"]), coalition.add_partner("Acme"));
    coalition.settle(&[&jn, &qd]);
    let servers = [&*coalition, &*jn, &*qd];

    let Invitation { secret, .. } = invitation.parse().unwrap();
    let mut secrets = vec![secret, invitation, acme.token.clone()];
    secrets.extend(servers.map(Server::admin_token));
    let staff = |via| jn.request(json!({"user": "alice", "ask": ["query"], "via": via})).ok();
    for result in [staff("direct"), staff("coalition"), acme.ask(&["query"])] {
        let token = text(&result["answers"][0]["access_token"]);
        assert!(qd.honours(&result["answers"][0]));
        qd.get(&format!("/api/v1/grants?access_token={token}")).token(token).problem(401);
        qd.post("/oauth/revoke").token(token).form(&[("token", token)]).ok();
        secrets.push(token.to_owned());
    }

    for server in servers {
        let written = server.log() + &server.stored();
        assert!(written.contains("qd"));
        for (index, secret) in secrets.iter().enumerate() {
            assert!(!written.contains(secret), "{} wrote secret {index}", server.name());
        }
    }
}
