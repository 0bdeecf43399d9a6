//! What a label says besides its words: its signs, and which way it points.

use super::lexicon::WordId;

/// `C` is not `C++`, and a `flight to Rome` is not a `flight from Rome`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Nuance {
    signs: Box<str>,
    /// Each with the word that follows it, if one does.
    pointers: Box<[(Direction, Option<WordId>)]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    To,
    From,
}

impl Direction {
    pub(super) fn of(connective: &str) -> Option<Self> {
        match connective {
            "to" => Some(Self::To),
            "from" | "by" => Some(Self::From),
            _ => None,
        }
    }
}

impl Nuance {
    pub(super) fn new(text: &str, pointers: Vec<(Direction, Option<WordId>)>) -> Self {
        let signs =
            text.char_indices().filter(|&(at, it)| is_sign(&text[..at], it, &text[at + it.len_utf8()..]));
        Self { signs: signs.map(|(_, sign)| sign).collect(), pointers: pointers.into() }
    }

    /// A label that points nowhere contradicts none that does: a `Rome flight` may be either.
    pub(super) fn contradicts(&self, other: &Self, is_shared: impl Fn(WordId) -> bool) -> bool {
        let [own, others] = [self, other]
            .map(|it| Vec::from_iter(it.pointers.iter().filter(|(_, target)| target.is_none_or(&is_shared))));
        self.signs != other.signs
            || !own.is_empty() && !others.is_empty() && !own.iter().any(|it| others.contains(it))
    }
}

fn is_sign(before: &str, letter: char, after: &str) -> bool {
    let is_digit = |it: char| it.is_ascii_digit();
    let ends_a_word =
        before.ends_with(|it: char| !it.is_whitespace()) && !after.starts_with(char::is_alphanumeric);
    let begins_a_number = !before.ends_with(char::is_alphanumeric) && after.starts_with(is_digit);
    match letter {
        '<' | '>' | '≤' | '≥' => after.trim_start().starts_with(|it| is_digit(it) || it == '='),
        '+' | '#' => ends_a_word,
        // After a word in lower case it is a hyphen, as in `pre- and postnatal`.
        '-' => begins_a_number || ends_a_word && before.ends_with(char::is_uppercase),
        // A number's key has no leading zeros, but `1.05` is not `1.5`.
        '0' => {
            before.strip_suffix('.').is_some_and(|it| it.ends_with(is_digit)) && after.starts_with(is_digit)
        }
        _ => false,
    }
}
