//! The ids by which other members know a home's users.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::change::{NameChange, NameChangeKind};
use super::denies_by_name::DeniesByName;
use super::look_alikes;
use crate::policy::{Policy, User, listed_user};
use crate::question::Entity;

/// Leaves room for a suffix within the length that a request allows.
const MAX_STEM_BYTES: usize = 480;

/// Keeps a renamed user the same subject abroad, with their holdings and all that providers say about them.
///
/// A user goes on under their first id. Nobody can ask under the id that they gave up until the policy lists it
/// again, and that namesake is sent under an id that no one has had. A copy shares all that it has not changed.
///
/// ```
/// use coalition_engine::{Policy, UserHistory};
///
/// let first = Policy::parse("users: {alice: {}}")?.value;
/// let second = Policy::parse("users: {alicia: {renamed_from: alice}}")?.value;
/// let third = Policy::parse("users: {alicia: {}, alice: {}}")?.value;
/// let mut history = UserHistory::default();
/// history.follow(&first, &second);
/// assert!(history.known_as("alice", &second).is_err());
///
/// history.follow(&second, &third);
/// assert_eq!(history.known_as("alicia", &third)?, "alice");
/// assert!(history.known_as("alice", &third)?.starts_with("alice~"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct UserHistory {
    /// By id at home. No record is ever removed.
    records: OrdMap<String, UserRecord>,
    /// For each id abroad, the id at home of the user who last had it.
    owners: OrdMap<String, String>,
}

/// What is remembered of one id. It is only for storing: see [`UserHistory::changed_since`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UserRecord {
    known_as: String,
    /// The user has another id now.
    is_given_up: bool,
    origin: Origin,
    /// How many namesakes have had the id.
    namesakes: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Origin {
    New,
    RenamedFrom(String),
    PresumedFrom(String),
}

/// A request came under an id that its user has given up.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "The user `{0}` has been renamed. Ask under the new id, or list `{0}` in `users` if this is someone else."
)]
pub struct FormerId(String);

impl UserHistory {
    /// The id to send for a user. `policy` is the one that was last followed.
    pub fn known_as(&self, id: &str, policy: &Policy) -> Result<String, FormerId> {
        let record = self.record(id);
        if record.is_given_up && policy.users().get(id).is_none() {
            return Err(FormerId(id.to_owned()));
        }
        Ok(record.known_as)
    }

    /// Records that the user `from` is now `to`, whoever says so.
    pub fn rename(&mut self, from: &str, to: &str) {
        if from != to {
            self.rename_together(&[(from, to)]);
        }
    }

    /// Takes in the step from the policy that it last followed to the next, and says what the admin should know.
    pub fn follow(&mut self, earlier: &Policy, later: &Policy) -> Vec<NameChange> {
        let is_of_note = |(id, user): &(&str, &User)| {
            let names = &user.former_names;
            !names.renamed_from().is_empty()
                || !names.separate_from().is_empty()
                || earlier.users().get(id).is_none_or(|was| !was.former_names.renamed_from().is_empty())
        };
        let vanished = earlier.users().iter().filter(|(id, _)| later.users().get(id).is_none());
        let ids: Vec<_> = later.users().iter().filter(is_of_note).chain(vanished).map(|(id, _)| id).collect();
        self.follow_only(earlier, later, &ids)
    }

    /// The same, at a cost that does not follow the policy's size, where only these users can differ.
    pub fn follow_only(&mut self, earlier: &Policy, later: &Policy, ids: &[&str]) -> Vec<NameChange> {
        let edit = Step { earlier, later };
        let renames = self.declared(edit, ids);
        let mut changes = self.describe(edit, &renames);
        changes.extend(edit.unbound(&renames, ids));
        self.rename_together(&renames);

        let renamed: HashSet<_> = renames.iter().map(|&(_, to)| to).collect();
        for &id in ids.iter().filter(|id| !renamed.contains(*id)) {
            changes.extend(self.settle_reused_id(edit, id));
        }
        for &(from, to) in &renames {
            if self.record(from).is_given_up && edit.is_listed(from) {
                changes.push(NameChangeKind::UserListedTwice.between(from, to));
            }
        }

        let continues = |change: &&NameChange| {
            matches!(change.kind, NameChangeKind::UserRenamed | NameChangeKind::UserPresumedRenamed)
        };
        // A rename from an id that nobody had may be a slip, so its user can still be a look-alike.
        let explained = changes.iter().filter(continues).filter(|change| edit.was_listed(&change.from));
        let explained: HashSet<_> = explained.flat_map(|change| [&*change.from, &*change.to]).collect();
        let unexplained = || ids.iter().copied().filter(|id| !explained.contains(id));
        let vanished: Vec<_> =
            unexplained().filter(|id| edit.vanishes(id) && !self.record(id).is_given_up).collect();
        let appeared: Vec<_> = unexplained().filter(|id| edit.appears(id)).collect();
        changes.extend(look_alikes::among(earlier, &vanished, later, &appeared));
        changes
    }

    /// The records to store, so that [`restore`](Self::restore) turns `earlier` into this history.
    pub fn changed_since<'a>(&'a self, earlier: &'a Self) -> Vec<(&'a str, &'a UserRecord)> {
        let changed = earlier.records.diff(&self.records).filter_map(|difference| match difference {
            DiffItem::Add(id, record) | DiffItem::Update { new: (id, record), .. } => {
                Some((id.as_str(), record))
            }
            DiffItem::Remove(..) => None,
        });
        changed.collect()
    }

    /// Takes in a stored record. Records may come in any order.
    pub fn restore(&mut self, id: &str, record: UserRecord) {
        if let Some(before) = self.records.get(id)
            && self.owners.get(&before.known_as).is_some_and(|owner| owner == id)
        {
            self.owners.remove(&before.known_as);
        }
        if !record.is_given_up {
            self.owners.insert(record.known_as.clone(), id.to_owned());
        }
        self.records.insert(id.to_owned(), record);
    }

    fn record(&self, id: &str) -> UserRecord {
        self.records.get(id).cloned().unwrap_or_else(|| UserRecord {
            known_as: id.to_owned(),
            // Someone may come to be called what a namesake is called abroad.
            is_given_up: self.owners.contains_key(id),
            origin: Origin::New,
            namesakes: 0,
        })
    }

    /// The renames that the step adds, each as its old id and its new one.
    fn declared<'a>(&self, edit: Step<'a>, ids: &[&'a str]) -> Vec<(&'a str, &'a str)> {
        // Someone who is renamed a second time may keep the line of the first.
        let vanished = ids.iter().filter(|id| edit.vanishes(id));
        let wrote: HashMap<_, _> =
            vanished.filter_map(|&id| Some((renamed_from(edit.earlier, id)?, id))).collect();
        let rename = |&to: &&'a str| {
            let written = edit.newly_renamed_from(to)?;
            let is_taken_along = edit.appears(to) && !edit.vanishes(written);
            let from = wrote.get(written).copied().filter(|_| is_taken_along).unwrap_or(written);
            // A line that comes back, as when an older version is restored, must not take a namesake's place.
            let is_repeated = self.record(to).origin == Origin::RenamedFrom(from.to_owned());
            let is_vacated =
                (edit.vanishes(from) && edit.appears(to)) || edit.newly_renamed_from(from).is_some();
            (!is_repeated || is_vacated).then_some((from, to))
        };
        ids.iter().filter_map(rename).collect()
    }

    fn describe(&self, edit: Step<'_>, renames: &[(&str, &str)]) -> Vec<NameChange> {
        let leaving: HashSet<_> = renames.iter().map(|&(from, _)| from).collect();
        let mut changes = Vec::new();
        for &(from, to) in renames {
            let mut change = NameChangeKind::UserRenamed.between(from, to);
            if !edit.was_listed(from) {
                let listed = edit.earlier.users().iter().map(|(id, _)| id);
                change = change.doubted(super::change::nearest(from, listed, changes.len()));
            }
            changes.push(change);
            if edit.was_listed(to)
                && !leaving.contains(to)
                && self.record(to).known_as != self.record(from).known_as
            {
                changes.push(NameChangeKind::UserReplaced.between(from, to));
            }
            if !edit.appears(from) && edit.newly_renamed_from(from).is_none() && edit.still_names(from) {
                changes.push(NameChangeKind::UserStillNamed.between(from, to));
            }
        }
        changes
    }

    /// All at once, so that two users can swap.
    fn rename_together(&mut self, renames: &[(&str, &str)]) {
        let known_as: Vec<_> = renames.iter().map(|(from, _)| self.record(from).known_as).collect();
        for (from, _) in renames {
            self.give_up(from);
        }
        for (&(from, to), known_as) in renames.iter().zip(known_as) {
            self.assign(to, known_as, Origin::RenamedFrom(from.to_owned()));
        }
    }

    fn give_up(&mut self, id: &str) {
        self.restore(id, UserRecord { is_given_up: true, ..self.record(id) });
    }

    fn assign(&mut self, id: &str, known_as: String, origin: Origin) {
        if let Some(owner) = self.owners.get(&known_as).cloned() {
            self.give_up(&owner);
        }
        self.restore(id, UserRecord { known_as, is_given_up: false, origin, ..self.record(id) });
    }

    /// Decides who has an id that was given up, when the policy lists it anew or says `separate_from` on it.
    fn settle_reused_id(&mut self, edit: Step<'_>, id: &str) -> Option<NameChange> {
        let names = &edit.later.users().get(id)?.former_names;
        let record = self.record(id);
        if !record.is_given_up {
            let Origin::PresumedFrom(former) = &record.origin else { return None };
            return names.is_separate_from(former).then(|| self.start_namesake(edit, id, former));
        }
        let owner = self.owners.get(&record.known_as).cloned().unwrap_or_else(|| id.to_owned());
        if names.is_separate_from(&owner) || (edit.appears(id) && owner != id && edit.is_listed(&owner)) {
            return Some(self.start_namesake(edit, id, &owner));
        }
        if !edit.appears(id) {
            return None;
        }
        self.assign(id, record.known_as, Origin::PresumedFrom(owner.clone()));
        (owner != id).then(|| NameChangeKind::UserPresumedRenamed.between(&owner, id))
    }

    fn start_namesake(&mut self, edit: Step<'_>, id: &str, other: &str) -> NameChange {
        let mut record = UserRecord { is_given_up: false, origin: Origin::New, ..self.record(id) };
        loop {
            record.namesakes += 1;
            let digest = Sha256::digest(format!("{id}\n{}", record.namesakes));
            let stem: String = id
                .char_indices()
                .take_while(|&(at, _)| at < MAX_STEM_BYTES)
                .map(|(_, letter)| letter)
                .collect();
            record.known_as = format!("{stem}~{}", hex::encode(&digest[..6]));
            if !edit.is_listed(&record.known_as) && !self.records.contains_key(&record.known_as) {
                break;
            }
        }
        self.restore(id, record);
        NameChangeKind::UserNamesake.between(other, id)
    }
}

/// The users before and after one change of policy.
#[derive(Clone, Copy)]
struct Step<'a> {
    earlier: &'a Policy,
    later: &'a Policy,
}

impl<'a> Step<'a> {
    fn was_listed(self, id: &str) -> bool {
        self.earlier.users().get(id).is_some()
    }

    fn is_listed(self, id: &str) -> bool {
        self.later.users().get(id).is_some()
    }

    fn appears(self, id: &str) -> bool {
        self.is_listed(id) && !self.was_listed(id)
    }

    fn vanishes(self, id: &str) -> bool {
        self.was_listed(id) && !self.is_listed(id)
    }

    fn newly_renamed_from(self, id: &str) -> Option<&'a str> {
        renamed_from(self.later, id)
            .filter(|&from| from != id && renamed_from(self.earlier, id) != Some(from))
    }

    /// The users who stop saying that they were renamed from an id that a deny can still reach.
    fn unbound(self, renames: &[(&'a str, &'a str)], ids: &[&'a str]) -> Vec<NameChange> {
        let staying = ids.iter().map(|&id| (id, id)).filter(|&(id, _)| self.is_listed(id));
        let denies = OnceCell::new();
        let unbound = staying.chain(renames.iter().copied()).filter_map(|(was, is)| {
            let former = renamed_from(self.earlier, was)
                .filter(|&former| former != is && renamed_from(self.later, is) != Some(former))?;
            let is_let_go = self.later.users().get(is)?.former_names.is_separate_from(former);
            let is_lost = !is_let_go
                && !self.is_someone_else(former, is)
                && denies.get_or_init(|| DeniesByName::of(self.later)).reach_only_former_id(former, is);
            is_lost.then(|| NameChangeKind::UserUnbound.between(former, is))
        });
        unbound.collect()
    }

    /// Whether the later policy lists another person under an id that `user` once had.
    fn is_someone_else(self, former: &str, user: &str) -> bool {
        let Some(listed) = self.later.users().get(former) else { return false };
        self.appears(former)
            || listed.former_names.is_separate_from(user)
            || [self.earlier, self.later].iter().any(|policy| renamed_from(policy, former).is_some())
    }

    /// Whether the later policy's rules, groups or facts name a user of the earlier one.
    fn still_names(self, id: &str) -> bool {
        self.earlier.users().get(id).is_some_and(|user| self.names(Entity { kind: &user.kind, id }))
    }

    fn names(self, user @ Entity { id, .. }: Entity<'_>) -> bool {
        self.later.named().users.id(id).is_some()
            || !self.later.groups().listing(listed_user(id)).direct.is_empty()
            || !self.later.facts_about(user).is_empty()
    }
}

fn renamed_from<'a>(policy: &'a Policy, id: &str) -> Option<&'a str> {
    policy.users().get(id)?.former_names.renamed_from().first().map(String::as_str)
}
