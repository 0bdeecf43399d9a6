//! Deriving which concepts are kinds of which. Every rule is an OWL entailment; not every
//! entailment is found.
//!
//! Concepts and the classes that axioms mention become the terms of one graph, whose links say
//! "is a kind of". Rules add links until none applies. A term learns only of those terms above it
//! that some rule waits for, so a plain taxonomy costs no more than its links, however deep it is.

mod directions;
mod saturation;
mod terms;
mod translation;

use coalition_base::hierarchy::Link;
use coalition_base::table::Id;
use saturation::Saturation;

use super::definitions::Definitions;
use crate::ids::ConceptId;

pub(super) struct Classified {
    /// Among satisfiable concepts. Equivalent ones are in a cycle.
    pub(super) links: Vec<Link<ConceptId>>,
    /// Each with two disjoint concepts that are the cause, if it is that simple.
    pub(super) unsatisfiable: Vec<(ConceptId, Option<[ConceptId; 2]>)>,
}

/// The work that classifying would take is over the limit.
pub(super) struct TooInvolved;

/// Every reference in the definitions is an exact name, or else is passed over.
pub(super) fn classify(definitions: &Definitions) -> Result<Classified, TooInvolved> {
    let (terms, directions) = translation::translate(definitions)?;
    let mut saturation = Saturation::new(terms, directions);
    saturation.run()?;

    let mut classified = Classified { links: Vec::new(), unsatisfiable: Vec::new() };
    for below in (0..definitions.concepts.len()).map(ConceptId::at) {
        match saturation.contradiction(below) {
            Some(cause) => classified.unsatisfiable.push((below, cause)),
            None => {
                let uppers = saturation.nearest_concepts_above(below)?;
                classified.links.extend(uppers.into_iter().map(|above| Link { below, above }));
            }
        }
    }
    Ok(classified)
}
