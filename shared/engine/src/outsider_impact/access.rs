//! What an outsider has under one policy, and how that differs under another.

use std::collections::{BTreeSet, HashMap};

use super::probes::{ChangeSet, Probe};

/// The permissions that an outsider has, and the probes that they may be permitted.
#[derive(Default)]
pub(super) struct EffectiveAccess<'a> {
    pub(super) permissions: BTreeSet<&'a str>,
    permitted: HashMap<Probe<'a>, Certainty<'a>>,
}

pub(super) enum Certainty<'a> {
    Certain,
    /// It is permitted unless one of the denies applies and none of the exceptions lifts it.
    Depends {
        denies: BTreeSet<Doubt<'a>>,
        exceptions: BTreeSet<Doubt<'a>>,
    },
}

/// A rule that may or may not apply. Two that are equal apply to the same requests.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Doubt<'a> {
    pub(super) when: Option<&'a str>,
    pub(super) via: Option<&'a str>,
    /// The resource's stored properties that `when` reads, as JSON.
    pub(super) properties: Vec<String>,
}

#[derive(Default, PartialEq, Eq)]
pub(super) struct Difference<'a> {
    pub(super) gains: ChangeSet<'a>,
    pub(super) losses: ChangeSet<'a>,
    pub(super) possible_gains: ChangeSet<'a>,
    pub(super) possible_losses: ChangeSet<'a>,
}

impl<'a> EffectiveAccess<'a> {
    pub(super) fn is_certain_of(&self, probe: Probe<'a>) -> bool {
        matches!(self.permitted.get(&probe), Some(Certainty::Certain))
    }

    pub(super) fn has(&self, probe: Probe<'a>) -> bool {
        self.permitted.contains_key(&probe)
    }

    pub(super) fn add(&mut self, probe: Probe<'a>, certainty: Certainty<'a>) {
        self.permitted.insert(probe, certainty);
    }

    /// What this has and `other` lacks, and what it may be permitted more often than `other`.
    fn beyond(&self, other: &Self) -> (ChangeSet<'a>, ChangeSet<'a>) {
        let permissions = self.permissions.difference(&other.permissions).copied().collect();
        let mut definite = ChangeSet { permissions, probes: BTreeSet::new() };
        let mut possible = ChangeSet::default();
        for (&probe, own) in &self.permitted {
            match other.permitted.get(&probe) {
                None => definite.probes.extend([probe]),
                Some(others) if own.may_exceed(others) => possible.probes.extend([probe]),
                Some(_) => {}
            }
        }
        (definite, possible)
    }
}

impl Certainty<'_> {
    fn may_exceed(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Certain) => false,
            (Self::Certain, Self::Depends { .. }) => true,
            (
                Self::Depends { denies, exceptions },
                Self::Depends { denies: other_denies, exceptions: other_exceptions },
            ) => !other_denies.is_subset(denies) || !exceptions.is_subset(other_exceptions),
        }
    }
}

impl<'a> Difference<'a> {
    pub(super) fn between(before: &EffectiveAccess<'a>, after: &EffectiveAccess<'a>) -> Self {
        let (gains, possible_gains) = after.beyond(before);
        let (losses, possible_losses) = before.beyond(after);
        Self { gains, losses, possible_gains, possible_losses }
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
