//! The model of edits: a text, and the latest change to each entry, written out as one policy.

use std::collections::BTreeSet;

use coalition_engine::Properties;

use crate::membership::User;
use crate::names::{self, Entity, Name};
use crate::relations::Fact;
use crate::rules::{Effect, Rule, Subjects};
use crate::world::World;

/// An entry, with what it is set to. `None` and `false` remove it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change {
    User(Name, Option<User>),
    Membership(Name, usize, bool),
    Resource(Entity, Option<Properties>),
    Fact(Fact, bool),
    NamedRule(Name, Option<Rule>),
    /// A rule of the text that has no name is known by what it says.
    UnnamedRule(Rule, Option<Rule>),
    /// A deny that was set in place of an unnamed rule, and has outlasted that edit.
    KeptDeny(Rule),
}

impl Change {
    /// The same entry, as the world has it.
    pub(crate) fn as_in(&self, world: &World) -> Self {
        match self {
            Self::User(id, _) => Self::User(id, world.users.get(id).cloned()),
            Self::Membership(id, group, _) => {
                Self::Membership(id, *group, world.groups[*group].members.contains(&names::user(id)))
            }
            Self::Resource(resource, _) => Self::Resource(*resource, world.resources.get(resource).cloned()),
            Self::Fact(fact, _) => Self::Fact(*fact, world.facts.contains(fact)),
            Self::NamedRule(name, _) => {
                Self::NamedRule(name, world.rules.iter().find(|rule| rule.name == Some(name)).cloned())
            }
            Self::UnnamedRule(written, _) => {
                Self::UnnamedRule(written.clone(), world.rules.contains(written).then(|| written.clone()))
            }
            Self::KeptDeny(_) => self.clone(),
        }
    }

    pub(crate) fn is_removal(&self) -> bool {
        matches!(
            self,
            Self::User(_, None)
                | Self::Membership(_, _, false)
                | Self::Resource(_, None)
                | Self::Fact(_, false)
                | Self::NamedRule(_, None)
                | Self::UnnamedRule(_, None)
        )
    }

    pub(crate) fn make_in(&self, world: &mut World) {
        match self.clone() {
            Self::User(id, Some(user)) => world.users.extend([(id, user)]),
            Self::User(id, None) => world.users.retain(|other, _| *other != id),
            Self::Membership(id, group, is_member) => {
                put(&mut world.groups[group].members, names::user(id), is_member);
            }
            Self::Resource(resource, Some(properties)) => world.resources.extend([(resource, properties)]),
            Self::Resource(resource, None) => world.resources.retain(|other, _| *other != resource),
            Self::Fact(fact, is_stated) => put(&mut world.facts, fact, is_stated),
            Self::NamedRule(name, rule) => {
                world.rules.retain(|other| other.name != Some(name));
                world.rules.extend(rule.map(|rule| Rule { name: Some(name), ..rule }));
            }
            Self::UnnamedRule(written, rule) => {
                if let Some(position) = world.rules.iter().position(|other| *other == written) {
                    world.rules.remove(position);
                }
                world.rules.extend(rule);
            }
            Self::KeptDeny(rule) => world.rules.push(rule),
        }
    }
}

fn put<T: Ord>(set: &mut BTreeSet<T>, item: T, is_in: bool) {
    if is_in {
        set.insert(item);
    } else {
        set.remove(&item);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Edited {
    pub(crate) text: World,
    pub(crate) changes: Vec<Change>,
}

impl Edited {
    pub(crate) fn written_out(&self) -> World {
        let mut world = self.text.clone();
        for change in &self.changes {
            change.make_in(&mut world);
        }
        world
    }

    /// The change, and for a user who is removed also the end of the memberships that were added.
    pub(crate) fn entailed_by(&self, change: &Change) -> Vec<Change> {
        let mut changes = vec![change.clone()];
        for earlier in &self.changes {
            if let (Change::User(leaver, None), &Change::Membership(user, group, true)) = (change, earlier)
                && user == *leaver
            {
                changes.push(Change::Membership(user, group, false));
            }
        }
        changes
    }

    /// The latest change to an entry wins.
    pub(crate) fn with_changes(&self, changes: &[Change]) -> Self {
        let mut next = self.clone();
        for change in changes {
            next.changes.retain(|earlier| earlier.as_in(&self.text) != change.as_in(&self.text));
            next.changes.push(change.clone());
        }
        next
    }

    /// A new text keeps each edit unless it changes that same entry. No deny without a name is lost.
    pub(crate) fn with_text(&self, text: World) -> Self {
        let carried = |change: &Change| match change {
            Change::UnnamedRule(written, replacement)
                if written.effect == Effect::Deny || !text.rules.contains(written) =>
            {
                replacement.clone().filter(|rule| rule.effect == Effect::Deny).map(Change::KeptDeny)
            }
            Change::Membership(user, ..)
                if self.text.users.contains_key(user) && !text.users.contains_key(user) =>
            {
                None
            }
            _ => (change.as_in(&self.text) == change.as_in(&text)).then(|| change.clone()),
        };
        Self { changes: self.changes.iter().filter_map(carried).collect(), text }
    }
}

/// Why a policy is invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fault {
    NamesUnknownUser,
    TooManySides,
    /// By its position.
    BrokenInvariant(usize),
}

impl World {
    /// Those whom a rule or an invariant names.
    pub(crate) fn named_users(&self) -> impl Iterator<Item = Name> {
        let of_invariants = self.invariants.iter().map(|invariant| invariant.subjects);
        let all = self.rules.iter().map(|rule| rule.subjects).chain(of_invariants);
        all.filter_map(|subjects| if let Subjects::User(id) = subjects { Some(id) } else { None })
    }

    pub(crate) fn names_an_unknown_user(&self) -> bool {
        self.named_users().any(|id| !self.users.contains_key(id))
    }

    pub(crate) fn faults(&self) -> BTreeSet<Fault> {
        let mut faults = BTreeSet::new();
        if self.names_an_unknown_user() {
            faults.insert(Fault::NamesUnknownUser);
        }
        if self.a_role_holds_too_much() || self.a_group_holds_too_much() || self.a_user_holds_too_much() {
            faults.insert(Fault::TooManySides);
        }
        let broken = (0..self.invariants.len()).filter(|&position| !self.upholds(&self.invariants[position]));
        faults.extend(broken.map(Fault::BrokenInvariant));
        faults
    }
}
