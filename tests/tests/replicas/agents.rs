//! What holds across the replicas of an agent.

use std::fs;

use coalition_protocol::path;
use coalition_tests::{Agent, Postgres, all_at_once, column, eventually, summary, text};
use serde_json::json;

use crate::example::*;
use crate::pair::Pair;

#[test]
#[ignore = "needs PostgreSQL"]
fn of_two_replicas_asked_for_opposite_sides_only_one_grants() {
    let pair = Pair::start();
    for user in (0..25).map(|number| format!("user{number}")) {
        let answers = all_at_once(&[(0, "bargaining"), (1, "inspection")], |&(at, concept)| {
            pair.ask(at, &user, concept)
        });
        assert_eq!(answers.iter().filter(|answer| answer.contains("granted")).count(), 1, "{answers:?}");
    }
    assert_eq!(pair.qd[0].run(&["audit", "verify", "--json"]).json()["records"], 52);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_message_is_good_at_one_replica_only() {
    let Pair { qd, wf, .. } = &Pair::start();
    for _ in 0..10 {
        let request = wf.request(&["qd"], "wu", "query");
        let mut statuses =
            all_at_once(qd, |replica| wf.send(replica, path::REQUESTS, &request).send().status);
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 401]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_token_from_one_replica_is_honoured_and_revoked_at_both() {
    let Pair { qd: [first, second], wf, .. } = &Pair::start();
    first.run(&["keys", "publish"]).ok();
    second.run(&["keys", "switch"]).ok();
    let answer = &wf.ask(first, &wf.request(&["qd"], "wu", "query"))["answers"][0];
    assert!(second.honours(answer));
    first.delete(&format!("/api/v1/grants/{}", text(&answer["grant"]))).ok();
    assert!(!second.honours(answer));

    let named = first.post("/api/v1/tokens").json(json!({"name": "ops", "scopes": ["admin"]})).ok();
    second.get("/api/v1/grants").token(text(&named["token"])).ok();
    first.delete("/api/v1/tokens/ops").ok();
    second.get("/api/v1/grants").token(text(&named["token"])).problem(401);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn every_kind_of_change_at_one_replica_reaches_the_other() {
    let pair = Pair::start();
    let [first, second] = &pair.qd;
    let decides = |wanted| eventually("the other replica follows", || pair.decide(1) == (200, Some(wanted)));
    let policy = "
permissions:
  read: {action: read, resource: {type: file}}
roles:
  reader: {permissions: read}
  relief: {permissions: read, enabled: []}
users:
  ann: {roles: reader}
";
    decides(false);
    first.apply(policy);
    assert_eq!(pair.ask(1, "wu", "query"), "qd denied query:not_offered");
    decides(true);
    first.put("/api/v1/users/ann").json(json!({"roles": ["relief"]})).ok();
    decides(false);
    first.post("/api/v1/emergencies").json(json!({"role": "relief", "for": "1h", "reason": "Flood"})).ok();
    decides(true);
    second.put("/api/v1/rules/no").json(json!({"effect": "deny", "action": "read"})).ok();
    eventually("the first replica follows", || pair.decide(0) == (200, Some(false)));
    second.delete("/api/v1/rules/no").ok();
    eventually("the first replica follows", || pair.decide(0) == (200, Some(true)));

    pair.coalition.post("/api/v1/members/wf/suspend").ok();
    pair.coalition.settle(&[first]);
    assert_eq!(pair.ask(1, "wu", "query"), "qd denied query:forbidden");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn edits_at_both_replicas_at_once_all_stand() {
    let pair = Pair::start();
    let users: Vec<_> = (0..12).collect();
    all_at_once(&users, |user| pair.qd[user % 2].put(&format!("/api/v1/users/u{user}")).json(json!({})).ok());
    for (replica, user) in pair.qd.iter().flat_map(|replica| users.iter().map(move |user| (replica, user))) {
        replica.get(&format!("/api/v1/users/u{user}")).ok();
    }
    let mut statuses = all_at_once(&[0, 1], |&at| {
        pair.qd[at]
            .put("/api/v1/policy")
            .header("if-match", "1")
            .body(&format!("max_ttl: {}h{QD}", at + 1))
            .send()
            .status
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn replicas_that_first_start_together_in_one_folder_become_one_member() {
    let (postgres, coalition) = (Postgres::start(), coalition());
    let mut first = Agent::new("qd", QD, &["--join", &coalition.invite("qd")]);
    first.database = Some(postgres.database());
    let mut second = first.replica();
    fs::create_dir(first.data()).unwrap();
    fs::remove_dir(second.data()).unwrap();
    std::os::unix::fs::symlink(first.data(), second.data()).unwrap();
    [&mut first, &mut second].into_iter().for_each(|replica| replica.spawn());

    eventually("both serve", || [&first, &second].iter().all(|it| it.log().contains("listening")));
    eventually("the offers are published", || coalition.list("/api/v1/register").len() == 4);
    let log = first.run(&["audit", "--json"]).json();
    assert_eq!(column(log.as_array().unwrap(), "action"), ["coalition.joined", "policy.changed"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_that_missed_the_joining_refuses_until_it_is_restarted() {
    let (postgres, coalition) = (Postgres::start(), coalition());
    let mut alone = Agent::new("qd", QD, &[]);
    alone.database = Some(postgres.database());
    alone.start();
    let mut joined = alone.replica();
    joined.flags.extend(["--join".to_owned(), coalition.invite("qd")]);
    joined.start();

    alone.put("/api/v1/policy").body(SD).problem(503);
    eventually("it says why", || alone.log().contains("restart this one"));
    alone.restart();
    alone.apply(SD);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_replica_with_other_secrets_or_no_database_does_not_start_and_no_password_is_shown() {
    let postgres = Postgres::start();
    let [mut first, mut stranger] = ["qd", "stranger"].map(|name| Agent::new(name, QD, &[]));
    first.database = Some(postgres.database());
    first.start();
    stranger.database = first.database.clone();
    assert!(stranger.try_start().is_err() && stranger.log().contains("is not the one that sealed"));

    stranger.database =
        Some(format!("postgres://postgres:hunter2@{}/missing?sslpassword=hunter2", postgres.address()));
    assert!(stranger.try_start().is_err() && stranger.log().contains("\"missing\" does not exist"));
    assert!(!stranger.log().contains("hunter2"));

    first.kill();
    first.database = None;
    assert!(first.try_start().is_err() && first.log().contains("keeps its data in PostgreSQL"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_rename_at_one_replica_is_known_at_the_other() {
    let Pair { qd: [first, second], coalition, .. } = &Pair::start();
    let sd = coalition.admit("sd", &QD.replace("requires: broker, ", ""), &[]);
    let home = "roles: {a: {may_request: '*'}, b: {may_request: '*'}, boss: {inherits: [a, b]}}
users: {alice: {roles: a}, bob: {roles: b}}";
    first.apply(home);
    coalition.settle(&[first, second, &sd]);
    second.obtain("alice", "bargaining");

    first.apply(&home.replace("boss", "chief"));
    assert_eq!(summary(&second.ask("bob", &["inspection"])), "sd denied inspection:conflict");
    first.put("/api/v1/users/alicia").json(json!({"roles": ["a"], "renamed_from": "alice"})).ok();
    second.obtain("alicia", "bargaining");
    assert_eq!(column(&sd.live_grants(), "subject"), ["qd/alice"; 2]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_side_that_guards_less_is_reported_once_for_both_replicas() {
    let Pair { qd: [first, second], coalition, .. } = &Pair::start();
    coalition.run(&["walls", "set", "rivals", "qd:bidding", "wf:bidding"]).ok();
    coalition.settle(&[first, second]);
    second.apply(&edited(QD, "concept: bidding", "concept: archiving"));
    eventually("the coalition has heard", || !coalition.audited("wall.weakened").is_empty());
    first.apply(QD);
    assert_eq!(coalition.audited("wall.weakened").len(), 1);
}
