//! A revocation is a fact that every later step reads, whatever is under way, hung, restored or out of space.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::sync::{Arc, Mutex};
use std::thread;

use coalition_protocol::{RevocationBatch, UserRevocation, path, subject_digest};
use coalition_tests::{Agent, Coalition, Mock, Response, ScriptedMember, column, eventually, summary, text};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::backup::restore;
use crate::directory::behind_a_proxy;
use crate::example::*;
use crate::walls::{Rivals, granted};

/// Passes everything on to `url`, but keeps the replies on one path until the returned sender is dropped.
fn hold_replies(
    proxy: &Mock,
    url: String,
    held_path: &'static str,
) -> (mpsc::Receiver<()>, mpsc::Sender<()>) {
    let (arrived, has_arrived) = mpsc::channel();
    let (release, released) = mpsc::channel::<()>();
    let released = Arc::new(Mutex::new(released));
    proxy.behave(move |request| {
        let reply = request.send_to(&url);
        if request.path == held_path {
            let _ = arrived.send(());
            let _ = released.lock().unwrap().recv();
        }
        Some(reply)
    });
    (has_arrived, release)
}

/// A provider that others reach only through the mock.
fn admit_behind_a_proxy(coalition: &Coalition, id: &str, policy: &str) -> (Agent, Mock) {
    let proxy = Mock::start();
    let agent = coalition.admit(id, policy, &["--url", &proxy.url()]);
    proxy.forward_to(agent.url());
    (agent, proxy)
}

#[test]
fn a_leaver_whose_request_awaits_a_verdict_gets_nothing_and_holds_no_side() {
    let (coalition, proxy) = behind_a_proxy();
    let rivals = Rivals::join(coalition).walled();
    eventually("the wall is open", || rivals.would_get("john", "qd") == granted("qd"));
    let (has_arrived, release) = hold_replies(&proxy, rivals.coalition.url(), path::RESERVATIONS);
    let answer = thread::scope(|scope| {
        let asking = scope.spawn(|| rivals.ask("alice", "qd"));
        has_arrived.recv().unwrap();
        rivals.jn.delete("/api/v1/users/alice").ok();
        eventually("the provider has heard", || {
            rivals.qd.count("received_requests WHERE state = 'withdrawn'") == 1
        });
        drop(release);
        asking.join().unwrap()
    });
    assert_eq!(answer, "qd denied detailed_query:not_entitled");
    assert!(rivals.qd.list("/api/v1/grants?all=true").is_empty());
    eventually("the side is given back", || rivals.would_get("john", "sd") == granted("sd"));
}

#[test]
fn a_token_that_is_on_its_way_to_a_leaver_is_never_handed_over() {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let (qd, proxy) = admit_behind_a_proxy(&coalition, "qd", QD);
    coalition.settle(&[&jn, &qd]);
    let (has_arrived, release) = hold_replies(&proxy, qd.url(), path::REQUESTS);
    let result = thread::scope(|scope| {
        let asking = scope.spawn(|| jn.ask("alice", &["query"]));
        has_arrived.recv().unwrap();
        jn.delete("/api/v1/users/alice").ok();
        drop(release);
        asking.join().unwrap()
    });
    assert_eq!(summary(&result), "qd denied query:not_entitled");
    assert_eq!(result["answers"][0]["access_token"], Value::Null);
    eventually("the grant ends", || qd.live_grants().is_empty());
    assert_eq!(jn.count("asks WHERE state = 'withdrawn'"), 1);
}

#[test]
fn a_provider_that_hangs_holds_up_no_others_revocations() {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &["--deadline", "30s"]);
    let qd = coalition.admit("qd", QD, &[]);
    let (sd, proxy) = admit_behind_a_proxy(&coalition, "sd", SD);
    coalition.settle(&[&jn, &qd, &sd]);
    jn.obtain("alice", "detailed_query");
    let carols = jn.obtain("carol", "bidding");
    proxy.hang();
    jn.delete("/api/v1/users/alice").ok();
    eventually("a revocation hangs", || !proxy.received().is_empty());

    jn.delete("/api/v1/users/carol").ok();
    eventually("Carol's grant ends", || !qd.honours(&carols));
    assert_eq!(proxy.received().len(), 1, "the first call has yet to time out");
}

#[test]
fn a_leavers_many_grants_are_taken_back_in_one_message() {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let (qd, proxy) = admit_behind_a_proxy(&coalition, "qd", QD);
    coalition.settle(&[&jn, &qd]);
    for user in ["alice"; 30].into_iter().chain(["carol"]) {
        jn.obtain(user, "query");
    }
    proxy.forward_to(qd.url());
    jn.delete("/api/v1/users/alice").ok();
    eventually("all is confirmed", || jn.count("asks WHERE untold > 0") == 0);
    assert_eq!(column(&qd.live_grants(), "subject"), ["jn/carol"]);
    assert_eq!(qd.audited("grant.revoked").len(), 30);
    assert!(proxy.received().len() < 10, "one message, and more only if it was slow to be stored");
}

#[test]
fn a_restored_home_still_ends_the_grants_that_it_no_longer_knows_of() {
    let (_coalition, mut jn, qd) = with_jn_and_qd();
    let johns_known = jn.obtain("john", "query");
    jn.run(&["backup", "copy"]).ok();
    let [alices, bobs, johns, carols] =
        [("alice", "query"), ("bob", "inspection"), ("john", "bidding"), ("carol", "query")]
            .map(|(user, concept)| jn.obtain(user, concept));
    restore(&mut jn);

    jn.delete("/api/v1/users/alice").ok();
    jn.put("/api/v1/users/john").json(json!({"roles": "admin"})).ok();
    jn.apply(&edited(JN, "  bob: {roles: auditor}\n", ""));
    eventually("the grants end", || [&alices, &bobs, &johns].iter().all(|answer| !qd.honours(answer)));
    assert!(qd.honours(&carols) && qd.honours(&johns_known));

    jn.put("/api/v1/users/alice").json(json!({"roles": "trader"})).ok();
    assert!(qd.honours(&jn.obtain("alice", "query")));
}

#[test]
fn a_revocation_of_a_user_stops_earlier_requests_of_the_senders_own_user_alone() {
    let (coalition, wf, qd) = with_wf_and_qd();
    let other = ScriptedMember::join(&coalition, "yt");
    coalition.settle(&[&qd]);
    let [held, kept, on_its_way] = [(); 3].map(|()| wf.request(&["qd"], "eve", "query"));
    let [held_answer, kept_answer] = [&held, &kept].map(|request| wf.ask(&qd, request)["answers"][0].clone());
    let before = Uuid::now_v7();
    for (member, survives) in [(&other, true), (&wf, false)] {
        let user = UserRevocation::new(subject_digest("wf/eve"), before, BTreeSet::from([kept.id]));
        let batch = || member.message(&["qd"], RevocationBatch::new(vec![user.clone()], Vec::new()));
        let status = |batch: &_| member.send(&qd, path::REVOCATION_BATCHES, batch).send().status;
        eventually("it is confirmed", || status(&batch()) == 200);
        assert_eq!([qd.honours(&held_answer), qd.honours(&kept_answer)], [survives, true]);
        let repeated = batch();
        eventually("a second copy is refused", || status(&repeated) == 401);
    }
    assert_eq!(summary(&wf.ask(&qd, &on_its_way)), "qd denied query:not_entitled");
    assert_eq!(summary(&wf.ask(&qd, &wf.request(&["qd"], "eve", "query"))), "qd granted browse");

    let user = UserRevocation::new("eve".to_owned(), before, BTreeSet::new());
    for users in [vec![user.clone()], vec![user; RevocationBatch::MAX_ITEMS + 1]] {
        let batch = wf.message(&["qd"], RevocationBatch::new(users, Vec::new()));
        wf.send(&qd, path::REVOCATION_BATCHES, &batch).problem(400);
    }
}

#[test]
fn a_provider_that_takes_no_batches_and_few_messages_is_still_told_of_all() {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let (qd, proxy) = admit_behind_a_proxy(&coalition, "qd", QD);
    coalition.settle(&[&jn, &qd]);
    for _ in 0..12 {
        jn.obtain("alice", "query");
    }
    let url = qd.url();
    let singles = AtomicUsize::new(0);
    proxy.behave(move |request| {
        let status = if request.path == path::REVOCATION_BATCHES { 404 } else { 429 };
        if status == 429 && singles.fetch_add(1, Ordering::Relaxed) % 3 == 2 {
            return Some(request.send_to(&url));
        }
        let problem = json!({"type": "about:blank", "title": "", "status": status, "detail": ""});
        Some(Response::new(status, &problem.to_string()))
    });
    jn.delete("/api/v1/users/alice").ok();
    eventually("all is confirmed", || jn.count("asks WHERE untold > 0") == 0);
    assert!(qd.live_grants().is_empty());
}

fn survive_a_full_disk(agent: &mut Agent) {
    agent.survives_file_size_limit = true;
    agent.restart();
}

#[test]
#[ignore = "needs Linux's prlimit"]
fn at_a_provider_that_cannot_write_revocations_bite_and_are_stored_later() {
    let (coalition, jn, mut qd) = with_jn_and_qd();
    survive_a_full_disk(&mut qd);
    let acme = coalition.add_partner("Acme");
    let partners = acme.ask(&["query"])["answers"][0].clone();
    let [alices, carols, roots] = ["alice", "carol", "root"].map(|user| jn.obtain(user, "query"));
    qd.limit_file_size(Some(0));

    jn.delete("/api/v1/users/alice").ok();
    coalition.post("/api/v1/partners/acme/suspend").ok();
    let refusal = qd.delete(&format!("/api/v1/grants/{}", text(&carols["grant"]))).problem(503);
    assert!(refusal.contains("is in force, but could not be stored"), "{refusal}");
    let ended = [&alices, &partners, &carols];
    eventually("all three are refused", || ended.iter().all(|answer| !qd.honours(answer)));
    assert!(qd.honours(&roots) && !qd.is_ready());
    assert_eq!(column(&qd.live_grants(), "subject"), ["jn/root"]);
    assert_eq!(jn.count("asks WHERE untold > 0"), 1, "what is not stored is not acknowledged");

    qd.limit_file_size(None);
    eventually("all is stored", || qd.audited("grant.revoked").len() == 3 && qd.is_ready());
    qd.restart();
    assert!(ended.iter().all(|answer| !qd.honours(answer)) && qd.honours(&roots));
}

#[test]
#[ignore = "needs Linux's prlimit"]
fn a_home_that_cannot_write_still_stops_its_leaver() {
    let (_coalition, mut jn, qd) = with_jn_and_qd();
    survive_a_full_disk(&mut jn);
    let answer = jn.obtain("alice", "query");
    jn.limit_file_size(Some(0));
    jn.delete("/api/v1/users/alice").problem(503);
    eventually("the grant ends", || !qd.honours(&answer));
    let dry_run = jn.request(json!({"user": "alice", "ask": ["query"], "dry_run": true})).ok();
    assert_eq!(dry_run["denied"][0]["reason"], "not_entitled");
    let search = json!({"subject": {"type": "user"}, "action": {"name": "read"}, "resource": {"type": "a", "id": "b"}});
    assert_eq!(jn.post("/access/v1/search/subject").json(search).send().status, 503);
    assert!(!jn.is_ready());

    jn.limit_file_size(None);
    eventually("the removal is stored", || jn.is_ready());
    jn.restart();
    jn.get("/api/v1/users/alice").problem(404);
}

#[test]
#[ignore = "needs libfaketime"]
fn a_home_whose_clock_was_ahead_during_an_edit_still_revokes_and_still_asks() {
    let (_coalition, mut jn, qd) = with_jn_and_qd();
    jn.kill();
    jn.step_clock(0);
    jn.start();
    let [alices, johns] = ["alice", "john"].map(|user| jn.obtain(user, "query"));
    jn.step_clock(2 * 60 * 60);
    jn.apply(&edited(JN, "john: {roles: manager}", "john: {roles: auditor}"));
    jn.step_clock(0);
    assert_eq!(jn.count("asks"), 2);

    jn.run(&["backup", "copy"]).ok();
    let unknown = jn.obtain("alice", "query");
    restore(&mut jn);
    jn.delete("/api/v1/users/alice").ok();
    eventually("the grants end", || [&alices, &johns, &unknown].iter().all(|answer| !qd.honours(answer)));
    assert!(qd.honours(&jn.obtain("john", "inspection")));
}
