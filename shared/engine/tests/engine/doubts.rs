//! No type and no spelling gets round a deny, a conflict or an invariant.

use coalition_engine::Policy;

use crate::questions::{expect_decisions, expect_of, with_grant, with_question};
use crate::scenario::{expect_problems, minute, repeated, snapshot};

const MISTYPED: [&str; 7] = [r#""true""#, r#""yes""#, "1", "null", r#""false""#, r#"["true"]"#, "{}"];

#[test]
fn a_mistyped_property_puts_a_subject_under_a_groups_denies_but_not_its_permits() {
    let rules = "groups: {temps: {}, contractors: {match: {contractor: true}, is_a: temps}}
rules: [{effect: permit, action: read}, {effect: deny, action: read, subject: {group: temps}},
        {effect: permit, action: bill, subject: {group: contractors}}]";
    for value in MISTYPED {
        let stored = format!("users: {{cy: {{properties: {{contractor: {value}}}}}}}\n{rules}");
        expect_decisions(
            &stored,
            &["-cy read a:b", "-cy bill a:b", r#"+cy read a:b {"subject": {"contractor": false}}"#],
        );
        expect_problems(
            Policy::parse(&stored),
            &["`contractor` of `user:cy` is not of the type that the group `contractors`"],
        );
        let sent = format!(r#"{{"subject": {{"contractor": {value}}}}}"#);
        expect_decisions(rules, &[&format!("-cy read a:b {sent}"), &format!("-cy bill a:b {sent}")]);
    }
    expect_decisions(rules, &["+cy read a:b", r#"+cy read a:b {"subject": {"contractor": []}}"#]);
}

#[test]
fn a_mistyped_property_puts_a_resource_under_a_collections_denies() {
    let policy = "collections: {secret: {match: {level: [3, top], kind: file}}}
resources: {doc: {a: {properties: {level: '3', kind: file}}, b: {properties: {level: '3', kind: memo}},
                  c: {properties: {level: '2', kind: file}}, d: {properties: {level: 3, kind: 7}}}}
rules: [{effect: permit}, {effect: deny, resource: {collection: secret}}]";
    expect_decisions(policy, &["-u read doc:a", "+u read doc:b", "+u read doc:c", "-u read doc:d"]);
    expect_decisions(policy, &[r#"-u read doc:c {"resource": {"level": null}}"#]);
    expect_problems(Policy::parse(policy), &["`level` of `doc:a`", "`kind` of `doc:d`"]);
}

#[test]
fn a_group_in_doubt_brings_the_denies_on_its_roles_and_those_that_are_derived() {
    let policy = "roles: {temp: {}}
users: {cy: {properties: {contractor: 'true'}}, di: {properties: {contractor: false}}}
groups: {contractors: {match: {contractor: true}, roles: temp}}
facts: [[doc:a, kept_from, kind:outside]]
derive: ['contractors(?u), kept_from(?d, ?k) -> barred(?u, ?d)']
rules: [{effect: permit}, {effect: deny, action: write, subject: {role: temp}}, {effect: deny, action: read, via: barred}]";
    expect_decisions(
        policy,
        &["-cy write doc:b", "-cy read doc:a", "+cy read doc:b", "+di write doc:b", "+di read doc:a"],
    );
}

#[test]
fn a_deny_applies_to_near_spellings_and_a_permit_does_not() {
    let policy = "users: {Alice: {}}
resources: {doc: {plan: {properties: {secret: true}}}}
collections: {secret: {match: {secret: true}}}
facts: [[user:bob, blocked, doc:Memo]]
rules:
  - {effect: permit}
  - {effect: deny, resource: {type: doc, id: Résumé}}
  - {effect: deny, resource: {type: doc, id: 7}}
  - {effect: deny, resource: {type: Vault}}
  - {effect: deny, resource: {collection: secret}}
  - {effect: deny, action: purge}
  - {effect: deny, action: write, subject: {user: Alice}}
  - {effect: deny, via: blocked}";
    let refused = [
        "u read doc:résumé",
        "u read DOC:RE\u{301}SUME\u{301}.",
        "u read doc:007",
        "u read vault:any",
        "u read doc:PLAN",
        "u PURGE doc:a",
        "alice write doc:a",
        "BOB read doc:memo",
    ];
    for question in refused {
        expect_decisions(policy, &[&format!("-{question}")]);
    }
    expect_decisions(
        policy,
        &["+u read doc:resume", "+u read doc:70", "+alicia write doc:a", "+u read doc:memo"],
    );
    expect_decisions(
        "rules: {effect: permit, resource: {type: doc, id: a}}",
        &["+u read doc:a", "-u read doc:A"],
    );
}

#[test]
fn a_deny_in_another_spelling_stops_what_roles_alone_would_permit() {
    let policy = |deny| {
        format!(
            "permissions: {{p: {{action: read, resource: {{type: doc, id: a}}}}}}
roles: {{r: {{permissions: p}}}}
users: {{u: {{roles: r}}}}
rules: {{effect: deny, {deny}}}"
        )
    };
    for (deny, warning) in [
        ("resource: {type: doc, id: A}", "also stops `doc:a`"),
        ("resource: {type: Doc}", "also stops the type `doc`"),
        ("action: Read", "also stops the action `read`"),
    ] {
        expect_decisions(&policy(deny), &["-u read doc:a"]);
        expect_problems(Policy::parse(&policy(deny)), &[warning]);
    }
}

#[test]
fn two_spellings_that_are_both_stored_are_two_things() {
    let policy = "users: {bob: {}, Bob: {}}
resources: {link: {ab: {}, aB: {}}}
rules: [{effect: permit}, {effect: deny, resource: {type: link, id: ab}}, {effect: deny, action: write, subject: {user: bob}}]";
    expect_decisions(
        policy,
        &["-u read link:ab", "+u read link:aB", "-u read link:AB", "+Bob write a:b", "-BOB write a:b"],
    );
}

#[test]
fn a_deny_on_an_organisation_applies_in_any_case() {
    for (written, applicant) in [("HOME", "home/a"), ("home", "Home/a"), ("partner:ACME", "partner:acme")] {
        let policy = format!(
            "permissions: {{p: {{concept: query, action: read, open_to: everyone}}}}
rules: {{effect: deny, subject: {{organisation: '{written}'}}}}"
        );
        for (applicant, question) in [(applicant, "-grant:g read a:b"), ("jn/a", "+grant:g read a:b")] {
            with_grant(&snapshot(&policy), &format!("{applicant} query"), |decider| {
                expect_of(decider, &[question])
            });
        }
    }
}

#[test]
fn the_denies_on_a_former_id_still_bind_and_its_permits_do_not_follow() {
    let policy = "users: {ann: {renamed_from: anna}, anna: {}}
roles: {temp: {}}
groups: {temps: {members: anna, roles: temp}}
facts: [[user:anna, blocked, doc:a], [user:anna, owns, doc:b]]
rules:
  - {effect: permit, action: [read, sign, pay]}
  - {effect: deny, via: blocked}
  - {effect: deny, action: sign, subject: {user: anna}}
  - {effect: deny, action: pay, subject: {role: temp}}
  - {effect: permit, action: write, via: owns}";
    expect_decisions(
        policy,
        &["-ann read doc:a", "+ann read doc:b", "-ann write doc:b", "-ann sign doc:b", "-ann pay doc:b"],
    );
}

#[test]
fn a_near_spelling_does_not_hide_what_speaks_against_an_exception() {
    let policy = "users: {cy: {properties: {temp: true}}}
resources: {doc: {plan: {properties: {secret: true}}}}
rules:
  - {effect: deny}
  - {effect: permit, exception: true, action: read,
     when: '!has(resource.properties.secret) && !has(subject.properties.temp)'}";
    expect_decisions(policy, &["+u read doc:memo", "-u read doc:PLAN", "-CY read doc:memo"]);
}

#[test]
fn a_deny_on_an_id_of_dots_is_not_taken_for_one_on_every_other() {
    for deny in ["resource: {type: dir, id: '..'}", "subject: {user: '.'}"] {
        let policy = format!(
            "users: {{'.': {{}}}}\ninvariants: {{action: write, reach: none}}
rules: [{{effect: permit, action: write, resource: {{type: dir}}}}, {{effect: deny, {deny}}}]"
        );
        assert!(Policy::parse(&policy).unwrap_err().to_string().contains("does not hold"), "{deny}");
    }
}

#[test]
fn a_question_with_too_many_near_spellings_is_refused_with_that_cause() {
    let policy = |count| {
        let ids =
            repeated(count, |n| format!("  '{}7{}': {{}}\n", "0".repeat(n / 40), ".".repeat(n % 40 + 1)));
        format!("resources:\n doc:\n{ids}rules: [{{effect: permit}}, {{effect: deny, action: write}}]")
    };
    expect_decisions(&policy(900), &["+u read doc:7"]);
    let crowded = snapshot(&policy(1_100));
    let explained = with_question("u read doc:7", |question| crowded.decider(minute(0)).explain(question));
    assert!(!explained.decision && explained.reason.contains("over 1000 near spellings"), "{explained:?}");
}

#[test]
fn a_side_of_a_conflict_has_one_spelling() {
    let sides = "permissions:
  create: {action: create, resource: {type: payment, id: p1}}
  approve: {action: approve, resource: {type: payment, id: p1}, routes: 'POST /approve/{id}'}";
    let policy = |more| format!("{sides}\n{more}\nconflicts: {{permissions: [create, approve]}}");
    for more in [
        "  other: {action: approve, resource: {type: payment, id: P1}}",
        "  other: {routes: 'POST /Approve/{x}'}",
        "rules: {effect: permit, action: APPROVE}",
    ] {
        expect_problems(Policy::parse(&policy(more)), &["opens the side `approve` of the conflict"]);
    }
    expect_problems(
        Policy::parse(&policy("  other: {action: approve, resource: {type: payment, id: P2}}")),
        &[],
    );
}

#[test]
fn sent_properties_and_a_near_spelling_do_not_reach_a_side_of_a_conflict() {
    let policy =
        "permissions: {approve: {action: approve, resource: {type: order, id: o1}}, place: {action: place}}
roles: {buyer: {permissions: place}}
users: {u: {roles: buyer}}
conflicts: {permissions: [approve, place]}
collections: {small: {match: {small: true}}}
rules: {effect: permit, action: approve, resource: {collection: small}}";
    let small = r#"{"resource": {"small": true}}"#;
    expect_decisions(
        policy,
        &[&format!("-u approve order:O1 {small}"), &format!("+u approve order:o2 {small}")],
    );
}

#[test]
fn a_ceiling_selects_as_a_deny_does() {
    let head = "users: {cy: {properties: {contractor: 'true'}}}\ngroups: {contractors: {match: {contractor: true}}}\n";
    for (invariant, permit) in [
        ("subject: {group: contractors}", "action: read"),
        ("action: write", "action: Write"),
        ("resource: {type: doc, id: plan}", "resource: {type: doc, id: PLAN}"),
        ("resource: {type: doc}", "resource: {type: Doc}"),
        ("resource: {type: route, id: '/admin/{x...}'}", "resource: {type: route, id: /admin/users}"),
    ] {
        let policy =
            format!("{head}invariants: {{{invariant}, reach: none}}\nrules: {{effect: permit, {permit}}}");
        let problems = Policy::parse(&policy).expect_err(invariant);
        assert!(problems.to_string().contains("does not hold"), "{problems}");
    }
}

#[test]
fn a_relation_that_is_nearly_a_denys_is_named() {
    let policy = "relations: {blocked: {}}\nfacts: [[user:a, Blocked, doc:a]]\nrules: [{effect: permit}, {effect: deny, via: blocked}]";
    expect_problems(Policy::parse(policy), &["`Blocked` is not the `blocked`"]);
}

#[test]
fn a_ceiling_that_holds_only_without_a_context_says_so() {
    let policy = |when| {
        format!(
            "rules: {{effect: permit, action: write, when: \"{when}\"}}\ninvariants: {{action: write, reach: none}}"
        )
    };
    for when in ["has(context.ticket)", "context.?urgent.orValue(false)", "'ticket' in context"] {
        expect_problems(
            Policy::parse(&policy(when)),
            &["warning 2:13 this invariant may not hold for a request"],
        );
    }
    expect_problems(Policy::parse(&policy("subject.type == 'robot' && context.urgent")), &[]);
}

#[test]
fn a_condition_of_a_deny_stops_the_near_spellings_of_a_name_that_it_tests() {
    let denying = |when: &str| format!("rules: [{{effect: permit}}, {{effect: deny, when: \"{when}\"}}]");
    for (when, lines) in [
        ("resource.id == 'café'", &["-u read a:CAFÉ", "-u read a:café.", "+u read a:cafe"][..]),
        ("'Café' == resource.id", &["-u read a:café"]),
        ("resource.id in ['7', 'b']", &["-u read a:007", "+u read a:70"]),
        ("resource.type in {'vault': true}", &["-u read Vault:b", "+u read a:b"]),
        ("action.name == 'purge'", &["-u PURGE a:b", "+u read a:b"]),
        (
            "resource.id.startsWith('Secret-')",
            &["-u read a:SECRET-1", "-u read a:ｓecret-1", "+u read a:secret"],
        ),
        ("resource.id.endsWith('.pdf')", &["-u read a:b.PDF", "-u read a:b.pdf.", "+u read a:bpdf"]),
        ("resource.id.endsWith('.') || resource.id.contains('\u{200b}')", &["+u read a:b"]),
        (
            "resource.id.endsWith('.pdf') && !resource.id.startsWith('open-')",
            &["-u read a:OPEN-b.PDF", "-u read a:OPEN-b.pdf", "+u read a:open-b.PDF", "+u read a:OPEN-b"],
        ),
        ("resource.id != 'Public'", &["+u read a:Public", "-u read a:public"]),
        ("!resource.id.startsWith('Pub')", &["+u read a:Public", "-u read a:public"]),
        ("resource.id == '/a/b'", &["-u GET route:/A./b/", "+u GET route:/a/b/c"]),
        ("resource.id.startsWith('/a/')", &["-u GET route:/A./b", "+u GET route:/ab"]),
        ("context.owner == subject.id", &[r#"-ANN read a:b {"context": {"owner": "ann"}}"#]),
        ("context.colour == 'red'", &[r#"+u read a:b {"context": {"colour": "RED"}}"#]),
    ] {
        expect_decisions(&denying(when), lines);
    }
    expect_decisions("rules: {effect: permit, when: \"resource.id == 'café'\"}", &["-u read a:CAFÉ"]);

    let stored = "resources: {a: {b: {}, B: {}}}\n";
    expect_decisions(&(denying("resource.id == 'b'") + "\n" + stored), &["+u read a:B", "-u read a:b."]);
    let renamed = "users: {anna: {renamed_from: ann}}\n";
    expect_decisions(
        &(denying("subject.id == 'ann'") + "\n" + renamed),
        &["-anna read a:b", "+bob read a:b"],
    );

    expect_decisions(&(denying("subject.id == 'Ann'") + "\n" + renamed), &["-anna read a:b"]);
    let by_fact = "facts: [[user:Ann, barred, a:b]]\nrules: [{effect: permit}, {effect: deny, via: barred}]";
    expect_decisions(&format!("{renamed}{by_fact}"), &["-anna read a:b", "+anna read a:c"]);

    let offered = "permissions: {browse: {concept: query, action: read}}\n";
    let provider = snapshot(&(denying("subject.properties.subject == 'jn/alice'") + "\n" + offered));
    with_grant(&provider, "jn/ALICE query", |decider| expect_of(decider, &["-grant:g read a:b"]));
    with_grant(&provider, "jn/bob query", |decider| expect_of(decider, &["+grant:g read a:b"]));
}
