//! Conflicts inside the member: no role, group or user may hold too many sides.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::policy::{Conflict, Policy, SideHolder, SideId, SideKind, SubjectSelector, User};
use crate::problem::{Position, Problem, Report, listed};
use crate::table::{ConflictId, GroupId, Id, IdSet, RoleId, UserId};

pub(super) fn check(policy: &Policy, report: &mut Report) {
    let mut binding =
        policy.conflict_table().iter().filter(|(_, conflict)| !conflict.exempt_staff).peekable();
    let Some(staff) = binding.peek().map(|_| Staff::of(policy)) else { return };
    for (id, conflict) in binding {
        let nobody = SideHolder::new(policy, &[], &policy.groups().nowhere().all, None);
        if report.is_full() || complain(policy, id, &nobody, "everyone", Some(conflict.at), report) {
            continue;
        }
        let holders = (0..conflict.sides.len())
            .map(|side| Holders::of(policy, SideId { conflict: id, side }))
            .collect();
        let check = Check { policy, staff: &staff, id, conflict, holders };
        let mut explained = staff.with_any(&check.roles(report));
        explained.add_all(&staff.in_any(&check.groups(report)));
        check.users(&explained, report);
    }
}

pub(super) fn check_user(policy: &Policy, id: &str, report: &mut Report) {
    let Some(user) = policy.users().get(id) else { return };
    let holder = SideHolder::of_user(policy, id, user);
    for (conflict, _) in policy.conflict_table().iter() {
        complain(policy, conflict, &holder, &format!("user `{id}`"), None, report);
    }
}

/// Whether there was anything to report.
fn complain(
    policy: &Policy,
    id: ConflictId,
    holder: &SideHolder<'_>,
    who: &str,
    at: Option<Position>,
    report: &mut Report,
) -> bool {
    let Some(sides) = holder.excess(id) else { return false };
    let (name, Conflict { at_most, at: own, .. }) =
        (policy.conflict_table().name(id), &policy.conflict_table()[id]);
    let sides = crate::problem::joined(sides.into_iter().map(|side| holder.describe(side)), "and");
    let problem = Problem::error(
        at,
        format!("{who} holds {sides}, but the conflict `{name}` allows {at_most} of them"),
    );
    report.add(problem.help(format!("take one away, or set `exempt_staff: true` on line {}", own.line)));
    true
}

/// The users, numbered in the order of their ids.
struct Staff<'a> {
    users: Vec<(&'a str, &'a User)>,
    by_role: Vec<IdSet<UserId>>,
    /// Only those that the group itself lists or matches.
    by_group: Vec<IdSet<UserId>>,
}

impl<'a> Staff<'a> {
    fn of(policy: &'a Policy) -> Self {
        let users: Vec<_> = policy.users().iter().collect();
        let mut by_role = vec![IdSet::default(); policy.roles().len()];
        let mut by_group = vec![IdSet::default(); policy.groups().table.len()];
        for (id, (_, user)) in (0..).map(UserId::at).zip(&users) {
            user.roles.iter().for_each(|role| by_role[role.index()].extend([id]));
            user.groups.direct.iter().for_each(|group| by_group[group.index()].extend([id]));
        }
        Self { users, by_role, by_group }
    }

    fn with_any(&self, roles: &IdSet<RoleId>) -> IdSet<UserId> {
        IdSet::union_of(roles.iter().map(|role| &self.by_role[role.index()]))
    }

    fn in_any(&self, groups: &IdSet<GroupId>) -> IdSet<UserId> {
        IdSet::union_of(groups.iter().map(|group| &self.by_group[group.index()]))
    }

    fn named(&self, name: &str) -> Option<UserId> {
        self.users.binary_search_by_key(&name, |&(id, _)| id).ok().map(UserId::at)
    }
}

/// Who holds one side.
#[derive(Default)]
struct Holders<'a> {
    everyone: bool,
    roles: IdSet<RoleId>,
    groups: IdSet<GroupId>,
    users: Vec<&'a str>,
}

impl<'a> Holders<'a> {
    fn of(policy: &'a Policy, id: SideId) -> Self {
        let side = &policy.conflict_table()[id.conflict].sides[id.side];
        let mut roles: Vec<_> =
            side.permissions.iter().flat_map(|id| &policy.permissions()[id].listed_by).copied().collect();
        if let SideKind::Role(role) = side.kind {
            roles.push(role);
        }
        let (mut holders, mut groups) = (Self::default(), Vec::new());
        for &rule in policy.duties().rules(id) {
            match policy.rules()[rule].who {
                SubjectSelector::Anyone => holders.everyone = true,
                SubjectSelector::User(id) => holders.users.push(policy.named().users.name(id)),
                SubjectSelector::Group(id) => groups.push(id),
                SubjectSelector::Role(id) => roles.push(id),
                SubjectSelector::Organisation(_) | SubjectSelector::Concept(_) => {}
            }
        }
        Self {
            roles: policy.seniority().at_or_above_any(roles),
            groups: policy.groups().hierarchy.at_or_below_any(groups),
            ..holders
        }
    }
}

struct Check<'a> {
    policy: &'a Policy,
    staff: &'a Staff<'a>,
    id: ConflictId,
    conflict: &'a Conflict,
    holders: Vec<Holders<'a>>,
}

impl Check<'_> {
    /// The sides that not everyone holds, and how many of those one may hold.
    fn open_sides(&self) -> (Vec<&Holders<'_>>, usize) {
        let open: Vec<_> = self.holders.iter().filter(|side| !side.everyone).collect();
        let allowed = self.conflict.at_most.saturating_sub(self.holders.len() - open.len());
        (open, allowed)
    }

    fn on_too_many<I: Id>(&self, holding: impl for<'h> Fn(&'h Holders<'_>) -> &'h IdSet<I>) -> IdSet<I> {
        let (sides, allowed) = self.open_sides();
        let mut counts = BTreeMap::<I, usize>::new();
        sides
            .into_iter()
            .flat_map(|side| holding(side).iter())
            .for_each(|id| *counts.entry(id).or_default() += 1);
        counts.into_iter().filter(|&(_, count)| count > allowed).map(|(id, _)| id).collect()
    }

    /// Reports the most junior roles that hold too much, and returns all that do.
    fn roles(&self, report: &mut Report) -> IdSet<RoleId> {
        let roles = self.policy.roles();
        let offending = self.on_too_many(|side| &side.roles);
        let is_origin =
            |&role: &RoleId| !roles[role].inherits.iter().any(|&junior| offending.contains(junior));
        for role in offending.iter().filter(is_origin) {
            if report.is_full() {
                break;
            }
            let mut who = format!("role `{}`", roles.name(role));
            let held_by = self.staff.with_any(&self.policy.seniority().at_or_above_any([role]));
            if !held_by.is_empty() {
                who += &format!(
                    ", held by {},",
                    listed(held_by.iter().map(|id| self.staff.users[id.index()].0), "and")
                );
            }
            let holder = SideHolder::new(self.policy, &[role], &self.policy.groups().nowhere().all, None);
            complain(self.policy, self.id, &holder, &who, Some(roles[role].at), report);
        }
        offending
    }

    /// Reports the widest groups to which rules give too much, and returns all such groups.
    fn groups(&self, report: &mut Report) -> IdSet<GroupId> {
        let (groups, offending) = (self.policy.groups(), self.on_too_many(|side| &side.groups));
        let is_origin = |&group: &GroupId| {
            !groups.hierarchy.parents(group).iter().any(|&upper| offending.contains(upper))
        };
        for group in offending.iter().filter(is_origin) {
            let (all, who) = (
                groups.hierarchy.at_or_above_any([group]),
                SubjectSelector::Group(group).describe(self.policy),
            );
            complain(
                self.policy,
                self.id,
                &SideHolder::new(self.policy, &[], &all, None),
                &who,
                Some(self.conflict.at),
                report,
            );
        }
        offending
    }

    /// Reports the users whose roles and rules are harmless one by one, but not together.
    fn users(&self, explained: &IdSet<UserId>, report: &mut Report) {
        for id in self.suspects().without(explained).iter() {
            if report.is_full() {
                break;
            }
            let (name, user) = self.staff.users[id.index()];
            complain(
                self.policy,
                self.id,
                &SideHolder::of_user(self.policy, name, user),
                &format!("user `{name}`"),
                user.at,
                report,
            );
        }
    }

    /// The users who hold too many sides, and perhaps some others.
    fn suspects(&self) -> IdSet<UserId> {
        let (mut sides, allowed) = self.open_sides();
        let users_of = |side: &Holders<'_>| {
            let mut users =
                IdSet::union_of([&self.staff.with_any(&side.roles), &self.staff.in_any(&side.groups)]);
            users.extend(side.users.iter().filter_map(|name| self.staff.named(name)));
            users
        };
        let commonest = sides.iter().position_max_by_key(|side| side.roles.len()).filter(|_| allowed > 0);
        let commonest = commonest.map(|at| sides.swap_remove(at));
        let (mut seen, mut several) = (IdSet::default(), IdSet::default());
        for users in sides.into_iter().map(users_of) {
            several.add_all(&users.shared_with(&seen));
            seen.add_all(&users);
        }
        // Nearly every role may hold the commonest side, and then asking the other sides' users is quicker.
        let Some(commonest) = commonest else { return seen };
        let holds = |&id: &UserId| {
            self.staff.users[id.index()].1.roles.iter().any(|&role| commonest.roles.contains(role))
        };
        if seen.len() < commonest.roles.len() && commonest.groups.is_empty() && commonest.users.is_empty() {
            several.extend(seen.iter().filter(holds));
        } else {
            several.add_all(&users_of(commonest).shared_with(&seen));
        }
        several
    }
}
