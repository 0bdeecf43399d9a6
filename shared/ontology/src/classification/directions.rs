//! What follows from the relations alone: which directions imply which, and their chains.

use coalition_base::hierarchy::{Hierarchy, Link};
use coalition_base::table::{Id, IdSet};
use foldhash::HashMap;

use super::TooInvolved;
use crate::definitions::{Definitions, Direction};
use crate::ids::DirectionId;

/// A relation's two directions have neighbouring ids.
pub(super) fn forwards(relation: usize) -> DirectionId {
    DirectionId::at(2 * relation)
}

pub(super) fn reversed(direction: DirectionId) -> DirectionId {
    DirectionId::at(direction.index() ^ 1)
}

pub(super) fn id_of(direction: &Direction, definitions: &Definitions) -> Option<DirectionId> {
    let id = forwards(definitions.relations.id(&direction.relation)?.index());
    Some(if direction.backwards { reversed(id) } else { id })
}

/// Following `first` and then `second` implies `implied`.
#[derive(Clone, Copy)]
struct Chain {
    first: DirectionId,
    second: DirectionId,
    implied: DirectionId,
}

pub(super) struct Directions {
    /// Includes those made up for the beginnings of long chains.
    pub(super) count: usize,
    /// A direction is below those that it implies.
    pub(super) hierarchy: Hierarchy<DirectionId>,
    pub(super) transitive: Vec<DirectionId>,
    chains: Vec<Chain>,
    seconds: IdSet<DirectionId>,
    composed: HashMap<[DirectionId; 2], Vec<DirectionId>>,
}

impl Directions {
    pub(super) fn of(definitions: &Definitions) -> Result<Self, TooInvolved> {
        let ids =
            |list: &[Direction]| -> Vec<_> { list.iter().filter_map(|it| id_of(it, definitions)).collect() };
        let mut relations = definitions.relations.len();
        let (mut links, mut chains, mut transitive) = (Vec::new(), Vec::new(), Vec::new());
        for (id, relation) in definitions.relations.iter() {
            let own = forwards(id.index());
            links.extend(ids(&relation.implies).into_iter().map(|above| [own, above]));
            for inverse in ids(&relation.inverse_of).into_iter().chain(relation.symmetric.then_some(own)) {
                links.extend([[own, reversed(inverse)], [reversed(inverse), own]]);
            }
            transitive.extend([own, reversed(own)].into_iter().filter(|_| relation.transitive));
            for steps in relation.chains.iter().map(|chain| ids(chain)) {
                let [mut first, ref middle @ .., last] = steps[..] else { continue };
                for &second in middle {
                    chains.push(Chain { first, second, implied: forwards(relations) });
                    first = forwards(relations);
                    relations += 1;
                }
                chains.push(Chain { first, second: last, implied: own });
            }
        }

        let links = links.into_iter().flat_map(|pair| [pair, pair.map(reversed)]);
        let hierarchy =
            Hierarchy::with_equals(2 * relations, links.map(|[below, above]| Link { below, above }));
        let hierarchy = hierarchy.ok_or(TooInvolved)?;
        let mut chains: Vec<_> = chains.into_iter().flat_map(|chain| [chain, chain.reversed()]).collect();
        // Transitivity alone has a cheaper rule. It is a chain only where it feeds another.
        let chained = hierarchy.at_or_below_any(chains.iter().flat_map(|chain| [chain.first, chain.second]));
        let feeding = transitive.iter().filter(|&&direction| chained.contains(direction));
        chains.extend(feeding.map(|&it| Chain { first: it, second: it, implied: it }));
        let seconds = hierarchy.at_or_below_any(chains.iter().map(|chain| chain.second));
        Ok(Self {
            count: 2 * relations,
            hierarchy,
            transitive,
            chains,
            seconds,
            composed: HashMap::default(),
        })
    }

    pub(super) fn implies(&self, lower: DirectionId, upper: DirectionId) -> bool {
        self.hierarchy.is_at_or_below(lower, upper)
    }

    pub(super) fn can_end_a_chain(&self, direction: DirectionId) -> bool {
        self.seconds.contains(direction)
    }

    /// What following one direction and then another implies. Adds the work that took to `steps`.
    pub(super) fn compose(&mut self, [first, second]: [DirectionId; 2], steps: &mut usize) -> &[DirectionId] {
        let Self { hierarchy, chains, composed, .. } = self;
        composed.entry([first, second]).or_insert_with(|| {
            *steps += chains.len();
            let fits = |it: &&Chain| {
                hierarchy.is_at_or_below(first, it.first) && hierarchy.is_at_or_below(second, it.second)
            };
            chains.iter().filter(fits).map(|chain| chain.implied).collect()
        })
    }
}

impl Chain {
    fn reversed(self) -> Self {
        Self { first: reversed(self.second), second: reversed(self.first), implied: reversed(self.implied) }
    }
}
