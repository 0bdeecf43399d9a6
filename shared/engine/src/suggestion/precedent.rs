//! Whether the policy already says if a group may do something to a collection.

use std::borrow::Cow;

use foldhash::HashMap;
use indexmap::IndexSet;

use crate::deciding::{Decider, Local, Outlook, ResolvedQuestion, Resource, Subject};
use crate::policy::{ActiveRoles, Effect, ResourceSelector};
use crate::question::{Entity, Question};
use crate::snapshot::Snapshot;
use crate::table::{CollectionId, GroupId};

/// Past this many pairs of members, only what is said of a group or a collection as a whole counts.
const MAX_CHECKS: usize = 10_000;
/// Rules are only selected here, never evaluated, so a question needs no ids.
const UNNAMED: Entity<'static> = Entity { kind: "", id: "" };

pub(super) struct Precedents<'a> {
    decider: Decider<'a>,
    users: HashMap<GroupId, Vec<Entity<'a>>>,
    resources: HashMap<CollectionId, Vec<Entity<'a>>>,
}

impl<'a> Precedents<'a> {
    pub(super) fn of(snapshot: &'a Snapshot) -> Self {
        let policy = snapshot.policy();
        let decider = Decider::new(policy, snapshot.topics(), Outlook::OnDuty);
        let mut all = Self { decider, users: HashMap::default(), resources: HashMap::default() };
        for (id, user) in policy.users().iter() {
            for group in user.groups.all.iter() {
                all.users.entry(group).or_default().push(Entity { kind: &user.kind, id });
            }
        }
        let stored = policy.resources().kinds().flat_map(|kind| {
            let ids = policy.resources().of_kind(kind).into_iter().flat_map(|roster| roster.iter());
            ids.map(move |(id, _)| Entity { kind, id })
        });
        for resource in stored.chain(policy.collections().listed()).collect::<IndexSet<_>>() {
            for collection in policy.collections_of(resource).all.iter() {
                all.resources.entry(collection).or_default().push(resource);
            }
        }
        all
    }

    /// By rules and permissions that cover each of the two as a whole, or every known member of it. A rule
    /// with a condition counts: a suggestion without the condition would undo it.
    pub(super) fn settle(&self, group: GroupId, action: &str, collection: CollectionId) -> bool {
        let (policy, what) = (self.decider.policy, ResourceSelector::Collection(collection));
        let users = self.users.get(&group).map_or(&[][..], Vec::as_slice);
        let resources = self.resources.get(&collection).map_or(&[][..], Vec::as_slice);
        let (any_user, any_resource) = (self.any_member_of(group), Resource::typical_of(policy, &what));
        let covers_collection = |subject: &Subject<'_>, most_checks| {
            self.covers(subject, action, &any_resource)
                || holds_for_each(resources, most_checks, |it| {
                    self.covers(subject, action, &Resource::of(policy, it.into()))
                })
        };
        covers_collection(&any_user, MAX_CHECKS)
            || holds_for_each(users, MAX_CHECKS, |user| {
                Subject::of(&self.decider, user.into())
                    .is_some_and(|user| covers_collection(&user, MAX_CHECKS / users.len()))
            })
    }

    fn any_member_of(&self, group: GroupId) -> Subject<'a> {
        let policy = self.decider.policy;
        let (mut member, groups) =
            (Local::unknown(policy), policy.groups().placement(vec![group], &mut Default::default()));
        member.roles = ActiveRoles::of(policy, groups.conferred.clone().into(), None);
        member.groups = Cow::Owned(groups);
        Subject::Local(member)
    }

    fn covers(&self, subject: &Subject<'_>, action: &str, resource: &Resource<'_>) -> bool {
        let question = Question::new(UNNAMED, action, UNNAMED);
        let resolved = ResolvedQuestion::new(&self.decider, &question, subject, resource);
        !resolved.used_permissions().is_empty()
            || [Effect::Permit, Effect::Deny].into_iter().any(|effect| !resolved.matches(effect).is_empty())
    }
}

/// False if there are no members, or too many to check.
fn holds_for_each<'a>(members: &[Entity<'a>], most: usize, test: impl Fn(Entity<'a>) -> bool) -> bool {
    (1..=most).contains(&members.len()) && members.iter().copied().all(test)
}
