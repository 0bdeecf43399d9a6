//! From a partner's own words to concepts.
//!
//! The `text` is split into words, and each gets its `readings` in the ontology's `lexicon`. Names
//! and labels that are there in full are `mentions`. The `evidence` in each of the `clauses` ranks
//! the concepts, and `confidence` picks the mentions that are safe to act on.

mod clauses;
mod confidence;
mod cues;
mod evidence;
mod ids;
mod index;
mod lexicon;
mod mentions;
mod ranking;
mod readings;
mod spellings;
mod text;

use clauses::Clauses;
use coalition_ontology::Ontology;
use coalition_ontology::definitions::iri;
pub use index::Index;
use readings::Readings;
use text::Text;

/// A concept that fits a text.
#[derive(Clone, Debug, PartialEq)]
pub struct Hit<'a> {
    /// The concept's name.
    pub concept: &'a str,
    /// From 0 to 1.
    pub score: f64,
    /// The words that fit, as the text has them.
    pub matched: Vec<&'a str>,
    /// Whether the text asks for the concept beyond doubt.
    pub confident: bool,
}

/// What a text was taken to mean.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Translation<'a> {
    /// What it asks for beyond doubt, in its own order. Of equivalent concepts there is one.
    pub concepts: Vec<&'a str>,
    /// The best hits for each part that those concepts do not account for.
    pub candidates: Vec<Hit<'a>>,
    /// The parts that nothing fits.
    pub unmatched: Vec<&'a str>,
    /// The hits for all parts, best first.
    pub hits: Vec<Hit<'a>>,
}

/// A text, and all that was found in it before any concept is weighed.
struct Analysis<'a> {
    ontology: &'a Ontology,
    index: &'a Index,
    text: Text<'a>,
    readings: Readings,
    mentions: Vec<mentions::Mention>,
    clauses: Clauses,
}

impl Index {
    /// `ontology` must be the one that the index was made from. The caller limits the text's length.
    pub fn translate<'a>(&'a self, ontology: &'a Ontology, text: &'a str) -> Translation<'a> {
        if let Some(translation) = translate_iri(ontology, text.trim()) {
            return translation;
        }
        let text = Text::read(text, &self.lexicon);
        let readings = Readings::of(&text, &self.lexicon);
        let candidates = self.phrases_within(&readings);
        let mentions = mentions::find(&text, &readings, self, &candidates);
        let clauses = Clauses::of(&text, &mentions);
        let analysis = Analysis { ontology, index: self, text, readings, mentions, clauses };

        let evidence = evidence::gather(&analysis, &self.concepts_to_weigh(&analysis.readings, &candidates));
        let confident = confidence::confident_mentions(&analysis, &evidence);
        ranking::translation(&analysis, &evidence, &confident)
    }
}

fn translate_iri<'a>(ontology: &'a Ontology, text: &'a str) -> Option<Translation<'a>> {
    let id =
        ontology.find_exactly(text).filter(|&id| iri::is_absolute(text) && !ontology.is_unsatisfiable(id))?;
    let hit = Hit { concept: ontology.name_of(id), score: 1.0, matched: vec![text], confident: true };
    Some(Translation { concepts: vec![hit.concept], hits: vec![hit], ..Translation::default() })
}
