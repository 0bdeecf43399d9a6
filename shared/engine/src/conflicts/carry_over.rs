//! What becomes of holdings when a policy's conflicts change.
//!
//! A holding whose side has vanished goes on counting as one more side, unless the edit is plainly
//! a renaming or a removal. So an edit never frees anyone by accident.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::holding::SideName;
use super::name_history::newly_renamed_from;
use super::successors::{Successors, concepts_of, opened_by};
use crate::policy::{Conflict, Policy, Side, SideKind};
use crate::remember::Remember;

/// The holdings of one side now belong to another, or, with `to: None`, no longer count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SideMove {
    /// The side as it was called.
    pub from: SideName,
    /// What it is called now.
    pub to: Option<SideName>,
}

type NamedConflict<'a> = (&'a str, &'a Conflict);

pub(crate) fn moves_since(later: &Policy, earlier: &Policy) -> Vec<SideMove> {
    if earlier.conflict_table().is_empty() {
        return Vec::new();
    }
    let edit = ConflictEdit { earlier, later, renamed: Successors::between(earlier, later) };
    let named = |conflict: &str, side: &str| SideName { conflict: conflict.into(), side: side.into() };
    let mut moves = Vec::new();
    for ((old_name, old), successor) in earlier.conflict_table().named().zip(edit.successors_of_conflicts()) {
        let Some((new_name, new)) = successor else {
            moves.extend(
                old.sides.iter().map(|side| SideMove { from: named(old_name, &side.name), to: None }),
            );
            continue;
        };
        for (from, to) in edit.successors_of_sides(old, new) {
            let from = named(old_name, from);
            let to = to.map(|to| named(new_name, &to));
            if to.as_ref() != Some(&from) {
                moves.push(SideMove { from, to });
            }
        }
    }
    moves
}

fn defines_no_side_of(policy: &Policy, conflict: &Conflict) -> bool {
    !conflict.sides.iter().any(|side| defines(policy, side.kind, &side.name))
}

fn defines(policy: &Policy, kind: SideKind, name: &str) -> bool {
    match kind {
        SideKind::Permission => policy.permissions().id(name).is_some(),
        SideKind::Role(_) => policy.roles().id(name).is_some(),
    }
}

pub(crate) fn look_back_since(later: &Policy, earlier: &Policy) -> Option<Remember> {
    changed_conflicts(later, earlier).map(|(_, conflict)| conflict.remember).max()
}

/// Those that are new, have other sides, or remember for longer.
pub(crate) fn changed_conflicts<'a>(
    later: &'a Policy,
    earlier: &Policy,
) -> impl Iterator<Item = NamedConflict<'a>> {
    let shape = |policy: &Policy, conflict: &Conflict| -> BTreeSet<_> {
        let sides = conflict.sides.iter();
        sides
            .map(|side| (side.name.clone(), policy.permissions().sorted_names(side.permissions.iter())))
            .collect()
    };
    later.conflict_table().named().filter(move |(name, new)| {
        let old = earlier.conflict_table().get(name);
        old.is_none_or(|old| old.remember < new.remember || shape(earlier, old) != shape(later, new))
    })
}

/// The conflicts before and after one change of policy.
struct ConflictEdit<'a> {
    earlier: &'a Policy,
    later: &'a Policy,
    renamed: Successors<'a>,
}

impl<'a> ConflictEdit<'a> {
    /// An earlier conflict's sides, by the names that they have now.
    fn later_side_names(&self, old: &'a Conflict) -> BTreeSet<&'a str> {
        old.sides.iter().map(|side| self.renamed.of(side.kind, &side.name).unwrap_or(&side.name)).collect()
    }

    /// What each earlier conflict has become, in their order. The same sides count for more than the same name.
    fn successors_of_conflicts(&self) -> Vec<Option<NamedConflict<'a>>> {
        let Self { earlier, later, .. } = *self;
        let is_unchanged = |name: &str, new: &Conflict| {
            earlier
                .conflict_table()
                .get(name)
                .is_some_and(|old| self.later_side_names(old) == side_names(new))
        };
        let mut by_sides = HashMap::new();
        for (name, new) in later.conflict_table().named().filter(|(name, new)| !is_unchanged(name, new)) {
            by_sides.entry(side_names(new)).or_insert((name, new));
        }
        let plain_successor = |(name, old): NamedConflict<'a>| {
            let sides = self.later_side_names(old);
            let with_same_sides = by_sides.get(&sides).copied();
            match later.conflict_table().get(name) {
                Some(new) if with_same_sides.is_none() || !side_names(new).is_disjoint(&sides) => {
                    Some((name, new))
                }
                _ => with_same_sides,
            }
        };
        let mut successors: Vec<_> = earlier.conflict_table().named().map(plain_successor).collect();

        let mut taken: HashSet<_> = successors.iter().flatten().map(|&(name, _)| name).collect();
        let arrived: Vec<_> = later
            .conflict_table()
            .named()
            .filter(|(name, _)| earlier.conflict_table().get(name).is_none())
            .collect();
        let mut by_side = HashMap::<&str, Vec<_>>::new();
        for &(name, new) in &arrived {
            new.sides.iter().for_each(|side| by_side.entry(&side.name).or_default().push((name, new)));
        }
        // With every side renamed at once, only their order tells which conflict became which.
        let mut all_new = arrived.iter().copied().filter(|(_, new)| defines_no_side_of(earlier, new));
        for ((_, old), successor) in earlier.conflict_table().named().zip(&mut successors) {
            if successor.is_some() {
                continue;
            }
            let sides = self.later_side_names(old);
            let is_near = |(_, new): &NamedConflict<'_>| {
                let theirs = side_names(new);
                sides.difference(&theirs).nth(1).is_none() && theirs.difference(&sides).nth(1).is_none()
            };
            // A conflict that lacks at most one of the sides has one of any two.
            let related = sides.iter().take(2).filter_map(|side| by_side.get(side)).flatten().copied();
            *successor = related.filter(is_near).min_by_key(|(name, _)| taken.contains(name));
            if successor.is_none() && defines_no_side_of(later, old) {
                *successor = all_new.find(|(name, _)| !taken.contains(name));
            }
            taken.extend(successor.map(|(name, _)| name));
        }
        successors
    }

    /// Each side of `old`, with what it is called in `new`.
    fn successors_of_sides(&self, old: &'a Conflict, new: &'a Conflict) -> Vec<(&'a str, Option<String>)> {
        let Self { earlier, later, .. } = *self;
        let after = side_names(new);
        let renamed_to =
            |side: &Side| self.renamed.of(side.kind, &side.name).filter(|name| after.contains(name));
        let taken: HashSet<_> = old.sides.iter().filter_map(renamed_to).collect();
        let plain_successor = |side: &'a Side| {
            let keeps_name = after.contains(&*side.name) && !taken.contains(&*side.name);
            renamed_to(side).or(keeps_name.then_some(side.name.as_str()))
        };
        let continued: HashSet<_> = old.sides.iter().filter_map(plain_successor).collect();
        let departed = old.sides.iter().filter(|side| plain_successor(side).is_none()).count();
        let arrivals: Vec<_> = new.sides.iter().filter(|side| !continued.contains(&*side.name)).collect();
        let only_known_arrivals = arrivals.iter().all(|side| defines(earlier, side.kind, &side.name));
        let presumed_successor = |Side { name, kind, .. }: &Side| match arrivals[..] {
            [] => None,
            [only] if departed == 1 && resembles(earlier, name, later, &only.name) => Some(only.name.clone()),
            _ if only_known_arrivals && defines(later, *kind, name) => None,
            [only] if departed == 1 => Some(only.name.clone()),
            _ if taken.contains(name.as_str()) => Some(format!("{name} (former)")),
            _ => Some(name.clone()),
        };
        let successor = |side| plain_successor(side).map(str::to_owned).or_else(|| presumed_successor(side));
        let mut successors: Vec<_> =
            old.sides.iter().map(|side| (side.name.as_str(), successor(side))).collect();

        let before = side_names(old);
        // An earlier edit may have left holdings under a name that `renamed_from` only now accounts for.
        for side in new.sides.iter().filter(|side| matches!(side.kind, SideKind::Role(_))) {
            let formers = newly_renamed_from(earlier, later, &side.name);
            let long_gone =
                formers.filter(|former| earlier.roles().id(former).is_none() && !after.contains(former));
            successors.extend(
                long_gone
                    .filter(|former| !before.contains(former))
                    .map(|former| (former, Some(side.name.clone()))),
            );
        }
        successors
    }
}

/// Whether a permission does, or is offered as, the same as one of another policy's.
fn resembles(policy: &Policy, name: &str, other: &Policy, other_name: &str) -> bool {
    let (Some(own), Some(theirs)) = (policy.permissions().get(name), other.permissions().get(other_name))
    else {
        return false;
    };
    (!own.targets.is_empty() && opened_by(policy, own) == opened_by(other, theirs))
        || (!own.concepts.is_empty() && concepts_of(own) == concepts_of(theirs))
}

fn side_names(conflict: &Conflict) -> BTreeSet<&str> {
    conflict.sides.iter().map(|side| side.name.as_str()).collect()
}
