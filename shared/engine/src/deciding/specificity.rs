//! Whether an exception is strictly more specific than a deny. Both match the same question.

use super::{Decider, Match};
use crate::policy::{What, Who};
use crate::table::ActionId;

impl Decider<'_> {
    /// At or below in subject, action and resource, and below in one. `by_narrower_route` is whether the
    /// exception matched by a route that lies strictly within the deny's.
    pub(crate) fn outranks(&self, exception: Match, deny: Match, by_narrower_route: bool) -> bool {
        let names_one = |rule: Match| matches!(self.policy.rules[rule.rule].what, What::One { .. });
        let is_within = |lower: Match, upper: Match| {
            let [a, b] = [lower, upper].map(|it| &self.policy.rules[it.rule]);
            self.is_who_within(a.who, b.who)
                && self.is_action_within(lower.action, upper.action)
                && self.is_what_within(&a.what, &b.what)
        };
        is_within(exception, deny)
            && (!is_within(deny, exception) || (by_narrower_route && names_one(exception)))
    }

    /// A user is within anything that matches the same question.
    fn is_who_within(&self, lower: Who, upper: Who) -> bool {
        let (groups, seniority) = (&self.policy.groups, &self.policy.seniority);
        match (lower, upper) {
            (_, Who::Anyone) | (Who::User(_), _) => true,
            (Who::Group(lower), Who::Group(upper)) => groups.hierarchy.is_at_or_below(lower, upper),
            (Who::Role(senior), Who::Role(junior)) => seniority.is_at_or_below(junior, senior),
            (Who::Group(group), Who::Role(role)) => {
                let placement = groups.placement(vec![group], &mut Default::default());
                placement.conferred.iter().any(|&conferred| seniority.is_at_or_below(role, conferred))
            }
            (Who::Concept(lower), Who::Concept(upper)) => self.topics.is_kind(lower, upper),
            _ => lower == upper,
        }
    }

    fn is_action_within(&self, lower: Option<ActionId>, upper: Option<ActionId>) -> bool {
        upper.is_none_or(|upper| {
            lower.is_some_and(|lower| self.policy.actions.kinds.is_at_or_below(lower, upper))
        })
    }

    /// One resource is within anything that matches the same question.
    fn is_what_within(&self, lower: &What, upper: &What) -> bool {
        let collections = &self.policy.collections;
        match (lower, upper) {
            (_, What::Any) | (What::One { .. }, _) => true,
            (&What::Collection(lower), &What::Collection(upper)) => {
                collections.hierarchy.is_at_or_below(lower, upper)
            }
            (&What::Collection(collection), &What::Concept(upper)) => {
                let placement = collections.placement(vec![collection], &mut Default::default());
                placement.conferred.iter().any(|&lower| self.topics.is_part_or_kind(lower, upper))
            }
            (&What::Concept(lower), &What::Concept(upper)) => self.topics.is_part_or_kind(lower, upper),
            _ => lower == upper,
        }
    }
}
