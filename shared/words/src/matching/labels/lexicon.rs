//! The words of both vocabularies, each under one id whatever form it was written in.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::forms;
use crate::words::{self, Language};

const NEGATIONS: [&str; 18] = [
    "non", "not", "no", "without", "sans", "sin", "sem", "nao", "senza", "ohne", "nicht", "niet", "zonder",
    "uden", "uten", "utan", "без", "не",
];

/// A word's place in a [`Lexicon`]. All forms of a word have the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WordId(usize);

/// A word of either vocabulary.
pub struct Word {
    /// The shortest form that was written, which is mostly the singular.
    pub spelling: String,
    pub(super) stem: String,
    /// What part it plays in a label.
    pub kind: WordKind,
    pub(super) is_unspaced: bool,
}

/// What part a word plays in a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordKind {
    /// An ordinary word.
    Plain,
    /// A number or a single letter, which tells siblings apart and so is never let go.
    Mark,
    /// A word such as `not`, which turns a label's meaning round.
    Negation,
}

/// The words of both vocabularies, indexed by [`WordId`].
#[derive(Default)]
pub struct Lexicon {
    by_key: IndexMap<String, Word, foldhash::fast::RandomState>,
    by_form: HashMap<String, WordId>,
}

impl Lexicon {
    pub(super) fn intern(&mut self, word: &words::Word, language: Language) -> WordId {
        if let Some(&id) = self.by_form.get(&word.folded) {
            return id;
        }
        let entry = self.by_key.entry(forms::key(&word.folded));
        let (id, kind) = (WordId(entry.index()), WordKind::of(entry.key(), word));
        let new = || Word {
            spelling: word.folded.clone(),
            stem: language.stem(word),
            kind,
            is_unspaced: word.is_unspaced,
        };
        let known = entry.or_insert_with(new);
        if word.folded.len() < known.spelling.len() {
            *known = new();
        }
        self.by_form.insert(word.folded.clone(), id);
        id
    }

    /// The id of a folded word, if either vocabulary has some form of it.
    pub(super) fn find(&self, folded: &str) -> Option<WordId> {
        self.by_form.get(folded).copied().or_else(|| self.with_key(&forms::key(folded)))
    }

    pub(super) fn with_key(&self, key: &str) -> Option<WordId> {
        self.by_key.get_index_of(key).map(WordId)
    }

    /// Each with its key.
    pub(super) fn plain_words(&self) -> impl Iterator<Item = (WordId, &str, &Word)> {
        let all = self.by_key.iter().enumerate().map(|(index, (key, word))| (WordId(index), &**key, word));
        all.filter(|(.., word)| word.kind == WordKind::Plain)
    }

    /// The words' spellings, with `joint` between them.
    pub fn spell(&self, words: &[WordId], joint: &str) -> String {
        words.iter().map(|&id| &*self[id].spelling).collect::<Vec<_>>().join(joint)
    }
}

impl std::ops::Index<WordId> for Lexicon {
    type Output = Word;

    fn index(&self, id: WordId) -> &Word {
        &self.by_key[id.0]
    }
}

impl WordKind {
    pub(super) fn is_negation(word: &words::Word) -> bool {
        NEGATIONS.contains(&&*word.folded)
    }

    fn of(key: &str, word: &words::Word) -> Self {
        if Self::is_negation(word) {
            Self::Negation
        } else if forms::is_number(key) || (key.chars().count() == 1 && !word.is_unspaced) {
            Self::Mark
        } else {
            Self::Plain
        }
    }
}
