//! CEL's types, and the sets of them that an expression may have before its inputs are known.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Null,
    Bool,
    Int,
    Uint,
    Double,
    Text,
    List,
    Map,
    Timestamp,
    Duration,
    Type,
    Bytes,
    Optional,
}

impl Kind {
    const ALL: [Self; 13] = {
        use Kind::*;
        [Null, Bool, Int, Uint, Double, Text, List, Map, Timestamp, Duration, Type, Bytes, Optional]
    };

    /// The type that a bare name denotes, as in `type(x) == string`.
    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Null => "null_type",
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Uint => "uint",
            Self::Double => "double",
            Self::Text => "string",
            Self::List => "list",
            Self::Map => "map",
            Self::Timestamp => "google.protobuf.Timestamp",
            Self::Duration => "google.protobuf.Duration",
            Self::Type => "type",
            Self::Bytes => "bytes",
            Self::Optional => "optional_type",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Null => "null",
            Self::Bool => "a boolean",
            Self::Int => "an int",
            Self::Uint => "a uint",
            Self::Double => "a double",
            Self::Text => "a string",
            Self::List => "a list",
            Self::Map => "a map",
            Self::Timestamp => "a timestamp",
            Self::Duration => "a duration",
            Self::Type => "a type",
            Self::Bytes => "bytes",
            Self::Optional => "an optional value",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kinds(u16);

impl Kinds {
    pub(super) const ANY: Self = Self::of(&Kind::ALL);
    pub(super) const BOOL: Self = Self::of(&[Kind::Bool]);
    pub(super) const INT: Self = Self::of(&[Kind::Int]);
    pub(super) const TEXT: Self = Self::of(&[Kind::Text]);
    pub(super) const DOUBLE: Self = Self::of(&[Kind::Double]);
    pub(super) const BYTES: Self = Self::of(&[Kind::Bytes]);
    pub(super) const OPTIONAL: Self = Self::of(&[Kind::Optional]);
    pub(super) const LIST: Self = Self::of(&[Kind::List]);
    pub(super) const MAP: Self = Self::of(&[Kind::Map]);
    pub(super) const TIMESTAMP: Self = Self::of(&[Kind::Timestamp]);
    pub(super) const COLLECTION: Self = Self::LIST.or(Self::MAP);
    pub(super) const KEY: Self = Self::of(&[Kind::Bool, Kind::Int, Kind::Uint, Kind::Text]);
    pub(super) const NUMBER: Self = Self::of(&[Kind::Int, Kind::Uint, Kind::Double]);
    pub(super) const INDEX: Self = Self::KEY.or(Self::NUMBER);
    pub(super) const WHOLE: Self = Self::of(&[Kind::Int, Kind::Uint]);
    pub(super) const SIGNED: Self = Self::of(&[Kind::Int, Kind::Double, Kind::Duration]);
    pub(super) const TIME: Self = Self::of(&[Kind::Timestamp, Kind::Duration]);

    pub(super) const fn of(kinds: &[Kind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u16).or(Self::of(rest)),
        }
    }

    pub(super) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn contains(self, kind: Kind) -> bool {
        !self.and(kind.into()).is_empty()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::ALL.into_iter().filter(move |&kind| self.contains(kind))
    }
}

impl From<Kind> for Kinds {
    fn from(kind: Kind) -> Self {
        Self(1 << kind as u16)
    }
}

impl FromIterator<Kind> for Kinds {
    fn from_iter<I: IntoIterator<Item = Kind>>(kinds: I) -> Self {
        kinds.into_iter().map(Self::from).fold(Self(0), Self::or)
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::ANY {
            return out.write_str("any value");
        }
        out.write_str(&self.iter().map(|kind| kind.to_string()).collect::<Vec<_>>().join(" or "))
    }
}
