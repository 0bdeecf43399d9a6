//! The coalition's common vocabulary: read from YAML, JSON or RDF, classified, edited and written out.
//! Nothing here does I/O.
//!
//! This crate is a part of `coalition-engine`, whose `Ontology` is this one with search and matching added.
//!
//! ```
//! use coalition_ontology::Ontology;
//!
//! let ontology = Ontology::parse("concepts: {trade: {}, bargaining: {is_a: trade}}")?.value;
//! assert!(ontology.is_at_or_below("Bargaining", "trade"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod definitions;
pub mod rdf;

mod classification;
mod compile;
mod edit;
mod evolution;
mod ids;
mod names;
mod sources;

use std::borrow::Cow;
use std::sync::Arc;

use coalition_base::hierarchy::Hierarchy;
use coalition_base::problem::{Position, Report, listed};
use coalition_base::table::IdSet;
pub use definitions::{Concept, Texts, Wording};
use definitions::{Definitions, Sort};
pub use evolution::{Diff, Evolution, Renaming, Widened};
use foldhash::HashMap;
pub use ids::{ConceptId, RelationId};
use names::Names;
use serde::Serialize;
pub use sources::Sources;

/// A validated, classified ontology. It serialises to the file format, and the default has no concepts.
#[derive(Debug, Default)]
pub struct Ontology {
    definitions: Definitions,
    names: Names,
    below: Arc<Hierarchy<ConceptId>>,
    kinds: Arc<Hierarchy<ConceptId>>,
    disjoint_groups: HashMap<ConceptId, Vec<usize>>,
    unsatisfiable: IdSet<ConceptId>,
}

impl Ontology {
    /// The name that its file gives it.
    pub fn name(&self) -> Option<&str> {
        self.definitions.name.as_deref()
    }

    /// Its file in YAML, which [`Self::parse`] reads back.
    pub fn to_yaml(&self) -> String {
        self.definitions.tree().to_yaml()
    }

    /// Each concept with its name, in the order they were written.
    pub fn concepts(&self) -> impl ExactSizeIterator<Item = (&str, &Concept)> {
        self.definitions.concepts.named()
    }

    /// Finds a concept by an alias, its IRI or any unambiguous spelling, and gives its own name.
    pub fn concept(&self, name: &str) -> Option<(&str, &Concept)> {
        self.find(name).map(|id| (self.name_of(id), &self.definitions.concepts[id]))
    }

    /// The own name of the concept that [`Self::concept`] finds.
    pub fn canonical(&self, name: &str) -> Option<&str> {
        self.find(name).map(|id| self.name_of(id))
    }

    /// Whether it is a concept that something can be.
    pub fn can_be_mapped(&self, name: &str) -> bool {
        self.find(name).is_some_and(|id| !self.is_unsatisfiable(id))
    }

    /// For a concept that has none of its own, one is made from its name.
    pub(crate) fn iri(&self, name: &str) -> Option<Cow<'_, str>> {
        self.find(name).map(|id| self.iri_of(id))
    }

    /// The IRIs of each pair of different concepts where the first is a kind of the second.
    pub fn subsumptions(&self) -> impl Iterator<Item = [Cow<'_, str>; 2]> {
        self.definitions.concepts.iter().flat_map(move |(lower, _)| {
            let uppers: Vec<_> =
                self.kinds.at_or_above_any([lower]).iter().filter(|&it| it != lower).collect();
            uppers.into_iter().map(move |upper| [self.iri_of(lower), self.iri_of(upper)])
        })
    }

    /// Whether a chain of `is_a` or `part_of` leads from `lower` up to `upper`, or they are the same.
    pub fn is_at_or_below(&self, lower: &str, upper: &str) -> bool {
        self.find(lower).zip(self.find(upper)).is_some_and(|(a, b)| self.below.is_at_or_below(a, b))
    }

    /// A test of whether a concept is at or below any of `uppers`.
    pub fn at_or_below_any(&self, uppers: &[String]) -> impl Fn(&str) -> bool {
        let lowers = self.below.at_or_below_any(uppers.iter().filter_map(|upper| self.find(upper)));
        move |name| self.find(name).is_some_and(|id| lowers.contains(id))
    }

    /// The names of a concept and of everything below it.
    pub fn at_or_below(&self, upper: &str) -> impl Iterator<Item = &str> {
        self.find(upper).into_iter().flat_map(|id| self.below.at_or_below(id)).map(|id| self.name_of(id))
    }

    /// The nearest concepts above it, stated or derived, that are not equivalent to it.
    pub fn broader(&self, name: &str) -> Vec<&str> {
        let Some(id) = self.find(name) else { return Vec::new() };
        let uppers = self.below.parents(id).iter().filter(|&&upper| !self.below.is_at_or_below(upper, id));
        uppers.map(|&upper| self.name_of(upper)).collect()
    }

    /// What it was written as, with every reference spelt exactly.
    #[inline]
    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// By `is_a` and `part_of`: what a concept stands for.
    #[inline]
    pub fn below(&self) -> &Arc<Hierarchy<ConceptId>> {
        &self.below
    }

    /// By `is_a` alone, stated or derived: what a credential counts as.
    #[inline]
    pub fn kinds(&self) -> &Arc<Hierarchy<ConceptId>> {
        &self.kinds
    }

    /// The numbers of the groups that a concept is in. Nothing is two members of one group.
    #[inline]
    pub fn disjoint_groups(&self) -> &HashMap<ConceptId, Vec<usize>> {
        &self.disjoint_groups
    }

    /// The concepts whose names differ from this one only in case and separators.
    pub fn spelt_like(&self, name: &str) -> &[ConceptId] {
        self.names.spelt_like(name)
    }

    /// Finds a concept by its name, an alias or its IRI, and by no looser spelling.
    pub fn find_exactly(&self, name: &str) -> Option<ConceptId> {
        self.names.find_exactly(name)
    }

    /// The id of the concept that [`Self::concept`] finds.
    #[inline]
    pub fn find(&self, name: &str) -> Option<ConceptId> {
        self.names.find(name)
    }

    /// By the index of each concept: the concept of `later` that every way of naming it finds, if there is one.
    pub fn namesakes_in(&self, later: &Self) -> Vec<Option<ConceptId>> {
        self.names.namesakes(self.definitions.concepts.len(), &later.names)
    }

    /// Like [`Self::find`], for a name in a document: a miss is reported.
    pub fn resolve(&self, name: &str, at: Option<Position>, report: &mut Report) -> Option<ConceptId> {
        let found = self.find(name);
        if found.is_none() {
            self.names.report_miss(name, at, &self.definitions.concepts, report);
        }
        found
    }

    /// The same, for a name that something is said to be.
    pub fn resolve_satisfiable(&self, name: &str, at: Position, report: &mut Report) -> Option<ConceptId> {
        let id = self.resolve(name, Some(at), report)?;
        if self.is_unsatisfiable(id) {
            report.error(at, format!("nothing can be a `{name}`: it is unsatisfiable"));
            return None;
        }
        Some(id)
    }

    /// A concept's own name.
    #[inline]
    pub fn name_of(&self, id: ConceptId) -> &str {
        self.definitions.concepts.name(id)
    }

    /// A concept's IRI. For one that has none of its own, one is made from its name.
    pub fn iri_of(&self, id: ConceptId) -> Cow<'_, str> {
        Sort::Concept.iri(self.name_of(id), &self.definitions.concepts[id].iri)
    }

    /// The concepts' names for a message, with `last_joint`, such as "and", before the last.
    pub fn listed(&self, ids: &[ConceptId], last_joint: &str) -> String {
        listed(ids.iter().map(|&id| self.name_of(id)), last_joint)
    }

    /// Whether what is said of a concept contradicts itself, so that nothing can be one.
    #[inline]
    pub fn is_unsatisfiable(&self, id: ConceptId) -> bool {
        self.unsatisfiable.contains(id)
    }

    /// Two disjoint concepts that a thing would be if it were all of `ids`.
    pub fn contradiction(&self, ids: &[ConceptId]) -> Option<[ConceptId; 2]> {
        let mut seen = HashMap::default();
        self.kinds.at_or_above_any(ids.iter().copied()).iter().find_map(|id| {
            let mut firsts =
                self.disjoint_groups.get(&id)?.iter().map(|group| *seen.entry(group).or_insert(id));
            firsts.find(|&first| first != id).map(|first| [first, id])
        })
    }
}

impl Serialize for Ontology {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.definitions.tree().serialize(serializer)
    }
}
