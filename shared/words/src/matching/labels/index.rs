//! Finding labels by their words, at a cost that does not grow with the vocabulary.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::lexicon::WordId;
use super::vocabulary::{Label, Vocabulary};

/// How many labels are taken from under one key.
const MAX_PER_KEY: usize = 12;
/// How many labels one search by single words looks at, starting with the rarest word.
const MAX_SCANNED: usize = 300;

/// A label's entry, and its place among that entry's labels.
pub(super) type LabelId = (usize, usize);

/// A bag of words, as the sum of their hashes, so that a word can be taken out or put in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Bag(u64);

impl Bag {
    pub(super) fn of(words: &[WordId]) -> Self {
        words.iter().fold(Self::default(), |bag, &word| bag.with(word))
    }

    pub(super) fn with(self, word: WordId) -> Self {
        Self(self.0.wrapping_add(FixedState::default().hash_one(word)))
    }

    pub(super) fn without(self, word: WordId) -> Self {
        Self(self.0.wrapping_sub(FixedState::default().hash_one(word)))
    }

    /// A label's words with those of a parent's main label: `cases` under `phones` is `phone cases`.
    fn in_context(label: &Label<'_>, vocabulary: &Vocabulary<'_>) -> Vec<Self> {
        let own = &label.phrase.words;
        let parents = vocabulary.entries[label.entry].parents.iter().take(MAX_PER_KEY);
        let with = |parent: &Label<'_>| {
            parent
                .phrase
                .words
                .iter()
                .filter(|word| !own.contains(word))
                .fold(Self::of(own), |bag, &it| bag.with(it))
        };
        parents.filter_map(|&parent| vocabulary.entries[parent].labels.first()).map(with).collect()
    }
}

#[derive(Default)]
pub(super) struct Index {
    by_word: HashMap<WordId, Vec<LabelId>>,
    by_bag: HashMap<Bag, Vec<LabelId>>,
    by_bag_less_one: HashMap<Bag, Vec<LabelId>>,
    by_bag_in_context: HashMap<Bag, Vec<LabelId>>,
    entries: usize,
}

impl Index {
    pub(super) fn of(vocabulary: &Vocabulary<'_>) -> Self {
        let mut index = Self { entries: vocabulary.entries.len(), ..Self::default() };
        for (place, label) in vocabulary.entries.iter().flat_map(|entry| entry.labels.iter().enumerate()) {
            let (id, words) = ((label.entry, place), &label.phrase.words);
            let bag = Bag::of(words);
            let file = |map: &mut HashMap<_, Vec<_>>, bag| map.entry(bag).or_default().push(id);
            file(&mut index.by_bag, bag);
            Bag::in_context(label, vocabulary)
                .into_iter()
                .for_each(|bag| file(&mut index.by_bag_in_context, bag));
            for &word in words {
                index.by_word.entry(word).or_default().push(id);
                if words.len() > 1 {
                    file(&mut index.by_bag_less_one, bag.without(word));
                }
            }
        }
        index
    }

    pub(super) fn with_word(&self, word: WordId) -> &[LabelId] {
        self.by_word.get(&word).map_or(&[], Vec::as_slice)
    }

    pub(super) fn with_bag(&self, bag: Bag) -> &[LabelId] {
        self.by_bag.get(&bag).map_or(&[], Vec::as_slice)
    }

    /// How much a word says: the fewer labels have it, the more.
    pub(super) fn weight(&self, word: WordId) -> f64 {
        (2.0 + self.entries as f64 / self.with_word(word).len().max(1) as f64).ln()
    }

    /// The labels with the same words as one from another vocabulary, give or take one on each side,
    /// or a parent's.
    pub(super) fn near(&self, label: &Label<'_>, home: &Vocabulary<'_>) -> Vec<LabelId> {
        let bag = Bag::of(&label.phrase.words);
        let shorter = label.phrase.words.iter().map(|&word| bag.without(word));
        let by_words =
            shorter.chain([bag]).flat_map(|bag| [self.by_bag.get(&bag), self.by_bag_less_one.get(&bag)]);
        let in_context = Bag::in_context(label, home).into_iter().chain([bag]);
        let by_context = in_context.flat_map(|bag| [self.by_bag.get(&bag), self.by_bag_in_context.get(&bag)]);
        by_words
            .chain(by_context)
            .flatten()
            .flat_map(|labels| labels.iter().take(MAX_PER_KEY))
            .copied()
            .collect()
    }

    /// Labels that have some of the words, each with the weight of those that it was found by.
    pub(super) fn sharing(&self, mut words: Vec<WordId>) -> Vec<(LabelId, f64)> {
        words.sort_unstable_by_key(|&word| (self.with_word(word).len(), word));
        words.dedup();
        let weighed = words.into_iter().flat_map(|word| {
            let weight = self.weight(word);
            self.with_word(word).iter().map(move |&id| (id, weight))
        });
        let mut found: Vec<_> = weighed.take(MAX_SCANNED).collect();
        found.sort_by_key(|&(id, _)| id);
        found.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        found
    }
}
