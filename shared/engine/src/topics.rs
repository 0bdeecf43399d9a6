//! How the concepts that rules and collections name stand to each other in the ontology.
//!
//! Without an ontology, a concept is at or below only itself. One that the ontology lacks is taken to
//! be whatever makes a deny apply and a permit not.

use std::sync::Arc;

use foldhash::HashMap;

use crate::hierarchy::Hierarchy;
use crate::ontology::Ontology;
use crate::policy::{Effect, Policy};
use crate::problem::Report;
use crate::spelling::folded;
use crate::table::{ConceptId, Id, IdSet, TopicId};

#[derive(Debug, Default)]
pub(crate) struct Topics {
    ontology: Arc<Ontology>,
    of_concept: HashMap<ConceptId, Vec<TopicId>>,
    /// Without an ontology: by their loose spelling.
    of_spelling: HashMap<String, IdSet<TopicId>>,
    /// For each, those at or above it by `is_a` and `part_of`; and by `is_a` alone.
    wholes: Vec<IdSet<TopicId>>,
    kinds: Vec<IdSet<TopicId>>,
    unknown: IdSet<TopicId>,
}

impl Topics {
    pub(crate) fn flat(policy: &Policy) -> Self {
        let (named, mut topics) = (&policy.named().topics, Self::default());
        for (id, _) in named.iter() {
            topics.of_spelling.entry(folded(named.name(id))).or_default().insert(id);
        }
        topics.wholes = named.names().map(|name| topics.of_credential(name)).collect();
        topics.kinds = topics.wholes.clone();
        topics
    }

    pub(crate) fn bind(policy: &Policy, ontology: &Arc<Ontology>, report: &mut Report) -> Self {
        let named = &policy.named().topics;
        let concepts: Vec<_> =
            named.named().map(|(name, &at)| ontology.resolve_satisfiable(name, at, report)).collect();
        if ontology.concepts().len() == 0 {
            return Self::flat(policy);
        }
        let mut topics = Self { ontology: Arc::clone(ontology), ..Self::default() };
        for (id, concept) in (0..).map(TopicId::at).zip(&concepts) {
            match concept {
                Some(concept) => topics.of_concept.entry(*concept).or_default().push(id),
                None => drop(topics.unknown.insert(id)),
            }
        }
        topics.wholes = concepts.iter().map(|&concept| topics.above(concept, &ontology.below)).collect();
        topics.kinds = concepts.iter().map(|&concept| topics.above(concept, &ontology.kinds)).collect();
        topics
    }

    fn above(&self, concept: Option<ConceptId>, hierarchy: &Hierarchy<ConceptId>) -> IdSet<TopicId> {
        hierarchy
            .at_or_above_any(concept)
            .iter()
            .filter_map(|id| self.of_concept.get(&id))
            .flatten()
            .copied()
            .collect()
    }

    fn of_credential(&self, name: &str) -> IdSet<TopicId> {
        let spelt = self.of_spelling.get(&folded(name)).cloned();
        spelt.unwrap_or_else(|| self.above(self.ontology.find(name), &self.ontology.kinds))
    }

    /// Those that the credentials count as.
    pub(crate) fn of_credentials(&self, names: &[String]) -> IdSet<TopicId> {
        let mut all = IdSet::default();
        names
            .iter()
            .filter(|_| !self.kinds.is_empty())
            .for_each(|name| all.add_all(&self.of_credential(name)));
        all
    }

    pub(crate) fn unknown(&self) -> &IdSet<TopicId> {
        &self.unknown
    }

    /// Those under which a rule with this effect reaches a resource that has the given ones.
    pub(crate) fn reaching(&self, own: &[TopicId], effect: Effect) -> IdSet<TopicId> {
        if effect == Effect::Deny && own.iter().any(|&id| self.unknown.contains(id)) {
            return (0..self.wholes.len()).map(TopicId::at).collect();
        }
        let in_doubt = (effect == Effect::Deny && !own.is_empty()).then_some(&self.unknown);
        IdSet::union_of(own.iter().map(|id| &self.wholes[id.index()]).chain(in_doubt))
    }

    pub(crate) fn is_part_or_kind(&self, lower: TopicId, upper: TopicId) -> bool {
        self.wholes[lower.index()].contains(upper)
    }

    pub(crate) fn is_kind(&self, lower: TopicId, upper: TopicId) -> bool {
        self.kinds[lower.index()].contains(upper)
    }
}
