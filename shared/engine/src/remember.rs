//! How long a conflict or a wall remembers a grant.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::period::Period;

/// How long a holding outlasts its grant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remember {
    /// For this long after the grant expires. The default is no time at all.
    For(Period),
    /// Without end.
    Forever,
}

impl Remember {
    /// A grant still counts at `now` if it expires later than this.
    pub fn horizon(self, now: Timestamp) -> Timestamp {
        match self {
            Self::For(period) => period.before(now),
            Self::Forever => Timestamp::MIN,
        }
    }
}

impl Default for Remember {
    fn default() -> Self {
        Self::For(Period::default())
    }
}

impl FromStr for Remember {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "forever" => Ok(Self::Forever),
            _ => text.parse().map(Self::For).map_err(|error| format!("{error}, or `forever`")),
        }
    }
}

impl fmt::Display for Remember {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::For(period) => period.fmt(out),
            Self::Forever => out.write_str("forever"),
        }
    }
}

impl Serialize for Remember {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Remember {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = serde_json::Value::deserialize(deserializer)?;
        written.as_str().map_or_else(|| written.to_string(), str::to_owned).parse().map_err(de::Error::custom)
    }
}
