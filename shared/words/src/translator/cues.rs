//! The words with which people frame a request, whatever it is about.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use crate::words::{Language, Word, split};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cue {
    /// Says nothing, and is missing from the language's list of fillers.
    Filler,
    /// Asks or greets: "would like", "please".
    Courtesy,
    /// A courtesy with its own subject. After a pause, an earlier negation does not reach it: "we need".
    Wish,
    /// Begins another clause: "and".
    Joint,
    /// Begins another clause, which an earlier negation does not reach: "but", "only".
    Contrast,
    /// Makes a later "but" an exception: "anything".
    Universal,
    /// Rules out its clause: "not".
    Negation,
    /// Rules out only what follows: "without".
    Exception,
    /// Rules out its clause, but may also be what is asked for: "cancel".
    Withdrawal,
}

impl Cue {
    pub(super) fn rules_out(self) -> bool {
        matches!(self, Self::Negation | Self::Exception | Self::Withdrawal)
    }

    pub(super) fn asks(self) -> bool {
        matches!(self, Self::Courtesy | Self::Wish)
    }

    /// Whether the words on its two sides can still be one name.
    pub(super) fn can_be_skipped(self) -> bool {
        matches!(self, Self::Filler | Self::Universal)
    }
}

/// Lines of `LANGUAGE CUE: phrase, phrase`.
const LISTS: &str = include_str!("cues.txt");

/// In words, each character of a script without spaces being one.
const LONGEST_PHRASE: usize = 8;

type Meanings = Vec<(Language, Cue)>;

static BY_PHRASE: LazyLock<HashMap<String, Meanings>> = LazyLock::new(|| {
    let mut by_phrase = HashMap::<_, Meanings>::default();
    for (language, cue, phrases) in LISTS.lines().filter_map(read_line) {
        for phrase in phrases.split(',') {
            by_phrase.entry(key(&split(phrase))).or_default().push((language, cue));
        }
    }
    by_phrase
});

static WITHDRAWING_STEMS: LazyLock<HashSet<(Language, String)>> = LazyLock::new(|| {
    let lists = LISTS.lines().filter_map(read_line).filter(|&(_, cue, _)| cue == Cue::Withdrawal);
    let stems = lists.flat_map(|(language, _, phrases)| {
        let words = phrases.split(',').map(split).filter(|words| words.len() == 1).flatten();
        words.map(move |word| (language, language.stem(&word)))
    });
    stems.collect()
});

/// Whether it is some form of a word that withdraws, as "revoking" and "cancellation" are.
pub(super) fn withdraws(word: &Word, language: Language) -> bool {
    WITHDRAWING_STEMS.contains(&(language, language.stem(word)))
}

/// The length of the longest phrase with which the words begin, and its cue in each language.
pub(super) fn at_start_of(words: &[Word]) -> Option<(usize, &'static [(Language, Cue)])> {
    let mut lengths = (1..=words.len().min(LONGEST_PHRASE)).rev();
    lengths.find_map(|length| Some((length, BY_PHRASE.get(&key(&words[..length]))?.as_slice())))
}

fn key(words: &[Word]) -> String {
    words.iter().map(|word| word.folded.as_str()).collect::<Vec<_>>().join(" ")
}

fn read_line(line: &str) -> Option<(Language, Cue, &str)> {
    let (heading, phrases) = line.split_once(':')?;
    let (tag, cue) = heading.split_once(' ')?;
    let cue = match cue {
        "filler" => Cue::Filler,
        "courtesy" => Cue::Courtesy,
        "wish" => Cue::Wish,
        "joint" => Cue::Joint,
        "contrast" => Cue::Contrast,
        "universal" => Cue::Universal,
        "negation" => Cue::Negation,
        "exception" => Cue::Exception,
        "withdrawal" => Cue::Withdrawal,
        _ => return None,
    };
    Some((Language::of(Some(tag)), cue, phrases))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_phrase_can_be_found() {
        for line in LISTS.lines().filter(|line| !line.is_empty()) {
            let (language, cue, phrases) = read_line(line).expect(line);
            for words in phrases.split(',').map(split) {
                let (length, meanings) = at_start_of(&words).expect(line);
                assert!(length == words.len() && meanings.contains(&(language, cue)), "{words:?}");
            }
        }
    }
}
