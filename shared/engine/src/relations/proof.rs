//! Why a fact holds.

use foldhash::{HashMap, HashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::Category;
use super::fact::FactRef;
use super::rule::{Atom, Bindings, Rule};
use crate::question::Entity;

/// One line of a proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Step {
    /// What holds, such as `treats(user:dana, patient:p1)`.
    pub fact: String,
    /// That it is stated, or the rule by which it follows.
    pub because: String,
}

/// How each fact that is not stated was first concluded. Its premises were known by then, so following
/// them never leads in a circle.
#[derive(Default)]
pub(super) struct Derivations<'a>(HashMap<FactRef<'a>, (&'a Rule, Box<Bindings<'a>>)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Line<'a> {
    Related(FactRef<'a>),
    Member { category: Category, name: &'a str, entity: Entity<'a> },
}

enum Visit<'a> {
    Premises(Line<'a>),
    Conclusion(Line<'a>),
}

impl<'a> Derivations<'a> {
    pub(super) fn note(&mut self, fact_ref: FactRef<'a>, rule: &'a Rule, bindings: Box<Bindings<'a>>) {
        self.0.entry(fact_ref).or_insert((rule, bindings));
    }

    /// For a claim that holds. Each fact comes once, after its premises.
    pub(super) fn proof_of(&self, fact_ref: FactRef<'a>) -> Vec<Step> {
        let (mut steps, mut seen) = (Vec::new(), HashSet::default());
        let mut visits = vec![Visit::Premises(Line::Related(fact_ref))];
        while let Some(visit) = visits.pop() {
            match visit {
                Visit::Premises(line) if seen.insert(line) => {
                    visits.push(Visit::Conclusion(line));
                    visits.extend(self.premises(line).into_iter().rev().map(Visit::Premises));
                }
                Visit::Premises(_) => {}
                Visit::Conclusion(line) => steps.push(self.step(line)),
            }
        }
        steps
    }

    fn premises(&self, line: Line<'a>) -> Vec<Line<'a>> {
        let Line::Related(fact_ref) = line else { return Vec::new() };
        let Some((rule, bindings)) = self.0.get(&fact_ref) else { return Vec::new() };
        let premise = |atom: &'a Atom| match atom {
            Atom::Related(related, _) => {
                let [from, to] = related.values(bindings);
                Some(Line::Related(FactRef { from: from?, relation: &related.relation, to: to? }))
            }
            Atom::Member { category, name, term } => {
                Some(Line::Member { category: *category, name, entity: term.value(bindings)? })
            }
            Atom::Same(_) | Atom::Different(_) => None,
        };
        rule.body.iter().filter_map(premise).collect()
    }

    fn step(&self, line: Line<'a>) -> Step {
        let (fact, because) = match line {
            Line::Related(fact_ref) => {
                (fact_ref.to_string(), self.0.get(&fact_ref).map_or("stated", |(rule, _)| &rule.because))
            }
            Line::Member { category, name, entity } => {
                let because = match category {
                    Category::Role(_) => "a holder of the role",
                    Category::Group(_) => "a member of the group",
                    Category::Collection(_) => "in the collection",
                };
                (format!("{name}({entity})"), because)
            }
        };
        Step { fact, because: because.to_owned() }
    }
}
