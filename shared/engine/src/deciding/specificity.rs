//! Whether an exception is strictly more specific than a deny. Both match the same question.

use super::{Decider, Match};
use crate::policy::{ResourceSelector, SubjectSelector};
use crate::table::ActionId;

impl Decider<'_> {
    /// At or below in subject, action and resource, and below in one. `by_narrower_route` is whether the
    /// exception matched by a route that lies strictly within the deny's.
    pub(crate) fn outranks(&self, exception: Match, deny: Match, by_narrower_route: bool) -> bool {
        let names_one =
            |rule: Match| matches!(self.policy.rules()[rule.rule].what, ResourceSelector::One { .. });
        let is_within = |lower: Match, upper: Match| {
            let [a, b] = [lower, upper].map(|it| &self.policy.rules()[it.rule]);
            self.is_subject_within(a.who, b.who)
                && self.is_action_within(lower.action, upper.action)
                && self.is_resource_within(&a.what, &b.what)
        };
        is_within(exception, deny)
            && (!is_within(deny, exception) || (by_narrower_route && names_one(exception)))
    }

    /// A user is within anything that matches the same question.
    fn is_subject_within(&self, lower: SubjectSelector, upper: SubjectSelector) -> bool {
        let (groups, seniority) = (self.policy.groups(), self.policy.seniority());
        match (lower, upper) {
            (_, SubjectSelector::Anyone) | (SubjectSelector::User(_), _) => true,
            (SubjectSelector::Group(lower), SubjectSelector::Group(upper)) => {
                groups.hierarchy.is_at_or_below(lower, upper)
            }
            (SubjectSelector::Role(senior), SubjectSelector::Role(junior)) => {
                seniority.is_at_or_below(junior, senior)
            }
            (SubjectSelector::Group(group), SubjectSelector::Role(role)) => {
                let placement = groups.placement(vec![group], &mut Default::default());
                placement.conferred.iter().any(|&conferred| seniority.is_at_or_below(role, conferred))
            }
            (SubjectSelector::Concept(lower), SubjectSelector::Concept(upper)) => {
                self.topics.is_kind(lower, upper)
            }
            _ => lower == upper,
        }
    }

    fn is_action_within(&self, lower: Option<ActionId>, upper: Option<ActionId>) -> bool {
        upper.is_none_or(|upper| {
            lower.is_some_and(|lower| self.policy.actions().kinds.is_at_or_below(lower, upper))
        })
    }

    /// One resource is within anything that matches the same question.
    fn is_resource_within(&self, lower: &ResourceSelector, upper: &ResourceSelector) -> bool {
        let collections = self.policy.collections();
        match (lower, upper) {
            (_, ResourceSelector::Any) | (ResourceSelector::One { .. }, _) => true,
            (&ResourceSelector::Collection(lower), &ResourceSelector::Collection(upper)) => {
                collections.hierarchy.is_at_or_below(lower, upper)
            }
            (&ResourceSelector::Collection(collection), &ResourceSelector::Concept(upper)) => {
                let placement = collections.placement(vec![collection], &mut Default::default());
                placement.conferred.iter().any(|&lower| self.topics.is_part_or_kind(lower, upper))
            }
            (&ResourceSelector::Concept(lower), &ResourceSelector::Concept(upper)) => {
                self.topics.is_part_or_kind(lower, upper)
            }
            _ => lower == upper,
        }
    }
}
