//! What can go wrong in one step of an evaluation.

use std::fmt;

use super::kind::Kinds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Missing,
    Mistyped {
        found: Kinds,
        expected: Kinds,
    },
    Incomparable(Kinds, Kinds),
    Incompatible(Kinds, Kinds),
    OutOfRange,
    DivisionByZero,
    RepeatedKey,
    /// An element of a list that a function was given.
    MistypedElement {
        found: Kinds,
        expected: Kinds,
    },
    Unreadable(Notation),
    /// A test of a name fails as it is spelt, but another name for the same thing would pass.
    OtherName,
    TooMuchWork,
}

/// What a string had to spell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Bool,
    Number,
    Timestamp,
    Duration,
    Zone,
    Pattern,
    Format,
    Base64,
    Utf8,
}

impl fmt::Display for Notation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Bool => "`true` or `false`",
            Self::Number => "a number of that type",
            Self::Timestamp => "a time with its offset, such as `2027-01-04T09:00:00Z`",
            Self::Duration => "a duration, such as `1h30m`",
            Self::Zone => "a time zone, such as `Europe/Rome` or `+01:00`",
            Self::Pattern => "a valid regular expression",
            Self::Format => "a format such as `%s: %.2f`, with a value for each clause",
            Self::Base64 => "a string in base64",
            Self::Utf8 => "bytes in UTF-8",
        })
    }
}
