//! Where the words of a text begin and end, in any case style.

use std::ops::Range;

use super::letters::{Kind, lowered, unaccented};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    /// Without the differences of case, accents and width.
    pub(crate) folded: String,
    /// Its bytes in the text.
    pub(crate) span: Range<usize>,
    /// It is one character of a script such as Chinese or Thai, and may be only a part of a word.
    pub(crate) is_unspaced: bool,
    /// Stemmers know endings by their accents. This is absent where it would equal `folded`.
    accented: Option<String>,
}

impl Word {
    fn new(text: &str, span: Range<usize>, first: Kind) -> Self {
        let lowered = lowered(&text[span.clone()]);
        let is_unspaced = first == Kind::Unspaced;
        let plain = (!lowered.is_ascii()).then(|| unaccented(&lowered)).filter(|plain| *plain != lowered);
        match plain {
            Some(folded) => Self { folded, span, is_unspaced, accented: Some(lowered) },
            None => Self { folded: lowered, span, is_unspaced, accented: None },
        }
    }

    pub(super) fn accented(&self) -> &str {
        self.accented.as_deref().unwrap_or(&self.folded)
    }
}

/// `HTTPServer2_log-file` is `http`, `server`, `2`, `log` and `file`. In a script without spaces, each
/// character is a word.
pub(crate) fn split(text: &str) -> Vec<Word> {
    let letters = text.char_indices().map(|(at, letter)| Letter { at, letter, kind: Kind::of(letter) });
    let letters: Vec<_> = letters.filter(|it| it.kind != Kind::Mark).collect();
    let mut words = Vec::new();
    let mut first = 0;
    for next in 1..=letters.len() {
        if ends_word(letters[next - 1].kind, &letters[next..]) {
            let Letter { at, kind, .. } = letters[first];
            if kind != Kind::Separator {
                words.push(Word::new(text, at..letters.get(next).map_or(text.len(), |it| it.at), kind));
            }
            first = next;
        }
    }
    words.retain(|word| !word.folded.is_empty());
    words
}

#[derive(Clone, Copy)]
struct Letter {
    at: usize,
    letter: char,
    kind: Kind,
}

fn ends_word(last: Kind, rest: &[Letter]) -> bool {
    let kind = |ahead: usize| rest.get(ahead).map_or(Kind::Separator, |it| it.kind);
    match (last, kind(0)) {
        (Kind::Upper | Kind::Lower, Kind::Lower) | (Kind::Digit, Kind::Digit) => false,
        (Kind::Upper, Kind::Upper) => {
            let is_plural_acronym = rest.get(1).is_some_and(|it| it.letter == 's') && kind(2) != Kind::Lower;
            kind(1) == Kind::Lower && !is_plural_acronym
        }
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(text: &str) -> String {
        split(text).into_iter().map(|word| word.folded).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn every_case_style_gives_the_same_words() {
        for (text, expected) in [
            ("HTTPServer2_log-file", "http server 2 log file"),
            ("hasURLsOfA", "has urls of a"),
            ("SIGN_CONTRACT", "sign contract"),
            ("l'unité, d’abord", "l unite d abord"),
            (" ?! ", ""),
        ] {
            assert_eq!(folded(text), expected);
        }
    }

    #[test]
    fn case_accents_and_width_do_not_count() {
        for (one, other) in [
            ("Société", "socie\u{301}te"),
            ("Straße", "STRASSE"),
            ("ＡＢＣ１", "abc1"),
            ("ｶﾞｽ", "ガス"),
            ("İzin", "izin"),
            ("οδός", "ΟΔΟΣ"),
            ("con\u{ad}tract", "contract"),
            ("\u{1112}\u{1161}\u{11ab}", "한"),
        ] {
            assert_eq!(folded(one), folded(other));
        }
    }

    #[test]
    fn marks_that_make_another_letter_are_kept() {
        for (text, expected) in
            [("किताब घर", "किताब घर"), ("ガス", "ガ ス"), ("ข้าว", "ข้ า ว"), ("계약", "계 약"), ("мой", "мой")]
        {
            assert_eq!(folded(text), expected);
        }
    }

    #[test]
    fn spans_point_into_the_text_as_it_was_written() {
        let text = "Cafe\u{301}Menu 查询";
        let written: Vec<_> = split(text).into_iter().map(|word| &text[word.span]).collect();
        assert_eq!(written, ["Cafe\u{301}", "Menu", "查", "询"]);
    }
}
