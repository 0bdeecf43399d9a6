//! A replica without its database, and a database with a frozen replica.

use coalition_protocol::path;
use coalition_tests::{eventually, text};
use serde_json::json;

use crate::example::*;
use crate::pair::Pair;

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_that_is_cut_off_refuses_and_then_catches_up() {
    let pair = Pair::start();
    let [first, second] = &pair.qd;
    let answer = &pair.wf.ask(first, &pair.wf.request(&["qd"], "wu", "bargaining"))["answers"][0];
    let forward_auth = || {
        let call = second.get("/forward-auth/nginx").token(text(&answer["access_token"]));
        call.header("x-original-method", "POST").header("x-original-uri", "/trades").send().status
    };
    first.put("/api/v1/rules/all").json(json!({"effect": "permit", "action": "read"})).ok();
    eventually("the second replica permits", || pair.decide(1) == (200, Some(true)));
    assert_eq!(forward_auth(), 200);

    pair.link.stall();
    first.delete("/api/v1/rules/all").ok();
    eventually("it refuses", || pair.decide(1) == (503, None));
    assert!(!second.is_ready());
    assert_eq!(forward_auth(), 403);
    pair.wf.send(second, path::REQUESTS, &pair.wf.request(&["qd"], "wu", "query")).problem(503);
    second.get("/healthz").ok();

    pair.link.resume();
    eventually("it answers again", || pair.decide(1).0 == 200);
    assert_eq!((pair.decide(1), forward_auth()), ((200, Some(false)), 200));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn replicas_go_on_after_the_database_crashes() {
    let mut pair = Pair::start();
    assert_eq!(pair.ask(0, "wu", "bargaining"), "qd granted trade-off");
    pair.postgres.crash();
    eventually("both refuse", || [0, 1].iter().all(|&at| pair.decide(at).0 == 503));
    pair.postgres.resume();
    eventually("both are ready", || pair.qd.iter().all(|replica| replica.is_ready()));
    assert_eq!(pair.ask(1, "wu", "inspection"), "qd denied inspection:conflict");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_that_slept_through_more_changes_than_are_kept_reads_everything_anew() {
    let pair = Pair::start();
    let [first, second] = &pair.qd;
    second.signal("STOP");
    first.apply(&format!("{QD}rules:\n  - {{name: all, effect: permit, action: read}}"));
    first.tamper("DELETE FROM changes WHERE number < (SELECT MAX(number) FROM changes); UPDATE changes SET topic = 'tokens'");
    second.signal("CONT");
    eventually("it has the policy", || pair.decide(1) == (200, Some(true)));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_notices_a_database_that_went_back_and_on_again() {
    let pair = Pair::start();
    let [first, second] = &pair.qd;
    first.put("/api/v1/rules/all").json(json!({"effect": "permit", "action": "read"})).ok();
    eventually("the second replica permits", || pair.decide(1) == (200, Some(true)));
    second.signal("STOP");
    first.tamper(
        "DELETE FROM policy_edits; DELETE FROM changes WHERE number = (SELECT MAX(number) FROM changes)",
    );
    first.post("/api/v1/tokens").json(json!({"name": "ops", "scopes": ["admin"]})).ok();
    second.signal("CONT");
    eventually("it has forgotten the rule", || pair.decide(1) == (200, Some(false)));
}
