//! A label as the words that carry its meaning.

use super::forms::is_number;
use super::lexicon::{Lexicon, WordId, WordKind};
use super::nuance::{Direction, Nuance};
use crate::words::{Language, Word, split};

/// Comparing two phrases takes the product of their lengths.
const MAX_WORDS: usize = 32;

/// A search's fillers would be too many here: `before`, `under` and `off` tell labels apart.
const CONNECTIVES: [&str; 21] = [
    "the", "of", "for", "in", "on", "at", "to", "by", "from", "with", "and", "or", "has", "have", "had",
    "is", "are", "was", "were", "be", "been",
];
/// In other languages, a filler is a connective if it is this short or is listed below. The rest may tell
/// labels apart, as `vor` and `nach` do.
const SHORT_FILLER_LETTERS: usize = 2;
const LONGER_CONNECTIVES: &str = "der die das des dem den ein eine einer eines von vom fur und oder mit zum zur \
    hat ist les une aux pour avec dans est los las del una para con por gli dei dell della delle degli dello per \
    alla dos uma com het een van met och для";
/// What follows one of these qualifies what comes before it.
const QUALIFYING: [&str; 3] = ["of", "for", "in"];
const ORDINAL_ENDINGS: [&str; 4] = ["st", "nd", "rd", "th"];

/// What sort of text is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grammar {
    /// A connective at the end counts, as in `check in`.
    Noun,
    /// A connective at the end only points at the object, as in `belongs to`.
    Verb,
    Sentence,
}

/// The words of a label that carry its meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    /// Qualifiers first: `neck of femur` is `femur neck`.
    pub(crate) words: Vec<WordId>,
    /// The word that says what kind of thing it is.
    pub head: WordId,
    pub(super) nuance: Nuance,
}

impl Phrase {
    /// Nothing if the text has no words, or too many for a label.
    pub(super) fn read(
        text: &str,
        language: Language,
        grammar: Grammar,
        lexicon: &mut Lexicon,
    ) -> Option<Self> {
        let mut written = split(text);
        if grammar == Grammar::Sentence {
            written.retain(|word| !language.is_filler(word));
            written.truncate(MAX_WORDS);
        }
        let (mut words, mut place) = (Vec::new(), 0);
        let (mut pointers, mut pointing) = (Vec::new(), None);
        for (index, word) in written.iter().enumerate().take(2 * MAX_WORDS + 1) {
            let before = index.checked_sub(1).map(|index| &written[index]);
            let is_last = index + 1 == written.len();
            let may_connect = !is_last || (grammar == Grammar::Verb && !words.is_empty());
            if may_connect && is_connective(word, before, language) {
                place = if QUALIFYING.contains(&&*word.folded) { 0 } else { place };
                pointing = Direction::of(&word.folded).or(pointing);
            } else if !before.is_some_and(|before| is_ending(word, before, text)) {
                let id = lexicon.intern(word, language);
                pointers.extend(pointing.take().map(|direction| (direction, Some(id))));
                words.insert(place, id);
                place += 1;
            }
        }
        pointers.extend(pointing.map(|direction| (direction, None)));
        let is_label = words.len() <= MAX_WORDS && written.len() <= 2 * MAX_WORDS;
        Self::of(words, Nuance::new(text, pointers), lexicon).filter(|_| is_label)
    }

    pub(super) fn of(words: Vec<WordId>, nuance: Nuance, lexicon: &Lexicon) -> Option<Self> {
        let head = *words.iter().rfind(|&&id| lexicon[id].kind == WordKind::Plain).or(words.last())?;
        Some(Self { words, head, nuance })
    }

    /// The same with two neighbours written as one, where some label has that word: `fore limb`.
    pub(super) fn compounded(&self, lexicon: &Lexicon) -> Option<Self> {
        let (at, compound) = self.words.windows(2).enumerate().find_map(|(at, pair)| {
            let compound = lexicon.find(&lexicon.spell(pair, ""))?;
            (lexicon[compound].kind == WordKind::Plain && !pair.contains(&compound)).then_some((at, compound))
        })?;
        Self::of(
            [&self.words[..at], &[compound], &self.words[at + 2..]].concat(),
            self.nuance.clone(),
            lexicon,
        )
    }
}

fn is_connective(word: &Word, before: Option<&Word>, language: Language) -> bool {
    let is_listed = |word: &Word| CONNECTIVES.contains(&&*word.folded);
    match &*word.folded {
        _ if language != Language::ENGLISH => {
            let only_connects = word.folded.chars().count() <= SHORT_FILLER_LETTERS
                || LONGER_CONNECTIVES.split(' ').any(|it| it == word.folded);
            language.is_filler(word) && only_connects && !WordKind::is_negation(word)
        }
        // After a noun it is a letter, as in `vitamin a deficiency`.
        "a" | "an" => before.is_none_or(is_listed),
        _ => is_listed(word),
    }
}

/// The end of `1st`, or of `Crohn's`.
fn is_ending(word: &Word, before: &Word, text: &str) -> bool {
    match text.get(before.span.end..word.span.start) {
        Some("") => is_number(&before.folded) && ORDINAL_ENDINGS.contains(&&*word.folded),
        Some("'" | "’") => word.folded == "s",
        _ => false,
    }
}
