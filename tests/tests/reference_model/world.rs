//! An ontology and a policy as plain data, in which most things are known by their position.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::Properties;

use crate::invariants::Invariant;
use crate::membership::{Category, User};
use crate::names::{Entity, Name};
use crate::relations::{Derivation, Fact, Relation};
use crate::routes::Route;
use crate::rules::{Action, Rule, Target};
pub(crate) use crate::set::Set;
use crate::time::{Emergency, Trigger, Window};

pub(crate) const ORGANISATIONS: [&str; 3] = ["jn", "sd", "partner:acme"];

#[derive(Clone, Default)]
pub(crate) struct World {
    pub(crate) concepts: Vec<Concept>,
    pub(crate) permissions: Vec<Permission>,
    pub(crate) roles: Vec<Role>,
    pub(crate) users: BTreeMap<Name, User>,
    pub(crate) conflicts: Vec<Conflict>,
    pub(crate) groups: Vec<Category>,
    pub(crate) resources: BTreeMap<Entity, Properties>,
    pub(crate) collections: Vec<Category>,
    pub(crate) actions: Vec<Action>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) relations: Vec<Relation>,
    pub(crate) facts: BTreeSet<Fact>,
    pub(crate) derivations: Vec<Derivation>,
    pub(crate) triggers: Vec<Trigger>,
    pub(crate) emergencies: Vec<Emergency>,
    pub(crate) invariants: Vec<Invariant>,
}

#[derive(Clone, Debug)]
pub(crate) struct Concept {
    pub(crate) is_a: Set,
    pub(crate) part_of: Set,
}

#[derive(Clone, Debug)]
pub(crate) struct Permission {
    pub(crate) name: String,
    pub(crate) concepts: Set,
    pub(crate) open_to: OpenTo,
    pub(crate) requires: Set,
    pub(crate) target: Option<Target>,
    pub(crate) routes: Vec<Route>,
}

impl Permission {
    pub(crate) fn targets(&self) -> Vec<Target> {
        self.routes.iter().map(|route| route.target()).chain(self.target).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Role {
    pub(crate) name: String,
    pub(crate) permissions: Set,
    pub(crate) inherits: Set,
    pub(crate) concepts: Set,
    pub(crate) open_to: OpenTo,
    pub(crate) credentials: Set,
    /// `None` is `"*"`.
    pub(crate) may_request: Option<Set>,
    pub(crate) enabled: Option<Vec<Window>>,
}

#[derive(Clone, Debug)]
pub(crate) enum OpenTo {
    Members,
    Everyone,
    Nobody,
    Named(Vec<&'static str>),
}

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub(crate) between_roles: bool,
    pub(crate) sides: Set,
    pub(crate) at_most: usize,
    pub(crate) scope: Scope,
    /// In hours. `None` is forever.
    pub(crate) remember: Option<i64>,
    pub(crate) exempt_staff: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    User,
    Hierarchy,
    Organisation,
}

pub(crate) fn is_partner(organisation: &str) -> bool {
    organisation.starts_with("partner:")
}

pub(crate) fn concept_name(concept: usize) -> String {
    format!("c{concept}")
}

impl OpenTo {
    pub(crate) fn admits(&self, organisation: &str) -> bool {
        match self {
            Self::Members => !is_partner(organisation),
            Self::Everyone => true,
            Self::Nobody => false,
            Self::Named(names) => names.contains(&organisation),
        }
    }
}

impl World {
    pub(crate) fn is_at_or_below(&self, lower: usize, upper: usize) -> bool {
        let Concept { is_a, part_of } = &self.concepts[lower];
        lower == upper || (is_a | part_of).iter().any(|&next| self.is_at_or_below(next, upper))
    }

    pub(crate) fn is_a(&self, lower: usize, upper: usize) -> bool {
        lower == upper || self.concepts[lower].is_a.iter().any(|&next| self.is_a(next, upper))
    }

    /// A role and every role that it inherits.
    pub(crate) fn juniors(&self, role: usize) -> Set {
        closure([role], |senior| self.roles[senior].inherits.clone())
    }

    pub(crate) fn seniors(&self, role: usize) -> Set {
        (0..self.roles.len()).filter(|&other| self.juniors(other).contains(&role)).collect()
    }

    pub(crate) fn authorised(&self, role: usize) -> Set {
        self.juniors(role).into_iter().flat_map(|junior| self.roles[junior].permissions.clone()).collect()
    }

    pub(crate) fn permission_names(&self, permissions: &Set) -> Vec<String> {
        sorted(permissions.iter().map(|&it| self.permissions[it].name.clone()))
    }

    pub(crate) fn role_names(&self, roles: &Set) -> Vec<String> {
        sorted(roles.iter().map(|&it| self.roles[it].name.clone()))
    }
}

/// The start, and all that any number of steps lead to.
pub(crate) fn closure(start: impl IntoIterator<Item = usize>, step: impl Fn(usize) -> Set) -> Set {
    let mut reached = Set::new();
    let mut latest = Set::from_iter(start);
    while !latest.is_empty() {
        reached = &reached | &latest;
        let mut next = Set::new();
        for item in latest {
            next = &next | &step(item);
        }
        latest = &next - &reached;
    }
    reached
}

pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}
