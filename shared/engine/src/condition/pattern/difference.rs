//! Where RE2 and version 0.1 part ways on a pattern. That version gave patterns to `regex-lite` as they were.

use std::fmt;

use regex_lite::RegexBuilder;

const EARLIER_SIZE_LIMIT: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Difference {
    /// Something that RE2 refuses. It keeps its earlier meaning, so that a policy which has it still loads.
    NotRe2(&'static str),
    AngleBracket,
    Brace,
    LeadingRange,
    VerticalTab,
    /// With a character that is affected.
    Folding(char),
}

impl Difference {
    pub(super) fn is_not_re2(&self) -> bool {
        matches!(self, Self::NotRe2(_))
    }

    pub(in crate::condition) fn help(self) -> &'static str {
        match self {
            Self::NotRe2(_) => "rewrite the pattern in RE2's syntax",
            Self::AngleBracket => r"write `<` and `>` for the characters, or `\b` for the edge of a word",
            Self::Brace => r"write a count as `{2,5}`, the edge of a word as `\b`, and a brace as `\{`",
            Self::LeadingRange => r"write those characters as `\]` and `\-`",
            Self::VerticalTab => r"write `[[:space:]]` to include it, or `[\t\n\f\r ]` to leave it out",
            Self::Folding(_) => "to fold ASCII letters alone, match `x.lowerAscii()` without `(?i)`",
        }
    }
}

/// Follows the quoted pattern in a message.
impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match *self {
            Self::NotRe2(construct) => {
                return write!(
                    out,
                    "has {construct}, which RE2 refuses; that part is read as in version 0.1"
                );
            }
            Self::AngleBracket => r"`\<` and `\>` are the characters `<` and `>`, not the edges of a word",
            Self::Brace => "a `{` that does not start a plain count is the character itself",
            Self::LeadingRange => "a `]` or `-` at the start of a class can start a range",
            Self::VerticalTab => r"`\s` does not match a vertical tab, and `\S` does",
            Self::Folding(character) => &format!(
                "`(?i)` folds case by Unicode's rules, which changes whether `{}` (U+{:04X}) matches",
                character.escape_debug(),
                u32::from(character)
            ),
        };
        write!(out, "has RE2's meaning, which differs from that in version 0.1: {meaning}")
    }
}

pub(super) fn was_accepted(pattern: &str) -> bool {
    RegexBuilder::new(pattern).size_limit(EARLIER_SIZE_LIMIT).build().is_ok()
}
