//! What is remembered of earlier grants.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::organisation::Applicant;
use crate::period::Period;

/// A group within one organisation whose grants count together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pool {
    Organisation,
    User(String),
    /// Everyone whose lineage has this role.
    Role(String),
}

impl Pool {
    /// Every pool that a grant to the applicant counts in. All are recorded whatever a conflict's
    /// scope, so that the scope can change later.
    pub fn all_of(applicant: &Applicant) -> Vec<Self> {
        let mut pools = vec![Self::Organisation];
        if let Applicant::Staff { user, lineage, .. } = applicant {
            pools.push(Self::User(user.clone()));
            pools.extend(lineage.iter().cloned().map(Self::Role));
        }
        pools.sort_unstable();
        pools.dedup();
        pools
    }
}

/// As it is stored.
impl fmt::Display for Pool {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Organisation => out.write_str("organisation"),
            Self::User(user) => write!(out, "user:{user}"),
            Self::Role(role) => write!(out, "role:{role}"),
        }
    }
}

/// One side of one conflict.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
pub struct SideName {
    pub conflict: String,
    pub side: String,
}

/// A pool of the applicant's organisation was granted a side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holding {
    pub pool: Pool,
    pub side: SideName,
    /// The grant's original expiry, even if it was revoked sooner.
    pub expires_at: Timestamp,
}

/// How long a holding outlasts its grant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remember {
    For(Period),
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
