//! Renaming and deleting concepts, and how two versions differ.

use coalition_engine::{Evolution, Ontology, Snapshot};
use serde_json::json;

use crate::owl::derived;
use crate::scenario::{ONTOLOGY, expect_problems, ontology, snapshot};

fn concepts(list: &str) -> Ontology {
    ontology(&format!("concepts: {{{list}}}"))
}

/// Such as `a>b` for "`a` now stands for `b`", or `a~b` if only as a credential.
fn widenings(before: &str, after: &str, mapped: &[&str]) -> String {
    let (before, after) = (concepts(before), concepts(after));
    let all = Evolution::between(&before, &after).widenings(mapped).into_iter();
    let all =
        all.map(|it| format!("{}{}{}", it.concept, if it.in_requests { '>' } else { '~' }, it.now_covers));
    all.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_renamed_concept_answers_to_every_name_that_it_had() {
    let original = ontology(ONTOLOGY);
    let renamed = original.with_concept_renamed("QUERY", "lookup").unwrap().value;
    let diff = Evolution::between(&original, &renamed).diff();
    assert_eq!(
        json!([diff.renamed, diff.changed, diff.added, diff.removed]),
        json!([[{"from": "query", "to": "lookup"}], [], [], []])
    );

    let again = renamed.with_concept_renamed("query", "find").unwrap().value;
    let edited = again.with_concept("lookup", "description: Edited").unwrap().value;
    assert_eq!(
        ["query", "Lookup", "urn:coalition:concepts#query"].map(|it| edited.canonical(it)),
        [Some("find"); 3]
    );
    assert!(edited.is_at_or_below("detailed_query", "find"));
    assert_eq!(edited.with_concept("find", "aliases: []").unwrap().value.canonical("query"), None);

    let back = again.with_concept_renamed("find", "query").unwrap().value;
    assert_eq!(back.concept("query").unwrap().1.aliases, ["lookup", "find"]);
}

#[test]
fn a_rename_widens_nothing_at_a_member() {
    let before = snapshot("permissions: {p: {concept: detailed_query, requires: broker}}");
    let renamed = [("query", "lookup"), ("detailed_query", "details"), ("broker", "agent")]
        .iter()
        .fold(ontology(ONTOLOGY), |it, (old, new)| it.with_concept_renamed(old, new).unwrap().value);
    let after = Snapshot::new(before.policy().clone(), renamed.into());
    assert!(after.warnings.is_empty());
    assert_eq!(after.value.widenings_since(before.ontology()), []);
    assert_eq!(after.value.offers()[0].concept, "details");
}

#[test]
fn no_name_can_stand_for_two_concepts() {
    let ontology = concepts("a: {aliases: old}, b: {iri: 'x:b'}");
    expect_problems(ontology.with_concept_renamed("b", "a"), &["`a` is the name of another concept"]);
    for taken in ["A", "old"] {
        expect_problems(ontology.with_concept_renamed("b", taken), &["already stands for `a`"]);
    }
    expect_problems(ontology.with_concept_renamed("b", "\n"), &["a name cannot be empty"]);
    for definition in ["aliases: a", "aliases: old", "iri: 'x:b'", "iri: 'urn:coalition:concepts#a'"] {
        expect_problems(ontology.with_concept("c", definition), &["would stand for both"]);
    }
}

#[test]
fn a_replacement_keeps_the_names_of_the_concepts_that_remain() {
    let before = concepts("new: {aliases: [old, older]}, a: {iri: 'x:1'}, gone");
    let replacement = Ontology::parse("concepts: {old, b: {iri: 'x:1'}}").unwrap();
    let after = replacement.keeping_names_of(&before).unwrap().value;
    assert_eq!(
        ["new", "older", "a", "gone"].map(|it| after.canonical(it)),
        [Some("old"), Some("old"), Some("b"), None]
    );
}

#[test]
fn deleting_a_concept_drops_what_was_said_by_way_of_it_and_derives_nothing_new() {
    let before = ontology(
        "concepts: {a, b, c, both, x: {is_a: [a, b]}, y: {is_a: a}}
axioms: [{equivalent: [both, {all_of: [a, b]}]}, {disjoint: [b, c, y]}]",
    );
    assert_eq!(["b", "x"].map(|it| before.users_of(it)), [Some("`x`, and 2 of the axioms".into()), None]);
    let after = before.without_concept("b").unwrap().value;
    assert_eq!(derived(&after), "x<a y<a");
    assert_eq!(json!(after)["axioms"], json!([{"disjoint": ["c", "y"]}]));
}

#[test]
fn every_way_to_stand_for_more_is_a_widening() {
    let chain = "top, a: {is_a: top}, b, leaf: {is_a: b}";
    let moved = "top, a: {is_a: top}, b: {is_a: a}, leaf: {is_a: b}";
    for (before, after, mapped, expected) in [
        (chain, chain, &["leaf"][..], ""),
        (moved, chain, &["leaf"], ""),
        (chain, moved, &[], "a>b"),
        (chain, moved, &["leaf"], "a>b a>leaf top>leaf"),
        ("a, b", "a, new: {is_a: a}, b: {part_of: new}", &[], "a>b"),
        ("a, b", "a, b, new: {is_a: a}", &["a", "b"], ""),
        ("a, b", "a: {equivalent_to: b}, b", &[], "a>b b>a"),
        ("a, b", "a: {aliases: b}", &["b"], "a>a a>b"),
        ("a, b: {part_of: a}", "a, b: {is_a: a}", &[], "a~b"),
        ("a, b: {is_a: a}", "c: {aliases: a}, b: {is_a: c}", &["a", "b"], ""),
    ] {
        assert_eq!(widenings(before, after, mapped), expected, "{before} to {after}");
    }
}

#[test]
fn an_axiom_can_widen_concepts_whose_own_entries_stay_the_same() {
    let text = "concepts: {a, b, both, x: {is_a: [a, b]}}";
    let (before, after) =
        (ontology(text), ontology(&format!("{text}\naxioms: {{every: {{all_of: [a, b]}}, is_a: both}}")));
    let evolution = Evolution::between(&before, &after);
    assert_eq!((evolution.diff().changed.len(), evolution.diff().axioms_added), (0, 1));
    assert_eq!(
        json!(evolution.widenings(&[]))[0],
        json!({"concept": "both", "now_covers": "x", "in_requests": true, "in_credentials": true})
    );
}

#[test]
fn a_concept_whose_name_falls_to_a_namesake_is_removed_and_not_renamed() {
    let rivals = "Person: {iri: 'x:a/Person'}, 'x:b/Person': {iri: 'x:b/Person'}";
    for (before, after, gone) in [
        ("query, Query", "Query", "query"),
        (rivals, "'x:b/Person': {iri: 'x:b/Person'}", "Person"),
        (rivals, "Person: {iri: 'x:b/Person'}", "Person"),
    ] {
        let (before, after) = (concepts(before), concepts(after));
        let evolution = Evolution::between(&before, &after);
        assert_eq!(evolution.diff().removed, [gone]);
        assert!(evolution.widenings(&[]).iter().any(|it| it.now_covers == gone));
    }
    let (before, merged) = (concepts("a, b"), concepts("a: {aliases: b}"));
    assert_eq!(Evolution::between(&before, &merged).successor("b"), Some("a"));
}

#[test]
fn a_concept_that_moves_to_another_namespace_answers_to_its_earlier_iri() {
    let replacement = Ontology::parse("concepts: {a: {iri: 'x:2/a'}}").unwrap();
    let after = replacement.keeping_names_of(&concepts("a: {iri: 'x:1/a'}")).unwrap().value;
    assert_eq!(after.canonical("x:1/a"), Some("a"));
}
