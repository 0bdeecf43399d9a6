//! Walls: what applicants get on either side, and what admins do with them.

use coalition_tests::{Agent, Coalition, ScriptedMember, all_at_once, eventually, summary, text};
use serde_json::{Value, json};

use crate::example::*;

pub(crate) const WALL: &str = "/api/v1/walls/rivals";
const RIVAL: &str = "
permissions:
  browse: {concept: query, open_to: everyone}
  read-files: {concept: detailed_query, open_to: everyone}
";

/// `jn`'s staff ask. `qd` and `sd` are rivals, with the same policy.
pub(crate) struct Rivals {
    pub(crate) coalition: Coalition,
    pub(crate) jn: Agent,
    pub(crate) qd: Agent,
    pub(crate) sd: Agent,
}

fn sides() -> Value {
    json!([{"member": "qd", "concept": "detailed_query"}, {"member": "sd", "concept": "detailed_query"}])
}

impl Rivals {
    pub(crate) fn join(coalition: Coalition) -> Self {
        let [jn, qd, sd] =
            [("jn", JN), ("qd", RIVAL), ("sd", RIVAL)].map(|(id, policy)| coalition.admit(id, policy, &[]));
        coalition.settle(&[&jn, &qd, &sd]);
        Self { coalition, jn, qd, sd }
    }

    pub(crate) fn walled(self) -> Self {
        self.put(json!({"sides": sides()}));
        self
    }

    fn put(&self, wall: Value) {
        self.coalition.put(WALL).json(wall).ok();
        self.coalition.settle(&[&self.jn, &self.qd, &self.sd]);
    }

    /// Asks one rival for what is behind the wall.
    pub(crate) fn ask(&self, user: &str, member: &str) -> String {
        summary(&self.jn.request(json!({"user": user, "ask": ["detailed_query"], "members": [member]})).ok())
    }

    pub(crate) fn would_get(&self, user: &str, member: &str) -> String {
        let request = json!({"user": user, "ask": ["detailed_query"], "members": [member], "dry_run": true});
        summary(&self.jn.request(request).ok())
    }
}

pub(crate) fn granted(member: &str) -> String {
    format!("{member} granted read-files")
}

pub(crate) fn refused(member: &str) -> String {
    format!("{member} denied detailed_query:conflict")
}

fn rivals() -> Rivals {
    Rivals::join(coalition()).walled()
}

#[test]
fn whoever_holds_one_side_is_refused_the_other_however_it_is_asked() {
    let rivals = rivals();
    assert_eq!([rivals.ask("carol", "qd"), rivals.ask("carol", "sd")], [granted("qd"), refused("sd")]);

    for via in ["direct", "coalition"] {
        let broader =
            rivals.jn.request(json!({"user": "carol", "ask": ["query"], "members": ["sd"], "via": via})).ok();
        assert_eq!(summary(&broader), "sd partial browse query:conflict");
        assert!(!broader.to_string().contains("read-files") && !broader.to_string().contains("rivals"));
    }
    assert_eq!([rivals.ask("carol", "qd"), rivals.ask("root", "sd")], [granted("qd"), granted("sd")]);
}

#[test]
fn a_side_outlasts_its_revoked_grant_and_a_restart() {
    let mut rivals = rivals();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.qd.delete(&format!("/api/v1/grants/{}", text(&rivals.qd.live_grants()[0]["id"]))).ok();
    rivals.coalition.restart();
    assert_eq!(rivals.ask("carol", "sd"), refused("sd"));
}

#[test]
fn a_side_is_free_once_its_grant_expires_unless_the_wall_remembers() {
    let rivals = rivals();
    let request = json!({"user": "carol", "ask": ["detailed_query"], "members": ["qd"], "ttl": "2s"});
    assert_eq!(summary(&rivals.jn.request(request).ok()), granted("qd"));
    eventually("the side is free", || rivals.would_get("carol", "sd") == granted("sd"));

    rivals.put(json!({"sides": sides(), "remember": "forever"}));
    assert_eq!(rivals.ask("carol", "sd"), refused("sd"));
}

#[test]
fn the_scope_decides_whose_sides_are_pooled() {
    let rivals = rivals();
    assert_eq!(rivals.ask("alice", "qd"), granted("qd"));
    for (scope, senior, stranger) in [
        ("user", granted("sd"), granted("sd")),
        ("hierarchy", refused("sd"), granted("sd")),
        ("organisation", refused("sd"), refused("sd")),
    ] {
        rivals.put(json!({"sides": sides(), "scope": scope}));
        assert_eq!(
            [rivals.would_get("john", "sd"), rivals.would_get("carol", "sd")],
            [senior, stranger],
            "{scope}"
        );
    }
}

#[test]
fn a_request_that_spans_the_wall_gets_only_the_side_that_it_already_holds() {
    let rivals = rivals();
    let acme = rivals.coalition.add_partner("Acme");
    let ask_all = |via| {
        summary(&rivals.jn.request(json!({"user": "carol", "ask": ["detailed_query"], "via": via})).ok())
    };
    let neither = format!("{}; {}", refused("qd"), refused("sd"));
    let partners = acme.ask(&["detailed_query"]);
    assert_eq!([ask_all("direct"), ask_all("coalition"), summary(&partners)], [neither.as_str(); 3]);
    assert!(partners.to_string().contains("hoose"), "{partners}");

    assert_eq!(rivals.ask("carol", "sd"), granted("sd"));
    assert_eq!(ask_all("direct"), format!("{}; {}", refused("qd"), granted("sd")));
    let ask_as_acme =
        |member| summary(&acme.request(json!({"concepts": ["detailed_query"], "members": [member]})).ok());
    assert_eq!([ask_as_acme("qd"), ask_as_acme("sd")], [granted("qd"), refused("sd")]);
}

#[test]
fn a_dry_run_sees_the_wall_and_reserves_nothing() {
    let rivals = rivals();
    assert_eq!([rivals.would_get("carol", "qd"), rivals.ask("carol", "sd")], [granted("qd"), granted("sd")]);
    assert_eq!(rivals.would_get("carol", "qd"), refused("qd"));
    assert_eq!(rivals.coalition.audited("wall.reserved").len(), 1);
}

#[test]
fn providers_that_race_for_opposite_sides_never_both_win() {
    let Rivals { coalition, jn: _jn, qd, sd } = rivals();
    let wf = ScriptedMember::join(&coalition, "wf");
    coalition.settle(&[&qd, &sd]);
    for round in 0..10 {
        let user = format!("user-{round}");
        let requests = [&qd, &sd, &qd, &sd].map(|it| (it, wf.request(&[it.name()], &user, "detailed_query")));
        let results = all_at_once(&requests, |(provider, request)| summary(&wf.ask(provider, request)));

        let qd_won = [granted("qd"), refused("sd"), granted("qd"), refused("sd")];
        let sd_won = [refused("qd"), granted("sd"), refused("qd"), granted("sd")];
        assert!(results == qd_won || results == sd_won, "round {round}: {results:#?}");
    }
}

#[test]
fn a_new_wall_counts_the_live_grants_and_ends_one_of_two_that_straddle_it() {
    let rivals = Rivals::join(coalition());
    for (user, member) in [("carol", "qd"), ("root", "qd"), ("root", "sd")] {
        assert_eq!(rivals.ask(user, member), granted(member));
    }
    let rivals = rivals.walled();

    eventually("carol's grant counts", || rivals.would_get("carol", "sd") == refused("sd"));
    eventually("one of root's ends", || rivals.qd.live_grants().len() + rivals.sd.live_grants().len() == 2);
    assert_eq!([rivals.ask("root", "qd"), rivals.ask("root", "sd")], [refused("qd"), refused("sd")]);
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
}

#[test]
fn agents_learn_that_the_only_wall_is_gone() {
    let mut rivals = rivals();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.coalition.run(&["walls", "delete", "rivals"]).ok();
    rivals.coalition.settle(&[&rivals.sd]);
    rivals.coalition.kill();
    assert_eq!(rivals.ask("carol", "sd"), granted("sd"));
}

#[test]
fn the_command_puts_up_a_wall_and_lists_it() {
    let Rivals { coalition, .. } = Rivals::join(coalition());
    coalition
        .run(&["walls", "set", "rivals", "qd:Detailed-Query", "sd:detailed_query", "--remember", "forever"])
        .ok();

    let wall = coalition.get(WALL).ok();
    assert_eq!(wall, json!({"sides": sides(), "at_most": 1, "scope": "hierarchy", "remember": "forever"}));
    assert!(coalition.run(&["walls"]).ok().contains("qd:detailed_query sd:detailed_query"));
    assert_eq!(coalition.audited("wall.set")[0]["detail"], wall);
}

#[test]
fn a_wall_that_would_guard_nothing_is_refused() {
    let Rivals { coalition, .. } = Rivals::join(coalition());
    let with = |member, concept| json!({"sides": [sides()[0], {"member": member, "concept": concept}]});
    for (wall, cause) in [
        (with("zz", "query"), "`zz` is not a member"),
        (with("sd", "detailed_qery"), "detailed_query"),
        (with("qd", "detailed_query"), "listed twice"),
        (json!({"sides": sides(), "at_most": 2}), "more `sides` than `at_most`"),
        (json!({"sides": sides(), "remembers": "1h"}), "remembers"),
    ] {
        let detail = coalition.put(WALL).json(wall).problem(400);
        assert!(detail.contains(cause), "{detail}");
    }
    coalition.put(&format!("{WALL}?dry_run=true")).json(json!({"sides": sides()})).problem(400);
    coalition.delete(WALL).problem(404);
}

#[test]
fn an_ontology_edit_names_the_walls_that_it_touches_and_must_be_forced_to_weaken_one() {
    let rivals = Rivals::join(coalition());
    rivals.put(json!({"sides": [{"member": "qd", "concept": "query"}, sides()[1]]}));
    let unlink = |terms| rivals.coalition.put(&format!("/api/v1/concepts/detailed_query{terms}")).body("{}");

    let touched = unlink("?dry_run=true").ok()["walls"].clone();
    assert_eq!(
        touched[0],
        json!({"wall": "rivals", "member": "qd", "concept": "query", "effect": "narrowed"})
    );
    assert!(unlink("").problem(409).contains("the wall `rivals`"));
    unlink("?force=true").ok();
}

#[test]
fn a_side_is_still_held_after_its_concept_is_renamed() {
    let rivals = rivals();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.coalition.run(&["ontology", "rename", "detailed_query", "dossier"]).ok();
    let rivals = rivals.walled();
    assert_eq!(rivals.ask("carol", "sd"), "sd denied dossier:conflict");

    rivals.coalition.delete(WALL).ok();
    assert_eq!(rivals.walled().ask("carol", "sd"), "sd denied dossier:conflict");
}

#[test]
fn a_permission_that_covers_what_is_behind_the_wall_is_behind_it_too() {
    let rivals = rivals();
    rivals.sd.apply(
        "
permissions:
  read-files: {concept: detailed_query, action: read, resource: {type: file}}
  edit-files: {concept: archiving, action: write, resource: {type: file}}
  edit-notes: {concept: archiving, action: write, resource: {type: note}}
actions:
  write: {implies: read}
",
    );
    rivals.coalition.settle(&[&rivals.sd, &rivals.jn]);
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    assert_eq!(summary(&rivals.jn.ask("carol", &["archiving"])), "sd partial edit-notes archiving:conflict");
}

#[test]
fn a_new_wall_counts_a_revoked_grant_that_has_not_expired() {
    let rivals = Rivals::join(coalition());
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.qd.delete(&format!("/api/v1/grants/{}", text(&rivals.qd.live_grants()[0]["id"]))).ok();
    let rivals = rivals.walled();
    eventually("it counts", || rivals.would_get("carol", "sd") == refused("sd"));
}

#[test]
fn a_wide_lineage_is_reserved_once_and_closes_the_other_side_to_all_under_it() {
    let seniors: String = (0..200).map(|number| format!("  s{number}: {{inherits: admin}}\n")).collect();
    let policy = edited(JN, "users:\n", &format!("{seniors}users:\n  senior: {{roles: s7}}\n"));
    let rivals = rivals();
    rivals.jn.apply(&policy);
    assert_eq!([rivals.ask("root", "qd"), rivals.ask("root", "qd")], [granted("qd"), granted("qd")]);
    assert_eq!(["lineages", "reservations"].map(|table| rivals.coalition.count(table)), [1, 6]);
    assert_eq!([rivals.ask("senior", "sd"), rivals.ask("carol", "sd")], [refused("sd"), granted("sd")]);
}
