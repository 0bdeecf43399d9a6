//! The concepts that fit a text, each with the members that offer it.

use coalition_engine::{Hit, MemberId};
use coalition_protocol::Page;
use coalition_service::http::Paging;
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Viewer, offers, providers};
use crate::coalition::Published;

const MAX_TEXT_CHARS: usize = 1_000;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Found {
    pub(crate) concept: String,
    pub(crate) score: f64,
    /// The text's own words that fit.
    pub(crate) matched: Vec<String>,
    /// Whether a request with the same text would ask for the concept, or for one equivalent to it.
    pub(crate) confident: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) description: Option<String>,
    /// Those that a request for the concept would go to, so also those that offer one below it.
    pub(crate) members: Vec<MemberId>,
}

impl Found {
    pub(crate) fn all(published: &Published, viewer: &Viewer, hits: &[Hit<'_>]) -> Vec<Self> {
        let (ontology, offers) = (&published.vocabulary.ontology, offers(published, viewer));
        let found = |hit: &Hit<'_>| Self {
            concept: hit.concept.to_owned(),
            score: hit.score,
            matched: hit.matched.iter().map(|&word| word.to_owned()).collect(),
            confident: hit.confident,
            description: ontology
                .concept(hit.concept)
                .and_then(|(_, concept)| concept.wording.description().map(str::to_owned)),
            members: providers(published, &offers, hit.concept).into_iter().cloned().collect(),
        };
        hits.iter().map(found).collect()
    }
}

pub(crate) fn check_text(field: &str, text: &str) -> Result<()> {
    if text.chars().count() > MAX_TEXT_CHARS {
        return Err(Kind::BadRequest.because(format!("`{field}` is longer than {MAX_TEXT_CHARS} characters")));
    }
    Ok(())
}

pub(super) fn search(
    published: &Published,
    viewer: &Viewer,
    text: &str,
    paging: &Paging,
) -> Result<Page<Found>> {
    check_text("q", text)?;
    let Page { items: hits, next } = paging.slice(published.vocabulary.ontology.translate(text).hits)?;
    Ok(Page { items: Found::all(published, viewer, &hits), next })
}
