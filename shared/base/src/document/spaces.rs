//! No-break spaces, which text copied from a web page or a word processor has in place of plain ones.

use std::borrow::Cow;

const NO_BREAK: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// YAML or JSON with a plain space for each no-break one that stands around a key or a value. Those
/// within one stay, and so does every position.
pub fn plainly_spaced(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || !text.contains(NO_BREAK) {
        return Cow::Borrowed(text);
    }
    let (mut spaced, mut depth) = (String::with_capacity(text.len()), 0_usize);
    for mut rest in text.split_inclusive(['\n', '\r']) {
        let mut is_value = false;
        while let Some(first) = rest.chars().next() {
            let after = &rest[first.len_utf8()..];
            let mut length = first.len_utf8();
            match first {
                _ if first.is_whitespace() => {}
                '-' if after.starts_with(char::is_whitespace) => {}
                '[' | '{' => (depth, is_value) = (depth + 1, false),
                ']' | '}' => depth = depth.saturating_sub(1),
                ',' => is_value = false,
                ':' => is_value = true,
                '#' => length = rest.len(),
                '"' | '\'' => length += quoted_length(after, first),
                _ => length += unquoted_length(after, depth > 0, is_value),
            }
            spaced += if NO_BREAK.contains(&first) { " " } else { &rest[..length] };
            rest = &rest[length..];
        }
    }
    Cow::Owned(spaced)
}

/// Up to and with the closing quote.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    let closes = |letter| {
        let closes = letter == quote && !is_escaped;
        is_escaped = quote == '"' && letter == '\\' && !is_escaped;
        closes
    };
    text.find(closes).map_or(text.len(), |at| at + 1)
}

/// Without the spaces at its end.
fn unquoted_length(text: &str, is_in_brackets: bool, mut is_value: bool) -> usize {
    let ends = |&(at, letter): &(usize, char)| {
        // With a quotation mark in it, it is more likely a line of a long text than a key.
        is_value |= matches!(letter, '"' | '\'');
        match letter {
            ':' => !is_value && text[at + 1..].starts_with(char::is_whitespace),
            '#' => text[..at].ends_with(char::is_whitespace),
            ',' | ']' | '}' => is_in_brackets,
            _ => false,
        }
    };
    let end = text.char_indices().find(ends).map_or(text.len(), |(at, _)| at);
    text[..end].trim_end().len()
}
