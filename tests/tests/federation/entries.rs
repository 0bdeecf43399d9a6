//! Entries with versions of their own, and the faults for which an edit answers.

use coalition_tests::{Agent, Coalition, all_at_once, eventually};
use serde_json::json;

use crate::edits::{alone, permits};

const OFFICE: &str = "
permissions: {sign: {action: sign}}
roles: {signer: {permissions: sign}, buyer: {may_request: paper}}
users: {ann: {}, bob: {}}
groups: {signers: {roles: signer, members: ann}, buyers: {roles: buyer}}
resources: {record: {r1: {}}}
facts: [[user:ann, owns, record:r1]]
";

const ARCHIVE: &str = "
users: {ann: {}, bob: {}}
groups: {staff: {members: [ann, bob]}}
collections: {drafts: {concept: draft, members: 'record:d'}}
rules: {name: papers, effect: permit, subject: {group: staff}, action: write, resource: {concept: paper}}
invariants: {name: frozen, action: write, reach: none}
";
const ONTOLOGY: &str = "concepts: {draft: {}, paper: {}}";

fn tag(agent: &Agent, path: &str) -> String {
    let response = agent.get(path).send();
    response.ok();
    response.header("etag").to_owned()
}

#[test]
fn of_writers_with_the_same_tag_one_wins() {
    let office = alone(OFFICE);
    for (path, seen) in [
        ("/api/v1/users/ann", "/api/v1/users/ann"),
        ("/api/v1/resources/record/r1", "/api/v1/resources/record/r1"),
        ("/api/v1/users/bob", "/api/v1/policy"),
    ] {
        let seen = tag(&office, seen);
        // Not even what `GET` leaves out can be overwritten unseen.
        let write = |text: &&str| {
            office.put(path).header("if-match", &seen).json(json!({"description": text})).send()
        };
        let mut responses = all_at_once(&["one", "two", "three"], write);
        responses.sort_by_key(|response| response.status);
        assert_eq!(
            Vec::from_iter(responses.iter().map(|response| response.status)),
            [200, 412, 412],
            "{path}"
        );
        assert_eq!(responses[0].header("etag"), tag(&office, path));
        office.delete(path).header("if-match", &seen).problem(412);
    }
}

#[test]
fn a_tag_changes_with_its_entry_and_with_nothing_else() {
    let mut office = alone(OFFICE);
    let paths = [
        "/api/v1/users/ann",
        "/api/v1/users/bob",
        "/api/v1/groups/signers/members/ann",
        "/api/v1/resources/record/r1",
        "/api/v1/facts/user:ann/owns/record:r1",
    ];
    let before = paths.map(|path| tag(&office, path));
    let unchanged = |office: &Agent| std::array::from_fn(|place| tag(office, paths[place]) == before[place]);
    office.put("/api/v1/users/cy").json(json!({})).ok();
    office.put("/api/v1/users/ann?dry_run=true").json(json!({"roles": "buyer"})).ok();
    office.restart();
    assert_eq!(unchanged(&office), [true; 5]);
    office.apply(&OFFICE.replace("bob: {}", "bob: {roles: buyer}"));
    assert_eq!(unchanged(&office), [true, false, true, true, true]);
    for path in [paths[2], paths[4]] {
        office.delete(path).header("if-match", &tag(&office, path)).ok();
        office.get(path).problem(404);
        office.put(path).header("if-match", "*").problem(412);
        office.put(path).header("if-none-match", "*").ok();
        office.put(path).header("if-none-match", "*").problem(412);
    }
    assert_eq!(unchanged(&office), [true, false, false, true, false]);
}

#[test]
fn a_membership_decides_at_once_outlives_a_restart_and_goes_with_its_user() {
    let mut office = alone(OFFICE);
    office.put("/api/v1/groups/signers/members/bob").ok();
    office.delete("/api/v1/groups/signers/members/ann").ok();
    assert!(office.put("/api/v1/groups/signers/members/nobody").problem(404).contains("user `nobody`"));
    assert!(office.put("/api/v1/groups/signer/members/ann").problem(422).contains("unknown group"));
    for is_restarted in [false, true] {
        if is_restarted {
            office.restart();
        }
        assert_eq!(["ann", "bob"].map(|user| permits(&office, user, "sign", "r1")), [false, true]);
        assert_eq!(office.list("/api/v1/groups/signers/members"), ["bob"]);
    }
    assert!(office.list("/api/v1/policy/edits").is_empty());
    assert_eq!(office.list("/api/v1/policy/edits?memberships=true").len(), 2);
    let renamed = OFFICE.replace("signers", "signatories").replace(", members: ann", "");
    assert!(
        office.put("/api/v1/policy").body(&renamed).problem(422).contains("membership of `bob` in `signers`")
    );

    office.delete("/api/v1/users/bob").ok();
    office.put("/api/v1/users/bob").json(json!({})).ok();
    assert!(!permits(&office, "bob", "sign", "r1"));
}

#[test]
fn leaving_a_group_takes_back_what_its_roles_were_granted_elsewhere() {
    let coalition = Coalition::start(ONTOLOGY, &[]);
    let home = coalition.admit("jn", OFFICE, &[]);
    let provider = coalition.admit("qd", "permissions: {read: {concept: paper}}", &[]);
    coalition.settle(&[&home, &provider]);
    home.put("/api/v1/groups/buyers/members/bob").ok();
    let answer = home.obtain("bob", "paper");
    assert_eq!(home.delete("/api/v1/groups/buyers/members/bob").ok()["staff"], json!(["bob"]));
    eventually("the grant has ended", || !provider.honours(&answer));
}

#[test]
fn no_route_of_editing_gets_round_an_invariant_about_concepts() {
    let coalition = Coalition::start(ONTOLOGY, &[]);
    let mut archive = coalition.admit("qd", ARCHIVE, &[]);
    coalition.settle(&[&archive]);
    let rule = json!({"effect": "permit", "action": "write"});
    assert!(archive.put("/api/v1/rules/x").json(rule).problem(422).contains("`frozen` does not hold"));
    assert!(!permits(&archive, "ann", "write", "d"));

    archive.kill();
    archive.write("policy.yaml", &ARCHIVE.replace("{concept: paper}", "{concept: draft}"));
    assert!(
        archive.try_start().is_err() && archive.log().contains("`frozen` does not hold"),
        "{}",
        archive.log()
    );
}

#[test]
fn a_leaver_can_be_removed_after_the_ontology_has_broken_an_invariant() {
    let coalition = Coalition::start(ONTOLOGY, &[]);
    let mut archive = coalition.admit("qd", ARCHIVE, &[]);
    coalition.put("/api/v1/concepts/draft?force=true").json(json!({"is_a": "paper"})).ok();
    coalition.settle(&[&archive]);
    archive.restart();
    assert!(permits(&archive, "ann", "write", "d"));

    let answer = archive.delete("/api/v1/users/ann").ok();
    assert!(answer["warnings"].to_string().contains("`frozen` does not hold"), "{answer}");
    archive.put("/api/v1/users/cy").json(json!({})).ok();
    archive.put("/api/v1/groups/staff/members/cy").problem(422);
    archive.put("/api/v1/rules/stop").json(json!({"effect": "deny", "subject": {"user": "bob"}})).ok();
    assert_eq!(["ann", "bob"].map(|user| permits(&archive, user, "write", "d")), [false, false]);
}

#[test]
fn removing_a_rule_by_its_place_drops_no_later_deny() {
    let (write, read) = ("{effect: permit, action: write}", "{effect: permit, action: read}");
    let mut agent = alone(&format!("rules: [{write}, {read}]"));
    agent.delete("/api/v1/rules/%231").ok();
    agent.apply(&format!(
        "rules: [{{effect: deny, resource: {{type: record, id: secret}}}}, {write}, {read}]"
    ));
    for is_restarted in [false, true] {
        if is_restarted {
            agent.restart();
        }
        let questions = [("read", "secret"), ("read", "open"), ("write", "open")];
        assert_eq!(
            questions.map(|(action, record)| permits(&agent, "ann", action, record)),
            [false, true, false]
        );
    }
    assert_eq!(agent.list("/api/v1/policy/edits"), [json!({"entry": {"rule": "#2"}, "definition": null})]);
}

#[test]
fn a_tag_is_not_given_again_after_its_entry_was_removed() {
    let office = alone(OFFICE);
    let put = |effect| office.put("/api/v1/rules/x").json(json!({"effect": effect, "action": "read"}));
    let first = put("permit").send().header("etag").to_owned();
    office.delete("/api/v1/rules/x").ok();
    put("deny").ok();
    put("permit").header("if-match", &first).problem(412);
}

#[test]
fn a_rename_takes_nobody_out_from_under_a_deny() {
    let office = alone(
        "users: {ann: {}}\ngroups: {suspended: {}}\nfacts: [[user:ann, blocked, record:r1]]
rules: [{effect: permit}, {effect: deny, action: write, subject: {group: suspended}}, {effect: deny, via: blocked}]",
    );
    office.put("/api/v1/groups/suspended/members/ann").ok();
    office.put("/api/v1/users/anna").json(json!({"renamed_from": "ann"})).ok();
    office.delete("/api/v1/users/ann").ok();
    assert_eq!(office.list("/api/v1/groups/suspended/members"), ["anna"]);
    let questions = [("write", "r2"), ("read", "r1"), ("read", "r2")];
    assert_eq!(
        questions.map(|(action, record)| permits(&office, "anna", action, record)),
        [false, false, true]
    );

    let drop_the_line = || office.put("/api/v1/users/anna").json(json!({}));
    assert!(drop_the_line().problem(422).contains("must keep `renamed_from: ann`"));
    assert!(!permits(&office, "anna", "read", "r1"));
    office.put("/api/v1/facts/user:anna/blocked/record:r1").ok();
    office.delete("/api/v1/facts/user:ann/blocked/record:r1").ok();
    drop_the_line().ok();
    assert!(!permits(&office, "anna", "read", "r1"));
}

#[test]
fn a_former_id_must_be_kept_while_any_kind_of_deny_can_reach_it() {
    for (rest, is_refused) in [
        ("groups: {held: {members: ann}}\nrules: {effect: deny, subject: {group: held}}", true),
        ("groups: {held: {members: [ann, anna]}}\nrules: {effect: deny, subject: {group: held}}", false),
        ("groups: {held: {members: ann, roles: temp}}\nrules: {effect: deny, subject: {role: temp}}", true),
        ("groups: {held: {members: ann}}\nrules: {effect: permit, subject: {group: held}}", false),
        ("rules: {effect: deny, subject: {user: ann}}", true),
        ("facts: [[user:Ann, barred, a:b]]\nrules: {effect: deny, via: barred}", true),
        ("rules: {effect: deny, when: subject.id == resource.properties.owner}", true),
        ("rules: {effect: deny, when: \"subject.id in ['ann']\"}", true),
    ] {
        let policy = |users: &str| format!("roles: {{temp: {{}}}}\nusers: {{{users}}}\n{rest}");
        let office = alone(&policy("ann: {}, anna: {renamed_from: ann}"));
        let status =
            |users: &str| office.put("/api/v1/policy?dry_run=true").body(&policy(users)).send().status;
        assert_eq!(status("ann: {}, anna: {}"), if is_refused { 422 } else { 200 }, "{rest}");
        assert_eq!(status("ann: {separate_from: anna}, anna: {}"), 200, "{rest}");
        assert_eq!(status("ann: {}, anna: {separate_from: ann}"), 200, "{rest}");
    }
}

#[test]
fn renaming_a_role_brings_back_no_leaver_and_any_other_change_that_does_names_them() {
    let policy = |roles: &str, held: &str| format!("roles: {{{roles}}}\nusers: {{ann: {{roles: {held}}}}}");
    let office = alone(&policy("basic: {}", "[basic]"));
    office.delete("/api/v1/users/ann").ok();
    office.apply(&policy("staff: {renamed_from: basic}", "[staff]"));
    office.get("/api/v1/users/ann").problem(404);
    assert_eq!(office.apply(&policy("staff: {}, chief: {}", "[chief]"))["returning_users"], json!(["ann"]));
}

#[test]
fn renaming_a_group_does_not_take_back_a_member_who_was_removed() {
    let office = alone(OFFICE);
    office.delete("/api/v1/groups/signers/members/ann").ok();
    let renamed = OFFICE.replace("signers:", "signatories:");
    let refusal = office.put("/api/v1/policy").body(&renamed).problem(422);
    assert!(refusal.contains("`ann` was removed from the group `signers`"), "{refusal}");
    assert!(!permits(&office, "ann", "sign", "r1"));

    office.apply(&renamed.replace("members: ann", "members: bob"));
    assert_eq!(["ann", "bob"].map(|user| permits(&office, user, "sign", "r1")), [false, true]);
}

#[test]
fn a_rename_from_an_id_that_nobody_has_is_not_confirmed() {
    let coalition = Coalition::start(ONTOLOGY, &[]);
    let office = coalition.admit("jn", "users: {alicia: {}}", &[]);
    let edit = office.put("/api/v1/users/ally?dry_run=true").json(json!({"renamed_from": "alicai"})).ok();
    let message = edit["renames"][0]["message"].to_string();
    assert!(message.contains("has no `alicai`") && message.contains("Did you mean `alicia`?"), "{edit}");
}
