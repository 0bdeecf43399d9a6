//! Following concepts from one version of an ontology to another.

use coalition_ontology::{Diff, Widened};

use super::Ontology;
use crate::hierarchy::Hierarchy;
use crate::table::{ConceptId, IdSet};

/// Two versions, and which concept became which.
pub struct Evolution<'a>(coalition_ontology::Evolution<'a>);

impl<'a> Evolution<'a> {
    /// Follows each concept by its name, or failing that by its IRI or an alias.
    pub fn between(before: &'a Ontology, after: &'a Ontology) -> Self {
        Self(coalition_ontology::Evolution::between(&before.classified, &after.classified))
    }

    /// The later name of an earlier concept.
    pub fn successor(&self, name: &str) -> Option<&'a str> {
        self.0.successor(name)
    }

    /// What was added, changed, removed and renamed.
    pub fn diff(&self) -> Diff {
        self.0.diff()
    }

    /// Every concept that newly stands for one of those that are `mapped`. For the other concepts,
    /// only the nearest: that of each new link.
    pub fn widenings(&self, mapped: &[&str]) -> Vec<Widened> {
        self.0.widenings(mapped)
    }

    /// Whether a concept that used to stand for this earlier one no longer does.
    pub fn has_left_a_concept(&self, name: &str) -> bool {
        self.0.has_left_a_concept(name)
    }

    /// The later concepts that may be below something that they were not below before.
    pub(crate) fn affected(&self) -> IdSet<ConceptId> {
        self.0.affected()
    }

    /// Whether all that a later concept used to be was below all that another used to be.
    pub(crate) fn was_below(
        &self,
        earlier: &Hierarchy<ConceptId>,
        lower: ConceptId,
        upper: ConceptId,
    ) -> bool {
        self.0.was_below(earlier, lower, upper)
    }
}
