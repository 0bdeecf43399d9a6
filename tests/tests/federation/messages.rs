//! Signed messages that must be refused, and some near misses that must not.

use coalition_engine::{Applicant, Entitlement, Period};
use coalition_protocol::{
    AccessRequest, Envelope, KeySet, MAX_NAMES, Message, Poll, Relayed, Revocation, Signed, path,
};
use coalition_tests::{ScriptedMember, Server, all_at_once, new_key, now, summary};
use jiff::SignedDuration;
use serde_json::json;

use crate::example::*;

const EVERYONE: &[&str] = &["qd", "coalition"];

fn shifted<M>(mut message: Envelope<M>, seconds: i64) -> Envelope<M> {
    message.issued_at += SignedDuration::from_secs(seconds);
    message.expires_at += SignedDuration::from_secs(seconds);
    message
}

/// Sends what `make` gives to a provider and to the coalition's relay. Neither may act on it.
#[track_caller]
fn expect_refusal(status: u16, complaint: &str, make: impl Fn(&ScriptedMember) -> Vec<Signed>) {
    let (coalition, wf, qd) = with_wf_and_qd();
    for message in make(&wf) {
        for call in [qd.post(path::REQUESTS), coalition.post(path::RELAY)] {
            let detail = call.signed(&message).problem(status);
            assert!(detail.contains(complaint), "{detail}");
        }
    }
    assert!(qd.list("/api/v1/grants?all=true").is_empty());
    assert!(coalition.audited("request.relayed").is_empty());
}

/// A request that both a provider and the relay are meant to read.
fn query(wf: &ScriptedMember) -> Envelope<AccessRequest> {
    wf.request(EVERYONE, "eve", "query")
}

fn direct_query(wf: &ScriptedMember) -> Envelope<AccessRequest> {
    wf.request(&["qd"], "eve", "query")
}

#[test]
fn a_provider_cannot_spend_its_copy_of_a_request_at_another() {
    let (coalition, jn, mut qd) = with_jn_and_qd();
    let (wf, acme) = (ScriptedMember::join(&coalition, "wf"), coalition.add_partner("Acme"));
    wf.send(&coalition, path::PUBLICATIONS, &wf.publication(&["query"])).ok();
    coalition.settle(&[&jn, &qd]);
    qd.kill();
    jn.ask("alice", &["query"]);
    jn.request(json!({"user": "alice", "ask": ["query"], "via": "coalition"})).ok();
    acme.ask(&["query"]);
    qd.start();

    let mut copies: Vec<Signed> = wf.server.received().into_iter().map(|it| it.body.into()).collect();
    assert_eq!(copies.len(), 3);
    let KeySet { keys, .. } = serde_json::from_value(coalition.get(path::KEYS).ok()).unwrap();
    let receiver = "wf".to_owned().try_into().unwrap();
    let relayed = Envelope::<Relayed>::open(&copies[1], &receiver, now(), |_| Some(keys)).unwrap().body;
    copies.extend([relayed.request.clone(), wf.message(&["qd"], relayed).sign(&wf.key).unwrap()]);
    for (copy, path) in copies.iter().flat_map(|copy| [(copy, path::REQUESTS), (copy, path::RELAYED)]) {
        assert!([401, 403].contains(&qd.post(path).signed(copy).send().status), "{path}");
    }
    assert!(qd.live_grants().is_empty());
}

#[test]
fn a_forged_or_altered_message_is_refused() {
    expect_refusal(401, "not signed by a key of its sender", |wf| {
        let [genuine, other] = [query(wf), query(wf)].map(|it| it.sign(&wf.key).unwrap());
        let [genuine, other] = [&genuine, &other].map(|it| it.as_str().split('.').collect::<Vec<_>>());
        let as_qd = Envelope { issuer: "qd".to_owned().try_into().unwrap(), ..query(wf) };
        vec![
            query(wf).sign(&new_key()).unwrap(),
            as_qd.sign(&wf.key).unwrap(),
            [genuine[0], other[1], genuine[2]].join(".").into(),
            [genuine[0], genuine[1], ""].join(".").into(),
        ]
    });
}

#[test]
fn a_message_from_a_stranger_is_refused() {
    expect_refusal(401, "not known here", |_| {
        let stranger = ScriptedMember::new("zz");
        vec![query(&stranger).sign(&stranger.key).unwrap()]
    });
}

#[test]
fn an_expired_message_is_refused() {
    expect_refusal(401, "expired", |wf| vec![shifted(query(wf), -91).sign(&wf.key).unwrap()]);
}

#[test]
fn a_message_dated_far_ahead_or_made_to_last_is_refused() {
    expect_refusal(401, "future", |wf| {
        let mut lasting = query(wf);
        lasting.expires_at += SignedDuration::from_hours(24);
        [shifted(query(wf), 600), lasting].map(|it| it.sign(&wf.key).unwrap()).into()
    });
}

#[test]
fn a_senders_clock_may_be_a_little_ahead_or_behind() {
    let (_coalition, wf, qd) = with_wf_and_qd();
    for seconds in [2, 25, -25] {
        assert_eq!(summary(&wf.ask(&qd, &shifted(direct_query(&wf), seconds))), "qd granted browse");
    }
}

#[test]
fn a_misaddressed_message_is_refused() {
    expect_refusal(401, "someone else", |wf| {
        [&["sd"][..], &[]].map(|to| wf.request(to, "eve", "query").sign(&wf.key).unwrap()).into()
    });
}

#[test]
fn a_message_signed_for_another_purpose_is_refused() {
    /// The body of a request, under another kind's header.
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Disguised(AccessRequest);
    impl Message for Disguised {
        const KIND: &str = Poll::KIND;
    }
    expect_refusal(401, "another purpose", |wf| {
        vec![wf.message(EVERYONE, Disguised(query(wf).body)).sign(&wf.key).unwrap()]
    });
}

#[test]
fn text_that_is_no_request_is_refused() {
    expect_refusal(401, "not a well-formed", |wf| {
        let publication = wf.publication(&["query"]).sign(&wf.key).unwrap();
        ["", "..", "a.b.c", "查询", publication.as_str()].map(|text| text.to_owned().into()).into()
    });
}

#[test]
fn a_member_cannot_speak_for_another_or_for_a_partner() {
    expect_refusal(403, "its own staff", |wf| {
        let staff =
            Applicant::Staff { organisation: "qd".parse().unwrap(), user: "ann".into(), lineage: vec![] };
        let speak_for = |applicant| {
            let mut message = query(wf);
            message.body.request.applicant = applicant;
            message.sign(&wf.key).unwrap()
        };
        [staff, Applicant::Partner("acme".parse().unwrap())].map(speak_for).into()
    });
}

#[test]
fn a_signed_request_past_the_limits_is_refused() {
    expect_refusal(400, "must", |wf| {
        let (mut many, mut instant) = (query(wf), query(wf));
        many.body.request.concepts = vec!["query".into(); MAX_NAMES + 1];
        instant.body.ttl = Some(Period::from_seconds(0));
        [many, instant, wf.request(EVERYONE, "two\nlines", "query")]
            .map(|it| it.sign(&wf.key).unwrap())
            .into()
    });
}

#[test]
fn every_kind_of_message_is_good_once_even_across_a_restart() {
    let (mut coalition, wf, mut qd) = with_wf_and_qd();
    let revocation = Revocation { request: query(&wf).id, remaining: Entitlement::default() };
    let to_qd = [
        (path::REQUESTS, direct_query(&wf).sign(&wf.key).unwrap()),
        (path::REVOCATIONS, wf.message(&["qd"], revocation).sign(&wf.key).unwrap()),
    ];
    let to_coalition = [
        (path::RELAY, query(&wf).sign(&wf.key).unwrap()),
        (path::PUBLICATIONS, wf.publication(&["query"]).sign(&wf.key).unwrap()),
        (
            path::DIRECTORY,
            wf.message(&["coalition"], Poll { after: 0, ontology: None }).sign(&wf.key).unwrap(),
        ),
    ];
    let replay = |server: &mut Server, messages: &[(&str, Signed)]| {
        for (path, message) in messages {
            server.post(path).signed(message).ok();
            assert!(server.post(path).signed(message).problem(401).contains("used before"), "{path}");
        }
        server.restart();
        for (path, message) in messages {
            assert!(server.post(path).signed(message).problem(401).contains("used before"), "{path}");
        }
    };
    replay(&mut qd, &to_qd);
    replay(&mut coalition, &to_coalition);

    assert_eq!(qd.live_grants().len(), 2);
}

#[test]
fn of_copies_that_arrive_together_one_is_acted_on() {
    let (_coalition, wf, qd) = with_wf_and_qd();
    let request = direct_query(&wf);
    let mut statuses = all_at_once(&[(); 6], |()| wf.send(&qd, path::REQUESTS, &request).send().status);
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 401, 401, 401, 401, 401]);
    assert_eq!(qd.live_grants().len(), 1);
}

#[test]
fn a_member_can_take_back_only_its_own_requests() {
    let (coalition, wf, qd) = with_wf_and_qd();
    let other = ScriptedMember::join(&coalition, "yt");
    coalition.settle(&[&qd]);
    let request = direct_query(&wf);
    let result = wf.ask(&qd, &request);

    for (member, survives) in [(&other, true), (&wf, false)] {
        let revocation = Revocation { request: request.id, remaining: Entitlement::default() };
        member.send(&qd, path::REVOCATIONS, &member.message(&["qd"], revocation)).ok();
        assert_eq!(qd.honours(&result["answers"][0]), survives);
    }
}

#[test]
fn a_request_that_arrives_after_its_revocation_is_refused() {
    let (_coalition, wf, qd) = with_wf_and_qd();
    let request = direct_query(&wf);
    let revocation = Revocation { request: request.id, remaining: Entitlement::default() };
    wf.send(&qd, path::REVOCATIONS, &wf.message(&["qd"], revocation)).ok();

    wf.send(&qd, path::REQUESTS, &request).problem(401);
    assert!(qd.live_grants().is_empty());
}
