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

/// A conflict whose sides lie at different members.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wall {
    /// What it keeps apart.
    pub sides: Vec<WallSide>,
    /// How many sides one pool may hold.
    #[serde(default = "one")]
    pub at_most: usize,
    /// Whose grants are pooled.
    #[serde(default)]
    pub scope: Scope,
    /// How long a side counts after its grant expires.
    #[serde(default)]
    pub remember: Remember,
}

/// Whatever a concept stands for at one member.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WallSide {
    /// The provider.
    pub member: MemberId,
    /// What is guarded there.
    pub concept: String,
}

/// Keeps an applicant from all that a concept stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Barrier {
    /// The concept of the wall's side.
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

pub(crate) fn guards_any(
    snapshot: &Snapshot,
    concept: &str,
    permissions: &[String],
    organisation: &Organisation,
) -> bool {
    let among = permissions.iter().filter_map(|name| snapshot.policy().permissions().id(name)).collect();
    !guarded(snapshot, concept, organisation, &among).is_empty()
}

/// Those `among` the permissions that the concept stands for, or that cover something that it opens.
pub(crate) fn guarded(
    snapshot: &Snapshot,
    concept: &str,
    organisation: &Organisation,
    among: &IdSet<PermissionId>,
) -> IdSet<PermissionId> {
    let meant =
        snapshot.ontology().find(concept).map(|id| snapshot.stands_for(id, organisation)).unwrap_or_default();
    let targets = |id| snapshot.policy().permissions()[id].targets.iter().map(Target::normalised);
    let covering: HashSet<_> =
        meant.iter().flat_map(targets).flat_map(|it| snapshot.policy().actions().covering(&it)).collect();
    among.iter().filter(|&id| meant.contains(id) || targets(id).any(|it| covering.contains(&it))).collect()
}
