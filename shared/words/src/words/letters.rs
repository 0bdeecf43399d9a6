//! What a character is to a word, and which of its differences do not count.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Upper,
    /// Also the letters of scripts that have no case.
    Lower,
    Digit,
    /// Of a script in which no space shows where a word ends.
    Unspaced,
    /// Belongs to the character before it.
    Mark,
    Separator,
}

impl Kind {
    pub(super) fn of(letter: char) -> Self {
        if !letter.is_ascii() && is_mark(letter) {
            Self::Mark
        } else if !letter.is_alphanumeric() {
            Self::Separator
        } else if is_unspaced(letter) {
            Self::Unspaced
        } else if letter.is_numeric() {
            Self::Digit
        } else if letter.is_uppercase() {
            Self::Upper
        } else {
            Self::Lower
        }
    }
}

fn is_mark(letter: char) -> bool {
    let is_half_width_voicing = matches!(letter, '\u{ff9e}' | '\u{ff9f}');
    let continues_hangul_syllable = matches!(letter, '\u{1160}'..='\u{11ff}');
    is_combining_mark(letter) || is_invisible(letter) || is_half_width_voicing || continues_hangul_syllable
}

/// Korean has spaces, but writes its particles onto the word before them.
fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        '\u{e00}'..='\u{fff}'           // Thai, Lao, Tibetan
        | '\u{1000}'..='\u{109f}'       // Myanmar
        | '\u{1100}'..='\u{115f}'       // the first letters of Hangul syllables
        | '\u{1780}'..='\u{17ff}'       // Khmer
        | '\u{3005}'..='\u{9fff}'       // kana and Han
        | '\u{ac00}'..='\u{d7a3}'       // Hangul syllables
        | '\u{f900}'..='\u{faff}'       // Han, compatibility forms
        | '\u{ff66}'..='\u{ffdc}'       // half-width kana and Hangul
        | '\u{20000}'..='\u{3ffff}'     // rarer Han
    )
}

/// The soft hyphen, the joiners and the variation selectors.
fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}')
}

/// Marks that people leave out: accents, Hebrew points and Arabic vowel signs. In other scripts a
/// mark makes a different letter.
fn is_optional(mark: char) -> bool {
    matches!(mark, '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5c7}' | '\u{640}' | '\u{64b}'..='\u{655}' | '\u{670}')
}

/// In lower case and the usual width, with its accents.
pub(super) fn lowered(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    word.chars().filter(|&letter| !is_invisible(letter)).nfkc().collect::<String>().to_lowercase()
}

/// A word in lower case, as it is typed on a keyboard that has no accents.
pub(super) fn unaccented(lowered: &str) -> String {
    let mut plain = String::with_capacity(lowered.len());
    for letter in lowered.chars() {
        match letter {
            'ß' => plain.push_str("ss"),
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'ø' => plain.push('o'),
            'ł' => plain.push('l'),
            'đ' => plain.push('d'),
            'ı' => plain.push('i'),
            'ς' => plain.push('σ'),
            // A letter in its own right, although it decomposes.
            'й' => plain.push(letter),
            _ if letter.is_ascii() => plain.push(letter),
            _ => plain.extend(letter.nfd().filter(|&part| !is_optional(part)).nfc()),
        }
    }
    plain
}
