//! Telling a renamed permission from a new one, so that old grants still count under its new name.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use itertools::Itertools;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::carry_over::{SideMove, moves_since};
use super::successors::{Opened, concepts_of, opened_by, roles_listing};
use crate::policy::Policy;

/// Where both several permissions lose a trait and several gain it, each could be each, up to this many pairs.
const MAX_DOUBTFUL_PAIRS: usize = 100;

/// For each former name of a permission: when it was given up, and for which.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Renames(HashMap<String, Vec<(Timestamp, String)>>);

impl Renames {
    /// Notes the renamings between two policies, and returns whether there were any.
    pub fn add(&mut self, earlier: &Policy, later: &Policy, now: Timestamp) -> bool {
        let renames = renames_between(earlier, later);
        for (from, to) in &renames {
            self.0.entry(from.clone()).or_default().push((now, to.clone()));
        }
        !renames.is_empty()
    }

    /// These permissions, and every name that [`Self::apply`] could lead from to one of them.
    pub fn with_former_names(&self, permissions: &BTreeSet<String>) -> BTreeSet<String> {
        let steps = self.0.iter().flat_map(|(from, later)| later.iter().map(move |(_, to)| (to, from)));
        let formers = steps.into_group_map();
        let mut names = BTreeSet::new();
        let mut waiting = Vec::from_iter(permissions);
        while let Some(name) = waiting.pop() {
            if names.insert(name.clone()) {
                waiting.extend(formers.get(name).into_iter().flatten());
            }
        }
        names
    }

    /// The permissions of a grant, together with every name that they have had since.
    pub fn apply(&self, permissions: Vec<String>, granted_at: Timestamp) -> Vec<String> {
        let mut waiting: Vec<_> = permissions.into_iter().map(|name| (granted_at, name)).collect();
        let mut names = BTreeSet::new();
        while let Some((since, name)) = waiting.pop() {
            let later = self.0.get(&name).into_iter().flatten().filter(|(at, _)| *at >= since);
            if names.insert(name) {
                waiting.extend(later.cloned());
            }
        }
        names.into_iter().collect()
    }
}

/// One permission goes on as another if that one takes over something that it opened, or its place in a conflict.
/// Failing that, a name that went is taken for one that came with the same concepts, or with the same roles.
pub(super) fn renames_between(earlier: &Policy, later: &Policy) -> BTreeSet<(String, String)> {
    let mut renames = pairs(openings_lost(earlier, later), openings_lost(later, earlier));
    let departed: HashSet<_> = renames.iter().map(|&(from, _)| from).collect();
    let arrived: HashSet<_> = renames.iter().map(|&(_, to)| to).collect();
    renames
        .extend(pairs(traits_of_lost(earlier, later, &departed), traits_of_lost(later, earlier, &arrived)));

    let mut renames: BTreeSet<_> =
        renames.into_iter().map(|(from, to)| (from.to_owned(), to.to_owned())).collect();
    for SideMove { from, to } in moves_since(later, earlier) {
        let is_renamed = |to: &String| {
            *to != from.side && earlier.permissions().id(&from.side).and(later.permissions().id(to)).is_some()
        };
        renames.extend(to.map(|to| to.side).filter(is_renamed).map(|to| (from.side.clone(), to)));
    }
    renames
}

/// Permissions, by something that they have in common.
type Grouped<'a, K> = HashMap<K, Vec<&'a str>>;

fn pairs<'a, K: Eq + Hash>(departed: Grouped<'a, K>, arrived: Grouped<'a, K>) -> Vec<(&'a str, &'a str)> {
    let mut pairs = Vec::new();
    for (key, old_names) in &departed {
        let Some(new_names) = arrived.get(key) else { continue };
        let is_one_to_many = old_names.len() == 1 || new_names.len() == 1;
        if is_one_to_many || old_names.len() * new_names.len() <= MAX_DOUBTFUL_PAIRS {
            pairs.extend(old_names.iter().copied().cartesian_product(new_names.iter().copied()));
        }
    }
    pairs
}

/// What the permissions of `policy` open, and those of the same names in `other` do not.
fn openings_lost<'a>(policy: &'a Policy, other: &'a Policy) -> Grouped<'a, Opened<'a>> {
    let mut lost = Grouped::new();
    for (name, permission) in policy.permissions().named() {
        let namesake = other.permissions().get(name);
        let kept: HashSet<_> = namesake.into_iter().flat_map(|namesake| opened_by(other, namesake)).collect();
        for opened in opened_by(policy, permission).into_iter().filter(|opened| !kept.contains(opened)) {
            lost.entry(opened).or_default().push(name);
        }
    }
    lost
}

/// Something besides what it opens that a permission keeps when only its name changes.
#[derive(PartialEq, Eq, Hash)]
enum Trait<'a> {
    Concepts(BTreeSet<String>),
    Roles(BTreeSet<&'a str>),
}

/// Of the permissions that `other` lacks, and that are not `paired` yet.
fn traits_of_lost<'a>(policy: &'a Policy, other: &Policy, paired: &HashSet<&str>) -> Grouped<'a, Trait<'a>> {
    let mut lost = Grouped::new();
    for (name, permission) in policy.permissions().named() {
        if other.permissions().id(name).is_some() || paired.contains(name) {
            continue;
        }
        if !permission.concepts.is_empty() {
            lost.entry(Trait::Concepts(concepts_of(permission))).or_default().push(name);
        } else if permission.targets.is_empty() && !permission.listed_by.is_empty() {
            // Its roles say little about a permission, so they count only when nothing else does.
            lost.entry(Trait::Roles(roles_listing(policy, permission))).or_default().push(name);
        }
    }
    lost
}
