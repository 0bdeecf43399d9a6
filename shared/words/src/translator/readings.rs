//! Which of the ontology's words each word of a text may be.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::ids::LexemeId;
use super::lexicon::Lexicon;
use super::text::{Import, Pause, Text, Token};
use crate::words::{Language, Word, differ_only_in_form};

/// Looking for a misspelt word reads the whole lexicon, so only this many of a text's words get it.
const MAX_UNKNOWN_WORDS: usize = 24;
/// Each time that a word comes again, all concepts that have it are weighed again.
const MAX_REPEATS: usize = 8;
/// For each word and each way of guessing.
const MAX_GUESSES: usize = 12;
/// As in "data base".
const MAX_WORDS_JOINED: usize = 3;
/// In letters. Shorter words are found by chance in any other.
const SHORTEST_PART: usize = 3;
/// In letters, as "certif" in "certify" and "certificate".
const SHORTEST_ROOT: usize = 5;
/// In letters, as the "es" of a plural.
const LONGEST_ENDING: usize = 2;

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// Means something only beside another word of the same name.
    Remote,
    /// The same root, or a beginning of the word.
    Kindred,
    Misspelt,
    /// A part of a compound.
    Part,
    Stem,
    /// The same stem, and only a short ending more or less.
    Inflected,
    Exact,
}

impl Likeness {
    pub(super) fn strength(self) -> f64 {
        match self {
            Self::Remote => 0.45,
            Self::Kindred => 0.65,
            Self::Misspelt => 0.8,
            Self::Part => 0.85,
            Self::Stem => 0.9,
            Self::Inflected => 0.96,
            Self::Exact => 1.0,
        }
    }
}

/// Words of the text, taken for one lexeme.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub(super) places: Range<usize>,
    pub(super) likeness: Likeness,
}

#[derive(Default)]
pub(super) struct Readings {
    /// Each list is in the text's order.
    by_lexeme: IndexMap<LexemeId, Vec<Reading>, foldhash::fast::RandomState>,
    /// For each place, how much its word tells.
    pub(super) weights: Vec<f64>,
    /// The places of the words beyond [`MAX_UNKNOWN_WORDS`] or [`MAX_REPEATS`], which may mean anything.
    pub(super) unexamined: BTreeSet<usize>,
}

type Guess = (LexemeId, Likeness);

impl Readings {
    pub(super) fn of(text: &Text<'_>, lexicon: &Lexicon) -> Self {
        let mut readings = Self::default();
        let mut concept_counts = vec![0; text.tokens.len()];
        let mut unknown = HashMap::<&str, Vec<Guess>>::default();
        for (place, token) in text.tokens.iter().enumerate() {
            let mut guesses = forms(token, &text.languages, lexicon);
            if token.is_telling() && !token.word.is_unspaced {
                let word = token.word.folded.as_str();
                if !guesses.is_empty() {
                    guesses.extend(kindred(word, lexicon));
                } else if unknown.len() < MAX_UNKNOWN_WORDS || unknown.contains_key(word) {
                    guesses.clone_from(unknown.entry(word).or_insert_with(|| guess_at(word, lexicon)));
                } else {
                    readings.unexamined.insert(place);
                }
            }
            let alone = guesses.into_iter().map(|guess| (guess, place..place + 1));
            for ((id, likeness), places) in alone.chain(run_together(text, place, lexicon)) {
                let is_new = readings.add(id, Reading { places: places.clone(), likeness }, lexicon);
                if is_new && likeness >= Likeness::Misspelt {
                    concept_counts[places].iter_mut().for_each(|it| *it += lexicon[id].concept_count());
                }
            }
        }
        let weight = |(token, count): (&Token, usize)| lexicon.rarity(count) * share_of_weight(token.import);
        readings.weights = text.tokens.iter().zip(concept_counts).map(weight).collect();
        readings
    }

    /// Whether it says something new.
    fn add(&mut self, id: LexemeId, reading: Reading, lexicon: &Lexicon) -> bool {
        let list = self.by_lexeme.entry(id).or_default();
        if list.last().is_some_and(|last| last.places == reading.places && last.likeness >= reading.likeness)
        {
            return false;
        }
        if list.len() < MAX_REPEATS || lexicon[id].is_filler {
            list.push(reading);
        } else {
            self.unexamined.extend(reading.places);
        }
        true
    }

    pub(super) fn lexemes(&self) -> impl Iterator<Item = LexemeId> {
        self.by_lexeme.keys().copied()
    }

    pub(super) fn of_lexeme(&self, id: LexemeId) -> &[Reading] {
        self.by_lexeme.get(&id).map_or(&[], Vec::as_slice)
    }
}

fn share_of_weight(import: Import) -> f64 {
    match import {
        Import::Filler => 0.001,
        Import::Courtesy => 0.1,
        Import::Telling => 1.0,
    }
}

fn spelt<'a>(
    lexicon: &'a Lexicon,
    spelling: &str,
    likeness: Likeness,
) -> impl Iterator<Item = Guess> + use<'a> {
    lexicon.spelt(spelling).iter().map(move |&id| (id, likeness))
}

/// The word itself, and those with its stem. English always counts, since names are read as English.
fn forms(token: &Token, languages: &[Language], lexicon: &Lexicon) -> Vec<Guess> {
    let word = &token.word;
    let mut forms: Vec<_> = spelt(lexicon, &word.folded, Likeness::Exact).collect();
    if token.import != Import::Filler {
        let others = languages.iter().copied().filter(|&language| language != Language::ENGLISH);
        for language in others.chain([Language::ENGLISH]) {
            let stemmed = lexicon.with_stem_of(word, language).into_iter();
            forms.extend(stemmed.map(|id| (id, likeness_by_stem(word, &lexicon[id].spelling, language))));
        }
    }
    forms
}

fn likeness_by_stem(word: &Word, other: &str, language: Language) -> Likeness {
    let ending = word.folded.strip_prefix(other).or_else(|| other.strip_prefix(&word.folded));
    match ending {
        _ if language == Language::ENGLISH && !differ_only_in_form(&word.folded, other) => Likeness::Kindred,
        Some(ending) if ending.chars().count() <= LONGEST_ENDING => Likeness::Inflected,
        _ => Likeness::Stem,
    }
}

/// The lexemes that several words from this place on spell together.
fn run_together(text: &Text<'_>, start: usize, lexicon: &Lexicon) -> Vec<(Guess, Range<usize>)> {
    let mut found = Vec::new();
    let first = &text.tokens[start];
    for (last, token) in text.tokens.iter().enumerate().take(start + MAX_WORDS_JOINED).skip(start + 1) {
        // "A broad" is not "abroad", but "on-line" is "online".
        let is_grammar =
            first.import == Import::Filler && text.gap_before(last).contains(char::is_whitespace);
        let is_number = token.word.folded.starts_with(char::is_numeric);
        if !first.word.is_unspaced && (is_grammar || is_number || token.pause_before != Pause::None) {
            break;
        }
        let places = start..last + 1;
        let joined = spelt(lexicon, &text.joined(places.clone()), Likeness::Exact);
        found.extend(joined.map(|guess| (guess, places.clone())));
    }
    found
}

/// For a word that the ontology does not have in any form.
fn guess_at(word: &str, lexicon: &Lexicon) -> Vec<Guess> {
    let parts =
        parts_of_compound(word, lexicon).into_iter().flat_map(|it| spelt(lexicon, it, Likeness::Part));
    parts
        .chain(misspelt(word, lexicon))
        .chain(kindred(word, lexicon))
        .chain(completions(word, lexicon))
        .collect()
}

/// The fewest known words that spell it, if any do.
fn parts_of_compound<'a>(word: &'a str, lexicon: &Lexicon) -> Vec<&'a str> {
    const LONGEST_COMPOUND_BYTES: usize = 64;
    if word.len() > LONGEST_COMPOUND_BYTES || word.starts_with(char::is_numeric) {
        return Vec::new();
    }
    let is_part = |part: &str| {
        let is_long = part.chars().count() >= SHORTEST_PART;
        lexicon.spelt(part).iter().any(|&id| is_long || lexicon[id].is_filler && part.len() > 1)
    };
    let mut beginnings = vec![(0, Vec::new())];
    for end in word.char_indices().map(|(at, letter)| at + letter.len_utf8()) {
        let extensible = beginnings.iter().filter(|(start, _)| is_part(&word[*start..end]));
        if let Some((start, parts)) = extensible.min_by_key(|(_, parts)| parts.len()) {
            beginnings.push((end, [&parts[..], &[&word[*start..end]]].concat()));
        }
    }
    beginnings.pop().filter(|&(end, _)| end == word.len()).map(|(_, parts)| parts).unwrap_or_default()
}

/// A short word is one edit from many others, and a slip is rarely in the first letter.
fn misspelt<'a>(word: &'a str, lexicon: &'a Lexicon) -> impl Iterator<Item = Guess> {
    let length = word.chars().count();
    let (likely_edits, most_edits) = match length {
        0..=2 => (0, 0),
        3 => (0, 1),
        4 => (1, 1),
        5..=7 => (1, 2),
        _ => (2, 2),
    };
    lexicon.spellings.within(most_edits, word).into_iter().take(MAX_GUESSES).flat_map(
        move |(edits, other)| {
            let edits = edits + usize::from(word.chars().next() != other.chars().next());
            spelt(lexicon, other, if edits <= likely_edits { Likeness::Misspelt } else { Likeness::Remote })
        },
    )
}

/// Words that begin alike for three quarters of the shorter one.
fn kindred<'a>(word: &'a str, lexicon: &'a Lexicon) -> impl Iterator<Item = Guess> {
    let root = word.char_indices().nth(SHORTEST_ROOT - 1).map(|(at, letter)| &word[..at + letter.len_utf8()]);
    let is_kindred = move |other: &&str| {
        let shared = word.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
        *other != word && 4 * shared >= 3 * word.chars().count().min(other.chars().count())
    };
    let others = root.into_iter().flat_map(|root| lexicon.spellings.beginning_with(root));
    others.filter(is_kindred).take(MAX_GUESSES).flat_map(|other| spelt(lexicon, other, Likeness::Kindred))
}

/// The words of names that it may be short for.
fn completions<'a>(word: &'a str, lexicon: &'a Lexicon) -> impl Iterator<Item = Guess> {
    let length = word.chars().count();
    let likeness = if length > SHORTEST_PART { Likeness::Kindred } else { Likeness::Remote };
    let others = lexicon.spellings.beginning_with(word).take_while(move |_| length >= SHORTEST_PART);
    let guesses = others.flat_map(move |other| spelt(lexicon, other, likeness));
    guesses.filter(|&(id, _)| !lexicon[id].names.is_empty()).take(MAX_GUESSES)
}
