//! A deny on a route binds at the proxy, through forward auth and over AuthZEN alike, at once and after a restart.

use serde_json::json;

use crate::example::*;
use crate::forward_auth::CONVENTIONS;
use crate::service::Service;

#[track_caller]
fn expect(example: &Example, line: &str, is_open: bool) {
    let status = if is_open { 200 } else { 403 };
    let bearer = example.alice.bearer();
    for convention in CONVENTIONS {
        assert_eq!(
            convention.ask(&example.qd, line, &[&bearer]).status(),
            status,
            "{convention:?}, on {line}"
        );
    }
    let (method, target) = line.split_once(' ').unwrap();
    let question = json!({
        "subject": {"type": "grant", "id": example.alice.0["grant"]},
        "action": {"name": method},
        "resource": {"type": "route", "id": target},
    });
    assert_eq!(
        example.qd.post("/access/v1/evaluation").json(question).ok()["decision"],
        is_open,
        "AuthZEN, on {line}"
    );
}

#[test]
fn a_deny_on_a_wider_route_stops_the_request_until_an_exception_outranks_it() {
    let service = Service::echoing();
    let example = Example::in_front_of(&service);
    let deny = json!({"effect": "deny", "resource": {"type": "route", "id": "/items/{rest...}"}});
    let answer = example.qd.put("/api/v1/rules/closed").json(deny).ok();
    assert!(
        answer["warnings"].to_string().contains("`GET /items/{id}` of the permission `browse`"),
        "{answer}"
    );
    assert_eq!(example.alice.status("GET /items/7"), 403);
    expect(&example, "GET /items/7", false);
    expect(&example, "GET /open/7", true);
    assert!(service.take().is_empty());

    let resource = json!({"type": "route", "id": "/items/{other}"});
    let exception = json!({"effect": "permit", "exception": true, "subject": {"organisation": "jn"}, "resource": resource});
    example.qd.put("/api/v1/rules/but-jn").json(exception).ok();
    assert_eq!(example.alice.status("GET /items/7"), 200);
    expect(&example, "GET /items/7", true);
    assert_eq!(example.partner("Acme").status("GET /items/7"), 403);
}

#[test]
fn a_fact_about_a_route_bites_at_once_and_after_a_restart() {
    let mut example = Example::with_flags(&[]);
    example.qd.apply(&format!("{QD}rules: {{effect: deny, resource: {{type: route}}, via: blocked}}"));
    expect(&example, "GET /items/7", true);
    example
        .qd
        .post("/api/v1/facts")
        .json(json!({"add": [["user:jn/alice", "blocked", "route:/items/7"]]}))
        .ok();
    for is_restarted in [false, true] {
        if is_restarted {
            example.qd.restart();
        }
        expect(&example, "GET /items/7", false);
        expect(&example, "GET /items/%37", false);
        expect(&example, "GET /items/8", true);
    }
    example.qd.delete("/api/v1/facts/user:jn%2Falice/blocked/route:%2Fitems%2F7").ok();
    expect(&example, "GET /items/7", true);
}
