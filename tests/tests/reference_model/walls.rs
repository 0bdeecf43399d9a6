//! The model of walls: what a side guards, and which sides an applicant is refused.

use crate::conflicts::{losing_sides, pools};
use crate::granting::Outsider;
use crate::world::{Scope, Set, World};

#[derive(Clone, Debug)]
pub(crate) struct Wall {
    /// Each is a provider and a concept.
    pub(crate) sides: Vec<(usize, usize)>,
    pub(crate) at_most: usize,
    pub(crate) scope: Scope,
}

impl World {
    /// What the concept stands for, and any permission that covers or implies what one of those opens.
    pub(crate) fn guarded(&self, concept: usize, organisation: &str) -> Set {
        let meant = self.stands_for(concept, organisation);
        let opened: Vec<_> =
            meant.iter().flat_map(|&permission| self.permissions[permission].targets()).collect();
        let covers_some = |&permission: &usize| {
            let targets = self.permissions[permission].targets();
            targets.into_iter().any(|wide| opened.iter().any(|&narrow| self.gives(wide, narrow)))
        };
        &meant | &(0..self.permissions.len()).filter(covers_some).collect()
    }
}

impl Wall {
    /// The provider's own sides that guard any of the permissions.
    pub(crate) fn touched(&self, provider: usize, world: &World, who: &Outsider, permissions: &Set) -> Set {
        let is_touched = |&side: &usize| {
            let (member, concept) = self.sides[side];
            member == provider && !world.guarded(concept, who.organisation).is_disjoint(permissions)
        };
        (0..self.sides.len()).filter(is_touched).collect()
    }

    /// `earlier` has the sides that each earlier grant took.
    pub(crate) fn refused(&self, who: &Outsider, asked: &Set, earlier: &[(Outsider, Set)]) -> Set {
        let earlier: Vec<_> = earlier.iter().map(|(holder, sides)| (holder, sides)).collect();
        let pools = pools(self.scope, who, &earlier);
        pools.iter().flat_map(|held| losing_sides(self.at_most, held, asked)).collect()
    }
}
