//! On random policies and changes, answers agree with the model, and every proof is valid in it.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::model::{Atom, ENTITIES, Rule, Term, Triple, VARIABLES, World, closure};
use super::{Fact, Nurses, fact, read};
use crate::relations::evaluation::Prover;
use crate::relations::{Step, check_rule};

const RELATIONS: usize = 4;

/// Symmetric, transitive, inverse of, and implies.
type Declaration = (bool, bool, Option<usize>, Option<usize>);

fn triple() -> impl Strategy<Value = Triple> {
    (0..RELATIONS, 0..ENTITIES, 0..ENTITIES)
}

fn declaration() -> impl Strategy<Value = Declaration> {
    let other = || prop::option::weighted(0.2, 0..RELATIONS);
    (prop::bool::weighted(0.15), prop::bool::weighted(0.35), other(), other())
}

fn rule() -> impl Strategy<Value = Rule> {
    let term = || prop_oneof![9 => (0..VARIABLES).prop_map(Term::Variable), 1 => (0..ENTITIES).prop_map(Term::Constant)];
    let related = || (0..RELATIONS, term(), term());
    let atom = prop_oneof![
        8 => related().prop_map(|(relation, from, to)| Atom::Related(relation, from, to)),
        2 => term().prop_map(Atom::Nurse),
        1 => (term(), term()).prop_map(|(left, right)| Atom::Same(left, right)),
        1 => (term(), term()).prop_map(|(left, right)| Atom::Different(left, right)),
    ];
    (prop::collection::vec(atom, 1..5), related())
        .prop_map(|(body, head)| Rule { body, head })
        .prop_filter("safe", |rule| check_rule(&rule.text()).is_ok())
}

/// The policy's text, and the model's rule for each reason that a proof may give.
fn policy(declarations: &[Declaration], rules: Vec<Rule>) -> (String, BTreeMap<String, Rule>) {
    let (mut text, mut reasons) = ("derive:\n".to_owned(), BTreeMap::new());
    for (place, rule) in rules.into_iter().enumerate() {
        text += &format!("  - {}\n", rule.text());
        reasons.insert(format!("the rule on line {}: {}", place + 2, rule.text()), rule);
    }
    text += "relations:\n";
    let [x, y, z] = [0, 1, 2].map(Term::Variable);
    for (own, &(symmetric, transitive, inverse, implied)) in declarations.iter().enumerate() {
        let name = |other: Option<usize>| other.map_or("[]".to_owned(), |other| format!("r{other}"));
        let others = format!("inverse_of: {}, implies: {}", name(inverse), name(implied));
        text += &format!("  r{own}: {{symmetric: {symmetric}, transitive: {transitive}, {others}}}\n");
        let copy = |from, head| Rule { body: vec![Atom::Related(from, x, y)], head };
        let chain =
            Rule { body: vec![Atom::Related(own, x, y), Atom::Related(own, y, z)], head: (own, x, z) };
        reasons.extend(symmetric.then(|| (format!("`r{own}` is symmetric"), copy(own, (own, y, x)))));
        reasons.extend(transitive.then(|| (format!("`r{own}` is transitive"), chain)));
        reasons.extend(implied.map(|to| (format!("`r{own}` implies `r{to}`"), copy(own, (to, x, y)))));
        for (from, to) in inverse.into_iter().flat_map(|other| [(own, other), (other, own)]) {
            reasons.insert(format!("`r{to}` is the inverse of `r{from}`"), copy(from, (to, y, x)));
        }
    }
    (text, reasons)
}

fn fact_of((relation, from, to): Triple) -> Fact {
    fact(&format!("e:{from} r{relation} e:{to}"))
}

fn check_proof(steps: &[Step], reasons: &BTreeMap<String, Rule>, world: &World) {
    let mut shown = World::default();
    for Step { fact, because } in steps {
        let numbers: Vec<_> = fact.chars().filter_map(|it| it.to_digit(10)).map(|it| it as usize).collect();
        let is_sound_and_new = match numbers[..] {
            [nurse] => world.nurses.contains(&nurse) && shown.nurses.insert(nurse),
            [relation, from, to] => {
                let triple = (relation, from, to);
                let follows = match &**because {
                    "stated" => world.facts.contains(&triple),
                    reason => reasons[reason].conclusions(&shown).contains(&triple),
                };
                follows && shown.facts.insert(triple)
            }
            _ => false,
        };
        assert!(is_sound_and_new, "{fact} in {steps:#?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    #[test]
    fn answers_and_proofs_agree_with_the_model(
        declarations in prop::collection::vec(declaration(), RELATIONS),
        rules in prop::collection::vec(rule(), 0..6),
        changes in prop::collection::vec((prop::bool::weighted(0.7), triple()), 0..30),
        nurses in prop::collection::btree_set(0..ENTITIES, 0..4),
        questions in prop::collection::vec(triple(), 6),
        // In so small a world, only a narrow first round cuts tables short.
        width in 1..4_usize,
    ) {
        let (text, reasons) = policy(&declarations, rules);
        let mut relations = read(&text).unwrap().value;
        let mut world = World { nurses, ..World::default() };
        for (is_insertion, triple) in changes {
            if is_insertion {
                prop_assert_eq!(relations.insert(&fact_of(triple)), world.facts.insert(triple));
            } else {
                let triple = world.facts.range(triple..).next().copied().unwrap_or(triple);
                prop_assert_eq!(relations.remove(&fact_of(triple)), world.facts.remove(&triple));
            }
        }
        prop_assert_eq!(relations.len(), world.facts.len());

        let members = world.nurses.iter().map(|nurse| format!("e:{nurse}")).collect();
        let nurses = Nurses { members, others: vec!["e:0".into(), "e:1".into()] };
        let expected = closure(&reasons.values().cloned().collect::<Vec<_>>(), world.clone());
        for triple in questions {
            let (fact, holds) = (fact_of(triple), expected.contains(&triple));
            prop_assert_eq!(relations.is_stated(&fact), world.facts.contains(&triple));
            let answer = Prover::new(&relations, &nurses).starting_at(width).decide(fact.fact_ref());
            prop_assert_eq!(answer.unwrap(), holds, "{} at width {} by\n{}", fact, width, text);
            let proof = relations.proof(fact.from(), fact.relation(), fact.to(), &nurses).unwrap();
            prop_assert_eq!(proof.is_some(), holds, "{} by\n{}", fact, text);
            if let Some(steps) = proof {
                prop_assert_eq!(&steps.last().unwrap().fact, &fact.to_string());
                check_proof(&steps, &reasons, &world);
            }
        }
    }
}
