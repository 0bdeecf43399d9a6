//! Every word of an ontology, found by its spelling or its stem, with the concepts that have it.

use std::ops::Index;

use coalition_base::table::Id;
use coalition_ontology::ConceptId;
use foldhash::HashMap;

use super::ids::LexemeId;
use super::spellings::Spellings;
use crate::words::{Language, Word};

/// A word in one language. In a script without spaces it is two neighbouring characters.
#[derive(Debug)]
pub(super) struct Lexeme {
    pub(super) spelling: Box<str>,
    language: Language,
    pub(super) is_filler: bool,
    /// The concepts that have it in a name or a label.
    pub(super) names: Vec<ConceptId>,
    /// Those that have it only in a description.
    pub(super) describes: Vec<ConceptId>,
}

impl Lexeme {
    pub(super) fn concept_count(&self) -> usize {
        self.names.len() + self.describes.len()
    }
}

#[derive(Debug, Default)]
pub(super) struct Lexicon {
    lexemes: Vec<Lexeme>,
    by_spelling: HashMap<Box<str>, Vec<LexemeId>>,
    by_stem: HashMap<Language, HashMap<Box<str>, Vec<LexemeId>>>,
    concept_count: usize,
    pub(super) spellings: Spellings,
}

impl Lexicon {
    /// The lexemes of a name, a label or a description, in its order. New ones are added.
    pub(super) fn learn(&mut self, words: &[Word], language: Language) -> Vec<LexemeId> {
        let mut ids = Vec::with_capacity(words.len());
        for run in words.chunk_by(|a, b| a.is_unspaced && b.is_unspaced) {
            if let [word] = run {
                ids.push(self.intern(&word.folded, language, Some(word)));
            }
            let pairs = run.windows(2).map(|pair| [pair[0].folded.as_str(), &pair[1].folded].concat());
            ids.extend(pairs.map(|pair| self.intern(&pair, language, None)));
        }
        ids
    }

    fn intern(&mut self, spelling: &str, language: Language, word: Option<&Word>) -> LexemeId {
        if let Some(&known) = self.spelt(spelling).iter().find(|&&id| self[id].language == language) {
            return known;
        }
        let id = LexemeId::at(self.lexemes.len());
        let is_filler = word.is_some_and(|word| language.is_filler(word));
        self.lexemes.push(Lexeme {
            spelling: spelling.into(),
            language,
            is_filler,
            names: vec![],
            describes: vec![],
        });
        self.by_spelling.entry(spelling.into()).or_default().push(id);
        if let Some(word) = word.filter(|word| !is_filler && !word.is_unspaced) {
            self.by_stem.entry(language).or_default().entry(language.stem(word).into()).or_default().push(id);
        }
        id
    }

    /// All of one concept's words are noted before the next one's, and its names' first.
    pub(super) fn note_use(&mut self, id: LexemeId, concept: ConceptId, is_description: bool) {
        let Lexeme { names, describes, .. } = &mut self.lexemes[id.index()];
        if names.last() != Some(&concept) && describes.last() != Some(&concept) {
            if is_description { describes } else { names }.push(concept);
        }
    }

    pub(super) fn finish(&mut self, concept_count: usize) {
        self.concept_count = concept_count;
        let telling = self.lexemes.iter().filter(|lexeme| !lexeme.is_filler);
        self.spellings = Spellings::of(telling.map(|lexeme| &*lexeme.spelling));
    }

    pub(super) fn spelt(&self, spelling: &str) -> &[LexemeId] {
        self.by_spelling.get(spelling).map_or(&[], Vec::as_slice)
    }

    /// A stemmer may cut a plural to the singular and the singular further, as it does with "unidades" and
    /// "unidad". So a word that is itself the other's stem counts too.
    pub(super) fn with_stem_of(&self, word: &Word, language: Language) -> Vec<LexemeId> {
        let Some(stems) = self.by_stem.get(&language) else { return Vec::new() };
        let stem = language.stem(word);
        let stemmed = [&stem, &word.folded].into_iter().filter_map(|it| stems.get(it.as_str())).flatten();
        let bare =
            self.spelt(&stem).iter().filter(|&&id| self[id].language == language && !self[id].is_filler);
        stemmed.chain(bare).copied().collect()
    }

    pub(super) fn is_in_a_name(&self, word: &Word) -> bool {
        self.spelt(&word.folded).iter().any(|&id| !self[id].is_filler && !self[id].names.is_empty())
    }

    /// How much a word tells that so many concepts have: the inverse document frequency.
    pub(super) fn rarity(&self, concept_count: usize) -> f64 {
        (1.0 + self.concept_count.max(1) as f64 / concept_count.max(1) as f64).ln()
    }
}

impl Index<LexemeId> for Lexicon {
    type Output = Lexeme;

    fn index(&self, id: LexemeId) -> &Lexeme {
        &self.lexemes[id.index()]
    }
}
