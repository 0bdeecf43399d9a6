//! What `audit verify` finds in a log that someone has got at.

use coalition_tests::{Agent, Coalition, Server, eventually};
use serde_json::{Value, json};

use crate::example::*;

fn unguard(server: &Server) {
    server.tamper(match server.database {
        None => "DROP TRIGGER audit_is_never_changed; DROP TRIGGER audit_is_never_cut",
        Some(_) => "DROP TRIGGER audit_is_append_only ON audit",
    });
}

#[track_caller]
fn faults(server: &Server) -> String {
    server.run(&["audit", "verify"]).exited(1).stdout.lines().skip(1).collect::<Vec<_>>().join("; ")
}

/// `qd` has five records, and has lodged the last.
fn with_a_lodged_log() -> (Coalition, Agent) {
    let (coalition, mut qd) = with_qd();
    let acme = coalition.add_partner("Acme");
    (0..3).for_each(|_| drop(acme.ask(&["query"])));
    let verification = |qd: &Agent| qd.run(&["audit", "verify", "--json"]).json();
    eventually("the first head is lodged", || verification(&qd)["heads_compared"] == 1);
    qd.restart();
    eventually("the last head is lodged", || verification(&qd)["heads_compared"] == 2);
    assert_eq!(verification(&qd)["records"], 5);
    unguard(&qd);
    (coalition, qd)
}

#[test]
fn a_change_to_any_field_of_a_record_is_found() {
    let (coalition, _qd) = with_qd();
    unguard(&coalition);
    coalition.tamper("CREATE TABLE original AS SELECT * FROM audit");
    for change in [
        "at = at + 1",
        "actor = 'x'",
        "action = 'x'",
        "subject = 'x'",
        "request_id = 'x'",
        "detail = '{'",
        "hash = ''",
    ] {
        coalition.run(&["audit", "verify"]).ok();
        coalition.tamper(&format!("UPDATE audit SET {change} WHERE sequence = 2"));
        assert!(faults(&coalition).starts_with("record 2 was changed"), "{change}");
        coalition.tamper("DELETE FROM audit; INSERT INTO audit SELECT * FROM original");
    }
}

#[test]
fn removed_and_reordered_records_are_found() {
    let (_coalition, qd) = with_a_lodged_log();
    qd.tamper("UPDATE audit SET sequence = -sequence WHERE sequence IN (3, 4); UPDATE audit SET sequence = 7 + sequence WHERE sequence < 0");
    assert!(faults(&qd).starts_with("record 3 was changed or moved"));

    qd.tamper("DELETE FROM audit WHERE sequence IN (3, 4)");
    assert_eq!(faults(&qd), "records 3 to 4 are missing");
}

#[test]
fn a_cut_tail_shows_even_after_the_log_has_grown_over_it() {
    let (coalition, mut qd) = with_a_lodged_log();
    qd.tamper("DELETE FROM audit WHERE sequence > 3");
    assert_eq!(faults(&qd), "record 5 was lodged with the coalition, and is gone");

    let globex = coalition.add_partner("Globex");
    (0..3).for_each(|_| drop(globex.ask(&["query"])));
    qd.restart();
    eventually("the new head is lodged", || qd.get("/api/v1/audit/verification").ok()["heads_compared"] == 3);
    assert_eq!(faults(&qd), "the log up to record 5 is not the one that was lodged with the coalition");
}

#[test]
fn a_members_log_does_not_pass_without_the_coalition() {
    let (mut coalition, qd) = with_qd();
    coalition.kill();
    assert!(faults(&qd).starts_with("a cut tail would not show"));
}

#[test]
fn an_export_has_each_record_in_full_on_a_line() {
    let (coalition, _qd) = with_qd();
    coalition.post("/api/v1/partners").json(json!({"name": "“Acme” \"Ltd\""})).ok();
    let exported = coalition.run(&["audit", "export"]).ok();
    let records: Vec<Value> = exported.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(records, coalition.list("/api/v1/audit"));
}
