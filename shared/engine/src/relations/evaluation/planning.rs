//! Which atom an attempt should prove next, and from which end.

use super::Prover;
use super::attempt::Attempt;
use super::goal::Goal;
use crate::relations::rule::{Atom, Reach};

pub(super) struct Plan<'a> {
    pub(super) atom: usize,
    pub(super) goal: Goal<'a>,
    pub(super) cost: Cost,
}

/// The least is the best, by the fields in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    access: Access,
    pub(super) is_partial: bool,
    /// Exact for a stated relation. A derived one is taken to be narrow until it has shown otherwise.
    answers: usize,
    needs_rules: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    FromAKnownEnd,
    WholeRelation,
    WholeCategory,
}

impl<'a> Prover<'a> {
    /// Nothing if no atom is left to look up.
    pub(super) fn plan(&self, attempt: &Attempt<'a>) -> Option<Plan<'a>> {
        let plans = attempt.pending().flat_map(|(place, atom)| {
            let is_check = attempt.wanted(place).is_some();
            let plan = move |goal| Plan { atom: place, goal, cost: self.cost(goal, is_check) };
            self.goals(atom, attempt).into_iter().flatten().map(plan)
        });
        plans.min_by_key(|plan| plan.cost)
    }

    /// The goals of which any one would settle the atom.
    fn goals(&self, atom: &'a Atom, attempt: &Attempt<'a>) -> [Option<Goal<'a>>; 2] {
        match *atom {
            Atom::Related(ref related, reach) => {
                let relation = &*related.relation;
                let goal = |pattern| Some(Goal::Related { relation, reach, pattern });
                match related.values(&attempt.bindings) {
                    [from @ Some(_), to @ Some(_)]
                        if reach == Reach::Whole && self.program.is_transitive(relation) =>
                    {
                        [goal([from, None]), goal([None, to])]
                    }
                    pattern => [goal(pattern), None],
                }
            }
            Atom::Member { category, .. } => [Some(Goal::Members(category)), None],
            Atom::Same(_) | Atom::Different(_) => [None, None],
        }
    }

    /// A check binds nothing, so one that is cheap to make is the best that an attempt can do.
    fn cost(&self, goal: Goal<'a>, is_check: bool) -> Cost {
        let table = self.tables.get(&goal);
        let is_partial = table.is_some_and(|table| table.is_partial());
        let found = table.map_or(0, |table| table.answers.len());
        let Goal::Related { relation, pattern, .. } = goal else {
            return Cost { access: Access::WholeCategory, is_partial, answers: found, needs_rules: false };
        };
        let (access, is_yes_or_no) = match pattern {
            [None, None] => (Access::WholeRelation, false),
            [from, to] => (Access::FromAKnownEnd, from.is_some() && to.is_some()),
        };
        let stated = if is_yes_or_no { 0 } else { self.stated.count(relation, pattern) };
        let needs_rules = self.program.derives(relation);
        let is_cheap_check = is_yes_or_no || (is_check && table.is_some());
        let answers = if is_cheap_check { 0 } else { stated.max(found).max(needs_rules.into()) };
        Cost { access, is_partial: is_partial || stated > self.width, answers, needs_rules }
    }
}
