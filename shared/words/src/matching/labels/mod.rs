//! The part of matching that reads labels: which pairs are worth a look, and how their words compare.

mod forms;
mod index;
mod lexicon;
mod nuance;
mod overlap;
mod phrase;
mod thesaurus;
mod vocabulary;

use foldhash::HashSet;
use index::{Bag, Index, LabelId};
pub use lexicon::{Lexicon, Word, WordId, WordKind};
pub use overlap::Candidate;
use phrase::Grammar;
pub use phrase::Phrase;
use thesaurus::Thesaurus;
pub use vocabulary::{Description, Entry, Label, Source, Text, Vocabulary};

use super::{Side, WordNet};
use crate::words::split;

/// How many labels each label is compared with for merely sharing rare words.
const MOST_SIMILAR: usize = 10;
/// How many of the labels with some word are looked at, to learn how a vocabulary uses it.
const SAMPLE: usize = 200;

/// Two vocabularies, read and indexed.
pub struct Matcher<'a> {
    /// The words of both.
    pub lexicon: Lexicon,
    /// The two, indexed by [`Side`].
    pub vocabularies: [Vocabulary<'a>; 2],
    indexes: [Index; 2],
    thesaurus: Thesaurus,
    antonyms: HashSet<[WordId; 2]>,
    wordnet: Option<&'a WordNet>,
}

impl<'a> Matcher<'a> {
    /// Reads two lists of things that are named by nouns. An entry is then known by its place in its list.
    pub fn of_concepts(described: [Vec<Description<'a>>; 2], wordnet: Option<&'a WordNet>) -> Self {
        Self::new(described, Grammar::Noun, wordnet)
    }

    pub(super) fn of_relations(described: [Vec<Description<'a>>; 2], wordnet: Option<&'a WordNet>) -> Self {
        Self::new(described, Grammar::Verb, wordnet)
    }

    fn new(described: [Vec<Description<'a>>; 2], grammar: Grammar, wordnet: Option<&'a WordNet>) -> Self {
        let mut lexicon = Lexicon::default();
        let mut vocabularies = described.map(|entries| Vocabulary::read(entries, grammar, &mut lexicon));
        vocabularies.iter_mut().for_each(|vocabulary| vocabulary.add_variants(&lexicon, wordnet));
        let indexes = vocabularies.each_ref().map(Index::of);
        let antonyms = thesaurus::antonyms(&lexicon, wordnet);
        let matcher =
            Self { lexicon, vocabularies, indexes, thesaurus: Thesaurus::default(), antonyms, wordnet };
        Self { thesaurus: Thesaurus::of(&matcher), ..matcher }
    }

    /// Each label of an entry on the left, compared with the labels on the right that are most like it.
    pub fn candidates(&self, entry: usize) -> impl Iterator<Item = Candidate<'_>> {
        let labels = self.vocabularies[Side::Left].entries[entry].labels.iter();
        let compared = labels.flat_map(move |left| {
            self.similar_to(left)
                .into_iter()
                .map(move |id| Candidate::compare([left, self.label(Side::Right, id)], self))
        });
        compared.filter(|it| it.shared_words(Side::Left).next().is_some() && !self.is_false_friend(it))
    }

    fn similar_to(&self, label: &Label<'_>) -> Vec<LabelId> {
        let (index, words) = (&self.indexes[Side::Right], &label.phrase.words);
        let alike = words.iter().flat_map(|&word| self.thesaurus.like(word)).map(|&(word, _)| word);
        let mut sharing = index.sharing(words.iter().copied().chain(alike).collect());
        for (id, weight) in &mut sharing {
            *weight /= (words.len() + self.label(Side::Right, *id).phrase.words.len()) as f64;
        }
        sharing.sort_by(|(_, one), (_, other)| other.total_cmp(one));
        let mut similar = index.near(label, &self.vocabularies[Side::Left]);
        similar.extend(sharing.iter().take(MOST_SIMILAR).map(|&(id, _)| id));
        similar.sort_unstable();
        similar.dedup();
        similar
    }

    /// Labels in different languages count only for entries that have no language in common.
    fn is_false_friend(&self, candidate: &Candidate<'_>) -> bool {
        let languages = |side: Side| {
            let labels = self.vocabularies[side].entries[candidate.entries()[side]].labels.iter();
            labels.filter_map(|label| label.text.primary_language())
        };
        candidate.crosses_languages()
            && languages(Side::Left).any(|one| languages(Side::Right).any(|it| it == one))
    }

    /// The share of a label's weight that the other label answers to. Rare words weigh more.
    pub fn coverage(&self, candidate: &Candidate<'_>, side: Side) -> f64 {
        let weight =
            |words: &[WordId]| words.iter().map(|&it| self.indexes[Side::Right].weight(it)).sum::<f64>();
        1.0 - weight(&candidate.extra[side]) / weight(&candidate.labels[side].phrase.words)
    }

    /// What evidence calls an entry.
    pub fn name(&self, side: Side, entry: usize) -> &'a str {
        self.vocabularies[side].entries[entry].name
    }

    /// The names of an entry above the left one, and of the right one or an entry above it, that share a word.
    pub fn common_context(&self, [left, right]: [usize; 2]) -> Option<[&'a str; 2]> {
        let [own, other] = &self.vocabularies;
        let uppers = [vec![right], other.ancestors(right)].concat();
        uppers.into_iter().map(|upper| &other.entries[upper]).find_map(|upper| {
            let words = upper.names().flat_map(|label| &label.phrase.words);
            let mut alike =
                words.flat_map(|&word| self.thesaurus.like(word).iter().map(|it| it.0).chain([word]));
            alike.find_map(|word| own.ancestor_saying(left, word)).map(|above| [above.name, upper.name])
        })
    }

    pub(super) fn says(&self, text: &str, word: WordId) -> bool {
        split(text).iter().any(|it| self.lexicon.find(&it.folded) == Some(word))
    }

    /// Some of the labels that have the word.
    pub(super) fn labels_with(&self, side: Side, word: WordId) -> impl Iterator<Item = &Label<'a>> {
        self.indexes[side].with_word(word).iter().take(SAMPLE).map(move |&id| self.label(side, id))
    }

    /// Whether another entry on its side has the same label for its name, such as `other` or `accessories`.
    pub(super) fn is_homonym(&self, side: Side, label: &Label<'_>) -> bool {
        let same = self.indexes[side].with_bag(Bag::of(&label.phrase.words)).iter().take(SAMPLE);
        same.map(|&id| self.label(side, id)).any(|other| {
            other.entry != label.entry && other.phrase == label.phrase && other.text.source == Source::Name
        })
    }

    /// Whether a vocabulary has two entries whose names differ in just these words, so that they
    /// cannot mean the same there: `ileum` and `ilium`, or `left` and `right`.
    pub(super) fn tells_apart(&self, one: WordId, other: WordId) -> bool {
        let is_name = |label: &&Label<'_>| label.text.source == Source::Name;
        self.are_antonyms(one, other)
            || Side::BOTH.into_iter().any(|side| {
                self.labels_with(side, one).filter(is_name).any(|label| {
                    let swapped = Bag::of(&label.phrase.words).without(one).with(other);
                    let twins = self.indexes[side].with_bag(swapped).iter().take(SAMPLE);
                    twins
                        .map(|&id| self.label(side, id))
                        .filter(is_name)
                        .any(|twin| twin.entry != label.entry)
                })
            })
    }

    /// The entries on the other side whose name, by WordNet, is what this entry's name is a kind of.
    pub(super) fn hypernyms(&self, side: Side, entry: usize) -> Vec<usize> {
        let Some((wordnet, label)) = self.wordnet.zip(self.vocabularies[side].entries[entry].names().next())
        else {
            return Vec::new();
        };
        let named = |lemma: &String| {
            let words = lemma.split('_').map(|word| self.lexicon.find(word)).collect::<Option<Vec<_>>>()?;
            let &id = self.indexes[side.other()].with_bag(Bag::of(&words)).first()?;
            let found = self.label(side.other(), id);
            (found.text.source <= Source::Synonym).then_some(found.entry)
        };
        wordnet.hypernyms(&self.lexicon.spell(&label.phrase.words, "_")).iter().filter_map(named).collect()
    }

    fn are_antonyms(&self, one: WordId, other: WordId) -> bool {
        self.antonyms.contains(&[one, other])
    }

    /// Whether any label on a side has the word.
    pub fn uses(&self, side: Side, word: WordId) -> bool {
        !self.indexes[side].with_word(word).is_empty()
    }

    fn label(&self, side: Side, (entry, place): LabelId) -> &Label<'a> {
        &self.vocabularies[side].entries[entry].labels[place]
    }
}
