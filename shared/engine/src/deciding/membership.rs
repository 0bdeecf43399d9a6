//! What a one-place atom of a `derive` rule means for one question.

use super::{Decider, Resource, Subject};
use crate::policy::{Effect, SubjectSelector};
use crate::question::{Entity, Question};
use crate::relations::{Category, Membership};

/// Who is in what, for a rule with this effect: a deny takes whatever may be a member for one.
pub(super) struct MembershipFor<'a> {
    pub(super) decider: &'a Decider<'a>,
    pub(super) question: &'a Question<'a>,
    pub(super) subject: &'a Subject<'a>,
    pub(super) resource: &'a Resource<'a>,
    /// What facts call the subject.
    pub(super) origin: Entity<'a>,
    pub(super) effect: Effect,
}

impl Membership for MembershipFor<'_> {
    /// The question's own subject and resource have the properties that came with it.
    fn contains(&self, category: Category, entity: Entity<'_>) -> bool {
        let effect = self.effect;
        let policy = self.decider.policy;
        let who = match category {
            Category::Role(id) => SubjectSelector::Role(id),
            Category::Group(id) => SubjectSelector::Group(id),
            Category::Collection(id) if entity == self.question.resource.entity => {
                return self.resource.collections.for_effect(effect).all.contains(id);
            }
            Category::Collection(id) => {
                return Resource::of(policy, entity.into()).collections.for_effect(effect).all.contains(id);
            }
        };
        let is_selected =
            |subject: &Subject<'_>| subject.local().is_some_and(|local| local.is(policy, who, effect));
        if entity == self.question.subject.entity || entity == self.origin {
            return is_selected(self.subject);
        }
        Subject::of(self.decider, entity.into()).is_some_and(|subject| is_selected(&subject))
    }

    fn candidates(&self, category: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_> {
        let known = self.decider.policy.known();
        if matches!(category, Category::Collection(_)) {
            return Box::new([self.question.resource.entity].into_iter().chain(known.resources()));
        }
        Box::new([self.origin].into_iter().chain(known.stored_subjects()))
    }
}
