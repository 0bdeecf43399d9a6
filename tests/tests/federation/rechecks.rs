//! A change is in force from the moment that it is stored, and its recheck follows in steps. A dry run takes no turn.

use coalition_engine::Applicant;
use coalition_tests::{Agent, Coalition, ScriptedMember, block_on, column, eventually, summary};
use serde_json::json;
use sqlx::{AnyConnection, Connection};

use crate::example::*;

const CONFLICT: &str = "conflicts:\n  - {name: trade-or-inspect, permissions: [trade-off, monitor]}\n";

/// On SQLite, where a test can hold the write lock and add triggers.
fn with_jn_and_qd_on_sqlite(policy: &str) -> (Coalition, Agent, Agent) {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let mut qd = Agent::new("qd", policy, &["--join", &coalition.invite("qd"), "--deadline", "1s"]);
    qd.database = None;
    qd.start();
    coalition.settle(&[&jn, &qd]);
    (coalition, jn, qd)
}

fn block(agent: &Agent, statement: &str) {
    agent.tamper(&format!(
        "CREATE TRIGGER blocked BEFORE {statement} BEGIN SELECT RAISE(FAIL, 'blocked'); END"
    ));
}

#[test]
fn a_grant_that_a_change_forbids_is_refused_before_its_recheck_and_a_restart_finishes_that() {
    let (_coalition, jn, mut qd) = with_jn_and_qd_on_sqlite(QD);
    let (bidding, browsing) = (jn.obtain("carol", "bidding"), jn.obtain("carol", "query"));
    block(&qd, "UPDATE ON grants");
    let closed = edited(QD, "bid: {concept: bidding}", "bid: {concept: bidding, open_to: nobody}");
    assert!(qd.put("/api/v1/policy").body(&closed).problem(503).contains("stored and in force"));
    assert!(!qd.honours(&bidding) && qd.honours(&browsing));
    qd.restart();
    assert!(!qd.honours(&bidding) && qd.honours(&browsing));

    qd.tamper("DROP TRIGGER blocked");
    eventually("it is recorded", || column(&qd.audited("grant.revoked"), "subject") == ["jn/carol"]);
    qd.apply(QD);
    assert!(!qd.honours(&bidding));
}

#[test]
fn no_side_of_a_new_conflict_is_granted_or_used_until_its_earlier_holders_are_known() {
    let (_coalition, jn, qd) = with_jn_and_qd_on_sqlite(&edited(QD, CONFLICT, ""));
    let (trading, browsing) = (jn.obtain("alice", "bargaining"), jn.obtain("alice", "query"));
    block(&qd, "INSERT ON holdings");
    qd.put("/api/v1/policy").body(QD).problem(503);
    assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd unreachable");
    let introspection =
        qd.post("/oauth/introspect").form(&[("token", trading["access_token"].as_str().unwrap())]).send();
    assert_eq!(introspection.status, 503);
    assert!(qd.honours(&browsing) && qd.honours(&jn.obtain("carol", "query")));

    qd.tamper("DROP TRIGGER blocked");
    eventually("the holder is known", || {
        summary(&jn.ask("bob", &["inspection"])) == "qd denied inspection:conflict"
    });
    assert!(qd.honours(&trading));
}

#[test]
fn a_change_reads_no_grant_that_it_cannot_touch() {
    let (coalition, jn, qd) = with_jn_and_qd();
    jn.obtain("carol", "bidding");
    qd.tamper("UPDATE grants SET request = 'unreadable'");
    qd.apply(&edited(QD, "bid: {concept: bidding}", "bid: {concept: bidding, description: Make a bid}"));
    qd.apply(&edited(QD, "monitor: {concept: inspection}", "monitor: {concept: archiving}"));
    coalition.put("/api/v1/concepts/catering").body("{}").ok();
    coalition.settle(&[&qd]);
    eventually("no recheck is left", || qd.count("state WHERE name = 'pending_recheck'") == 0);
    qd.put("/api/v1/policy").body(&edited(QD, "concept: bidding", "concept: archiving")).problem(503);
}

#[test]
fn dry_runs_answer_while_another_writer_has_the_turn_and_say_what_the_change_then_does() {
    let without_conflict = edited(QD, CONFLICT, "");
    let (_coalition, jn, qd) = with_jn_and_qd_on_sqlite(&without_conflict);
    for (user, concept) in [("alice", "bargaining"), ("bob", "inspection"), ("dave", "inspection")] {
        jn.obtain(user, concept);
    }
    let mut writer = block_on(AnyConnection::connect(&qd.database_url())).unwrap();
    block_on(sqlx::raw_sql("BEGIN IMMEDIATE").execute(&mut writer)).unwrap();
    let foreseen = qd.put("/api/v1/policy?dry_run=true").body(QD).ok();
    qd.put("/api/v1/users/ann?dry_run=true").json(json!({})).ok();
    let request = jn.request(json!({"user": "carol", "ask": ["query"], "dry_run": true})).ok();
    assert_eq!(summary(&request), "qd granted browse");
    block_on(writer.close()).unwrap();

    assert_eq!(column(foreseen["revoked"].as_array().unwrap(), "subject"), ["jn/bob", "jn/alice"]);
    assert_eq!(qd.apply(QD)["revoked"], foreseen["revoked"]);
}

#[test]
fn a_dry_run_follows_renamed_sides_and_cleared_holdings_as_the_change_does() {
    let (_coalition, jn, qd) = with_jn_and(&qd_with("scope: user"));
    jn.obtain("john", "bargaining");
    jn.obtain("bob", "inspection");
    jn.obtain("dave", "inspection");
    let widened = edited(QD, "name: trade-or-inspect,", "name: renamed,");
    let revoked =
        |query: &str| qd.put(&format!("/api/v1/policy{query}")).body(&widened).ok()["revoked"].clone();
    assert_eq!(column(revoked("?dry_run=true").as_array().unwrap(), "subject"), ["jn/bob", "jn/john"]);

    qd.delete("/api/v1/holdings?conflict=trade-or-inspect&subject=jn/john&side=trade-off").ok();
    assert_eq!([revoked("?dry_run=true"), revoked("")], [json!([]), json!([])]);
}

#[test]
fn a_wide_lineage_is_stored_once_and_pools_as_a_narrow_one_does() {
    let (coalition, wf, mut qd) = with_wf_and_qd();
    let roles =
        |prefix: &str, count: usize| (0..count).map(|number| format!("{prefix}{number}")).collect::<Vec<_>>();
    let ask = |qd: &Agent, member: &ScriptedMember, user: &str, lineage: Vec<String>, concept: &str| {
        let mut request = member.request(&["qd"], user, concept);
        let Applicant::Staff { lineage: sent, .. } = &mut request.body.request.applicant else {
            unreachable!()
        };
        *sent = lineage;
        summary(&member.ask(qd, &request))
    };
    for user in ["ann", "ben"] {
        assert_eq!(ask(&qd, &wf, user, roles("a", 500), "bargaining"), "qd granted trade-off");
    }
    assert_eq!(ask(&qd, &wf, "cy", roles("c", 1), "bargaining"), "qd granted trade-off");
    assert_eq!(["lineages", "holdings", "pools"].map(|table| qd.count(table)), [1, 3, 6]);

    qd.restart();
    let refused = "qd denied inspection:conflict";
    assert_eq!(ask(&qd, &wf, "di", vec!["a499".into()], "inspection"), refused);
    assert_eq!(ask(&qd, &wf, "di", [roles("d", 500), roles("a", 1)].concat(), "inspection"), refused);
    assert_eq!(ask(&qd, &wf, "di", [roles("d", 500), roles("c", 1)].concat(), "inspection"), refused);
    assert_eq!(ask(&qd, &wf, "di", roles("d", 500), "inspection"), "qd granted monitor");
    let other = ScriptedMember::join(&coalition, "yt");
    coalition.settle(&[&qd]);
    assert_eq!(ask(&qd, &other, "eve", roles("a", 500), "inspection"), "qd granted monitor");

    for (user, expected) in [("ann", refused), ("ben", "qd granted monitor")] {
        qd.delete(&format!("/api/v1/holdings?conflict=trade-or-inspect&subject=wf/{user}&side=trade-off"))
            .ok();
        assert_eq!(ask(&qd, &wf, "fay", vec!["a7".into()], "inspection"), expected);
    }
}
