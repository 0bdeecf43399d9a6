//! One compilation, what each caller tolerates of it, and what becomes of edits under a new text.

use std::sync::Arc;

use coalition_engine::{
    CarriedEdits, Checked, Compilation, EntryEdit, EntryKey, Ontology, Problems, Snapshot, Tolerance, compile,
};

use crate::questions::expect_of;
use crate::scenario::{expect_problems, minute};

const ARCHIVE: &str = "
permissions: {edit: {action: write}}
roles: {editor: {permissions: edit}}
users: {ann: {}, bob: {}, cy: {}}
groups: {staff: {members: [ann, bob]}, editors: {roles: editor}}
collections: {drafts: {concept: draft, members: 'doc:d'}}
rules: {name: papers, effect: permit, subject: {group: staff}, action: write, resource: {concept: paper}}
invariants: {name: frozen, action: write, reach: none}
";
const APART: &str = "concepts: {draft: {}, paper: {}}";
const LINKED: &str = "concepts: {draft: {is_a: paper}, paper: {}}";

fn ontology(text: &str) -> Option<Arc<Ontology>> {
    Some(Ontology::parse(text).unwrap().value.into())
}

fn set(key: EntryKey, definition: &str) -> EntryEdit {
    EntryEdit::set(key, definition)
}

fn user(id: &str) -> EntryKey {
    EntryKey::User(id.into())
}

fn rule(name: &str) -> EntryKey {
    EntryKey::Rule(name.into())
}

fn membership(user: &str, group: &str) -> EntryKey {
    EntryKey::Membership { user: user.into(), group: group.into() }
}

/// As an agent makes an edit. The short way and the long one must agree.
fn edited(text: &str, before: &Snapshot, edit: EntryEdit) -> Result<Checked<Snapshot>, Problems> {
    let tolerance = Tolerance::NOTHING.faults_of(before);
    let edits = [edit];
    let anew = compile(text, &edits, Some(Arc::clone(before.ontology()))).accept(tolerance);
    if let Some(in_place) = Compilation::of_edits(before, &edits) {
        assert_eq!(in_place.accept(tolerance).is_ok(), anew.is_ok(), "{edits:?}");
    }
    anew
}

fn in_force(text: &str, concepts: &str) -> Snapshot {
    let tolerance = Tolerance::NOTHING.unknown_concepts().broken_invariants();
    compile(text, &[], ontology(concepts)).accept(tolerance).unwrap().value
}

#[test]
fn one_compilation_reports_every_kind_of_fault_and_the_caller_chooses() {
    let text = format!("{ARCHIVE}max_ttl: 1h").replace("{action: write}", "{action: write, concept: gone}");
    let compilation = compile(&text, &[], ontology(LINKED));
    let nothing = Tolerance::NOTHING;
    expect_problems(compilation.accept(nothing), &["error 2:46", "error 8:13"]);
    expect_problems(compilation.accept(nothing.unknown_concepts()), &["warning 2:46", "error 8:13"]);
    expect_problems(compilation.accept(nothing.broken_invariants()), &["error 2:46", "warning 8:13"]);
    let anything = nothing.unknown_concepts().broken_invariants();
    expect_problems(compilation.accept(anything), &["warning 2:46", "warning 8:13"]);
    expect_problems(
        compile("users: {a: {roles: gone}}", &[], None).accept(anything),
        &["error 1:20 unknown role"],
    );
    expect_problems(compile("{", &[], None).accept(anything), &["error"]);
}

#[test]
fn an_invariant_about_concepts_holds_against_every_route_of_editing() {
    let before = in_force(ARCHIVE, APART);
    for edit in [
        set(rule("x"), "{effect: permit, action: write, subject: {user: cy}}"),
        set(user("cy"), "roles: editor"),
        set(membership("cy", "editors"), ""),
    ] {
        expect_problems(edited(ARCHIVE, &before, edit), &["error 8:13 the invariant `frozen` does not hold"]);
    }
    let about_nothing = set(rule("x"), "{effect: deny, resource: {concept: papre}}");
    expect_problems(edited(ARCHIVE, &before, about_nothing), &["error"]);
}

#[test]
fn an_edit_answers_only_for_the_faults_that_it_brings() {
    let broken = in_force(ARCHIVE, LINKED);
    for edit in [
        EntryEdit::removal(user("ann")),
        EntryEdit::removal(user("cy")),
        EntryEdit::removal(membership("bob", "staff")),
        set(user("di"), "{}"),
        set(rule("x"), "{effect: deny, subject: {user: bob}}"),
    ] {
        expect_problems(
            edited(ARCHIVE, &broken, edit),
            &["warning 8:13 the invariant `frozen` does not hold"],
        );
    }
    for edit in [set(membership("cy", "staff"), ""), set(user("ann"), "roles: editor")] {
        expect_problems(edited(ARCHIVE, &broken, edit), &["error 8:13"]);
    }
    let lacking = in_force(ARCHIVE, "concepts: {draft: {}}");
    assert!(edited(ARCHIVE, &lacking, set(rule("x"), "{effect: deny, resource: {concept: paper}}")).is_ok());
}

#[test]
fn a_floor_that_was_broken_lets_a_leaver_go_but_not_one_that_held() {
    let text = "permissions: {sign: {action: sign}}\nroles: {r: {permissions: sign}}\nusers: {a: {roles: r}, b: {roles: r}}
invariants: {action: sign, resource: {type: deed, id: d}, per: resource, at_least: ";
    let [held, broken] = ["2}", "3}"].map(|least| format!("{text}{least}"));
    assert!(edited(&held, &in_force(&held, APART), EntryEdit::removal(user("a"))).is_err());
    assert!(edited(&broken, &in_force(&broken, APART), EntryEdit::removal(user("a"))).is_ok());
}

#[test]
fn a_removed_user_that_a_rule_names_is_a_fault_either_way_and_a_removed_rule_names_nobody() {
    let text = "users: {a: {}}\nrules: {name: r, effect: permit, subject: {user: a}}";
    let leaves = EntryEdit::removal(user("a"));
    expect_problems(
        edited(text, &in_force(text, APART), leaves.clone()),
        &["error a rule or an invariant names the user `a`"],
    );
    assert!(compile(text, &[EntryEdit::removal(rule("r")), leaves], None).accept(Tolerance::NOTHING).is_ok());
}

#[test]
fn a_membership_gives_and_takes_a_groups_roles_and_is_held_to_the_conflicts() {
    let text = "permissions: {buy: {action: buy}, pay: {action: pay}}
roles: {buyer: {permissions: buy}, payer: {permissions: pay}}
conflicts: {permissions: [buy, pay]}
users: {a: {}, b: {}}
groups: {buyers: {roles: buyer, members: a}, payers: {roles: payer}}";
    let edits = [EntryEdit::removal(membership("a", "buyers")), set(membership("b", "buyers"), "")];
    let before = in_force(text, APART);
    for compilation in [Compilation::of_edits(&before, &edits).unwrap(), compile(text, &edits, None)] {
        let after = compilation.accept(Tolerance::NOTHING).unwrap().value;
        expect_of(&after.decider(minute(0)), &["-a buy x:y", "+b buy x:y"]);
        assert_eq!(Vec::from_iter(after.policy().members_of("buyers").unwrap()), ["b"]);
    }
    expect_of(&before.decider(minute(0)), &["+a buy x:y", "-b buy x:y"]);
    expect_problems(
        edited(text, &before, set(membership("a", "payers"), "")),
        &["user `a` holds `buy` and `pay`"],
    );
    expect_problems(edited(text, &before, set(membership("a", "payer"), "")), &["did you mean `payers`?"]);
}

#[test]
fn a_membership_goes_with_its_user_or_follows_a_rename() {
    let edits = ["a", "b", "c"].map(|id| set(membership(id, "g"), ""));
    let before = "users: {a: {}, b: {}, c: {}}\ngroups: {g: {}}";
    let carried = CarriedEdits::between(
        edits.to_vec(),
        before,
        "users: {a: {}, d: {renamed_from: c}}\ngroups: {g: {}}",
    );
    assert_eq!(carried.kept, [edits[0].clone(), set(membership("d", "g"), "")]);
    assert_eq!(carried.superseded, [edits[1].clone()]);
}

#[test]
fn an_edit_by_place_never_drops_a_deny_and_never_brings_a_permit_back() {
    let (read, write) = ("{effect: permit, action: read}", "{effect: permit, action: write}");
    let (no_read, no_write) = ("{effect: deny, action: read}", "{effect: deny, action: write}");
    let removal = EntryEdit::removal(rule("#1"));
    for (edit, before, after, decisions) in [
        (&removal, vec![write, read], vec![no_read, write, read], ["-u read a:b", "-u write a:b"]),
        (&removal, vec![write, read], vec![read], ["+u read a:b", "-u write a:b"]),
        (&removal, vec![no_read, read], vec![no_read, read, write], ["-u read a:b", "+u write a:b"]),
        (&set(rule("#1"), write), vec![], vec![no_read, read], ["-u read a:b", "-u write a:b"]),
        (&set(rule("#1"), no_write), vec![], vec![no_read, read, write], ["-u read a:b", "-u write a:b"]),
    ] {
        let [before, after] = [before, after].map(|rules| format!("rules: [{}]", rules.join(", ")));
        let kept = CarriedEdits::between(vec![edit.clone()], &before, &after).kept;
        let snapshot = compile(&after, &kept, None).accept(Tolerance::NOTHING).unwrap().value;
        expect_of(&snapshot.decider(minute(0)), &decisions);
    }
}

#[test]
fn an_edit_cannot_make_certain_what_a_broken_ceiling_only_made_possible() {
    let text = "rules: {name: r, effect: permit, action: write, when: context.ok}\ninvariants: {action: write, reach: none}";
    let broken = in_force(text, APART);
    assert!(edited(text, &broken, set(rule("r"), "{effect: permit, action: write}")).is_err());
    assert!(edited(text, &broken, set(user("a"), "{}")).is_ok());
}

#[test]
fn added_and_removed_memberships_follow_every_kind_of_rename() {
    let before = "users: {a: {}, b: {}}\ngroups: {g: {}, h: {members: a}}";
    let members = |edits: &[EntryEdit], after: &str| {
        let kept = CarriedEdits::between(edits.to_vec(), before, after).kept;
        let snapshot = compile(after, &kept, None).accept(Tolerance::NOTHING).unwrap().value;
        ["g", "h"].map(|group| Vec::from_iter(snapshot.policy().members_of(group).unwrap()).join(" "))
    };
    let edits = [set(membership("a", "g"), ""), EntryEdit::removal(membership("a", "h"))];
    let swapped = "users: {a: {renamed_from: b}, b: {renamed_from: a}}\ngroups: {g: {}, h: {members: b}}";
    assert_eq!(members(&edits, swapped), ["b", ""]);
    assert_eq!(members(&edits, "users: {z: {renamed_from: a}}\ngroups: {g: {}, h: {members: z}}"), ["z", ""]);
    let of_an_added_user = [set(user("c"), "{}"), set(membership("c", "g"), "")];
    assert_eq!(
        members(&of_an_added_user, "users: {z: {renamed_from: c}}\ngroups: {g: {}, h: {}}"),
        ["c z", ""]
    );
}
