//! One side of a match: its entries, their labels, and the entries above each.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::lexicon::{Lexicon, WordId};
use super::phrase::{Grammar, Phrase};
use crate::matching::WordNet;
use crate::words::Language;

/// Enough for a name in every language of a large thesaurus.
const MAX_LABELS: usize = 64;
/// Ancestors further up than these are too general to say what a label means.
const NEAR_ANCESTORS: usize = 12;

/// Something to be matched, as its owner describes it.
pub struct Description<'a> {
    /// What evidence calls it.
    pub name: &'a str,
    /// The main one first.
    pub texts: Vec<Text<'a>>,
    /// The places of the entries directly above it.
    pub parents: Vec<usize>,
}

/// A name, a label or a description, as it is written.
#[derive(Clone)]
pub struct Text<'a> {
    /// Which of those it is.
    pub source: Source,
    pub(crate) language: Option<&'a str>,
    pub(crate) written: Cow<'a, str>,
}

/// Where a text comes from, the most telling source first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Source {
    /// A name or a preferred label.
    Name,
    /// Another name for the very same thing.
    Synonym,
    /// It says something close: a related label, or what a permission acts on.
    Related,
    /// WordNet's synonym for a whole label.
    Dictionary,
    /// A sentence about it.
    Description,
}

/// A text of an entry, read into words.
pub struct Label<'a> {
    pub(crate) entry: usize,
    /// What was written.
    pub text: Text<'a>,
    /// Its words.
    pub phrase: Phrase,
}

/// A [`Description`] that has been read.
pub struct Entry<'a> {
    /// What evidence calls it.
    pub name: &'a str,
    pub(crate) parents: Vec<usize>,
    pub(crate) labels: Vec<Label<'a>>,
}

/// The entries on one side.
pub struct Vocabulary<'a> {
    pub(crate) entries: Vec<Entry<'a>>,
}

impl<'a> Text<'a> {
    /// A text in no stated language.
    pub fn new(source: Source, written: impl Into<Cow<'a, str>>) -> Self {
        Self { source, language: None, written: written.into() }
    }

    /// Without its region: `pt` for `pt-br`.
    pub(super) fn primary_language(&self) -> Option<&str> {
        self.language?.split('-').next()
    }
}

impl<'a> Vocabulary<'a> {
    pub(super) fn read(described: Vec<Description<'a>>, grammar: Grammar, lexicon: &mut Lexicon) -> Self {
        let read = |(index, Description { name, texts, parents }): (_, Description<'a>)| {
            let mut entry = Entry { name, parents, labels: Vec::new() };
            for text in texts.into_iter().take(MAX_LABELS) {
                let grammar = if text.source == Source::Description { Grammar::Sentence } else { grammar };
                if let Some(phrase) =
                    Phrase::read(&text.written, Language::of(text.language), grammar, lexicon)
                {
                    entry.add(Label { entry: index, text, phrase });
                }
            }
            entry
        };
        Self { entries: described.into_iter().enumerate().map(read).collect() }
    }

    /// Adds other ways to write each label, in words that the vocabularies have.
    pub(super) fn add_variants(&mut self, lexicon: &Lexicon, wordnet: Option<&WordNet>) {
        for entry in &mut self.entries {
            let variants: Vec<_> = entry.names().flat_map(|label| label.variants(lexicon, wordnet)).collect();
            variants.into_iter().take(MAX_LABELS).for_each(|variant| entry.add(variant));
        }
    }

    /// The nearest first.
    pub fn ancestors(&self, entry: usize) -> Vec<usize> {
        let mut reached = IndexSet::<_, foldhash::fast::FixedState>::from_iter([entry]);
        let mut next = 0;
        while let Some(&lower) = reached.get_index(next).filter(|_| reached.len() <= NEAR_ANCESTORS) {
            reached.extend(self.entries[lower].parents.iter().take(NEAR_ANCESTORS));
            next += 1;
        }
        reached.into_iter().skip(1).take(NEAR_ANCESTORS).collect()
    }

    /// The nearest ancestor that has the word in a name, and so makes it part of the entry's meaning.
    pub fn ancestor_saying(&self, entry: usize, word: WordId) -> Option<&Entry<'a>> {
        let mut ancestors = self.ancestors(entry).into_iter().map(|index| &self.entries[index]);
        ancestors.find(|ancestor| ancestor.names().any(|label| label.phrase.words.contains(&word)))
    }
}

impl<'a> Entry<'a> {
    /// The labels that stand for the entry itself.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Label<'a>> {
        self.labels.iter().filter(|label| label.text.source <= Source::Synonym)
    }

    fn add(&mut self, label: Label<'a>) {
        let repeats = |it: &Label<'_>| it.phrase == label.phrase && it.text.language == label.text.language;
        if !self.labels.iter().any(repeats) {
            self.labels.push(label);
        }
    }
}

impl Label<'_> {
    fn variants(&self, lexicon: &Lexicon, wordnet: Option<&WordNet>) -> Vec<Self> {
        let variant =
            |source, phrase| Self { entry: self.entry, text: Text { source, ..self.text.clone() }, phrase };
        let mut variants =
            Vec::from_iter(self.phrase.compounded(lexicon).map(|it| variant(self.text.source, it)));
        let wordnet = wordnet.filter(|_| Language::of(self.text.language) == Language::ENGLISH);
        for lemma in wordnet.into_iter().flat_map(|it| it.synonyms(&lexicon.spell(&self.phrase.words, "_"))) {
            let words = lemma.split(['_', '-']).map(|word| lexicon.find(word)).collect::<Option<Vec<_>>>();
            // Where one word stands for one, the thesaurus has it.
            let words = words.filter(|words| words.len() > 1 && words.len() >= self.phrase.words.len());
            variants.extend(
                words
                    .and_then(|it| Phrase::of(it, self.phrase.nuance.clone(), lexicon))
                    .map(|it| variant(Source::Dictionary, it)),
            );
        }
        variants
    }
}
