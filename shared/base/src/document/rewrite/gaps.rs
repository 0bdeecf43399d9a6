//! The text between a document's tokens: spaces, line ends, comments and, inside brackets, commas.

pub(super) const LINE_ENDS: [char; 2] = ['\n', '\r'];
pub(super) const SPACES: [char; 2] = [' ', '\t'];

/// Where the line that `at` is in ends, before its line end.
pub(super) fn end_of_line(text: &str, at: usize) -> usize {
    text[at..].find(LINE_ENDS).map_or(text.len(), |length| at + length)
}

pub(super) fn skip_spaces(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches(SPACES).len()
}

/// The start of the next token.
pub(super) fn skip_gap(text: &str, mut at: usize) -> usize {
    loop {
        at = text.len() - text[at..].trim_ascii_start().len();
        if !text[at..].starts_with('#') {
            return at;
        }
        at = end_of_line(text, at);
    }
}

/// The rest of a text that starts with a line end.
pub(super) fn after_line_end(text: &str) -> Option<&str> {
    text.strip_prefix("\r\n").or_else(|| text.strip_prefix(LINE_ENDS))
}

/// A text without its last line, if that is only indentation, and without the line end before it.
pub(super) fn before_indentation(text: &str) -> Option<&str> {
    let text = text.trim_end_matches(SPACES);
    text.strip_suffix("\r\n").or_else(|| text.strip_suffix(LINE_ENDS))
}

/// The indentation of a gap's last line, if the gap has a line end.
pub(super) fn margin(gap: &str) -> Option<&str> {
    let (_, line) = gap.rsplit_once(LINE_ENDS)?;
    Some(&line[..skip_spaces(line, 0)])
}

/// Each comment in a gap, with the spaces before it.
pub(super) fn comments(gap: &str) -> impl Iterator<Item = &str> {
    gap.split(LINE_ENDS).filter_map(|line| {
        let before = &line[..line.find('#')?];
        Some(&line[before.trim_end_matches(SPACES).len()..])
    })
}

/// Of the gap above an entry, the comments that a blank line sets apart from it. They are not about it.
pub(super) fn detached(gap: &str) -> Option<&str> {
    let mut above = before_indentation(gap)?;
    while before_indentation(above).is_none() {
        above = before_indentation(&above[..=above.rfind(LINE_ENDS)?])?;
    }
    above.contains('#').then_some(above)
}

/// The gap's two sides, if it has a comma outside its comments.
pub(super) fn split_at_comma(gap: &str) -> Option<(&str, &str)> {
    let (before, rest) = gap.split_at(skip_gap(gap, 0));
    Some((before, rest.strip_prefix(',')?))
}
