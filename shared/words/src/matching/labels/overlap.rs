//! Two labels laid side by side: the words that they share, and those left over.

use super::Matcher;
use super::lexicon::{WordId, WordKind};
use super::thesaurus::Likeness;
use super::vocabulary::{Label, Source};
use crate::matching::{EvidenceKind, Finding, SemanticRelation, Side};

/// `milk chocolate` is not `chocolate milk`, though most reorderings change nothing.
const TRUST_IN_ANOTHER_ORDER: f64 = 0.98;
const TRUST_IN_ANOTHER_HEAD: f64 = 0.95;
/// Only breaks a tie in favour of the very same text.
const TRUST_IN_ANOTHER_FORM: f64 = 0.995;
/// The same letters in two languages may be a false friend.
const TRUST_ACROSS_LANGUAGES: f64 = 0.8;
/// A word this long seldom has another that is one letter away.
const DISTINCTIVE_LETTERS: usize = 9;
const ACRONYM_LETTERS: std::ops::RangeInclusive<usize> = 2..=6;

/// A label from each side, compared.
pub struct Candidate<'m> {
    /// The two labels, indexed by [`Side`].
    pub labels: [&'m Label<'m>; 2],
    /// The words of each that nothing in the other answers to.
    pub extra: [Vec<WordId>; 2],
    /// Different words that were taken for the same.
    alike: Vec<(Likeness, [Vec<WordId>; 2])>,
}

impl<'m> Candidate<'m> {
    pub(super) fn compare(labels: [&'m Label<'m>; 2], matcher: &Matcher<'_>) -> Self {
        let [mut left, mut right] = labels.map(|label| label.phrase.words.clone());
        left.retain(|word| right.iter().position(|it| it == word).map(|at| right.remove(at)).is_none());
        let mut alike = Vec::new();
        left.retain(|&word| {
            let likeness = |(at, &other)| Some((matcher.thesaurus.likeness(word, other)?, at));
            let Some((likeness, at)) = right.iter().enumerate().filter_map(likeness).min() else {
                return true;
            };
            alike.push((likeness, [vec![word], vec![right.remove(at)]]));
            false
        });
        let mut candidate = Self { labels, extra: [left, right], alike };
        Side::BOTH.into_iter().for_each(|side| candidate.spell_out_acronym(side, matcher));
        candidate
    }

    fn spell_out_acronym(&mut self, side: Side, Matcher { lexicon, .. }: &Matcher<'_>) {
        let found = self.extra[side].iter().enumerate().find_map(|(at, &word)| {
            let letters = &lexicon[word].spelling;
            let length = Some(letters.len()).filter(|length| ACRONYM_LETTERS.contains(length))?;
            let spells = |run: &[WordId]| {
                run.iter()
                    .zip(letters.chars())
                    .all(|(&it, initial)| lexicon[it].spelling.starts_with(initial))
            };
            let start = self.extra[side.other()].windows(length).position(spells)?;
            self.labels[side]
                .text
                .written
                .contains(&letters.to_uppercase())
                .then_some((at, start..start + length))
        });
        if let Some((at, run)) = found {
            let (acronym, full) =
                (self.extra[side].remove(at), self.extra[side.other()].drain(run).collect());
            self.alike.push((Likeness::Initials, side.pair(vec![acronym], full)));
        }
    }

    /// The places of the entries that the labels belong to.
    pub fn entries(&self) -> [usize; 2] {
        self.labels.map(|label| label.entry)
    }

    /// Each word that nothing in the other label answers to, with its side.
    pub fn extra_words(&self) -> impl Iterator<Item = (Side, WordId)> {
        Side::BOTH.into_iter().flat_map(|side| self.extra[side].iter().map(move |&word| (side, word)))
    }

    /// The words of one label that something in the other answers to.
    pub fn shared_words(&self, side: Side) -> impl Iterator<Item = WordId> {
        self.labels[side].phrase.words.iter().copied().filter(move |word| !self.extra[side].contains(word))
    }

    /// Whether the shared words are the very same, and none is merely like another.
    pub(crate) fn is_literal(&self) -> bool {
        self.alike.is_empty()
    }

    /// Whether each says it is a kind of thing that the other does not mention.
    pub(crate) fn differs_in_heads(&self) -> bool {
        Side::BOTH.into_iter().all(|side| self.extra[side].contains(&self.labels[side].phrase.head))
    }

    fn shares_heads(&self) -> bool {
        let heads = self.labels.map(|label| label.phrase.head);
        let joins =
            |words: &[Vec<WordId>; 2]| Side::BOTH.iter().all(|&side| words[side].contains(&heads[side]));
        heads[Side::Left] == heads[Side::Right] || self.alike.iter().any(|(_, words)| joins(words))
    }

    /// The side whose label is the other's with qualifiers added, as `detailed query` is to `query`.
    pub(crate) fn qualified_side(&self, matcher: &Matcher<'_>) -> Option<Side> {
        let adds = |&side: &Side| !self.extra[side].is_empty() && self.extra[side.other()].is_empty();
        Side::BOTH.into_iter().find(adds).filter(|_| self.shares_heads() && !self.is_negated(matcher))
    }

    /// Whether one label has a negation that the other lacks.
    pub fn is_negated(&self, matcher: &Matcher<'_>) -> bool {
        self.extra_words().any(|(_, word)| matcher.lexicon[word].kind == WordKind::Negation)
    }

    /// Why the labels say the opposite of each other, if they do.
    pub fn opposition(&self, matcher: &Matcher<'_>) -> Option<String> {
        let lexicon = &matcher.lexicon;
        match [&self.extra[Side::Left][..], &self.extra[Side::Right]] {
            [&[word], []] | [[], &[word]] if self.is_negated(matcher) => {
                Some(format!("`{}` negates one of them", lexicon[word].spelling))
            }
            [&[one], &[other]] if matcher.are_antonyms(one, other) => {
                let [one, other] = [one, other].map(|word| &lexicon[word].spelling);
                Some(format!("`{one}` and `{other}` are opposites"))
            }
            _ => None,
        }
    }

    /// Whether all that the labels share is one word that may well be another: `contract` and `contact`, or
    /// `animal` and `animation`.
    pub(crate) fn is_a_guess(&self, Matcher { lexicon, .. }: &Matcher<'_>) -> bool {
        let is_short = |&word: &WordId| lexicon[word].spelling.chars().count() < DISTINCTIVE_LETTERS;
        self.shared_words(Side::Left).count() == 1
            && match &self.alike[..] {
                [(Likeness::Spelling, words)] => words.iter().flatten().all(is_short),
                [(Likeness::Stem, _)] => true,
                _ => false,
            }
    }

    /// Whether the labels say different things even if their words agree.
    pub fn differs_beyond_words(&self, matcher: &Matcher<'_>) -> bool {
        let [left, right] = self.labels.map(|label| &label.phrase);
        let is_shared = |word| left.words.contains(&word) && right.words.contains(&word);
        left.nuance.contradicts(&right.nuance, is_shared)
            || self.swaps_marks(matcher)
            || self.is_anagram(matcher)
    }

    /// Without spaces, the same characters with other neighbours are another word: `会社` and `社会`.
    fn is_anagram(&self, Matcher { lexicon, .. }: &Matcher<'_>) -> bool {
        let [left, right] = self.labels.map(|label| &label.phrase.words);
        let is_shared_character = |word: &WordId| lexicon[*word].is_unspaced && right.contains(word);
        let mut pairs = left.windows(2).filter(|pair| pair.iter().all(is_shared_character)).peekable();
        pairs.peek().is_some() && !pairs.any(|pair| right.windows(2).any(|other| other == pair))
    }

    /// Whether the same numbers count different things: `row 1 seat 2` and `row 2 seat 1`.
    fn swaps_marks(&self, matcher: &Matcher<'_>) -> bool {
        let is_mark = |word: &WordId| matcher.lexicon[*word].kind == WordKind::Mark;
        let [left, right] = self.labels.map(|label| &label.phrase.words);
        let keeps_neighbours = |mark_at: usize| {
            let pairs = left.windows(2).filter(|pair| is_mark(&pair[mark_at]));
            let kept = pairs.filter(|pair| right.windows(2).any(|other| other == *pair));
            kept.count() == left.iter().filter(|word| is_mark(word)).count()
        };
        !left.iter().copied().filter(is_mark).eq(right.iter().copied().filter(is_mark))
            && !keeps_neighbours(0)
            && !keeps_neighbours(1)
    }

    /// What the shared words are worth as evidence. Those left over are for the caller to account for.
    pub fn finding(&self, relation: SemanticRelation, matcher: &Matcher<'_>) -> Finding {
        let [left, right] = self.labels;
        let (one, other) = (&left.text.written, &right.text.written);
        let summary = match self.extra_words().next() {
            None if self.alike.is_empty() => format!("`{one}` and `{other}` have the same words"),
            None => format!("`{one}` and `{other}` agree word for word"),
            Some(_) => {
                let shared = matcher.lexicon.spell(&Vec::from_iter(self.shared_words(Side::Right)), " ");
                format!("`{one}` and `{other}` share `{shared}`")
            }
        };
        let is_by_synonym = self.labels.iter().any(|label| label.text.source == Source::Synonym);
        let kind = if is_by_synonym { EvidenceKind::Synonyms } else { EvidenceKind::Words };
        let mut finding = Finding::new(relation, self.trust_in_wording()).step(1.0, kind, summary);
        for Label { text, phrase, .. } in self.labels.iter().filter(|it| it.text.source == Source::Dictionary)
        {
            let (kind, detail) =
                Likeness::WordNet.explain(&text.written, &matcher.lexicon.spell(&phrase.words, " "));
            finding.note(kind, detail);
        }
        for (likeness, words) in &self.alike {
            let [one, other] = words.each_ref().map(|words| matcher.lexicon.spell(words, " "));
            let (kind, detail) = likeness.explain(&one, &other);
            finding = finding.step(likeness.trust(), kind, detail);
        }
        if self.crosses_languages() {
            finding = finding.step(
                TRUST_ACROSS_LANGUAGES,
                EvidenceKind::Words,
                "the labels are in different languages",
            );
        }
        finding
    }

    pub(super) fn crosses_languages(&self) -> bool {
        matches!(self.labels.map(|label| label.text.primary_language()), [Some(one), Some(other)] if one != other)
    }

    fn trust_in_wording(&self) -> f64 {
        let [left, right] = self.labels;
        let likeness = if left.text.written == right.text.written {
            1.0
        } else if self.shared_words(Side::Left).eq(self.shared_words(Side::Right)) {
            TRUST_IN_ANOTHER_FORM
        } else if self.shares_heads() {
            TRUST_IN_ANOTHER_ORDER
        } else {
            TRUST_IN_ANOTHER_HEAD
        };
        likeness * left.text.source.trust() * right.text.source.trust()
    }
}

impl Source {
    fn trust(self) -> f64 {
        match self {
            Self::Name => 1.0,
            Self::Synonym => 0.96,
            Self::Related | Self::Description => 0.9,
            Self::Dictionary => Likeness::WordNet.trust(),
        }
    }
}
