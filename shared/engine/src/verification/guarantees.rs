//! What a policy promises, and may have stopped keeping while it is in force: its invariants, that the users
//! whom it names exist, and that the sides of its conflicts have one spelling.

use std::cell::LazyCell;

use super::invariants::{self, Check};
use super::survey::MAX_CHECKS;
use crate::condition::{Condition, Input, Usage};
use crate::policy::{Policy, ResourceSelector};
use crate::problem::{Problem, Report, Severity};
use crate::snapshot::Snapshot;
use crate::table::RuleId;
use crate::topics::Topics;

#[derive(Clone, Copy)]
pub(crate) struct Guarantees<'a> {
    policy: &'a Policy,
    topics: &'a Topics,
}

impl<'a> Guarantees<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot) -> Self {
        Self { policy: snapshot.policy(), topics: snapshot.topics() }
    }

    pub(crate) fn depend_on_ontology(self) -> bool {
        self.policy.decides_by_concepts()
            || self
                .policy
                .invariants()
                .iter()
                .any(|invariant| matches!(invariant.what, ResourceSelector::Concept(_)))
    }

    /// What the `excuses` cover is only a warning.
    pub(crate) fn check(self, excuses: Excuses<'_>, report: &mut Report) {
        self.check_names(excuses.earlier.map(|earlier| earlier.policy), report);
        let mut allowance = MAX_CHECKS;
        let swayed = LazyCell::new(|| rules_swayed_by_what_is_sent(self.policy));
        for demand in invariants::demands(self.policy) {
            let at = demand.invariant.at;
            let name = match &demand.invariant.name {
                Some(name) => format!("the invariant `{name}`"),
                None => "this invariant".to_owned(),
            };
            let check = Check::new(demand, self.topics);
            let Some(left) = allowance.checked_sub(check.cost()) else {
                let problem = Problem::error(at, format!("{name} takes more than {MAX_CHECKS} checks"));
                return report
                    .add(excused(problem.help("narrow its subject or its resource"), excuses.cover_size()));
            };
            allowance = left;
            if let Some(counterexample) = check.counterexample() {
                let problem = Problem::error(at, format!("{name} does not hold: {counterexample}"));
                report.add(excused(problem, excuses.cover(&check)));
            } else if demand.is_ceiling()
                && !swayed.is_empty()
                && let Some(counterexample) = check.doubting(&swayed).counterexample()
            {
                let message =
                    format!("{name} may not hold for a request that has a context: {counterexample}");
                let help = "a condition tests whether a value is sent, and invariants are checked with none";
                report.add(Problem::warning(at, message).help(help));
            }
        }
    }

    pub(crate) fn check_names(self, earlier: Option<&Policy>, report: &mut Report) {
        for problem in self.policy.misspelt_sides() {
            let is_same = |old: &Problem| old.message == problem.message;
            let is_old = earlier.is_some_and(|earlier| earlier.misspelt_sides().iter().any(is_same));
            report.add(excused(problem.clone(), is_old));
        }
        for id in self.policy.removed_named_users() {
            let message = format!("a rule or an invariant names the user `{id}`");
            let problem = Problem::error(None, message).help("remove that first, or keep the user");
            let is_old = earlier.is_some_and(|earlier| earlier.removed_named_users().any(|old| old == id));
            report.add(excused(problem, is_old));
        }
    }
}

/// The failures that are not held against a policy. The default has none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Excuses<'a> {
    /// Whatever this broke already, if it is no worse.
    pub(crate) earlier: Option<Guarantees<'a>>,
    /// Whether the policy differs from `earlier` only by users that were removed.
    pub(crate) only_removes_users: bool,
    /// Every invariant that demands some access, as an ontology that lacks concepts can make it fail.
    pub(crate) floors: bool,
}

impl Excuses<'_> {
    fn cover(self, failed: &Check<'_>) -> bool {
        if self.floors && !failed.demand().is_ceiling() {
            return true;
        }
        let Some(earlier) = self.earlier else { return false };
        let same = invariants::demands(earlier.policy).find(|demand| demand.is_same_as(failed.demand()));
        let same = same.map(|demand| Check::new(demand, earlier.topics));
        same.is_some_and(|same| same.cost() <= MAX_CHECKS && failed.is_no_worse_than(&same))
    }

    /// What is too large to check cannot be compared, but a leaver must be able to go.
    fn cover_size(self) -> bool {
        self.earlier.filter(|_| self.only_removes_users).is_some_and(|earlier| {
            let checks = invariants::demands(earlier.policy).map(|demand| Check::new(demand, earlier.topics));
            checks.map(|check| check.cost()).fold(0, usize::saturating_add) > MAX_CHECKS
        })
    }
}

/// Those whose conditions have an answer even without the context or the action's properties that they read.
fn rules_swayed_by_what_is_sent(policy: &Policy) -> Vec<RuleId> {
    let is_swayed = |when: &Condition| {
        let has_optional_access = [".?", "[?"].iter().any(|syntax| when.text().contains(syntax));
        when.input_uses().into_iter().any(|read| {
            matches!(read.input, Input::Context | Input::ActionProperties)
                && (has_optional_access || read.key.is_none() || matches!(read.usage, Usage::Presence))
        })
    };
    policy
        .rules()
        .iter()
        .filter(|(_, rule)| rule.when.as_ref().is_some_and(is_swayed))
        .map(|(id, _)| id)
        .collect()
}

fn excused(problem: Problem, is_excused: bool) -> Problem {
    if is_excused { Problem { severity: Severity::Warning, ..problem } } else { problem }
}
