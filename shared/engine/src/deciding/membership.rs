//! What a one-place atom of a `derive` rule means for one question.

use super::{Case, Resource, Subject};
use crate::policy::{Effect, Who};
use crate::question::Entity;
use crate::relations::{Category, Membership};

/// Who is in what, for a rule with this effect: a deny takes whatever may be a member for one.
pub(super) struct MembershipFor<'a> {
    pub(super) case: &'a Case<'a>,
    pub(super) effect: Effect,
}

impl Membership for MembershipFor<'_> {
    /// The question's own subject and resource have the properties that came with it.
    fn contains(&self, category: Category, entity: Entity<'_>) -> bool {
        let Self { case, effect } = *self;
        let who = match category {
            Category::Role(id) => Who::Role(id),
            Category::Group(id) => Who::Group(id),
            Category::Collection(id) if entity == case.question.resource.entity => {
                return case.resource.collections.for_effect(effect).all.contains(id);
            }
            Category::Collection(id) => {
                return Resource::of(case.policy, entity.into())
                    .collections
                    .for_effect(effect)
                    .all
                    .contains(id);
            }
        };
        let is_selected =
            |subject: &Subject<'_>| subject.local().is_some_and(|local| local.is(case.policy, who, effect));
        if entity == case.question.subject.entity || entity == case.origin() {
            return is_selected(case.subject);
        }
        Subject::of(case.decider, entity.into()).is_some_and(|subject| is_selected(&subject))
    }

    fn candidates(&self, category: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_> {
        let known = self.case.policy.known();
        if matches!(category, Category::Collection(_)) {
            return Box::new([self.case.question.resource.entity].into_iter().chain(known.resources()));
        }
        Box::new([self.case.origin()].into_iter().chain(known.stored_subjects()))
    }
}
