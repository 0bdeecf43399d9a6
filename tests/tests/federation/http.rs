//! What holds on every route: authentication, limits, paging and problem documents.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use coalition_engine::MAX_DOCUMENT_BYTES;
use coalition_protocol::{MAX_NAMES, path};
use coalition_tests::{ScriptedMember, Server, text};
use serde_json::{Value, json};

use crate::example::*;

pub(crate) const ON_BOTH: &str =
    "GET /metrics, GET /api/v1/audit, GET /api/v1/audit/verification, POST /api/v1/requests,
    GET /api/v1/grants, POST /api/v1/sign-in-links,
    GET /api/v1/keys, POST /api/v1/keys/publish, POST /api/v1/keys/switch, POST /api/v1/keys/retire,
    GET /api/v1/tokens, POST /api/v1/tokens, DELETE /api/v1/tokens/x";
pub(crate) const ON_THE_COALITION: &str = "POST /api/v1/invitations, GET /api/v1/members,
    POST /api/v1/members/qd/suspend, POST /api/v1/members/qd/resume,
    GET /api/v1/partners, POST /api/v1/partners, DELETE /api/v1/partners/acme,
    POST /api/v1/partners/acme/approve, POST /api/v1/partners/acme/suspend, POST /api/v1/partners/acme/resume,
    PUT /api/v1/ontology, PUT /api/v1/concepts/query, DELETE /api/v1/concepts/query,
    POST /api/v1/concepts/query/rename, GET /api/v1/ontology/versions, GET /api/v1/ontology/versions/1,
    GET /api/v1/ontology/versions/1/diff, POST /api/v1/ontology/versions/1/rollback,
    POST /federation/v1/join, POST /federation/v1/publications, POST /federation/v1/directory,
    GET /api/v1/walls, GET /api/v1/walls/a, PUT /api/v1/walls/a, DELETE /api/v1/walls/a,
    POST /federation/v1/relay, POST /federation/v1/reservations, POST /federation/v1/releases,
    POST /federation/v1/report-batches, POST /federation/v1/release-batches,
    POST /federation/v1/lodge, POST /federation/v1/lodged,
    GET /api/v1/recovery, POST /api/v1/recovery/keep, POST /api/v1/recovery/discard,
    POST /federation/v1/held-directory";
pub(crate) const ON_AN_AGENT: &str = "GET /api/v1/policy, PUT /api/v1/policy,
    GET /api/v1/grants/x, DELETE /api/v1/grants/x, GET /api/v1/holdings, DELETE /api/v1/holdings,
    GET /api/v1/users/a, PUT /api/v1/users/a, DELETE /api/v1/users/a, PUT /api/v1/rules/a, DELETE /api/v1/rules/a,
    GET /api/v1/resources/a/b, PUT /api/v1/resources/a/b, DELETE /api/v1/resources/a/b,
    GET /api/v1/facts?about=a:b, POST /api/v1/facts, GET /api/v1/policy/edits,
    GET /api/v1/emergencies, POST /api/v1/emergencies, DELETE /api/v1/emergencies/a,
    POST /oauth/introspect, POST /oauth/revoke, POST /federation/v1/requests, POST /federation/v1/revocations,
    POST /federation/v1/relayed";

#[test]
fn every_route_that_is_not_public_wants_its_own_token() {
    let (coalition, qd) = with_qd();
    let acme = coalition.add_partner("Acme");
    let granted = acme.ask(&["query"]);
    let access_token = text(&granted["answers"][0]["access_token"]);

    for (server, other, routes) in [(&*coalition, &*qd, ON_THE_COALITION), (&*qd, &*coalition, ON_AN_AGENT)] {
        for route in routes.split(',').chain(ON_BOTH.split(',')).map(str::trim) {
            let (method, path) = route.split_once(' ').unwrap();
            let call = || server.call(method, path);
            let mut calls =
                vec![call().anonymous(), call().token("wrong"), call().token(&other.admin_token())];
            calls.extend((path != "/oauth/revoke").then(|| call().token(access_token)));
            let takes_partners = server.name() == "coalition"
                && ["requests", "grants", "sign-in-links"].iter().any(|it| path == format!("/api/v1/{it}"));
            calls.extend((!takes_partners).then(|| call().token(&acme.token)));
            for response in calls.into_iter().map(|call| call.send()) {
                assert_eq!(
                    (response.status, response.header("www-authenticate")),
                    (401, "Bearer"),
                    "{route}"
                );
            }
        }
    }
}

#[test]
fn health_readiness_and_keys_are_public() {
    let (coalition, qd) = with_qd();
    for path in ["/healthz", "/readyz", path::KEYS] {
        assert!(
            coalition.get(path).anonymous().ok().is_object() && qd.get(path).anonymous().ok().is_object()
        );
    }
}

#[test]
fn a_mistake_gets_a_problem_document_that_names_it() {
    let (coalition, qd) = with_qd();
    let ask = |extra: Value| {
        let mut body = json!({"user": "ann", "ask": ["query"]});
        body.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        qd.request(body)
    };
    for (call, status, named) in [
        (qd.get("/nowhere"), 404, "no such route"),
        (qd.delete("/api/v1/policy"), 405, "DELETE"),
        (qd.get("/api/v1/grants/00000000-0000-0000-0000-000000000000"), 404, "no grant"),
        (qd.get("/api/v1/grants?cursor=x"), 400, "cursor"),
        (qd.get("/api/v1/holdings?cursor=x"), 400, "cursor"),
        (qd.post("/api/v1/requests").body("{"), 400, "invalid body"),
        (ask(json!({"dryrun": true})), 400, "dryrun"),
        (ask(json!({"ttl": "soon"})), 400, "ttl"),
        (ask(json!({"ttl": 0})), 400, "ttl"),
        (ask(json!({"user": ""})), 400, "user"),
        (ask(json!({"ask": []})), 400, "ask"),
        (ask(json!({"ask": vec!["query"; MAX_NAMES + 1]})), 400, "ask"),
        (ask(json!({"members": []})), 400, "members"),
        (coalition.post("/api/v1/members/zz/suspend"), 404, "zz"),
        (coalition.post("/api/v1/partners").json(json!({"name": " "})), 400, "name"),
        (coalition.get("/api/v1/search"), 400, "q"),
        (coalition.get(&format!("/api/v1/search?q={}", "x".repeat(1_001))), 400, "longer"),
    ] {
        let detail = call.problem(status);
        assert!(detail.contains(named), "`{named}` is not in: {detail}");
    }
}

/// Writes the request by hand: a client that is still sending its body may miss an early refusal.
fn status_line(server: &Server, route: &str, rest: &str) -> String {
    let mut stream = TcpStream::connect(server.address()).unwrap();
    let token = server.admin_token();
    write!(stream, "{route} HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {token}\r\n{rest}").unwrap();
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

#[test]
fn a_body_over_its_routes_limit_is_refused_whether_or_not_its_length_is_declared() {
    let (coalition, qd) = with_qd();
    for (server, route, limit) in [
        (&*coalition, "POST /api/v1/signups", 1 << 20),
        (&*coalition, "POST /federation/v1/join", 4 << 20),
        (&*coalition, "PUT /api/v1/ontology", MAX_DOCUMENT_BYTES),
        (&*qd, "POST /api/v1/requests", 1 << 20),
        (&*qd, "POST /oauth/introspect", 1 << 20),
        (&*qd, "POST /oauth/token", 1 << 20),
        (&*qd, "POST /federation/v1/requests", 4 << 20),
        (&*qd, "PUT /api/v1/policy", MAX_DOCUMENT_BYTES),
    ] {
        let over = limit + 1;
        let declared = format!("content-length: {over}\r\n\r\n");
        let chunked = format!("transfer-encoding: chunked\r\n\r\n{over:x}\r\n{}", " ".repeat(over));
        for rest in [declared, chunked] {
            assert_eq!(status_line(server, route, &rest), "HTTP/1.1 413 Payload Too Large", "{route}");
        }
    }
}

#[test]
fn every_list_gives_the_same_items_page_by_page() {
    let (coalition, wf, qd) = with_wf_and_qd();
    let _yt = ScriptedMember::join(&coalition, "yt");
    for name in ["ann", "ben", "cat", "dan"] {
        wf.ask(&qd, &wf.request(&["qd"], name, "bargaining"));
        coalition.add_partner(name);
    }
    let at_the_coalition =
        ["members?", "partners?", "register?", "audit?", "search?q=query+bidding+trading&"];
    let at_the_agent = ["grants?", "grants?all=true&", "holdings?", "audit?"];
    for (server, lists) in [(&*coalition, &at_the_coalition[..]), (&*qd, &at_the_agent[..])] {
        for list in lists.iter().map(|list| format!("/api/v1/{list}")) {
            let (whole, mut pages, mut cursor) = (server.list(&list), Vec::new(), json!(""));
            while let Some(after) = cursor.as_str() {
                let page = server.get(&format!("{list}limit=2&cursor={after}")).ok();
                pages.push(page["items"].as_array().unwrap().clone());
                cursor = page["next"].clone();
            }
            assert!(pages.len() > 1, "{list}");
            assert_eq!(pages, whole.chunks(2).collect::<Vec<_>>(), "{list}");
        }
    }
}
