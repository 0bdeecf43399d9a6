//! Answers worked out beforehand for the commonest question: one that roles alone decide.
//!
//! In a large policy a check spends its time waiting for memory, so these tables hold nothing else. A user
//! or a resource about which there is more to say is left out, and takes the full check.

use std::ops::Range;

use compact_str::CompactString;
use foldhash::HashMap;

use super::index::{Bucket, FEW, ResourceKey};
use super::roster::Roster;
use super::{Effect, Policy, ROUTE_TYPE, SubjectSelector, USER_TYPE, User};
use crate::near_spelling::are_near;
use crate::organisation::Applicant;
use crate::question::{Entity, Question};
use crate::table::{ActionId, IdSet, RoleId};

/// Bounds the memory that each user takes.
const MAX_RUNS: usize = 32;

type ByName<T> = HashMap<CompactString, T>;

#[derive(Debug, Default)]
pub(crate) struct Shortcut {
    /// Each user's part of `runs`, which are the ranks of the roles that it has or inherits.
    users: ByName<Range<u32>>,
    runs: Vec<Range<u32>>,
    /// By type, action and id: its part of `ranks`, which are those of the roles that permit it.
    resources: ByName<ByName<ByName<Range<u32>>>>,
    ranks: Vec<u32>,
}

impl Shortcut {
    pub(super) fn of(policy: &Policy) -> Self {
        let mut shortcut = Self::default();
        // Those that a resource is in can change with an edit, and with the properties that are sent.
        if !policy.index.has_collections_or_topics() {
            shortcut.add_resources(policy);
        }
        if !shortcut.resources.is_empty() {
            shortcut.add_users(policy);
        }
        shortcut
    }

    fn add_resources(&mut self, policy: &Policy) {
        for (kind, id, action) in policy.index.singled_out() {
            if policy.index.has_denies && has_other_readings(policy, Entity { kind, id }, action) {
                continue;
            }
            let key = ResourceKey { kind: Some(kind), id: Some(id), collections: &IdSet::default() };
            let Some(roles) = deciding_roles(policy, action, key) else { continue };
            let part = append(&mut self.ranks, roles.into_iter().map(|role| policy.seniority.rank(role)));
            let of_kind = self.resources.entry(kind.into()).or_default();
            of_kind.entry(policy.actions.names.name(action).into()).or_default().insert(id.into(), part);
        }
    }

    fn add_users(&mut self, policy: &Policy) {
        let mut parts = HashMap::<&[RoleId], _>::default();
        let is_plain = |&(id, user): &(&str, &User)| {
            user.kind == USER_TYPE
                && !user.is_dated
                && !policy.users.is_changed(id)
                && !Applicant::could_be_called(id)
        };
        self.users.reserve(policy.users.len());
        for (id, user) in policy.users.iter().filter(is_plain) {
            let part = parts.entry(&user.roles).or_insert_with(|| {
                let runs = user.roles.iter().flat_map(|&role| policy.seniority.runs(role)).cloned();
                let is_steady = !user.roles.iter().any(|&role| policy.above_scheduled.contains(role));
                (is_steady && runs.clone().nth(MAX_RUNS).is_none()).then(|| append(&mut self.runs, runs))
            });
            self.users.extend(part.clone().map(|part| (id.into(), part)));
        }
    }
}

impl Shortcut {
    /// What the full check would answer, if that is known. `stored` are the users as they are now.
    pub(super) fn answer(&self, question: &Question<'_>, stored: &Roster<User>) -> Option<bool> {
        let Self { users, runs, resources, ranks } = self;
        let Question { subject, action, resource, .. } = question;
        let user = subject.entity;
        // Properties can put a user in a conflict that bars a rule.
        if user.kind != USER_TYPE || subject.properties.is_some() || stored.is_changed(user.id) {
            return None;
        }
        let by_id = resources.get(resource.entity.kind)?.get(action.name)?;
        let (held, needed) = (users.get(user.id)?, by_id.get(resource.entity.id)?);
        let (held, needed) = (part_of(runs, held)?, part_of(ranks, needed)?);
        Some(needed.iter().any(|rank| held.iter().any(|run| run.contains(rank))))
    }
}

/// Whether a deny could reach it under another name.
fn has_other_readings(policy: &Policy, resource: Entity<'_>, action: ActionId) -> bool {
    are_near(resource.kind, ROUTE_TYPE)
        || policy.known().resources_near(resource).is_none_or(|near| !near.is_empty())
        || !policy.known().actions_near(policy.actions.names.name(action)).is_empty()
}

/// The roles of which one is enough and one is needed. Nothing if they are many, or if more than roles has a say.
fn deciding_roles(policy: &Policy, action: ActionId, resource: ResourceKey<'_>) -> Option<Vec<RoleId>> {
    let mut roles = Vec::new();
    let mut says_more = |bucket: &Bucket| {
        let Some(listing) = bucket.few_listing_roles() else { return true };
        roles.extend(listing);
        bucket.rules.iter().any(|&(who, rule)| match who {
            SubjectSelector::Role(role) if !policy.rules[rule].is_conditional() => {
                roles.push(role);
                roles.len() > FEW
            }
            _ => true,
        })
    };
    let asked = |effect| (Some(action), policy.actions.reach(effect));
    let (index, resource) = (&policy.index, (resource, IdSet::default));
    let is_plain = !index.any_bucket(Effect::Deny, asked(Effect::Deny), resource, &mut |_| true)
        && !index.any_bucket(Effect::Permit, asked(Effect::Permit), resource, &mut says_more);
    (is_plain && roles.len() <= FEW).then_some(roles)
}

fn append<T>(all: &mut Vec<T>, more: impl Iterator<Item = T>) -> Range<u32> {
    let start = all.len() as u32;
    all.extend(more);
    start..all.len() as u32
}

fn part_of<'a, T>(all: &'a [T], part: &Range<u32>) -> Option<&'a [T]> {
    all.get(part.start as usize..part.end as usize)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;
    use proptest::prelude::*;
    use proptest::test_runner::{RngSeed, TestRunner};

    use crate::{Edit, Entity, Entry, Question, Snapshot};

    const POLICY: &str = "
actions: {write: {implies: read}}
permissions:
  read-a: {action: read, resource: {type: record, id: a}}
  write-b: {action: write, resource: {type: record, id: b}}
  read-all: {action: read, resource: {type: record}}
roles:
  junior: {permissions: read-a}
  senior: {inherits: junior, permissions: write-b}
  auditor: {permissions: read-all}
  night: {enabled: [], inherits: senior}
  other: {}
groups: {team: {members: in-team, roles: senior}}
users:
  junior: {roles: junior}
  senior: {roles: senior}
  both: {roles: [auditor, other]}
  night: {roles: night}
  in-team: {}
  former: {roles: [{role: senior, until: 2020-01-01T00:00:00Z}]}
  robot: {type: service, roles: senior}
  jn/alice: {roles: senior}
rules:
";
    const USERS: [&str; 9] =
        ["junior", "senior", "both", "night", "in-team", "former", "robot", "jn/alice", "nobody"];

    fn rule() -> impl Strategy<Value = String> {
        let one_of = |choices: &'static [&str]| prop::sample::select(choices);
        let parts = (
            one_of(&["permit", "permit", "deny"]),
            one_of(&["{role: other}", "{role: junior}", "{role: night}", "{group: team}", "{user: both}"]),
            one_of(&["read", "write", "[read, write]"]),
            one_of(&[
                "{type: record, id: a}",
                "{type: record, id: b}",
                "{type: record, id: c}",
                "{type: record}",
            ]),
            one_of(&["", "", ", when: 'false'"]),
        );
        parts.prop_map(|(effect, who, action, what, when)| {
            format!("- {{effect: {effect}, subject: {who}, action: {action}, resource: {what}{when}}}\n")
        })
    }

    #[test]
    fn it_answers_as_the_full_check_does_even_after_edits() {
        let (now, answered) = ("2027-01-04T09:00:00Z".parse().unwrap(), std::cell::Cell::new([0, 0]));
        let definition = prop::option::of(prop::sample::select(&["{}", "{roles: auditor}"][..]));
        let edit = (prop::sample::select(&["junior", "senior", "nobody"][..]), definition).prop_map(
            |(id, definition)| Edit {
                entry: Entry::User(id.into()),
                definition: definition.map(str::to_owned),
            },
        );
        let cases = (prop::collection::vec(rule(), 0..3), prop::collection::vec(edit, 0..4), 0..4_usize);
        let mut runner =
            TestRunner::new(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() });
        let agrees = |(rules, edits, loaded): (Vec<String>, Vec<Edit>, usize)| {
            let (stored, later) = edits.split_at(loaded.min(edits.len()));
            let snapshot =
                Snapshot::parse_alone(&(POLICY.to_owned() + &rules.concat()), stored).unwrap().value;
            let snapshot = snapshot.edited(later).unwrap().unwrap().value;
            for (kind, user, action, id) in
                iproduct!(["user", "service"], USERS, ["read", "write"], ["a", "b", "c"])
            {
                let question =
                    Question::new(Entity { kind, id: user }, action, Entity { kind: "record", id });
                let Some(answer) = snapshot.policy().shortcut(&question) else { continue };
                prop_assert_eq!(answer, snapshot.decider(now).explain(&question).decision, "{:?}", question);
                answered.update(|[no, yes]| if answer { [no, yes + 1] } else { [no + 1, yes] });
            }
            Ok(())
        };
        runner.run(&cases, agrees).unwrap();
        assert!(answered.get().iter().all(|&count| count > 200), "{answered:?}");
    }
}
