//! What a partner's names or words are taken to ask for.

use std::collections::HashSet;

use coalition_engine::{Denial, Ontology, Organisation, Reason, Translation};
use schemars::JsonSchema;
use serde::Serialize;

use crate::coalition::Published;
use crate::register::{Found, Viewer};

pub(super) struct Meaning {
    pub(super) concepts: Vec<String>,
    pub(super) unknown: Vec<Denial>,
    pub(super) unsettled: Unsettled,
}

/// The parts of a text for which nothing is asked of any provider.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub(super) struct Unsettled {
    /// What they may mean, for the partner to choose from.
    pub(super) candidates: Vec<Found>,
    /// Those that nothing fits.
    pub(super) unmatched: Vec<String>,
}

impl Meaning {
    pub(super) fn of_names(ontology: &Ontology, names: &[String]) -> Self {
        let mut seen = HashSet::new();
        let known =
            names.iter().filter_map(|name| ontology.canonical(name)).filter(|name| seen.insert(*name));
        let concepts = known.map(str::to_owned).collect();
        Self { concepts, unknown: ontology.unknown_among(names), unsettled: Unsettled::default() }
    }

    pub(super) fn of_text(published: &Published, partner: Organisation, text: &str) -> Self {
        let Translation { concepts, candidates, unmatched, .. } =
            published.vocabulary.ontology.translate(text);
        let detail = if candidates.is_empty() {
            "No concept fits the text; try other words, or see the register for what is offered."
        } else {
            "The text does not clearly ask for a concept; choose from the candidates, and ask for it by name."
        };
        let unknown = concepts.is_empty().then(|| Denial::new(text, Reason::UnknownConcept, detail));
        let owned = |texts: Vec<&str>| texts.into_iter().map(str::to_owned).collect();
        let candidates = Found::all(published, &Viewer::Partner(partner), &candidates);
        Self {
            concepts: owned(concepts),
            unknown: Vec::from_iter(unknown),
            unsettled: Unsettled { candidates, unmatched: owned(unmatched) },
        }
    }
}
