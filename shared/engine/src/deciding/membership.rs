//! What a one-place atom of a `derive` rule means for one question.

use super::{Case, Resource, Subject};
use crate::policy::Who;
use crate::question::Entity;
use crate::relations::{Category, Membership};

impl Membership for Case<'_> {
    /// The question's own subject and resource have the properties that came with it.
    fn contains(&self, category: Category, entity: Entity<'_>) -> bool {
        let who = match category {
            Category::Role(id) => Who::Role(id),
            Category::Group(id) => Who::Group(id),
            Category::Collection(id) if entity == self.question.resource.entity => {
                return self.resource.collections.all.contains(id);
            }
            Category::Collection(id) => {
                return Resource::of(self.policy, entity.into()).collections.all.contains(id);
            }
        };
        let is_selected =
            |subject: &Subject<'_>| subject.local().is_some_and(|local| local.is(self.policy, who));
        if entity == self.question.subject.entity {
            return is_selected(self.subject);
        }
        Subject::of(self.decider, entity.into()).is_some_and(|subject| is_selected(&subject))
    }

    fn candidates(&self, category: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_> {
        if matches!(category, Category::Collection(_)) {
            return Box::new(
                [self.question.resource.entity].into_iter().chain(self.policy.known_resources()),
            );
        }
        let stored = self.policy.users.iter().map(|(id, user)| Entity { kind: &user.kind, id });
        Box::new([self.question.subject.entity].into_iter().chain(stored))
    }
}
