//! Every way to refer to a concept: its name, an alias, its IRI, or a loose spelling.

use coalition_base::document::Name;
use coalition_base::problem::{Position, Problem, Report, listed};
use coalition_base::spelling::{composed, folded};
use coalition_base::table::{Id, Table};
use foldhash::HashMap;

use super::definitions::{Concept, Places, Sort, iri};
use crate::ids::ConceptId;

#[derive(Debug, Default)]
pub(super) struct Names {
    /// Names, aliases and IRIs.
    exact: HashMap<Box<str>, ConceptId>,
    by_folded: HashMap<Box<str>, Vec<ConceptId>>,
}

impl Names {
    pub(super) fn of(concepts: &Table<ConceptId, Concept>, places: &Places, report: &mut Report) -> Self {
        let mut names = Self::default();
        let own = concepts.iter().map(|(id, _)| (id, concepts.name(id)));
        let aliases =
            concepts.iter().flat_map(|(id, it)| it.aliases.iter().map(move |alias| (id, alias.as_str())));
        let iris = concepts.iter().filter_map(|(id, concept)| Some((id, concept.iri.as_deref()?)));
        for (id, name) in own.clone().chain(aliases.clone()).chain(iris.clone()) {
            let first = *names.exact.entry(name.into()).or_insert(id);
            let made_for = Sort::Concept.name_behind(name).and_then(|it| concepts.id(&it));
            let other = made_for.filter(|&other| concepts[other].iri.is_none()).unwrap_or(first);
            if other != id {
                let both = listed([other, id].map(|id| concepts.name(id)), "and");
                report.error(
                    places.of_concept(concepts.name(id)),
                    format!("`{name}` would stand for both {both}"),
                );
            }
        }
        aliases.clone().for_each(|(_, alias)| drop(Name::checked(alias, report)));

        names.add_spellings(own.chain(aliases).map(|(id, name)| (id, folded(name))));
        // A concept that lost its short name to a rival must not make the rival's ambiguous.
        let segments = iris.map(|(id, it)| (id, folded(&iri::last_segment(it))));
        let free: Vec<_> = segments.filter(|(_, it)| !names.by_folded.contains_key(it.as_str())).collect();
        names.add_spellings(free.into_iter());
        names
    }

    fn add_spellings(&mut self, spellings: impl Iterator<Item = (ConceptId, String)>) {
        for (id, spelling) in spellings {
            self.by_folded.entry(spelling.into()).or_insert_with(|| Vec::with_capacity(1)).push(id);
        }
        for ids in self.by_folded.values_mut().filter(|ids| ids.len() > 1) {
            ids.sort_unstable();
            ids.dedup();
        }
    }

    /// For each of so many concepts, the one that all its names and spellings find among `later`, if there is one.
    pub(super) fn namesakes(&self, count: usize, later: &Self) -> Vec<Option<ConceptId>> {
        let exact = self.exact.iter().map(|(name, &id)| (id, later.find(name)));
        let loose = self.by_folded.iter().filter_map(|(spelling, ids)| {
            match (&ids[..], later.by_folded.get(spelling)) {
                (&[id], Some(found)) => Some((id, found.first().copied().filter(|_| found.len() == 1))),
                (&[id], None) => Some((id, None)),
                _ => None,
            }
        });
        let mut agreed = vec![None; count];
        for (id, found) in exact.chain(loose) {
            let so_far = agreed[id.index()].get_or_insert(found);
            if *so_far != found {
                *so_far = None;
            }
        }
        agreed.into_iter().map(Option::flatten).collect()
    }

    pub(super) fn find_exactly(&self, name: &str) -> Option<ConceptId> {
        let name = composed(name);
        self.exact.get(&*name).or_else(|| self.exact.get(&*Sort::Concept.name_behind(&name)?)).copied()
    }

    pub(super) fn find(&self, name: &str) -> Option<ConceptId> {
        self.find_exactly(name).or_else(|| match self.spelt_like(name) {
            [only] => Some(*only),
            _ => None,
        })
    }

    pub(super) fn spelt_like(&self, name: &str) -> &[ConceptId] {
        self.by_folded.get(folded(name).as_str()).map_or(&[], Vec::as_slice)
    }

    /// Says why a name in a document was not found.
    pub(super) fn report_miss(
        &self,
        name: &str,
        at: Option<Position>,
        concepts: &Table<ConceptId, Concept>,
        report: &mut Report,
    ) {
        match self.spelt_like(name) {
            [] => report.misspelt(
                Problem::error(at, format!("unknown concept `{name}`")),
                name,
                concepts.names(),
            ),
            alike => {
                let alike = listed(alike.iter().map(|&id| concepts.name(id)), "or");
                report.error(at, format!("`{name}` could be {alike}"));
            }
        }
    }
}
