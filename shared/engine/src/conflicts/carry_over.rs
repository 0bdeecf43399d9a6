//! What becomes of holdings when a policy's conflicts change.
//!
//! A holding whose side has vanished goes on counting as one more side, unless the edit is plainly
//! a renaming or a removal. So an edit never frees anyone by accident.

use std::collections::{BTreeSet, HashMap};

use super::holding::SideName;
use crate::policy::{Conflict, Policy, SideKind};
use crate::remember::Remember;

/// The holdings of one side now belong to another, or, with `to: None`, no longer count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SideMove {
    pub from: SideName,
    pub to: Option<SideName>,
}

impl Policy {
    /// How holdings that were recorded under `earlier` must be renamed.
    pub fn moves_since(&self, earlier: &Self) -> Vec<SideMove> {
        let is_new = |(name, _): &(&String, _)| earlier.conflicts.get(name).is_none();
        let arrived: Vec<_> =
            self.conflicts.rows().iter().filter(is_new).map(|row| (row, side_names(row.1))).collect();
        let (mut by_sides, mut by_side) = (HashMap::new(), HashMap::<&str, Vec<_>>::new());
        for arrival @ (row, sides) in &arrived {
            by_sides.entry(sides).or_insert(*row);
            sides.iter().for_each(|side| by_side.entry(side).or_default().push(arrival));
        }
        let renamed = |old| {
            let old = side_names(old);
            by_sides.get(&old).copied().or_else(|| {
                // A conflict that lacks at most one of the sides has one of any two.
                let related = old.iter().take(2).filter_map(|side| by_side.get(side)).flatten();
                let is_near =
                    |new| old.difference(new).nth(1).is_none() && new.difference(&old).nth(1).is_none();
                related.filter(|(_, new)| is_near(new)).map(|(row, _)| *row).next()
            })
        };

        // With every side renamed at once, only their order tells which conflict became which.
        let mut all_new =
            arrived.iter().map(|&(row, _)| row).filter(|(_, new)| earlier.defines_no_side_of(new));

        let mut moves = Vec::new();
        for (old_name, old) in earlier.conflicts.rows() {
            let successor = self.conflicts.rows().get_key_value(old_name).or_else(|| renamed(old));
            let successor = successor.or_else(|| self.defines_no_side_of(old).then(|| all_new.next())?);
            let named =
                |conflict: &str, side: &str| SideName { conflict: conflict.into(), side: side.into() };
            let Some((new_name, new)) = successor else {
                moves.extend(
                    old.sides.iter().map(|side| SideMove { from: named(old_name, &side.name), to: None }),
                );
                continue;
            };
            for (from, to) in self.successors(earlier, old, new) {
                let (from, to) = (named(old_name, from), to.map(|to| named(new_name, to)));
                if to.as_ref() != Some(&from) {
                    moves.push(SideMove { from, to });
                }
            }
        }
        moves
    }

    /// Each side of `old`, with what it is called in `new`.
    fn successors<'a>(
        &self,
        earlier: &Self,
        old: &'a Conflict,
        new: &'a Conflict,
    ) -> Vec<(&'a str, Option<&'a str>)> {
        let (before, after) = (side_names(old), side_names(new));
        let departed = before.difference(&after).count();
        let arrivals: Vec<_> = new.sides.iter().filter(|side| !before.contains(side.name.as_str())).collect();
        let only_known_arrivals = arrivals.iter().all(|side| earlier.defines(side.kind, &side.name));
        let successor = |kind, name: &'a str| match arrivals[..] {
            _ if after.contains(name) => Some(name),
            [] => None,
            [only] if departed == 1 && earlier.resembles(name, self, &only.name) => Some(only.name.as_str()),
            _ if only_known_arrivals && self.defines(kind, name) => None,
            [only] if departed == 1 => Some(only.name.as_str()),
            _ => Some(name),
        };
        old.sides.iter().map(|side| (side.name.as_str(), successor(side.kind, &side.name))).collect()
    }

    fn defines_no_side_of(&self, conflict: &Conflict) -> bool {
        !conflict.sides.iter().any(|side| self.defines(side.kind, &side.name))
    }

    fn defines(&self, kind: SideKind, name: &str) -> bool {
        match kind {
            SideKind::Permission => self.permissions.id(name).is_some(),
            SideKind::Role(_) => self.roles.id(name).is_some(),
        }
    }

    /// If any conflict is new or changed, grants made under `earlier` may hold sides that were never
    /// recorded. This is how far back they must be looked at.
    pub fn look_back_since(&self, earlier: &Self) -> Option<Remember> {
        let shape = |policy: &Self, conflict: &Conflict| -> BTreeSet<_> {
            let sides = conflict.sides.iter();
            sides
                .map(|side| (side.name.clone(), policy.permissions.sorted_names(side.permissions.iter())))
                .collect()
        };
        let changed = self.conflicts.rows().iter().filter(|(name, new)| {
            let old = earlier.conflicts.get(name);
            old.is_none_or(|old| old.remember < new.remember || shape(earlier, old) != shape(self, new))
        });
        changed.map(|(_, conflict)| conflict.remember).max()
    }
}

fn side_names(conflict: &Conflict) -> BTreeSet<&str> {
    conflict.sides.iter().map(|side| side.name.as_str()).collect()
}
