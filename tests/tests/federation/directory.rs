//! How agents follow the directory, and what they do when it is late, old or false.

use coalition_protocol::{Directory, DirectoryUpdate, KeySet, Poll, path};
use coalition_tests::{
    Coalition, Mock, Response, ScriptedMember, column, eventually, new_key, summary, text,
};
use serde_json::json;

use crate::example::*;

/// Agents reach this coalition only through the mock.
pub(crate) fn behind_a_proxy() -> (Coalition, Mock) {
    let proxy = Mock::start();
    let coalition = Coalition::start(ONTOLOGY, &["--url", &proxy.url()]);
    proxy.forward_to(coalition.url());
    (coalition, proxy)
}

/// Also ends the polls that are open.
fn issue_a_directory(coalition: &Coalition, new_concept: &str) {
    coalition.put(&format!("/api/v1/concepts/{new_concept}")).body("{}").ok();
}

#[test]
fn an_edited_mapping_is_published_and_ends_the_grants_that_relied_on_it() {
    let (coalition, jn, qd) = with_jn_and_qd();
    let (relying, other) = (jn.obtain("carol", "bidding"), jn.obtain("carol", "query"));
    qd.apply(&edited(QD, "concept: bidding", "concept: archiving"));

    assert!(!qd.honours(&relying) && qd.honours(&other));
    eventually("jn finds the new mapping", || summary(&jn.ask("carol", &["archiving"])) == "qd granted bid");
    assert_eq!(summary(&jn.ask("carol", &["bidding"])), "bidding:not_offered");
    assert_eq!(coalition.audited("member.joined").len(), 2);
}

#[test]
fn agents_learn_that_the_only_mapping_is_gone() {
    let (coalition, jn, qd) = with_jn_and(SD);
    jn.obtain("alice", "query");
    qd.apply("version: 1");

    eventually("the register is empty", || coalition.list("/api/v1/register").is_empty());
    coalition.settle(&[&jn]);
    assert_eq!(summary(&jn.ask("alice", &["query"])), "query:not_offered");
}

#[test]
fn a_mapping_edited_while_the_coalition_is_down_is_published_on_its_return() {
    let (mut coalition, qd) = with_qd();
    coalition.kill();
    qd.apply(SD);
    coalition.start();
    eventually("it is published", || {
        column(&coalition.list("/api/v1/register"), "concept") == ["detailed_query"]
    });
}

#[test]
fn a_refresh_that_hangs_times_out_and_resumes_and_its_age_is_a_metric() {
    let (coalition, proxy) = behind_a_proxy();
    let qd = coalition.admit("qd", QD, &["--deadline", "2s"]);
    proxy.hang();
    issue_a_directory(&coalition, "first");
    eventually("a poll hangs", || proxy.received().iter().any(|it| it.path == path::DIRECTORY));
    proxy.forward_to(coalition.url());
    issue_a_directory(&coalition, "second");

    let age = || qd.gauge("directory_refresh_age_seconds");
    eventually("the age grows", || age() >= 5);
    assert!(qd.is_ready());
    coalition.settle(&[&qd]);
    eventually("the age falls", || age() < 5);
    assert!(qd.log().contains("did not answer in time"));
}

#[test]
fn a_directory_that_is_older_or_not_the_coalitions_is_ignored() {
    let (coalition, proxy) = behind_a_proxy();
    let (wf, mut qd) = (ScriptedMember::join(&coalition, "wf"), coalition.admit("qd", QD, &[]));
    let poll = wf.message(&["coalition"], Poll { after: 0, ontology: None });
    let older = wf.send(&coalition, path::DIRECTORY, &poll).ok();

    let KeySet { keys, .. } = serde_json::from_value(coalition.get(path::KEYS).ok()).unwrap();
    let update: DirectoryUpdate = serde_json::from_value(older.clone()).unwrap();
    let renumbered = Directory { number: 1_000, ..Directory::open(&update.directory, &keys).unwrap() };
    let forged = json!(DirectoryUpdate { directory: renumbered.sign(&new_key()).unwrap(), ..update });

    coalition.post("/api/v1/members/wf/suspend").ok();
    coalition.settle(&[&qd]);
    let number = qd.gauge("directory_number");
    for served in [older, forged] {
        qd.kill();
        proxy.answer(Response::new(200, &served.to_string()));
        qd.start();
        eventually("the agent has polled again", || proxy.received().len() >= 2);
        assert_eq!(qd.gauge("directory_number"), number);
        assert_eq!(summary(&wf.ask(&qd, &wf.request(&["qd"], "eve", "query"))), "qd denied query:forbidden");
    }
}

#[test]
fn past_the_directorys_validity_an_agent_refuses_and_says_why_until_it_has_a_new_one() {
    let mut coalition = Coalition::start(ONTOLOGY, &["--directory-validity", "3s"]);
    let (wf, qd) = (ScriptedMember::join(&coalition, "wf"), coalition.admit("qd", QD, &[]));
    let ask = || wf.ask(&qd, &wf.request(&["qd"], "eve", "query"));
    let mut earlier = json!(null);
    eventually("a request is granted", || {
        earlier = ask();
        summary(&earlier) == "qd granted browse"
    });

    coalition.kill();
    eventually("the directory expires", || !qd.is_ready());
    let refused = ask();
    assert_eq!(summary(&refused), "qd denied query:forbidden");
    assert!(text(&refused["answers"][0]["denied"][0]["detail"]).contains("directory expired"));
    assert!(qd.request(json!({"user": "ann", "ask": ["query"]})).problem(503).contains("directory expired"));
    assert!(!qd.honours(&earlier["answers"][0]));

    coalition.start();
    eventually("the earlier grant is good again", || qd.honours(&earlier["answers"][0]));
}

#[test]
fn a_coalition_that_is_behind_its_members_says_so_and_can_be_moved_ahead() {
    for (flags, expected) in [(&[][..], 409), (&["--directory-number", "501"], 200)] {
        let coalition = Coalition::start(ONTOLOGY, flags);
        let wf = ScriptedMember::join(&coalition, "wf");
        let poll = wf.message(&["coalition"], coalition_protocol::Poll { after: 500, ontology: None });
        assert_eq!(wf.send(&coalition, path::DIRECTORY, &poll).send().status, expected);
        assert_eq!(coalition.log().contains("--directory-number"), expected == 409);
    }
}
