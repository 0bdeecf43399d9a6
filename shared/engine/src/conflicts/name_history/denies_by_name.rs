//! The denies that can reach a user by their id, and so would miss them under another.

use std::collections::HashSet;

use crate::condition::{Input, Usage};
use crate::near_spelling::are_near;
use crate::policy::{Effect, EntityName, Policy, SubjectSelector, listed_user};
use crate::question::Entity;
use crate::table::{GroupId, IdSet, RoleId};

pub(super) struct DeniesByName<'a> {
    policy: &'a Policy,
    /// The ids that a deny selects, or that its condition compares `subject.id` with.
    users: HashSet<&'a str>,
    groups: IdSet<GroupId>,
    /// Those that a deny selects, and their seniors.
    roles: IdSet<RoleId>,
    /// A relation may be derived from any fact, and from any group or role.
    has_via: bool,
    /// A condition tests `subject.id` in some other way, as against a resource's owner.
    reads_any_id: bool,
}

impl<'a> DeniesByName<'a> {
    pub(super) fn of(policy: &'a Policy) -> Self {
        let mut users = HashSet::new();
        let mut groups = IdSet::default();
        let mut roles = Vec::new();
        let mut has_via = false;
        let mut reads_any_id = false;
        for (_, rule) in policy.rules().iter().filter(|(_, rule)| rule.effect == Effect::Deny) {
            match rule.who {
                SubjectSelector::User(id) => users.extend([policy.named().users.name(id)]),
                SubjectSelector::Group(id) => {
                    groups.insert(id);
                }
                SubjectSelector::Role(id) => roles.push(id),
                SubjectSelector::Anyone => {}
                SubjectSelector::Organisation(_) | SubjectSelector::Concept(_) => continue,
            }
            has_via |= rule.via.is_some();
            for input_use in rule.when.iter().flat_map(|condition| condition.input_uses()) {
                match (input_use.input, input_use.usage) {
                    (Input::SubjectId, Usage::ComparedWith(ids)) => users.extend(ids),
                    (Input::SubjectId, _) => reads_any_id = true,
                    _ => {}
                }
            }
        }
        Self {
            policy,
            users,
            groups,
            roles: policy.seniority().at_or_above_any(roles),
            has_via,
            reads_any_id,
        }
    }

    /// Whether a deny can reach the id `former` in some way in which it does not reach the listed `user`.
    pub(super) fn reach_only_former_id(&self, former: &str, user: &str) -> bool {
        let Some(listed) = self.policy.users().get(user) else { return false };
        let former_user = Entity { kind: &listed.kind, id: former };
        let has_facts = || {
            let known = self.policy.known();
            let is_only_in_facts = |name: &EntityName| !known.is_stored_subject(name.entity());
            !self.policy.facts_about(former_user).is_empty()
                || known.subjects_near(former_user).is_none_or(|near| near.iter().any(is_only_in_facts))
        };
        let groups = self.policy.groups();
        let own_groups = &groups.listing(listed_user(user)).direct;
        let mut lost_groups = groups.listing(listed_user(former)).direct.to_vec();
        lost_groups.retain(|group| !own_groups.contains(group));
        if self.reads_any_id
            || self.users.iter().any(|id| are_near(id, former))
            || (self.has_via && (!lost_groups.is_empty() || has_facts()))
        {
            return true;
        }
        let lost = groups.placement(lost_groups, &mut Default::default());
        !lost.all.is_disjoint(&self.groups) || lost.conferred.iter().any(|&role| self.roles.contains(role))
    }
}
