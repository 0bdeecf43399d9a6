//! How well each clause of a text fits each concept.

use std::collections::{BTreeMap, BTreeSet};

use coalition_ontology::ConceptId;
use indexmap::IndexSet;

use super::Analysis;
use super::ids::LexemeId;
use super::index::{Phrase, Source};
use super::readings::{Likeness, Reading};
use super::text::{Import, Token};

/// For all of a name's words in another order or with others between them.
const SCATTERED: f64 = 0.9;
/// The completeness of a name that lacks at most a very common word.
const NEARLY_WHOLE: f64 = 0.95 * SCATTERED;
/// Less of a clause than this is a coincidence, short of a whole name.
const LEAST_SHARE: f64 = 1.0 / 3.0;

/// What speaks for one concept in one clause.
pub(super) struct Evidence {
    pub(super) concept: ConceptId,
    pub(super) clause: usize,
    /// The places of the words that fit, each with how well: from 0 to 1.
    pub(super) words: BTreeMap<usize, f64>,
    pub(super) fits: Vec<Fit>,
    /// From 0 to 1.
    pub(super) score: f64,
    /// Whether it is more than a coincidence.
    pub(super) is_relevant: bool,
    is_mentioned: bool,
    /// Whether any of the words is there as it is or by its stem.
    has_a_sure_word: bool,
}

/// What a clause has of one name, label or description.
pub(super) struct Fit {
    pub(super) source: Source,
    pub(super) places: BTreeSet<usize>,
    /// The share of the phrase that is there.
    pub(super) completeness: f64,
}

impl Evidence {
    pub(super) fn places(&self) -> impl Iterator<Item = usize> {
        self.words.keys().copied()
    }

    fn add(&mut self, source: Source, words: &BTreeMap<usize, Likeness>, completeness: f64) {
        for (&place, likeness) in words {
            let best = self.words.entry(place).or_default();
            *best = best.max(likeness.strength() * trust(source));
            self.has_a_sure_word |= *likeness >= Likeness::Stem;
        }
        self.fits.push(Fit { source, places: words.keys().copied().collect(), completeness });
    }
}

fn trust(source: Source) -> f64 {
    match source {
        Source::Name => 1.0,
        Source::Label => 0.95,
        Source::RelatedLabel => 0.75,
        Source::Description => 0.6,
    }
}

/// For each clause, the best first.
pub(super) fn gather(analysis: &Analysis<'_>, concepts: &IndexSet<ConceptId>) -> Vec<Vec<Evidence>> {
    let mut all = BTreeMap::new();
    let mut add = |concept, clause, source, words: &_, completeness, is_mentioned| {
        let blank = || {
            let (words, fits) = Default::default();
            Evidence {
                concept,
                clause,
                words,
                fits,
                score: 0.0,
                is_relevant: false,
                is_mentioned,
                has_a_sure_word: false,
            }
        };
        all.entry((concept, clause)).or_insert_with(blank).add(source, words, completeness);
    };
    for mention in &analysis.mentions {
        let words = mention.places.clone().map(|place| (place, mention.likeness)).collect();
        add(
            mention.concept,
            analysis.clauses.number_at(mention.places.start),
            mention.source,
            &words,
            1.0,
            true,
        );
    }
    for phrase in concepts.iter().flat_map(|&concept| analysis.index.phrases_of(concept)) {
        for (clause, Overlap { words, completeness, .. }) in overlaps(analysis, phrase) {
            add(phrase.concept, clause, phrase.source, &words, SCATTERED * completeness, false);
        }
    }

    let scales = Scales::of(analysis);
    let mut all: Vec<_> = all.into_values().collect();
    all.chunk_by_mut(|a, b| a.concept == b.concept).for_each(|of_concept| scales.weigh(of_concept));
    all.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut by_clause: Vec<_> = analysis.clauses.all.iter().map(|_| Vec::new()).collect();
    all.into_iter().for_each(|evidence| by_clause[evidence.clause].push(evidence));
    by_clause
}

/// The words that a clause and a phrase have in common.
#[derive(Default)]
struct Overlap {
    words: BTreeMap<usize, Likeness>,
    completeness: f64,
    last_counted: Option<LexemeId>,
}

fn overlaps(analysis: &Analysis<'_>, phrase: &Phrase) -> BTreeMap<usize, Overlap> {
    let Analysis { index, readings, clauses, text, .. } = analysis;
    let telling = || phrase.lexemes.iter().copied().filter(|&id| !index.lexicon[id].is_filler);
    let rarity = |id: LexemeId| index.lexicon.rarity(index.lexicon[id].concept_count());
    let weakest = if phrase.source == Source::Description { Likeness::Kindred } else { Likeness::Remote };
    let counts =
        |reading: &&Reading| reading.likeness >= weakest && !is_grammar(&text.tokens[reading.places.clone()]);

    let mut by_clause = BTreeMap::<_, Overlap>::new();
    for id in telling() {
        for Reading { places, likeness } in readings.of_lexeme(id).iter().filter(counts) {
            let overlap = by_clause.entry(clauses.number_at(places.start)).or_default();
            for place in places.clone() {
                let best = overlap.words.entry(place).or_insert(*likeness);
                *best = *likeness.max(best);
            }
            if overlap.last_counted.replace(id) != Some(id) {
                overlap.completeness += rarity(id);
            }
        }
    }
    by_clause.retain(|_, overlap| overlap.words.values().any(|&likeness| likeness > Likeness::Remote));
    if !by_clause.is_empty() {
        let whole: f64 = telling().map(rarity).sum();
        by_clause.values_mut().for_each(|overlap| overlap.completeness /= whole);
    }
    by_clause
}

/// Two characters of which one is a particle are no word.
fn is_grammar(tokens: &[Token]) -> bool {
    let mut fillers = tokens.iter().filter(|token| token.import == Import::Filler);
    fillers.clone().count() == tokens.len() || fillers.any(|token| token.word.is_unspaced)
}

/// What there is to account for in a text.
struct Scales<'a> {
    analysis: &'a Analysis<'a>,
    clause_weights: Vec<f64>,
    clause_words: Vec<f64>,
    text_weight: f64,
    /// The telling words of the clauses that mention nothing.
    loose_words: f64,
}

impl<'a> Scales<'a> {
    fn of(analysis: &'a Analysis<'a>) -> Self {
        let Analysis { clauses, readings, text, mentions, .. } = analysis;
        let places = || clauses.all.iter().map(|clause| clause.places.clone());
        let clause_words: Vec<_> = places().map(|places| text.telling_words(places)).collect();
        let mut loose = clause_words.clone();
        mentions.iter().for_each(|mention| loose[clauses.number_at(mention.places.start)] = 0.0);
        Self {
            analysis,
            clause_weights: places().map(|places| readings.weights[places].iter().sum()).collect(),
            clause_words,
            text_weight: readings.weights.iter().sum(),
            loose_words: loose.iter().sum(),
        }
    }

    /// The score is how much of the clause and of the whole text the concept accounts for, lessened by up to
    /// a half for what is missing of its name.
    fn weigh(&self, of_concept: &mut [Evidence]) {
        let Analysis { readings, text, .. } = self.analysis;
        let weight =
            |it: &Evidence| it.words.iter().map(|(&at, fit)| readings.weights[at] * fit).sum::<f64>();
        let of_text = of_concept.iter().map(weight).sum::<f64>() / self.text_weight;
        let words_in_text = text.telling_words(of_concept.iter().flat_map(Evidence::places));
        for evidence in of_concept {
            let of_clause = weight(evidence) / self.clause_weights[evidence.clause];
            let completeness = evidence.fits.iter().map(|fit| fit.completeness).fold(0.0, f64::max);
            evidence.score = f64::midpoint(of_clause, of_text) * f64::midpoint(1.0, completeness);
            evidence.is_relevant = evidence.is_mentioned || self.is_more_than_chance(evidence, words_in_text);
        }
    }

    /// One word of a description has to be half of what the text says. A guess at one word, unless that is
    /// a whole name, has to be all of its clause as well.
    fn is_more_than_chance(&self, evidence: &Evidence, words_in_text: f64) -> bool {
        let words = self.analysis.text.telling_words(evidence.places());
        let of_clause = self.clause_words[evidence.clause];
        let mut names = evidence.fits.iter().filter(|fit| fit.source != Source::Description);
        let is_named = names.any(|fit| evidence.has_a_sure_word || fit.completeness > NEARLY_WHOLE);
        if is_named || words >= 2.0 {
            return words > 0.0 && words >= LEAST_SHARE * of_clause;
        }
        let least = if evidence.has_a_sure_word { of_clause / 2.0 } else { of_clause };
        words > 0.0 && words >= least && 2.0 * words_in_text >= self.loose_words
    }
}
