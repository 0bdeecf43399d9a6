//! What a dry run says about outsiders.

use coalition_tests::{Agent, Coalition, column};
use serde_json::{Value, json};

use crate::example::*;
use crate::pages::Visitor;

const PROVIDER: &str = "
permissions:
  browse: {concept: query, routes: ['GET /items/{id}']}
  bid: {routes: ['POST /bids']}
  purge: {routes: ['DELETE /items/{id}']}
roles:
  bidder: {concept: bidding, permissions: [bid]}
relations: {blocked: {}}
collections: {sealed: {match: {sealed: true}}}
rules:
  - {effect: deny, resource: {type: route}, via: blocked}
  - {effect: deny, resource: {collection: sealed}}
";
const DENY_JN: &str = "{effect: deny, subject: {organisation: jn}, action: GET}";

/// Alice and Carol hold `browse`, and Alice the role `bidder`.
fn with_grants() -> (Coalition, Agent, Agent) {
    let (coalition, jn, qd) = with_jn_and(PROVIDER);
    for (user, concept) in [("alice", "query"), ("carol", "query"), ("alice", "bidding")] {
        jn.obtain(user, concept);
    }
    (coalition, jn, qd)
}

/// Each item's audience, gained routes, lost routes and grants.
#[track_caller]
fn outsiders(answer: &Value) -> Value {
    assert_eq!(answer["outsiders_complete"], true);
    let routes = |change: &Value| json!(column(change["routes"].as_array().unwrap(), "route"));
    let item = |item: &Value| {
        json!([item["audience"], routes(&item["gains"]), routes(&item["losses"]), item["grants"]])
    };
    answer["outsiders"].as_array().unwrap().iter().map(item).collect()
}

#[test]
fn a_dry_run_of_a_policy_shows_what_outsiders_gain_and_lose_and_counts_their_grants() {
    let (_coalition, _jn, qd) = with_grants();
    let dry_run = |policy: &str| outsiders(&qd.put("/api/v1/policy?dry_run=true").body(policy).ok());

    assert_eq!(dry_run(PROVIDER), json!([]));
    assert_eq!(dry_run(&format!("{PROVIDER}users: {{ann: {{roles: bidder}}}}")), json!([]));
    assert_eq!(dry_run(&format!("{PROVIDER}  - {DENY_JN}")), json!([["jn", [], ["GET /items/{id}"], 2]]));
    assert_eq!(
        dry_run(&edited(PROVIDER, "GET /items/{id}", "* /admin/{path...}")),
        json!([["*", ["* /admin/{path...}"], ["GET /items/{id}"], 2]])
    );
    assert_eq!(
        dry_run(&edited(PROVIDER, "[bid]", "[bid, purge]")),
        json!([["*", ["DELETE /items/{id}"], [], 1]])
    );

    assert_eq!(qd.live_grants().len(), 3);
    assert!(qd.apply(&format!("{PROVIDER}  - {DENY_JN}")).get("outsiders").is_none());
}

#[test]
fn a_dry_run_of_a_single_edit_shows_it_too() {
    let (_coalition, _jn, qd) = with_grants();
    let rule = qd.put("/api/v1/rules/closed?dry_run=true").body(DENY_JN).ok();
    assert_eq!(outsiders(&rule), json!([["jn", [], ["GET /items/{id}"], 2]]));

    let resource =
        qd.put("/api/v1/resources/route/%2Fitems%2F7?dry_run=true").body("properties: {sealed: true}").ok();
    assert_eq!(outsiders(&resource), json!([["*", [], ["GET /items/7"], 2]]));

    let blocked = json!({"add": [["user:jn/alice", "blocked", "route:/items/{id}"]]});
    let fact = qd.post("/api/v1/facts?dry_run=true").json(blocked).ok();
    assert_eq!(outsiders(&fact), json!([["jn/alice", [], ["GET /items/{id}"], 1]]));

    assert_eq!(outsiders(&qd.put("/api/v1/users/ann?dry_run=true").body("roles: bidder").ok()), json!([]));
    assert!(qd.list("/api/v1/policy/edits").is_empty());
}

#[test]
fn the_apply_command_prints_it() {
    let (_coalition, _jn, qd) = with_grants();
    let late = "{effect: deny, subject: {organisation: jn}, action: POST, when: \"context.time > '2030'\"}";
    qd.write("next.yaml", &format!("{PROVIDER}  - {DENY_JN}\n  - {late}"));
    let said = qd.run(&["apply", "next.yaml", "--dry-run"]).ok();
    let expected = "Staff of jn:\n  Loses GET /items/{id}.\n  Depending on a condition, may lose POST /bids.\n  \
                    3 live grants would change.\n";
    assert!(said.contains(expected), "{said}");
}

#[test]
fn the_review_page_shows_it_as_text_and_asks_again_if_it_differs_under_one_version() {
    let (_coalition, _jn, qd) = with_grants();
    let admin = Visitor::with_token(&qd, &qd.admin_token());
    let next = edited(PROVIDER, "'GET /items/{id}'", "'GET /items/{id}', 'GET /<b>', 'GET /secret'");
    let submit = |step, reviewed: &str| {
        admin.submit("/policy", &[("version", "1"), ("text", &next), ("step", step), ("reviewed", reviewed)])
    };
    let mark = |page: &str| {
        let (_, rest) = page.split_once(r#"name="reviewed" value=""#).unwrap();
        rest.split('"').next().unwrap().to_owned()
    };
    let shown = |route: &str| format!(r#"<span class="name">{route}</span>"#);

    qd.put("/api/v1/rules/hide").body("{effect: deny, resource: {type: route, id: /secret}}").ok();
    let first = submit("review", "").body;
    assert!(first.contains("Staff of any member that is not named"), "{first}");
    assert!(first.contains(&shown("GET /&lt;b&gt;")) && !first.contains(&shown("GET /secret")), "{first}");

    qd.put("/api/v1/rules/hide").body("{effect: deny, resource: {type: route, id: /elsewhere}}").ok();
    let second = submit("save", &mark(&first)).body;
    assert!(second.contains("review it again") && second.contains(&shown("GET /secret")), "{second}");
    assert_eq!(qd.get("/api/v1/policy").ok(), PROVIDER);

    submit("save", &mark(&second));
    assert_eq!(qd.get("/api/v1/policy").ok(), next);
}
