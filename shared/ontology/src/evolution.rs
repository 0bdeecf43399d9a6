//! Following concepts from one version of an ontology to another.

use std::collections::BTreeSet;

use coalition_base::document::MAX_NAME_BYTES;
use coalition_base::hierarchy::Hierarchy;
use coalition_base::problem::{Problems, Report};
use coalition_base::table::{Id, IdSet};
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Ontology;
use super::definitions::{Axiom, Concept, Places, Sort};
use crate::ids::ConceptId;

/// Two versions, and which concept became which.
pub struct Evolution<'a> {
    before: &'a Ontology,
    after: &'a Ontology,
    /// For each earlier concept: where its name leads now, or failing that its IRI or an alias.
    successors: Vec<Option<ConceptId>>,
    /// For each later concept: the earlier ones of which a name, an alias or the IRI now leads to it.
    predecessors: Vec<Vec<ConceptId>>,
}

/// What differs between two versions. Concepts have their later names, unless they were removed.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Diff {
    /// The concepts that are new.
    pub added: Vec<String>,
    /// The concepts whose definitions differ.
    pub changed: Vec<String>,
    /// The concepts that are gone.
    pub removed: Vec<String>,
    /// The concepts that have another name.
    pub renamed: Vec<Renaming>,
    /// Those that were added, changed or removed.
    pub relations: Vec<String>,
    /// How many axioms are new.
    pub axioms_added: usize,
    /// How many axioms are gone.
    pub axioms_removed: usize,
}

/// A concept that has another name in the later version.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Renaming {
    /// Its earlier name.
    pub from: String,
    /// Its later name.
    pub to: String,
}

/// A concept that now stands for one that it did not stand for before.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub struct Widened {
    /// The concept that stands for more, by its later name.
    pub concept: String,
    /// By its earlier name.
    pub now_covers: String,
    /// Asking for `concept` now reaches what is mapped to the other.
    pub in_requests: bool,
    /// The other, as a credential, now meets `requires: [concept]`.
    pub in_credentials: bool,
}

impl<'a> Evolution<'a> {
    /// Follows each concept by its name, or failing that by its IRI or an alias.
    pub fn between(before: &'a Ontology, after: &'a Ontology) -> Self {
        let (mut successors, mut predecessors) = (Vec::new(), vec![Vec::new(); after.concepts().len()]);
        for (id, concept) in before.definitions.concepts.iter() {
            let others = concept.iri.iter().chain(&concept.aliases).map(String::as_str);
            let names = [before.name_of(id)].into_iter().chain(others);
            let heirs: Vec<_> = names.filter_map(|name| Some((name, after.find(name)?))).collect();
            // A name that falls to a namesake, which was there before, does not keep its concept alive.
            let is_successor = |&&(name, heir): &&(&str, ConceptId)| {
                let is_alias_or_iri = name != after.name_of(heir) && after.names.find_exactly(name).is_some();
                is_alias_or_iri || before.names.find_exactly(&after.iri_of(heir)).is_none_or(|it| it == id)
            };
            successors.push(heirs.iter().find(is_successor).map(|&(_, heir)| heir));
            let heirs: BTreeSet<_> = heirs.into_iter().map(|(_, heir)| heir).collect();
            heirs.into_iter().for_each(|heir| predecessors[heir.index()].push(id));
        }
        Self { before, after, successors, predecessors }
    }

    /// The later name of an earlier concept.
    pub fn successor(&self, name: &str) -> Option<&'a str> {
        self.successors[self.before.find(name)?.index()].map(|id| self.after.name_of(id))
    }

    /// What was added, changed, removed and renamed.
    pub fn diff(&self) -> Diff {
        let (before, after) = (&self.before.definitions, &self.after.definitions);
        let mut diff = Diff::default();
        for (id, concept) in before.concepts.iter() {
            let name = self.before.name_of(id).to_owned();
            let Some(successor) = self.successors[id.index()] else {
                diff.removed.push(name);
                continue;
            };
            let (to, later) = (self.after.name_of(successor).to_owned(), &after.concepts[successor]);
            let aliases = if to == name { &concept.aliases } else { &later.aliases };
            let mut followed = Concept { aliases: aliases.clone(), ..concept.clone() };
            followed.visit_references(&mut |sort, reference| self.follow(sort, reference));
            diff.changed.extend((followed != *later).then(|| to.clone()));
            diff.renamed.extend((to != name).then_some(Renaming { from: name, to }));
        }
        let kept: IdSet<_> = self.successors.iter().flatten().copied().collect();
        let added = after.concepts.iter().filter(|&(id, _)| !kept.contains(id));
        diff.added = added.map(|(id, _)| self.after.name_of(id).to_owned()).collect();

        let differs = |name: &&str| {
            let mut followed = before.relations.get(name).cloned();
            followed.iter_mut().for_each(|it| it.visit_references(&mut |sort, it| self.follow(sort, it)));
            followed.as_ref() != after.relations.get(name)
        };
        let relations: BTreeSet<_> = before.relations.names().chain(after.relations.names()).collect();
        diff.relations = relations.into_iter().filter(differs).map(str::to_owned).collect();

        let mut earlier = before.axioms.clone();
        earlier.iter_mut().for_each(|axiom| axiom.visit_references(&mut |sort, it| self.follow(sort, it)));
        let [earlier, later] = [&earlier, &after.axioms].map(HashSet::<&Axiom>::from_iter);
        diff.axioms_added = later.difference(&earlier).count();
        diff.axioms_removed = earlier.difference(&later).count();
        diff
    }

    fn follow(&self, sort: Sort, reference: &mut String) {
        if let Some(successor) = self.successor(reference).filter(|_| sort == Sort::Concept) {
            successor.clone_into(reference);
        }
    }

    /// Every concept that newly stands for one of those that are `mapped`. For the other concepts,
    /// only the nearest: that of each new link.
    pub fn widenings(&self, mapped: &[&str]) -> Vec<Widened> {
        let below = &*self.after.below;
        let mapped: IdSet<_> = mapped.iter().filter_map(|name| self.before.find(name)).collect();
        let affected = self.affected();
        let mut found = BTreeSet::new();
        for lower in affected.iter() {
            for &earlier in &self.predecessors[lower.index()] {
                let uppers = if mapped.contains(earlier) {
                    below.at_or_above_any([lower])
                } else {
                    self.nearest_old(lower)
                };
                found.extend(uppers.iter().filter_map(|upper| self.widened(earlier, lower, upper)));
            }
        }
        found.into_iter().collect()
    }

    /// Whether a concept that used to stand for this earlier one no longer does.
    pub fn has_left_a_concept(&self, name: &str) -> bool {
        let is_below = |lower: ConceptId, upper: ConceptId| {
            let both = self.successors[lower.index()].zip(self.successors[upper.index()]);
            both.is_some_and(|(lower, upper)| self.after.below.is_at_or_below(lower, upper))
        };
        let has_left = |id| self.before.below.at_or_above_any([id]).iter().any(|upper| !is_below(id, upper));
        self.before.find(name).is_some_and(has_left)
    }

    /// The later concepts that may be below something that they were not below before.
    pub fn affected(&self) -> IdSet<ConceptId> {
        let (before, after) = (self.before, self.after);
        let has_moved = |&id: &ConceptId| {
            [(&before.below, &after.below), (&before.kinds, &after.kinds)].iter().any(|(earlier, later)| {
                later.parents(id).iter().chain([&id]).any(|&upper| !self.was_below(earlier, id, upper))
            })
        };
        after.below.at_or_below_any(after.below.bottom_up().filter(has_moved))
    }

    /// Whether all that a later concept used to be was below all that another used to be.
    pub fn was_below(&self, earlier: &Hierarchy<ConceptId>, lower: ConceptId, upper: ConceptId) -> bool {
        let lowers = &self.predecessors[lower.index()];
        !lowers.is_empty() && lowers.iter().all(|&lower| self.was_under(earlier, lower, upper))
    }

    fn was_under(&self, earlier: &Hierarchy<ConceptId>, earlier_lower: ConceptId, upper: ConceptId) -> bool {
        let uppers = &self.predecessors[upper.index()];
        !uppers.is_empty() && uppers.iter().all(|&upper| earlier.is_at_or_below(earlier_lower, upper))
    }

    /// The concept itself, and the first above it on each path that are not new.
    fn nearest_old(&self, id: ConceptId) -> IdSet<ConceptId> {
        let (below, is_new) = (&self.after.below, |id: ConceptId| self.predecessors[id.index()].is_empty());
        let passed = below.climb([id], |other| other == id || is_new(other));
        passed
            .iter()
            .flat_map(|it| below.parents(it))
            .copied()
            .filter(|&it| !is_new(it))
            .chain([id])
            .collect()
    }

    fn widened(&self, earlier: ConceptId, lower: ConceptId, upper: ConceptId) -> Option<Widened> {
        let in_requests = !self.was_under(&self.before.below, earlier, upper);
        let in_credentials = self.after.kinds.is_at_or_below(lower, upper)
            && !self.was_under(&self.before.kinds, earlier, upper);
        (in_requests || in_credentials).then(|| Widened {
            concept: self.after.name_of(upper).to_owned(),
            now_covers: self.before.name_of(earlier).to_owned(),
            in_requests,
            in_credentials,
        })
    }
}

impl Ontology {
    /// For an ontology that replaces another: each concept keeps, as aliases, the names and the IRI
    /// that it had there, since members' policies may use any of them.
    pub fn keeping_names_of(self, before: &Self) -> Result<Self, Problems> {
        let after = self;
        let successors = Evolution::between(before, &after).successors;
        let mut lost = Vec::new();
        for ((name, concept), successor) in before.concepts().zip(successors) {
            let iri = concept.iri.as_deref().filter(|&iri| iri != name && iri.len() <= MAX_NAME_BYTES);
            let names = concept.aliases.iter().map(String::as_str).chain([name]).chain(iri);
            lost.extend(
                names.filter(|name| after.find(name).is_none()).filter_map(|name| Some((successor?, name))),
            );
        }
        if lost.is_empty() {
            return Ok(after);
        }
        let mut definitions = after.definitions;
        lost.into_iter().for_each(|(id, name)| definitions.concepts[id].aliases.push(name.to_owned()));
        Ok(Self::compile(definitions, &Places::default(), Report::default())?.value)
    }
}
