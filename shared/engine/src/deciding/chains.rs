//! The roles, groups, collections and actions by which a rule reaches a question.

use super::subject::Local;
use super::{Outlook, ResolvedQuestion, Subject};
use crate::policy::{Effect, ResourceSelector, SubjectSelector};
use crate::table::{ActionId, GroupId, PermissionId, RoleId};

impl ResolvedQuestion<'_> {
    pub(super) fn subject_chain(&self, who: SubjectSelector, effect: Effect) -> Vec<String> {
        self.subject_links(match (self.subject.local(), who) {
            (Some(_), SubjectSelector::User(_)) => Vec::new(),
            (Some(local), SubjectSelector::Group(goal)) => {
                self.groups_up_to(&local.groups.for_effect(effect).direct, |id| id == goal)
            }
            (Some(local), SubjectSelector::Role(role)) if local.roles.contains(self.policy, role) => {
                self.roles_down_to(local, &[role])
            }
            _ => vec![who],
        })
    }

    pub(super) fn chain_to_permission(&self, id: PermissionId) -> Vec<String> {
        self.subject_links(match self.subject {
            Subject::Local(local) => self.roles_down_to(local, &self.policy.permissions()[id].listed_by),
            Subject::Outside(outside) => {
                let carrying =
                    outside.handed.iter().find(|&&role| self.policy.roles()[role].authorised.contains(id));
                Vec::from_iter(carrying.copied().map(SubjectSelector::Role))
            }
        })
    }

    fn subject_links(&self, links: Vec<SubjectSelector>) -> Vec<String> {
        let links = links.into_iter().map(|who| who.describe(self.policy));
        [format!("`{}`", self.origin())].into_iter().chain(links).collect()
    }

    fn groups_up_to(&self, direct: &[GroupId], is_goal: impl Fn(GroupId) -> bool) -> Vec<SubjectSelector> {
        self.policy
            .groups()
            .hierarchy
            .path(direct, |_| true, is_goal)
            .into_iter()
            .map(SubjectSelector::Group)
            .collect()
    }

    /// From an assignment or a group, by roles that are on, to one of the `goals`.
    fn roles_down_to(&self, local: &Local<'_>, goals: &[RoleId]) -> Vec<SubjectSelector> {
        let Some(user) = local.stored else { return Vec::new() };
        let assigned = match self.decider.outlook {
            Outlook::At(now, _) => user.roles_at(now),
            Outlook::OnDuty | Outlook::AtBest => user.roles[..].into(),
        };
        let is_active = |id| local.roles.contains(self.policy, id);
        let upwards = self.policy.seniority().path(goals, is_active, |id| assigned.contains(&id));
        let conferred = upwards.last().filter(|top| user.groups.conferred.contains(top));
        let confers =
            |group| conferred.is_some_and(|top| self.policy.groups().table[group].confers.contains(top));
        let mut chain = self.groups_up_to(&user.groups.direct, confers);
        chain.extend(upwards.iter().rev().copied().map(SubjectSelector::Role));
        chain
    }

    pub(super) fn action_chain(&self, goal: Option<ActionId>, effect: Effect) -> Vec<String> {
        let actions = self.policy.actions();
        if goal.is_none() {
            return vec![format!("`{}`", self.question.action.name), "any action".to_owned()];
        }
        let path = actions.reach(effect).path(self.action.as_slice(), |_| true, |id| Some(id) == goal);
        path.into_iter().map(|id| format!("`{}`", actions.names.name(id))).collect()
    }

    pub(super) fn resource_chain(&self, what: &ResourceSelector, effect: Effect) -> Vec<String> {
        let (collections, topics) = (self.policy.collections(), self.decider.topics);
        let is_goal = |id| match *what {
            ResourceSelector::Collection(goal) => id == goal,
            ResourceSelector::Concept(goal) => {
                collections.table[id].confers.iter().any(|&own| topics.is_part_or_kind(own, goal))
            }
            _ => false,
        };
        let path = collections.hierarchy.path(
            &self.resource.collections.for_effect(effect).direct,
            |_| true,
            is_goal,
        );
        let mut chain = vec![format!("`{}`", self.question.resource.entity)];
        chain.extend(
            path.into_iter()
                .map(ResourceSelector::Collection)
                .chain([what.clone()])
                .map(|it| it.describe(self.policy)),
        );
        chain.dedup();
        chain
    }
}
