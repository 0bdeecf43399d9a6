//! Names that a careless service takes for one another, such as `Payroll` and `payroll.`.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// By byte: whether it is visible ASCII and no capital. Every check runs its names through this.
const IS_PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!';
    while byte <= b'~' {
        table[byte as usize] = !byte.is_ascii_uppercase();
        byte += 1;
    }
    table
};

/// The one form that all near spellings of a name share. It has no case, no width, no invisible characters,
/// no spaces around it, none of the final dots that Windows drops, and no zeros before a number.
pub(crate) fn loosely(name: &str) -> Cow<'_, str> {
    if is_plain(name) {
        return Cow::Borrowed(name);
    } else if name.is_ascii() {
        return Cow::Owned(trimmed(name).to_ascii_lowercase());
    }
    Cow::Owned(trimmed(&folded(name)).to_owned())
}

/// Any text without its case, width and invisible characters. Nothing is trimmed, so it suits a piece of a name.
pub(crate) fn folded(name: &str) -> String {
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    // By way of upper case, since `ſ`, `ı` and `İ` all have a case partner in ASCII.
    let visible = name.chars().filter(|&letter| !is_invisible(letter));
    let upper = visible.nfkc().flat_map(char::to_uppercase);
    let lower: String = upper.filter_map(|letter| letter.to_lowercase().next()).nfc().collect();
    // Lower-casing `İ` in full leaves a dot above the `i`, and `ẞ` stays as it is in upper case.
    lower.replace("i\u{307}", "i").replace('ß', "ss")
}

/// A quick test that most names pass, and only those that are their own loose form.
#[inline]
pub(crate) fn is_plain(name: &str) -> bool {
    let bytes = name.as_bytes();
    bytes.first() != Some(&b'0')
        && bytes.last() != Some(&b'.')
        && bytes.iter().all(|&byte| IS_PLAIN[usize::from(byte)])
}

/// An empty name stands for any other, so it is near to none.
#[inline]
pub(crate) fn are_near(one: &str, other: &str) -> bool {
    if is_plain(one) && is_plain(other) {
        return one == other;
    }
    one == other || (!one.is_empty() && !other.is_empty() && loosely(one) == loosely(other))
}

fn trimmed(name: &str) -> &str {
    let name = name.trim_start().trim_end_matches(|letter: char| letter == '.' || letter.is_whitespace());
    if !name.starts_with('0') || !name.bytes().all(|byte| byte.is_ascii_digit()) {
        return name;
    }
    match name.trim_start_matches('0') {
        "" => "0",
        number => number,
    }
}

/// Unicode's default ignorable code points, which some file systems and databases leave out of a name.
fn is_invisible(letter: char) -> bool {
    matches!(letter,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}'
        | '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{206f}' | '\u{3164}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}'
        | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_spellings_share_one_form_which_is_its_own() {
        for (form, spellings) in [
            ("résumés", &["RÉSUMÉS", "re\u{301}sume\u{301}s", "résumés. ", " Ré\u{200b}sumés"][..]),
            ("lists", &["liſts", "lısts", "lİsts", "lI\u{307}sts", "li\u{307}sts", "ｌｉｓｔｓ"]),
            ("strasse", &["Straße", "STRASSE", "STRAẞE"]),
            ("7", &["007", "７", "7."]),
            ("0", &["000"]),
        ] {
            for spelling in spellings.iter().chain([&form]) {
                assert_eq!(loosely(spelling), form, "{spelling:?}");
            }
        }
    }

    #[test]
    fn other_names_stay_apart() {
        for (one, other) in [("resume", "résumé"), ("a-b", "a_b"), ("0a", "a"), (".a", "a"), ("70", "7")] {
            assert!(!are_near(one, other), "{one} and {other}");
        }
    }
}
