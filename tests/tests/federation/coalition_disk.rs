//! What narrows access takes effect even when the coalition cannot write to its disk.
#![cfg(target_os = "linux")]

use coalition_tests::{Agent, Coalition, ScriptedMember, column, eventually, summary, text};
use serde_json::json;

use crate::example::*;

/// On SQLite whatever the other tests use, since it is this process's writes that are made to fail.
fn with_wf_qd_and_a_disk_to_fill() -> (Coalition, ScriptedMember, Agent) {
    let mut coalition = Coalition::new(ONTOLOGY, &[]);
    coalition.database = None;
    coalition.survives_file_size_limit = true;
    coalition.start();
    let wf = ScriptedMember::join(&coalition, "wf");
    let qd = coalition.admit("qd", QD, &[]);
    coalition.settle(&[&qd]);
    (coalition, wf, qd)
}

fn is_refused(wf: &ScriptedMember, qd: &Agent) -> bool {
    summary(&wf.ask(qd, &wf.request(&["qd"], "eve", "query"))) == "qd denied query:forbidden"
}

#[test]
fn suspensions_reach_members_and_are_stored_once_there_is_room() {
    let (mut coalition, wf, qd) = with_wf_qd_and_a_disk_to_fill();
    let answer = coalition.add_partner("Acme").ask(&["query"])["answers"][0].clone();
    coalition.limit_file_size(Some(1));

    for _ in ["the first time", "when repeated"] {
        assert!(coalition.post("/api/v1/members/wf/suspend").problem(503).contains("is suspended"));
    }
    eventually("the member is refused", || is_refused(&wf, &qd));
    assert!(qd.honours(&answer));
    coalition.post("/api/v1/partners/acme/suspend").problem(503);
    eventually("the partner's grant ends", || !qd.honours(&answer));
    coalition.post("/api/v1/members/wf/resume").problem(503);
    assert!(!coalition.is_ready());

    coalition.limit_file_size(None);
    eventually("the suspensions are stored", || coalition.is_ready());
    coalition.restart();
    coalition.settle(&[&qd]);
    assert_eq!(column(&coalition.list("/api/v1/members"), "status"), ["active", "suspended"]);
    assert_eq!(column(&coalition.list("/api/v1/partners"), "status"), ["suspended"]);
    assert_eq!(coalition.audited("member.suspended").len(), 1);
    assert!(coalition.audited("restore.noticed").is_empty());
}

#[test]
fn a_restart_does_not_lift_a_suspension_that_was_never_stored() {
    let (mut coalition, wf, qd) = with_wf_qd_and_a_disk_to_fill();
    coalition.limit_file_size(Some(1));
    coalition.post("/api/v1/members/wf/suspend").problem(503);
    eventually("the member is refused", || is_refused(&wf, &qd));

    coalition.kill();
    coalition.try_start().unwrap();
    eventually("the suspension is shown", || {
        coalition.run(&["recovery"]).ok().contains("`wf` has been suspended")
    });
    coalition.run(&["recovery", "keep"]).ok();
    coalition.settle(&[&qd]);
    assert!(is_refused(&wf, &qd));
}

#[test]
fn a_token_is_refused_although_its_revocation_cannot_be_stored() {
    let (coalition, _wf, _qd) = with_wf_qd_and_a_disk_to_fill();
    let make = |name: &str, maker: &str| {
        let made = coalition
            .post("/api/v1/tokens")
            .token(maker)
            .json(json!({"name": name, "scopes": ["admin"]}))
            .ok();
        text(&made["token"]).to_owned()
    };
    let leaver = make("leaver", &coalition.admin_token());
    let its_own = make("its-own", &leaver);
    let other = make("other", &coalition.admin_token());

    coalition.limit_file_size(Some(1));
    assert!(coalition.delete("/api/v1/tokens/leaver").problem(503).contains("only in this process"));
    let statuses =
        [&leaver, &its_own, &other].map(|token| coalition.get("/api/v1/tokens").token(token).send().status);
    assert_eq!(statuses, [401, 401, 200]);

    coalition.limit_file_size(None);
    coalition.delete("/api/v1/tokens/leaver").ok();
    assert_eq!(column(&coalition.list("/api/v1/tokens"), "name"), ["other"]);
}
