//! What holds across the replicas of the coalition.

use coalition_protocol::{Claim, Envelope, KeySet, Reservation, Verdict, path};
use coalition_tests::{
    Agent, Coalition, Postgres, Relay, ScriptedMember, all_at_once, eventually, now, summary, text,
};
use serde_json::json;

use crate::example::*;

/// Members and partners reach them through the relay.
fn two_replicas() -> (Postgres, Relay, [Coalition; 2]) {
    let (postgres, balancer) = (Postgres::start(), Relay::start());
    let mut first = Coalition::new(ONTOLOGY, &["--url", &balancer.url()]);
    first.database = Some(postgres.database());
    first.start();
    let mut second = first.replica();
    second.start();
    balancer.forward_to(vec![first.address(), second.address()]);
    (postgres, balancer, [first, second])
}

#[test]
#[ignore = "needs PostgreSQL"]
fn of_two_providers_that_reserve_at_different_replicas_only_one_wins() {
    let (_postgres, _balancer, replicas) = two_replicas();
    let [jn, qd, sd] = ["jn", "qd", "sd"].map(|id| ScriptedMember::join(&replicas[0], id));
    let sides = ["qd", "sd"].map(|member| json!({"member": member, "concept": "query"}));
    replicas[1].put("/api/v1/walls/rivals").json(json!({"sides": sides})).ok();
    let KeySet { keys, .. } = serde_json::from_value(replicas[0].get(path::KEYS).ok()).unwrap();

    for user in (0..25).map(|number| format!("user{number}")) {
        let wins = all_at_once(
            &[("qd", &qd, &replicas[0]), ("sd", &sd, &replicas[1])],
            |(id, provider, replica)| {
                let asked = jn.request(&[id], &user, "query");
                let reservation = Reservation {
                    request: asked.sign(&jn.key).unwrap(),
                    claims: vec![Claim { wall: "rivals".into(), concept: "query".into() }],
                    expires_at: asked.expires_at,
                    is_granted: false,
                };
                let message = provider.message(&["coalition"], reservation);
                let signed =
                    text(&provider.send(replica, path::RESERVATIONS, &message).ok()).to_owned().into();
                let verdict =
                    Envelope::<Verdict>::open(&signed, &message.issuer, now(), |_| Some(keys.clone()));
                verdict.unwrap().body.refused.is_empty()
            },
        );
        assert_eq!(wins.iter().filter(|&&wins| wins).count(), 1);
    }
    replicas[0].run(&["audit", "verify"]).ok();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn members_follow_changes_at_either_replica_and_outlive_one() {
    let (_postgres, balancer, [mut first, second]) = two_replicas();
    let (jn, qd) = (first.admit("jn", JN, &[]), second.admit("qd", QD, &[]));
    first.put("/api/v1/concepts/pricing").json(json!({"is_a": ["query"]})).ok();
    second.put("/api/v1/concepts/quoting").json(json!({"is_a": ["pricing"]})).ok();
    assert_eq!(first.get("/api/v1/ontology").ok(), second.get("/api/v1/ontology").ok());
    for (replica, step) in [(&first, "publish"), (&second, "switch"), (&first, "retire?force=true")] {
        replica.post(&format!("/api/v1/keys/{step}")).ok();
    }

    balancer.forward_to(vec![second.address()]);
    first.kill();
    let acme = second.add_partner("Acme");
    let answer = &acme.ask(&["query"])["answers"][0];
    assert!(qd.honours(answer));
    second.post("/api/v1/partners/acme/suspend").ok();
    eventually("the partner's grant ends", || !qd.honours(answer));
    let relayed = jn.request(json!({"user": "alice", "ask": ["query"], "via": "coalition"})).ok();
    assert_eq!(summary(&relayed), "qd granted browse");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_wall_that_one_replica_sets_is_closed_at_the_other_until_a_replicated_provider_has_reported() {
    let (postgres, balancer, [first, second]) = two_replicas();
    let wf = ScriptedMember::join(&first, "wf");
    let sd = first.admit("sd", SD, &[]);
    let mut qd = Agent::new("qd", SD, &["--join", &first.invite("qd")]);
    qd.database = Some(postgres.database());
    qd.start();
    let mut other_qd = qd.replica();
    let ask = |provider: &Agent, user| {
        summary(&wf.ask(provider, &wf.request(&[provider.name()], user, "detailed_query")))
    };
    assert_eq!(ask(&qd, "wei"), "qd granted read-files");
    qd.kill();

    balancer.forward_to(vec![second.address()]);
    first.run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query"]).ok();
    first.settle(&[&sd]);
    assert_eq!(ask(&sd, "wei"), "sd denied detailed_query:wall_unreachable");

    other_qd.spawn();
    qd.start();
    eventually("the wall opens", || first.list("/api/v1/walls")[0]["unreported"] == json!([]));
    assert_eq!(
        [ask(&sd, "wei"), ask(&sd, "li")],
        ["sd denied detailed_query:conflict", "sd granted read-files"]
    );
}
