//! The pools that one role stands for, and what is kept of a role that is gone.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::conflicts::name_history::likeness::Traits;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pools {
    /// The role's first name, unless another role had that pool then.
    pub(super) own: String,
    /// What it took over, by the name of the role that it came from.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    taken_over: BTreeMap<String, BTreeSet<String>>,
    /// Whether `own` was never sent without one that was taken over. A successor can then do without it, so a
    /// chain of renames adds nothing to a lineage.
    #[serde(default)]
    is_own_redundant: bool,
    /// The `renamed_from` that have been acted on. Writing one again does nothing.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(super) declared: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RemovedRole {
    pub(super) pools: Pools,
    /// Empty once a successor has been found.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(super) traits: Traits,
}

impl Pools {
    pub(super) fn named(own: impl Into<String>) -> Self {
        Self {
            own: own.into(),
            taken_over: BTreeMap::new(),
            is_own_redundant: false,
            declared: BTreeSet::new(),
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &str> {
        self.taken_over.values().flatten().chain([&self.own]).map(String::as_str)
    }

    pub(super) fn count_taken_over(&self) -> usize {
        self.taken_over.values().map(BTreeSet::len).sum()
    }

    pub(super) fn predecessors(&self) -> impl Iterator<Item = (&String, &BTreeSet<String>)> {
        self.taken_over.iter()
    }

    /// Those in which all that was ever held under the role is found.
    pub(super) fn for_successor(&self) -> BTreeSet<String> {
        let is_needed = |pool: &&str| !self.is_own_redundant || *pool != self.own;
        self.all().filter(is_needed).map(str::to_owned).collect()
    }

    pub(super) fn take_over(&mut self, from: &str, pools: &BTreeSet<String>) {
        let mut others = pools.iter().filter(|pool| **pool != self.own).cloned().peekable();
        if others.peek().is_some() {
            self.taken_over.entry(from.to_owned()).or_default().extend(others);
        }
    }

    pub(super) fn leave(&mut self, predecessor: &str) {
        self.taken_over.remove(predecessor);
        self.is_own_redundant = false;
    }

    /// For a role whose own pool has yet to be sent.
    pub(super) fn note_unused(&mut self) {
        self.is_own_redundant = !self.taken_over.is_empty();
    }
}
