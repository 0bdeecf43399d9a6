//! Comparing names the way people write them.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// One spelling for text that editors may save with composed or decomposed accents.
#[inline]
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

/// Forgets case, and the difference between `_`, `-` and space.
pub fn folded(name: &str) -> String {
    let lower = composed(name).to_lowercase();
    let words = lower.split(|letter: char| letter.is_whitespace() || matches!(letter, '_' | '-'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The known name that `written` is most likely a slip for.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    let written = written.to_lowercase();
    if written.len() > LONGEST_COMPARED {
        return None;
    }
    let tolerance = (written.chars().count() / 3).max(1);
    known
        .into_iter()
        .filter(|name| name.len().abs_diff(written.len()) <= 4 * tolerance)
        .map(|name| (strsim::osa_distance(&written, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
