//! Renaming a role, a user or a side frees nobody from a conflict, a wall or a deny.

use coalition_tests::{Agent, Coalition, column, eventually, summary, text};
use serde_json::{Value, json};

use crate::example::*;
use crate::issuer::{WithSignIn, assert_refused};
use crate::pages::Visitor;

/// Alice and Bob are under `boss`. Dave has nothing to do with them.
const HOME: &str = "
roles:
  trader: {may_request: '*', description: Trades}
  auditor: {may_request: '*', description: Audits}
  examiner: {may_request: '*'}
  boss: {inherits: [trader, auditor]}
users:
  alice: {roles: trader}
  bob: {roles: auditor}
  dave: {roles: examiner}
";
const BOSS: &str = "boss: {inherits: [trader, auditor]}";
const CHIEF: &str = "chief: {inherits: [trader, auditor]}";

/// The conflict's sides are `bidding` and `inspection`. `detailed_query` is behind the wall.
const PROVIDER: &str = "
permissions:
  bid: {concept: bidding, routes: POST /bids}
  monitor: {concept: inspection, routes: GET /bids}
  read-files: {concept: detailed_query}
conflicts:
  - {name: bid-or-watch, permissions: [bid, monitor], scope: SCOPE}
relations: {blocked: {}}
facts: [['user:jn/alice', blocked, 'route:/bids']]
rules:
  - {effect: deny, resource: {type: route}, via: blocked}
";

const REFUSED: [&str; 2] = ["qd denied inspection:conflict", "sd denied detailed_query:conflict"];
const GRANTED: [&str; 2] = ["qd granted monitor", "sd granted read-files"];

struct World {
    coalition: Coalition,
    jn: Agent,
    qd: Agent,
    _sd: Agent,
}

impl World {
    /// Alice holds a side of the conflict and one of the wall.
    fn start(scope: &str) -> Self {
        let coalition = coalition();
        let jn = coalition.admit("jn", HOME, &[]);
        let qd = coalition.admit("qd", &PROVIDER.replace("SCOPE", scope), &[]);
        let sd = coalition.admit("sd", SD, &[]);
        coalition
            .run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query", "--scope", scope])
            .ok();
        coalition.settle(&[&jn, &qd, &sd]);
        let request = json!({"user": "alice", "ask": ["bidding", "detailed_query"], "members": ["qd"]});
        assert_eq!(jn.request(request).ok()["answers"][0]["status"], "granted");
        Self { coalition, jn, qd, _sd: sd }
    }

    /// What the user would get of the sides opposite Alice's.
    fn opposite_sides(&self, user: &str) -> [String; 2] {
        [("inspection", "qd"), ("detailed_query", "sd")].map(|(concept, member)| {
            let request = json!({"user": user, "ask": [concept], "members": [member], "dry_run": true});
            summary(&self.jn.request(request).ok())
        })
    }

    /// Whether the provider lets the user post a bid, with a new grant.
    fn may_bid(&self, user: &str) -> bool {
        let grant = self.jn.obtain(user, "bidding")["grant"].clone();
        let question = json!({
            "subject": {"type": "grant", "id": grant},
            "action": {"name": "POST"},
            "resource": {"type": "route", "id": "/bids"},
        });
        self.qd.post("/access/v1/evaluation").json(question).ok()["decision"] == true
    }
}

/// Each as `kind from>to`.
fn renames(reply: &Value) -> Vec<String> {
    let written =
        |item: &Value| format!("{} {}>{}", text(&item["kind"]), text(&item["from"]), text(&item["to"]));
    reply["renames"].as_array().unwrap().iter().map(written).collect()
}

#[test]
fn a_senior_renamed_without_a_word_keeps_its_pool_and_the_dry_run_says_how_to_split_it() {
    let mut world = World::start("hierarchy");
    let renamed = edited(HOME, BOSS, CHIEF);
    let tried = world.jn.put("/api/v1/policy?dry_run=true").body(&renamed).ok();
    assert_eq!(renames(&tried), ["role_presumed_renamed boss>chief"]);
    world.jn.write("next.yaml", &renamed);
    let admin = Visitor::with_token(&world.jn, &world.jn.admin_token());
    let review = admin.submit("/policy", &[("version", "1"), ("text", &renamed), ("step", "review")]).body;
    for shown in [world.jn.run(&["apply", "next.yaml", "--dry-run"]).ok(), review] {
        assert!(shown.contains("renamed_from: boss") && shown.contains("separate_from: boss"), "{shown}");
    }
    assert!(world.jn.audited("policy.renamed").is_empty());

    world.jn.apply(&renamed);
    assert_eq!(world.opposite_sides("bob"), REFUSED);
    world.jn.restart();
    assert_eq!(world.opposite_sides("bob"), REFUSED);
    assert_eq!(world.opposite_sides("dave"), GRANTED);
    assert_eq!(world.jn.audited("policy.renamed")[0]["detail"]["renames"][0]["to"], "chief");

    let separated = world.jn.apply(&edited(&renamed, "chief: {", "chief: {separate_from: boss, "));
    assert_eq!(renames(&separated), ["role_separated boss>chief"]);
    assert_eq!(world.opposite_sides("bob"), GRANTED);
}

#[test]
fn a_pool_outlasts_any_series_of_files_that_the_home_is_started_with() {
    let mut world = World::start("hierarchy");
    for senior in [
        "chief: {inherits: [trader, auditor], renamed_from: boss}",
        CHIEF,
        "",
        "head: {inherits: [trader, auditor]}",
        BOSS,
    ] {
        world.jn.write("policy.yaml", &edited(HOME, BOSS, senior));
        world.jn.restart();
        assert_eq!(world.opposite_sides("bob"), REFUSED, "{senior}");
        assert_eq!(world.opposite_sides("dave"), GRANTED, "{senior}");
    }
    assert_eq!(world.qd.live_grants().len(), 1);
}

#[test]
fn a_renamed_user_keeps_holdings_grants_and_denies_and_a_namesake_gets_none_of_them() {
    let mut world = World::start("user");
    assert!(!world.may_bid("alice"));
    let look_alike = edited(HOME, "alice: {", "alicia: {");
    let tried = world.jn.put("/api/v1/policy?dry_run=true").body(&look_alike).ok();
    assert_eq!(renames(&tried), ["user_look_alike alice>alicia"]);

    let applied = world.jn.apply(&edited(HOME, "alice: {", "alicia: {renamed_from: alice, "));
    assert_eq!(
        (renames(&applied), &applied["staff"]),
        (vec!["user_renamed alice>alicia".to_owned()], &json!([]))
    );
    world.jn.apply(&format!("{look_alike}  alice: {{roles: trader}}\n"));
    world.jn.restart();
    assert_eq!(world.opposite_sides("alicia"), REFUSED);
    assert_eq!(world.opposite_sides("alice"), GRANTED);
    assert_eq!([world.may_bid("alicia"), world.may_bid("alice")], [false, true]);

    assert_eq!(world.qd.live_grants().len(), 4);
    world.jn.delete("/api/v1/users/alicia").ok();
    eventually("only the namesake's grant is left", || world.qd.live_grants().len() == 1);
    assert!(column(&world.qd.live_grants(), "subject")[0].starts_with("jn/alice~"));
}

#[test]
fn a_user_can_be_renamed_by_single_edits() {
    let mut world = World::start("user");
    let alicia = json!({"roles": ["trader"], "renamed_from": "alice"});
    world.jn.put("/api/v1/users/alicia?dry_run=true").json(alicia.clone()).ok();
    assert_eq!(world.jn.count("renamed_users"), 0);

    let edit = world.jn.put("/api/v1/users/alicia").json(alicia).ok();
    assert_eq!(renames(&edit), ["user_listed_twice alice>alicia", "user_renamed alice>alicia"]);
    assert_eq!(world.jn.get("/api/v1/users/alicia").ok()["renamed_from"], "alice");
    assert_eq!([world.opposite_sides("alice"), world.opposite_sides("alicia")], [REFUSED; 2]);

    assert_eq!(world.jn.delete("/api/v1/users/alice").ok()["staff"], json!([]));
    world.jn.put("/api/v1/users/alicia").json(json!({"roles": ["trader"]})).ok();
    world.jn.restart();
    assert_eq!(world.opposite_sides("alicia"), REFUSED);
    world.jn.obtain("alicia", "bidding");
    assert_eq!(world.jn.audited("request.sent").last().unwrap()["detail"]["known_as"], "alice");

    let reverted = world.jn.put("/api/v1/policy?force=true").body(HOME).ok();
    assert_eq!(renames(&reverted), ["user_presumed_renamed alicia>alice"]);
    assert_eq!(world.opposite_sides("alice"), REFUSED);
}

#[test]
fn a_rename_points_out_the_rules_at_home_that_name_the_former_id() {
    let mut alone =
        Agent::new("alone", "users: {alice: {}}\nrules: [{effect: deny, subject: {user: alice}}]", &[]);
    alone.start();
    let edit = alone.put("/api/v1/users/alicia").json(json!({"renamed_from": "alice"})).ok();
    assert_eq!(renames(&edit), ["user_still_named alice>alicia"]);
}

#[test]
fn a_provider_that_swaps_the_names_of_two_sides_frees_nobody() {
    let world = World::start("user");
    let swapped = PROVIDER
        .replace("SCOPE", "user")
        .replace("  bid: {", "  was-bid: {")
        .replace("  monitor: {", "  bid: {");
    world.qd.apply(&swapped.replace("  was-bid: {", "  monitor: {"));
    assert_eq!(world.opposite_sides("alice"), REFUSED);
    assert_eq!(summary(&world.jn.ask("alice", &["bidding"])), "qd granted monitor");
}

#[test]
fn holdings_of_a_replaced_side_follow_their_conflict_until_renamed_from_settles_them() {
    let version = |n: u8, conflict: &str, first: &str| {
        format!(
            "permissions: {{a{n}: {{}}, b{n}: {{}}}}
roles:
  bidder{n}: {{concept: bidding, permissions: a{n}, {first}}}
  watcher{n}: {{concept: inspection, permissions: b{n}}}
conflicts: [{{name: {conflict}, roles: [bidder{n}, watcher{n}]}}]"
        )
    };
    let (_coalition, jn, qd) = with_jn_and(&version(1, "first", ""));
    jn.obtain("carol", "bidding");
    let asks = || ["bidding", "inspection"].map(|concept| summary(&jn.ask("carol", &[concept])));
    for conflict in ["first", "second"] {
        qd.apply(&version(2, conflict, ""));
        assert_eq!(asks(), ["qd denied bidding:conflict", "qd denied inspection:conflict"], "{conflict}");
    }
    qd.apply(&version(2, "second", "renamed_from: bidder1"));
    assert_eq!(asks(), ["qd granted a2", "qd denied inspection:conflict"]);
}

#[test]
fn a_new_wall_counts_a_grant_whose_permission_has_been_renamed() {
    let world = World::start("user");
    world.qd.apply(&PROVIDER.replace("SCOPE", "user").replace("read-files", "read-docs"));
    world.coalition.run(&["walls", "delete", "rivals"]).ok();
    world.coalition.run(&["walls", "set", "anew", "qd:detailed_query", "sd:detailed_query"]).ok();
    eventually("the grant is reported", || world.coalition.audited("wall.reserved").len() == 2);
    assert_eq!(world.opposite_sides("alice"), REFUSED);
}

#[test]
fn a_sign_in_under_an_id_that_was_given_up_can_ask_for_nothing() {
    let site = WithSignIn::start("roles_claim: groups");
    let signed_in_as = |id: &str| json!({"sub": id, "groups": ["clerk"]});
    assert_eq!(site.ask(signed_in_as("zoe"), "bargaining"), "200 bargaining");
    site.jn.put("/api/v1/users/zoey").json(json!({"renamed_from": "zoe"})).ok();

    assert_refused(&site.ask(signed_in_as("zoe"), "query"), "400 invalid_scope", "has been renamed");
    assert_eq!(site.ask(signed_in_as("zoey"), "query"), "200 query");
    assert_eq!(column(&site.qd.live_grants(), "subject"), ["jn/zoe"; 2]);
}
