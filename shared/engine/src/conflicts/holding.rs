//! What is remembered of earlier grants.

use std::fmt;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::organisation::Applicant;

/// A group within one organisation whose grants count together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pool {
    /// All of it.
    Organisation,
    /// One user, by id.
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
    /// The conflict's name.
    pub conflict: String,
    /// The name of the permission or role that the side is.
    pub side: String,
}

/// A pool of the applicant's organisation was granted a side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holding {
    /// Who holds it.
    pub pool: Pool,
    /// What is held.
    pub side: SideName,
    /// The grant's original expiry, even if it was revoked sooner.
    pub expires_at: Timestamp,
}
