//! Rotating the coalition's keys and members' keys.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use coalition_protocol::{Endorsement, Publication, path};
use coalition_tests::{Agent, Server, column, eventually, new_key, summary, text};
use serde_json::{Value, json};

use crate::example::*;
use crate::walls::{Rivals, granted, refused};

fn switch(server: &Server) {
    server.run(&["keys", "publish"]).ok();
    server.run(&["keys", "switch"]).ok();
}

fn rotate(server: &Server) {
    switch(server);
    server.run(&["keys", "retire", "--force"]).ok();
}

fn stages(server: &Server) -> String {
    column(&server.list("/api/v1/keys"), "stage").join(" ")
}

fn key_id(answer: &Value) -> String {
    jsonwebtoken::decode_header(text(&answer["access_token"])).unwrap().kid.unwrap()
}

fn published_ids(server: &Server) -> Vec<String> {
    let set = server.get(path::KEYS).anonymous().ok();
    column(set["keys"].as_array().unwrap(), "kid").into_iter().map(str::to_owned).collect()
}

#[test]
fn no_request_fails_while_every_party_rotates_its_key() {
    let (coalition, jn, qd) = with_jn_and_qd();
    let (acme, is_done, rounds) =
        (coalition.add_partner("Acme"), AtomicBool::new(false), AtomicUsize::new(0));
    let staff = |via| jn.request(json!({"user": "alice", "ask": ["query"], "via": via, "ttl": "5s"})).ok();
    let partner = || acme.request(json!({"concepts": ["query"], "dry_run": true})).ok();
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                for result in [staff("direct"), staff("coalition"), partner()] {
                    assert_eq!(summary(&result), "qd granted browse", "{result}");
                }
                rounds.fetch_add(1, Ordering::Relaxed);
                thread::sleep(std::time::Duration::from_millis(200));
            }
        });
        let rotating = scope.spawn(|| {
            for step in ["publish", "switch", "retire"] {
                for server in [&*coalition, &*jn, &*qd] {
                    eventually("the step is allowed", || {
                        server.post(&format!("/api/v1/keys/{step}")).send().status == 204
                    });
                    let before = rounds.load(Ordering::Relaxed);
                    eventually("more is asked", || rounds.load(Ordering::Relaxed) > before);
                }
            }
        });
        let rotated = rotating.join();
        is_done.store(true, Ordering::Relaxed);
        rotated.unwrap();
    });
    for server in [&*coalition, &*jn, &*qd] {
        assert_eq!((stages(server).as_str(), published_ids(server).len()), ("retired signing", 1));
    }
}

#[test]
fn a_token_outlives_the_switch_and_holds_up_retiring() {
    for algorithm in ["EdDSA", "RS256"] {
        let coalition = coalition();
        let (acme, mut qd) =
            (coalition.add_partner("Acme"), coalition.admit("qd", QD, &["--token-algorithm", algorithm]));
        let ask = || acme.ask(&["query"])["answers"][0].clone();
        qd.run(&["keys", "publish"]).ok();
        let (old, known_early) = (ask(), published_ids(&qd));
        qd.run(&["keys", "switch"]).ok();
        qd.restart();
        let new = ask();
        assert!(key_id(&old) != key_id(&new) && known_early.contains(&key_id(&new)));
        assert!(qd.honours(&old) && qd.honours(&new));

        assert!(
            qd.run(&["keys", "retire"]).exited(1).stderr.contains("tokens under the old key are live until")
        );
        // The grant opens no route, so a good token gets a 403.
        let at_gateway = || qd.get("/forward-auth/envoy/").token(text(&old["access_token"])).send().status;
        assert_eq!(at_gateway(), 403);
        qd.run(&["keys", "retire", "--force"]).ok();
        assert_eq!(at_gateway(), 401);
        assert!(!qd.honours(&old) && qd.honours(&new) && !published_ids(&qd).contains(&key_id(&old)));
    }
}

#[test]
fn an_agent_that_was_away_through_rotations_follows_the_chain() {
    let (coalition, mut qd) = with_qd();
    let acme = coalition.add_partner("Acme");
    qd.kill();
    (0..3).for_each(|_| rotate(&coalition));
    for _ in ["from the chain", "from its own database"] {
        qd.start();
        coalition.settle(&[&qd]);
        assert_eq!(summary(&acme.ask(&["query"])), "qd granted browse");
        qd.kill();
    }
}

#[test]
fn an_invitation_outlives_the_key_that_it_names() {
    let coalition = coalition();
    let mut qd = Agent::new("qd", QD, &["--join", &coalition.invite("qd")]);
    (0..2).for_each(|_| rotate(&coalition));
    qd.start();
    assert_eq!(column(&coalition.list("/api/v1/members"), "id"), ["qd"]);
}

#[test]
fn a_provider_that_has_not_heard_of_a_new_key_takes_the_old_keys_word() {
    let (mut coalition, jn, mut qd) = with_jn_and_qd();
    qd.kill();
    rotate(&jn);
    coalition.kill();
    qd.start();
    assert_eq!(summary(&jn.ask("alice", &["query"])), "qd granted browse");
}

#[test]
fn a_retired_key_can_neither_sign_nor_endorse() {
    let (coalition, mut wf, qd) = with_wf_and_qd();
    let (next, thiefs) = (new_key(), new_key());
    let thiefs = Endorsement::new(&wf.key, thiefs.public()).map(|it| thiefs.endorsed(Some(it))).unwrap();
    let listing = Publication { keys: vec![next.public().clone()], ..wf.publication(&[]).body };
    wf.send(&coalition, path::PUBLICATIONS, &wf.message(&["coalition"], listing)).ok();
    coalition.settle(&[&qd]);

    let retired = std::mem::replace(&mut wf.key, next);
    assert_eq!(summary(&wf.ask(&qd, &wf.request(&["qd"], "wu", "query"))), "qd granted browse");
    let stranger = new_key();
    let self_endorsed =
        Endorsement::new(&stranger, stranger.public()).map(|it| stranger.endorsed(Some(it))).unwrap();
    for key in [retired, thiefs, self_endorsed] {
        wf.key = key;
        wf.send(&qd, path::REQUESTS, &wf.request(&["qd"], "wu", "query")).problem(401);
        wf.send(&coalition, path::PUBLICATIONS, &wf.publication(&[])).problem(401);
    }
}

#[test]
fn a_member_does_not_switch_to_a_key_that_the_coalition_has_not_listed() {
    let mut coalition = coalition();
    let qd = coalition.admit("qd", QD, &["--deadline", "2s"]);
    assert!(qd.run(&["keys", "switch"]).exited(1).stderr.contains("publish one first"));
    coalition.kill();
    assert!(qd.run(&["keys", "publish"]).exited(1).stderr.contains("will keep trying"));
    assert!(qd.run(&["keys", "switch"]).exited(1).stderr.contains("yet to list the new key"));
    coalition.start();
    eventually("the key is listed", || qd.run(&["keys", "switch"]).code == Some(0));
    assert_eq!(stages(&qd), "superseded signing");
}

#[test]
fn a_conflict_pools_colleagues_across_a_rotation() {
    let (_coalition, jn, _qd) = with_jn_and_qd();
    jn.obtain("alice", "bargaining");
    rotate(&jn);
    assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd denied inspection:conflict");
}

#[test]
fn a_new_wall_counts_grants_that_were_asked_under_retired_keys() {
    let rivals = Rivals::join(coalition());
    let acme = rivals.coalition.add_partner("Acme");
    let ask =
        |member| summary(&acme.request(json!({"concepts": ["detailed_query"], "members": [member]})).ok());
    assert_eq!([rivals.ask("alice", "qd"), ask("qd")], [granted("qd"), granted("qd")]);
    rotate(&rivals.jn);
    rotate(&rivals.coalition);
    let rivals = rivals.walled();

    eventually("both grants are reported", || rivals.coalition.audited("wall.reserved").len() == 2);
    assert_eq!([rivals.ask("alice", "sd"), ask("sd")], [refused("sd"), refused("sd")]);
    assert_eq!(rivals.qd.live_grants().len(), 2);
}
