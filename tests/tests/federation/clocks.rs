//! A server whose clock is wrong for a moment loses nothing, and recovers when the clock does.

use coalition_protocol::{Directory, DirectoryUpdate, Poll, path};
use coalition_tests::{Agent, Coalition, ScriptedMember, Server, eventually, now, summary};
use serde_json::json;

use crate::example::*;
use crate::walls::{Rivals, granted, refused};

const DAY: i64 = 24 * 60 * 60;
const YEAR: i64 = 365 * DAY;
const PRUNING_EACH_SECOND: [&str; 2] = ["--keep", "1s"];

fn restart_with_clock(server: &mut Server, seconds_ahead: i64) {
    server.kill();
    server.step_clock(seconds_ahead);
    server.try_start().unwrap();
}

/// Carol holds a side by a live grant, whose answer comes last.
fn with_a_holder() -> (Coalition, Agent, Agent, serde_json::Value) {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let mut qd =
        Agent::new("qd", QD, &[&["--join", &coalition.invite("qd")], &PRUNING_EACH_SECOND[..]].concat());
    qd.step_clock(0);
    qd.start();
    coalition.settle(&[&jn, &qd]);
    let answer = jn.obtain("carol", "bargaining");
    (coalition, jn, qd, answer)
}

/// A grant that is soon over. Once it is gone, pruning has run.
fn borrow_briefly(jn: &Agent) {
    let request = json!({"user": "carol", "ask": ["query"], "members": ["qd"], "ttl": "2s"});
    assert_eq!(summary(&jn.request(request).ok()), "qd granted browse");
}

#[test]
#[ignore = "needs libfaketime"]
fn a_provider_whose_clock_is_a_year_ahead_prunes_only_what_has_really_expired() {
    for how in ["while running", "at a start", "at the first start after an upgrade"] {
        let (_coalition, jn, mut qd, answer) = with_a_holder();
        borrow_briefly(&jn);
        if how == "while running" {
            qd.step_clock(YEAR);
        } else {
            if how.ends_with("upgrade") {
                qd.tamper("DELETE FROM state WHERE name = 'clock_checkpoint'");
            }
            restart_with_clock(&mut qd, YEAR);
        }
        eventually("pruning has run", || qd.count("grants") < 2);

        qd.step_clock(0);
        eventually("the provider is ready", || qd.is_ready());
        assert!(qd.honours(&answer), "{how}");
        assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict", "{how}");
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn a_key_is_not_retired_under_live_tokens_on_the_word_of_a_clock_that_jumped() {
    for (at_the_switch, at_the_retirement) in [(0, YEAR), (-2 * DAY, -2 * DAY + 60)] {
        let (_coalition, _jn, qd, answer) = with_a_holder();
        qd.post("/api/v1/keys/publish").ok();
        qd.step_clock(at_the_switch);
        qd.post("/api/v1/keys/switch").ok();
        qd.step_clock(at_the_retirement);
        let refusal = qd.post("/api/v1/keys/retire").problem(409);
        assert!(refusal.contains("tokens under the old key") && refusal.contains("has jumped"), "{refusal}");

        qd.step_clock(0);
        assert!(qd.honours(&answer));
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn a_permission_renamed_while_the_clock_is_behind_takes_its_earlier_grants_along() {
    let (_coalition, jn, qd, _answer) = with_a_holder();
    let unconflicted = QD.split("conflicts:").next().unwrap();
    qd.apply(unconflicted);
    qd.step_clock(-2 * DAY);
    qd.apply(&unconflicted.replace("trade-off", "haggling"));
    qd.step_clock(0);

    qd.apply(&QD.replace("trade-off", "haggling"));
    assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict");
}

#[test]
#[ignore = "needs libfaketime"]
fn a_wall_remembers_its_holders_through_a_start_with_the_clock_a_year_ahead() {
    let mut rivals = Rivals::join(Coalition::start(ONTOLOGY, &PRUNING_EACH_SECOND)).walled();
    assert_eq!(rivals.ask("alice", "qd"), granted("qd"));
    let of_the_live_grant = rivals.coalition.count("reservations");
    let brief = json!({"user": "alice", "ask": ["detailed_query"], "members": ["qd"], "ttl": "2s"});
    assert_eq!(summary(&rivals.jn.request(brief).ok()), granted("qd"));

    restart_with_clock(&mut rivals.coalition, YEAR);
    eventually("pruning has run", || rivals.coalition.count("reservations") <= of_the_live_grant);
    rivals.coalition.step_clock(0);
    assert_eq!(rivals.ask("alice", "sd"), refused("sd"));
}

/// The directory that a poll brings, which an agent of the first release takes whatever its dates.
fn poll(member: &ScriptedMember, coalition: &Coalition, after: u64) -> Directory {
    let message = member.message(&["coalition"], Poll { after, ontology: None });
    let update: DirectoryUpdate =
        serde_json::from_value(member.send(coalition, path::DIRECTORY, &message).ok()).unwrap();
    Directory::reopen(&update.directory, &[]).unwrap()
}

#[track_caller]
fn assert_lasts_a_day(directory: &Directory) {
    let left = directory.valid_until.as_second() - now().as_second();
    assert!((DAY - 120..=DAY + 5).contains(&left), "it is valid until {}", directory.valid_until);
}

#[test]
#[ignore = "needs libfaketime"]
fn an_edit_made_while_the_coalitions_clock_is_wrong_reaches_members_rightly_dated() {
    for error in [-2 * DAY, -DAY / 3, YEAR] {
        let mut coalition = Coalition::new(ONTOLOGY, &[]);
        coalition.step_clock(0);
        coalition.start();
        let wf = ScriptedMember::join(&coalition, "wf");
        let first = poll(&wf, &coalition, 0);

        let second = std::thread::scope(|scope| {
            let waiting = scope.spawn(|| poll(&wf, &coalition, first.number));
            eventually("the poll is open", || coalition.list("/api/v1/members")[0]["health"] == "current");
            coalition.step_clock(error);
            coalition.post("/api/v1/members/wf/suspend").ok();
            waiting.join().unwrap()
        });
        assert_lasts_a_day(&second);
        assert_eq!(second.active().count(), 0);

        coalition.post("/api/v1/members/wf/resume").ok();
        coalition.step_clock(0);
        let third = poll(&wf, &coalition, second.number);
        assert_lasts_a_day(&third);
        assert_eq!(third.active().count(), 1);

        restart_with_clock(&mut coalition, error);
        coalition.step_clock(0);
        assert_lasts_a_day(&poll(&wf, &coalition, third.number));
    }
}
