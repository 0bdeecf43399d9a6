//! Which requested permissions the conflicts refuse.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::holding::{Holding, Pool, SideName};
use crate::organisation::Applicant;
use crate::policy::{Policy, Scope};
use crate::table::{IdSet, PermissionId};

/// Why a side is refused, from the least to the most lasting cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Objection {
    /// The request itself spans too many sides.
    AskedTogether,
    /// Others in the applicant's pool hold too many other sides.
    HeldByColleagues,
    /// The applicant holds too many other sides.
    HeldByApplicant,
}

/// The pools that count for an applicant under a scope.
pub(crate) fn pools(scope: Scope, applicant: &Applicant) -> Vec<Pool> {
    let mut pools = Pool::all_of(applicant);
    if let Applicant::Staff { .. } = applicant {
        pools.retain(|pool| match pool {
            Pool::Organisation => scope == Scope::Organisation,
            Pool::User(_) => true,
            Pool::Role(_) => scope == Scope::Hierarchy,
        });
    }
    pools
}

/// Judges every conflict on the same requested set, so that their order never matters.
pub(crate) fn judge(
    policy: &Policy,
    applicant: &Applicant,
    requested: &IdSet<PermissionId>,
    holdings: &[Holding],
    now: Timestamp,
) -> HashMap<PermissionId, Objection> {
    let mut held = HashMap::<&str, HashMap<&Pool, BTreeSet<&str>>>::new();
    for Holding { pool, side: SideName { conflict, side }, expires_at } in holdings {
        if policy.conflict_table().get(conflict).is_some_and(|it| *expires_at > it.remember.horizon(now)) {
            held.entry(conflict).or_default().entry(pool).or_default().insert(side);
        }
    }

    let mut refused = HashMap::new();
    for (id, touched) in policy.sides_touched(requested) {
        let (conflict, held) = (&policy.conflict_table()[id], held.get(policy.conflict_table().name(id)));
        let sides = touched.iter().map(|&side| &conflict.sides[side]);
        let asked = sides.clone().map(|side| side.name.as_str()).collect();
        let losing =
            objections((conflict.at_most, conflict.scope), applicant, &asked, |pool| held?.get(pool));
        for (side, &objection) in sides.filter_map(|side| Some((side, losing.get(side.name.as_str())?))) {
            for permission in side.permissions.shared_with(requested).iter() {
                let strongest = refused.entry(permission).or_insert(objection);
                *strongest = objection.max(*strongest);
            }
        }
    }
    refused
}

/// The `asked` sides of one conflict or wall that are refused, given those that each pool holds.
pub(super) fn objections<'a, S: Copy + Ord + 'a>(
    (at_most, scope): (usize, Scope),
    applicant: &Applicant,
    asked: &BTreeSet<S>,
    held_by: impl Fn(&Pool) -> Option<&'a BTreeSet<S>>,
) -> BTreeMap<S, Objection> {
    let (mut refused, nothing) = (BTreeMap::new(), BTreeSet::new());
    for pool in pools(scope, applicant) {
        let held = held_by(&pool).unwrap_or(&nothing);
        // Here the user's own pool only words a refusal that the organisation's makes anyway.
        let only_words = scope == Scope::Organisation && pool != Pool::Organisation;
        if (only_words && held.len() < at_most) || held.union(asked).count() <= at_most {
            continue;
        }
        let objection = match (&pool, applicant) {
            _ if held.len() < at_most => Objection::AskedTogether,
            (Pool::User(_), _) | (_, Applicant::Partner(_)) => Objection::HeldByApplicant,
            _ => Objection::HeldByColleagues,
        };
        for &side in asked.iter().filter(|side| held.len() > at_most || !held.contains(side)) {
            let strongest = refused.entry(side).or_insert(objection);
            *strongest = objection.max(*strongest);
        }
    }
    refused
}

pub(crate) fn sides_of(policy: &Policy, permissions: &[String]) -> Vec<SideName> {
    let ids = permissions.iter().filter_map(|name| policy.permissions().id(name)).collect();
    let name = |conflict, side: usize| SideName {
        conflict: policy.conflict_table().name(conflict).to_owned(),
        side: policy.conflict_table()[conflict].sides[side].name.clone(),
    };
    let touched = policy.sides_touched(&ids).into_iter();
    touched.flat_map(|(conflict, sides)| sides.into_iter().map(move |side| name(conflict, side))).collect()
}
