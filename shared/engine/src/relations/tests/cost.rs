//! The work that a question takes, in steps.

use super::*;
use crate::relations::evaluation::{MAX_STEPS, Prover};

/// The answer, if there is one within the budget, and the steps taken.
fn ask(relations: &Relations, words: &str) -> (Option<bool>, usize) {
    let (fact, nurses) = (fact(words), Nurses::default());
    let mut evaluation = Prover::new(relations, &nurses);
    (evaluation.decide(fact.fact_ref()).ok(), evaluation.steps)
}

fn stating(policy: &str, facts: impl IntoIterator<Item = String>) -> Relations {
    let mut relations = read(policy).unwrap().value;
    facts.into_iter().for_each(|words| assert!(relations.insert(&fact(&words))));
    relations
}

fn chain(policy: &str, links: usize) -> Relations {
    stating(policy, (0..links).map(|link| format!("n:{link} next n:{}", link + 1)))
}

/// One doctor, one team and one ward have all the patients but one.
fn hospital(patients: usize) -> Relations {
    let policy = "
        relations:
          has_primary: {inverse_of: primary_of}
          part_of: {transitive: true, inverse_of: contains}
          colleague_of: {symmetric: true, transitive: true}
        derive:
          - primary_of(?d, ?p) ^ member_of(?d, ?t) -> cares_for(?t, ?p)
          - member_of(?a, ?t) ^ cares_for(?t, ?p) ^ record_of(?r, ?p) -> may_consult(?a, ?r)
          - colleague_of(?a, ?d) ^ primary_of(?d, ?p) ^ record_of(?r, ?p) -> may_consult(?a, ?r)
          - manages(?a, ?u) ^ contains(?u, ?p) ^ record_of(?r, ?p) -> may_consult(?a, ?r)";
    let patient = |id: String, place: &str| {
        [
            format!("patient:{id} has_primary user:{place}-doctor"),
            format!("patient:{id} part_of ward:{place}"),
            format!("record:{id} record_of patient:{id}"),
        ]
    };
    let staff = [
        "user:east-doctor member_of team:east",
        "user:nurse member_of team:east",
        "user:east-doctor colleague_of user:locum",
        "user:head manages wing:east",
        "ward:east part_of wing:east",
    ];
    let patients = (0..patients).flat_map(|id| patient(id.to_string(), "east"));
    stating(policy, patients.chain(patient("lone".into(), "west")).chain(staff.map(String::from)))
}

#[test]
fn a_decision_about_one_patient_costs_the_same_however_many_there_are() {
    let (small, large) = (hospital(100), hospital(10_000));
    for user in ["east-doctor", "nurse", "locum", "head", "stranger"] {
        for (record, is_theirs) in [("77", user != "stranger"), ("lone", false), ("missing", false)] {
            let question = format!("user:{user} may_consult record:{record}");
            let (answer, steps) = ask(&small, &question);
            assert_eq!(answer, Some(is_theirs), "{question}");
            assert!(steps < 400, "{question} took {steps} steps");
            assert_eq!(ask(&large, &question), (answer, steps), "{question}");
        }
    }
}

#[test]
fn a_stated_fact_takes_no_steps() {
    assert_eq!(ask(&hospital(10), "patient:7 part_of ward:east"), (Some(true), 0));
}

#[test]
fn a_chain_of_ten_thousand_links_is_followed_in_linear_work() {
    for (policy, relation) in [
        ("relations: {next: {transitive: true}}", "next"),
        ("relations: {next: {transitive: true, symmetric: true, inverse_of: back}}", "next"),
        ("derive: ['next(?y, ?z) ^ next(?x, ?y) -> next(?x, ?z)']", "next"),
        ("derive: ['next(?x, ?y) -> far(?x, ?y)', 'next(?x, ?y) ^ far(?y, ?z) -> far(?x, ?z)']", "far"),
        ("derive: ['next(?x, ?y) -> far(?x, ?y)', 'far(?x, ?y) ^ next(?y, ?z) -> far(?x, ?z)']", "far"),
    ] {
        // The sizes are one widening apart, so that they leave the same share to earlier rounds.
        let [short, long] = [2_500, 10_000].map(|links| {
            let (answer, steps) = ask(&chain(policy, links), &format!("n:0 {relation} n:{links}"));
            assert_eq!(answer, Some(true), "{policy}");
            steps
        });
        assert!(long < short * 9 / 2, "{policy}: {short} and {long} steps");
    }
}

#[test]
fn a_long_chain_has_a_proof_and_a_refutation() {
    let relations = chain("relations: {next: {transitive: true}}", 10_000);
    let proof = relations.proof(entity("n:0"), "next", entity("n:10000"), &Nurses::default());
    assert_eq!(proof.unwrap().unwrap().len(), 10_000 + 9_999);
    assert_eq!(ask(&relations, "n:5001 next n:5000").0, Some(false));
}

#[test]
fn the_work_does_not_depend_on_the_order_in_which_facts_were_stated() {
    let policy = "relations: {next: {transitive: true}}";
    let facts = || (0..600).map(|link| format!("n:{} next n:{}", link / 2, link * 7 % 301));
    let (forwards, backwards) = (stating(policy, facts()), stating(policy, facts().rev()));
    for to in [5, 100, 299] {
        let question = format!("n:0 next n:{to}");
        assert_eq!(ask(&forwards, &question), ask(&backwards, &question));
    }
}

#[test]
fn a_question_that_needs_too_much_has_no_answer() {
    let policy = "derive: ['nurse(?a) ^ nurse(?b) ^ differentFrom(?a, ?b) -> staffed(ward:east, ward:east)']";
    struct Endless;
    impl Membership for Endless {
        fn contains(&self, _: Category, _: Entity<'_>) -> bool {
            false
        }

        fn candidates(&self, _: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_> {
            Box::new(std::iter::repeat(entity("user:a")))
        }
    }
    let (relations, fact) = (read(policy).unwrap().value, fact("ward:east staffed ward:east"));
    let mut evaluation = Prover::new(&relations, &Endless);
    assert!(evaluation.decide(fact.fact_ref()).is_err());
    assert_eq!(evaluation.steps, MAX_STEPS + 1);
}
