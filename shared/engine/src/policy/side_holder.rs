//! Which sides of a conflict one member of staff holds, by roles and by rules.

use super::{Policy, SideId, SideKind, SubjectSelector, User};
use crate::table::{ConflictId, GroupId, IdSet, PermissionId, RoleId, RuleId, UserId};

/// Whenever its roles are on or assigned.
pub(crate) struct SideHolder<'a> {
    policy: &'a Policy,
    roles: IdSet<RoleId>,
    permissions: IdSet<PermissionId>,
    groups: &'a IdSet<GroupId>,
    named: Option<UserId>,
}

impl<'a> SideHolder<'a> {
    pub(crate) fn new(
        policy: &'a Policy,
        assigned: &[RoleId],
        groups: &'a IdSet<GroupId>,
        named: Option<UserId>,
    ) -> Self {
        let permissions = IdSet::union_of(assigned.iter().map(|&id| &policy.roles[id].authorised));
        Self {
            policy,
            roles: policy.seniority.at_or_below_any(assigned.iter().copied()),
            permissions,
            groups,
            named,
        }
    }

    pub(crate) fn of_user(policy: &'a Policy, id: &str, user: &'a User) -> Self {
        Self::new(policy, &user.roles, &user.groups.all, policy.named.users.id(id))
    }

    fn rules(&self, side: SideId) -> impl Iterator<Item = RuleId> {
        self.policy.duties.rules(side).iter().copied().filter(|&rule| match self.policy.rules[rule].who {
            SubjectSelector::Anyone => true,
            SubjectSelector::User(id) => self.named == Some(id),
            SubjectSelector::Group(id) => self.groups.contains(id),
            SubjectSelector::Role(id) => self.roles.contains(id),
            SubjectSelector::Organisation(_) | SubjectSelector::Concept(_) => false,
        })
    }

    fn holds_by_roles(&self, SideId { conflict, side }: SideId) -> bool {
        let side = &self.policy.conflicts[conflict].sides[side];
        !side.permissions.is_disjoint(&self.permissions)
            || matches!(side.kind, SideKind::Role(id) if self.roles.contains(id))
    }

    /// The sides that it holds, if they are too many.
    pub(crate) fn excess(&self, conflict: ConflictId) -> Option<Vec<SideId>> {
        let own = Some(&self.policy.conflicts[conflict]).filter(|it| !it.exempt_staff)?;
        let sides = (0..own.sides.len()).map(|side| SideId { conflict, side });
        let held: Vec<_> =
            sides.filter(|&it| self.holds_by_roles(it) || self.rules(it).next().is_some()).collect();
        (held.len() > own.at_most).then_some(held)
    }

    /// For a message: its name, and the rule by which it is held if no role holds it.
    pub(crate) fn describe(&self, side: SideId) -> String {
        let name = &self.policy.conflicts[side.conflict].sides[side.side].name;
        match self.rules(side).next().filter(|_| !self.holds_by_roles(side)) {
            Some(rule) => format!("`{name}` (by the rule `{}`)", self.policy.rules.name(rule)),
            None => format!("`{name}`"),
        }
    }
}

/// A conflict that forbids a user to hold these roles together, which the policy's own never do.
pub(crate) fn conflict_among<'a>(policy: &'a Policy, roles: &[RoleId], user: &str) -> Option<&'a str> {
    let groups = policy.users.get(user).map_or(policy.groups.nowhere(), |user| &user.groups);
    let holder = SideHolder::new(policy, roles, &groups.all, policy.named.users.id(user));
    policy
        .conflicts
        .iter()
        .find(|&(id, _)| holder.excess(id).is_some())
        .map(|(id, _)| policy.conflicts.name(id))
}

/// The permits by which a subject in these groups would hold too many sides.
pub(crate) fn rules_in_conflict(
    policy: &Policy,
    roles: &[RoleId],
    groups: &IdSet<GroupId>,
    named: Option<UserId>,
) -> Vec<RuleId> {
    let conflicts = policy.duties.conflicts_of(groups);
    if conflicts.is_empty() {
        return Vec::new();
    }
    let holder = SideHolder::new(policy, roles, groups, named);
    conflicts
        .iter()
        .filter_map(|id| holder.excess(id))
        .flatten()
        .flat_map(|side| holder.rules(side))
        .collect()
}
