//! Dropping the links that would put a concept below two that are disjoint.
//!
//! One closure of both hierarchies shows which concepts are contradicted. Only from those is the way up
//! walked, to find the link to blame.

use coalition_base::table::Id;
use coalition_ontology::Ontology;

use super::links::Link;
use super::merged::{MAX_ANCESTORS, Merged};
use crate::matching::Side;

/// For each concept, so many steps are there for walks to the very top. After that, walks are cut short.
const STEPS_PER_CONCEPT: usize = 64;

/// Each contradiction costs the weakest link that it rests on, and an equivalence only if it rests on
/// nothing else.
pub(super) fn coherent(ontologies: [&Ontology; 2], links: Vec<Link>) -> Vec<Link> {
    if ontologies.iter().all(|ontology| ontology.disjoint_groups().is_empty()) {
        return links;
    }
    let mut merged = Merged::new(ontologies, &links);
    let mut suspects = merged.suspects();
    let size = merged.size();
    let (mut steps, mut next_review) = (0, size);
    for side in Side::BOTH {
        // From the top, where one dropped link may mend everything below.
        for concept in Vec::from_iter(ontologies[side].kinds().bottom_up()).into_iter().rev() {
            let node = (side, concept.index());
            while suspects.contains(&node) {
                let limit = if steps < STEPS_PER_CONCEPT * size { size } else { MAX_ANCESTORS };
                let reached = merged.climb(node, limit);
                steps += reached.len();
                match merged.weakest_in_contradiction(reached) {
                    Some(link) => merged.drop_link(link),
                    None => drop(suspects.remove(&node)),
                }
            }
            // A review costs a closure, so each waits twice as long as the last.
            if steps >= next_review {
                (suspects, next_review) = (merged.suspects(), 2 * steps);
            }
        }
    }
    merged.kept_links()
}
