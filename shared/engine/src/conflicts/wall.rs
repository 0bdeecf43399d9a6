//! Walls: conflicts that the coalition keeps, whose sides lie at different members.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Pool;
use super::judge::{Objection, objections, pools};
use crate::organisation::{Applicant, MemberId, Organisation};
use crate::policy::{Scope, Target};
use crate::remember::Remember;
use crate::snapshot::Snapshot;
use crate::table::{IdSet, PermissionId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wall {
    pub sides: Vec<WallSide>,
    #[serde(default = "one")]
    pub at_most: usize,
    #[serde(default)]
    pub scope: Scope,
    #[serde(default)]
    pub remember: Remember,
}

/// Whatever a concept stands for at one member.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WallSide {
    pub member: MemberId,
    pub concept: String,
}

/// Keeps an applicant from all that a concept stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Barrier {
    pub concept: String,
    /// Nothing if the coalition could not be asked.
    pub objection: Option<Objection>,
}

fn one() -> usize {
    1
}

impl fmt::Display for WallSide {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.member, self.concept)
    }
}

impl Wall {
    /// Those whose holdings count.
    pub fn pools(&self, applicant: &Applicant) -> Vec<Pool> {
        pools(self.scope, applicant)
    }

    /// The `asked` sides that are refused. `held` has what still counts, and may have former sides.
    pub fn judge<'a>(
        &'a self,
        applicant: &Applicant,
        asked: &BTreeSet<&'a WallSide>,
        held: &'a [(Pool, WallSide)],
    ) -> BTreeMap<&'a WallSide, Objection> {
        let mut by_pool = BTreeMap::<_, BTreeSet<_>>::new();
        for (pool, side) in held.iter().filter(|(_, side)| self.sides.contains(side)) {
            by_pool.entry(pool).or_default().insert(side);
        }
        objections((self.at_most, self.scope), applicant, asked, |pool| by_pool.get(pool))
    }
}

impl Snapshot {
    /// Whether a side with this concept guards any of the permissions, however they were asked for.
    pub fn guards_any(&self, concept: &str, permissions: &[String], organisation: &Organisation) -> bool {
        let among = permissions.iter().filter_map(|name| self.policy.permissions.id(name)).collect();
        !self.guarded(concept, organisation, &among).is_empty()
    }

    /// Those `among` the permissions that the concept stands for, or that cover something that it opens.
    pub(crate) fn guarded(
        &self,
        concept: &str,
        organisation: &Organisation,
        among: &IdSet<PermissionId>,
    ) -> IdSet<PermissionId> {
        let meant =
            self.ontology.find(concept).map(|id| self.stands_for(id, organisation)).unwrap_or_default();
        let targets = |id| self.policy.permissions[id].targets.iter().map(Target::normalised);
        let covering: HashSet<_> =
            meant.iter().flat_map(targets).flat_map(|it| self.policy.covering(&it)).collect();
        among
            .iter()
            .filter(|&id| meant.contains(id) || targets(id).any(|it| covering.contains(&it)))
            .collect()
    }
}
