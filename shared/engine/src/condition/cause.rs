//! What can go wrong in one step of an evaluation.

use std::fmt;

use super::kind::Kinds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Missing,
    Mistyped { found: Kinds, expected: Kinds },
    Incomparable(Kinds, Kinds),
    Incompatible(Kinds, Kinds),
    OutOfRange,
    DivisionByZero,
    RepeatedKey,
    Unreadable(Notation),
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
        })
    }
}
