//! Which different words may mean the same, and which mean the opposite.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::lexicon::{Lexicon, WordId, WordKind};
use super::vocabulary::{Label, Source};
use super::{Matcher, forms};
use crate::matching::{EvidenceKind, Side, WordNet};
use crate::words::differ_only_in_form;

/// Shorter words that are one letter apart are mostly different words. Longer ones are not words.
const MISSPELLABLE_LETTERS: std::ops::RangeInclusive<usize> = 6..=40;
/// In letters, as the `en` of `Rechnungen`.
const LONGEST_INFLECTION: usize = 2;
/// How many others one word may be like.
const MAX_ALIKE: usize = 16;
/// Swapping one word of a longer label may be a quirk of that label, until it is seen again.
const SWAPS_FOR_A_SYNONYM: usize = 2;

/// Pairs that tell siblings apart in any field. WordNet has many more.
const OPPOSITES: [[&str; 2]; 10] = [
    ["left", "right"],
    ["upper", "lower"],
    ["inner", "outer"],
    ["front", "rear"],
    ["internal", "external"],
    ["anterior", "posterior"],
    ["superior", "inferior"],
    ["male", "female"],
    ["minimum", "maximum"],
    ["input", "output"],
];

/// The most trusted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    Form,
    Initials,
    Spelling,
    /// Such as `electric` and `electricity`, but also `animal` and `animation`.
    Stem,
    Stated,
    WordNet,
    /// Such as `inspector` and `inspection`.
    DoerAndDeed,
}

impl Likeness {
    pub(crate) fn trust(self) -> f64 {
        match self {
            Self::Form | Self::Initials => 0.9,
            Self::Spelling | Self::Stem | Self::Stated => 0.88,
            Self::WordNet => 0.82,
            Self::DoerAndDeed => 0.65,
        }
    }

    pub(super) fn explain(self, one: &str, other: &str) -> (EvidenceKind, String) {
        let (kind, how) = match self {
            Self::Form => (EvidenceKind::Words, "are forms of one word"),
            Self::Initials => (EvidenceKind::Words, "are one name, by its initials and in full"),
            Self::Stem => (EvidenceKind::Words, "have one stem"),
            Self::Spelling => (EvidenceKind::Words, "are spelt almost alike"),
            Self::Stated => (EvidenceKind::Synonyms, "stand for each other in synonyms elsewhere"),
            Self::WordNet => (EvidenceKind::Synonyms, "mean the same in WordNet"),
            Self::DoerAndDeed => (EvidenceKind::Words, "have one root"),
        };
        (kind, format!("`{one}` and `{other}` {how}"))
    }
}

#[derive(Default)]
pub(super) struct Thesaurus(HashMap<WordId, Vec<(WordId, Likeness)>>);

impl Thesaurus {
    pub(super) fn of(matcher: &Matcher<'_>) -> Self {
        let mut pairs =
            [forms(matcher), misspellings(matcher), stated(matcher), in_wordnet(matcher)].concat();
        pairs.sort_unstable();
        let mut thesaurus = Self::default();
        for (likeness, [one, other]) in pairs {
            let has_room = thesaurus.like(one).len().max(thesaurus.like(other).len()) < MAX_ALIKE;
            let is_new = one != other && thesaurus.likeness(one, other).is_none();
            let is_loose = likeness == Likeness::DoerAndDeed;
            if has_room && is_new && (is_loose || !matcher.tells_apart(one, other)) {
                thesaurus.0.entry(one).or_default().push((other, likeness));
                thesaurus.0.entry(other).or_default().push((one, likeness));
            }
        }
        thesaurus
    }

    pub(super) fn like(&self, word: WordId) -> &[(WordId, Likeness)] {
        self.0.get(&word).map_or(&[], Vec::as_slice)
    }

    pub(super) fn likeness(&self, one: WordId, other: WordId) -> Option<Likeness> {
        self.like(one).iter().find(|&&(word, _)| word == other).map(|&(_, likeness)| likeness)
    }
}

/// Each pair in both orders.
pub(super) fn antonyms(lexicon: &Lexicon, wordnet: Option<&WordNet>) -> HashSet<[WordId; 2]> {
    let listed = OPPOSITES.iter().filter_map(|[one, other]| lexicon.find(one).zip(lexicon.find(other)));
    let looked_up = lexicon.plain_words().flat_map(|(id, _, word)| {
        let lemmas = wordnet.into_iter().flat_map(|it| it.antonyms(&word.spelling));
        lemmas.filter_map(move |lemma| Some((id, lexicon.find(&lemma)?)))
    });
    listed.chain(looked_up).flat_map(|(one, other)| [[one, other], [other, one]]).collect()
}

type Pairs = Vec<(Likeness, [WordId; 2])>;

fn forms(Matcher { lexicon, .. }: &Matcher<'_>) -> Pairs {
    let (mut pairs, mut by_root) = (Pairs::new(), HashMap::<_, Vec<(WordId, bool)>>::default());
    for (id, key, word) in lexicon.plain_words() {
        let plurals = forms::irregular_plurals(key).filter_map(|plural| lexicon.with_key(&plural));
        pairs.extend(plurals.map(|plural| (Likeness::Form, [id, plural])));

        let is_doer = key.ends_with("er") || key.ends_with("or");
        // The stemmer takes `-er` off, but not `-or`.
        let root = word.stem.strip_suffix("or").filter(|root| root.len() > "mot".len()).unwrap_or(&word.stem);
        let family = by_root.entry(root).or_default();
        pairs.extend(family.iter().take(MAX_ALIKE).map(|&(other, other_is_doer)| {
            let likeness = if is_doer != other_is_doer {
                Likeness::DoerAndDeed
            } else if are_forms(&word.spelling, &lexicon[other].spelling) {
                Likeness::Form
            } else {
                Likeness::Stem
            };
            (likeness, [id, other])
        }));
        family.push((id, is_doer));
    }
    pairs
}

/// Of two words with one stem, in any language.
fn are_forms(one: &str, other: &str) -> bool {
    let shared = one.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
    [one, other].iter().all(|word| word.chars().count() <= shared + LONGEST_INFLECTION)
        || differ_only_in_form(one, other)
}

/// Words one edit apart are the same once each has lost a letter or none. Another first or last letter
/// makes another word (`efferent`, `employee`), and two words that both vocabularies use are both meant.
fn misspellings(matcher: &Matcher<'_>) -> Pairs {
    let is_in_both = |word| Side::BOTH.iter().all(|&side| matcher.uses(side, word));
    let (mut pairs, mut by_remainder) = (Pairs::new(), HashMap::<_, Vec<(WordId, &str)>>::default());
    let words = matcher.lexicon.plain_words();
    for (id, key, _) in words.filter(|(_, key, _)| MISSPELLABLE_LETTERS.contains(&key.chars().count())) {
        let shortened =
            key.char_indices().skip(1).map(|(at, it)| [&key[..at], &key[at + it.len_utf8()..]].concat());
        for remainder in shortened.chain([key.to_owned()]) {
            let earlier = by_remainder.entry(remainder).or_default();
            for &(other, other_key) in earlier.iter().take(MAX_ALIKE) {
                if key.chars().last() == other_key.chars().last()
                    && !(is_in_both(id) && is_in_both(other))
                    && strsim::osa_distance(key, other_key) == 1
                {
                    pairs.push((Likeness::Spelling, [id, other]));
                }
            }
            earlier.push((id, key));
        }
    }
    pairs
}

/// If `gastric wall` is a synonym of `stomach wall`, then `gastric` may stand for `stomach` elsewhere.
fn stated(matcher: &Matcher<'_>) -> Pairs {
    let mut counts = BTreeMap::<_, usize>::new();
    for entry in matcher.vocabularies.iter().flat_map(|vocabulary| &vocabulary.entries) {
        let labels = || entry.labels.iter().filter(|label| label.text.source <= Source::Related);
        for (index, one) in labels().enumerate().filter(|(_, label)| label.text.source == Source::Name) {
            for other in labels().skip(index + 1) {
                let Some(pair) = swap_between(one, other) else { continue };
                let is_definition = one.phrase.words.len() == 1 && other.text.source != Source::Related;
                *counts.entry(pair).or_default() += if is_definition { SWAPS_FOR_A_SYNONYM } else { 1 };
            }
        }
    }
    counts.retain(|pair, count| {
        *count >= SWAPS_FOR_A_SYNONYM
            && pair.iter().all(|&word| matcher.lexicon[word].kind == WordKind::Plain)
    });
    counts.into_keys().map(|pair| (Likeness::Stated, pair)).collect()
}

/// The one word in which two labels of one language differ, as each has it.
fn swap_between(one: &Label<'_>, other: &Label<'_>) -> Option<[WordId; 2]> {
    let only_in = |own: &Label<'_>, other: &Label<'_>| {
        let mut only = own.phrase.words.iter().filter(|word| !other.phrase.words.contains(word));
        only.next().copied().filter(|_| only.next().is_none())
    };
    let (first, second) = (only_in(one, other)?, only_in(other, one)?);
    let [one, other] = [one, other].map(|label| label.text.primary_language().unwrap_or("en"));
    (one == other).then_some([first.min(second), first.max(second)])
}

fn in_wordnet(Matcher { lexicon, wordnet, .. }: &Matcher<'_>) -> Pairs {
    let Some(wordnet) = wordnet else { return Pairs::new() };
    let mut pairs = Pairs::new();
    for (id, _, word) in lexicon.plain_words() {
        let lemmas = [wordnet.synonyms(&word.spelling), wordnet.pertains_to(&word.spelling)].concat();
        let known = lemmas.iter().filter_map(|lemma| lexicon.find(lemma));
        let plain = known.filter(|&other| lexicon[other].kind == WordKind::Plain);
        pairs.extend(plain.map(|other| (Likeness::WordNet, [id, other])));
    }
    pairs
}
