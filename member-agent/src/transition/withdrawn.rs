//! What a change takes away, as an admin is told of it.

use std::collections::BTreeSet;

use coalition_engine::SideName;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grants::Revoked;
use crate::name_history::Renames;
use crate::walls::WeakenedSide;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Withdrawn {
    /// Sides of conflicts that outsiders held, and that no longer count against them.
    pub(crate) dropped_sides: Vec<SideName>,
    /// Grants that this member made.
    pub(crate) revoked: Vec<Revoked>,
    /// Staff who lose some of what they asked of other members.
    pub(crate) staff: Vec<String>,
    /// This member's sides of walls that guard less.
    #[serde(default)]
    pub(crate) weakened_walls: Vec<WeakenedSide>,
    /// The concepts of this member's sides of walls that guard more. Only the coalition can tell which grants that ends.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) widened_sides: BTreeSet<String>,
    #[serde(flatten)]
    pub(crate) names: Renames,
}

impl Withdrawn {
    pub(crate) fn is_nothing(&self) -> bool {
        self.dropped_sides.is_empty()
            && self.revoked.is_empty()
            && self.staff.is_empty()
            && self.weakened_walls.is_empty()
            && !self.names.any_undeclared()
    }

    /// What an admin must know of walls and renames, a sentence or two for each.
    pub(crate) fn notices(&self) -> Vec<String> {
        let mut notices: Vec<_> = self.weakened_walls.iter().map(WeakenedSide::to_string).collect();
        notices.extend(self.widened_sides.iter().map(|concept| {
            format!(
                "The side `{concept}` of a wall guards more. Live grants that come behind it are reported to the \
                 coalition, and end if their holders are on too many sides; they cannot be listed here."
            )
        }));
        notices.extend(self.names.renames.iter().map(|change| change.message.clone()));
        if self.names.renames_unlisted > 0 {
            notices.push(format!("{} more renames are not listed.", self.names.renames_unlisted));
        }
        notices
    }
}
