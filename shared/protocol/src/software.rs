//! Which version a server runs, and which features it has that the first release lacks.

use std::collections::BTreeSet;
use std::fmt;

use coalition_engine::MemberId;
use serde::{Deserialize, Serialize};

/// Something that a server of the first release would ignore or refuse. It travels as its [name](Self::name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// An agent takes many revocations in one message.
    RevocationBatches,
    /// An agent reports its earlier grants behind a wall in batches, and says when it has finished. A coalition
    /// takes those batches, and batches of releases.
    WallReports,
}

/// A server's version and features. A later version may name features that this one does not know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Software {
    /// For people to read. Programs go by the features.
    pub version: String,
    /// By name.
    #[serde(default)]
    pub features: BTreeSet<String>,
}

/// Why a member cannot be sent what needs a feature. Its text says whom to upgrade.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MissingFeature {
    /// The coalition does not pass features on, so no agent has any.
    #[error("the coalition is too old to say whether `{member}` has `{feature}`; upgrade the coalition")]
    CoalitionTooOld {
        /// Who was to be asked.
        member: MemberId,
        /// What it would need.
        feature: Feature,
    },
    /// The member's agent has not announced it.
    #[error("the agent of `{member}` lacks `{feature}`; upgrade that agent")]
    AgentTooOld {
        /// Who was to be asked.
        member: MemberId,
        /// What it would need.
        feature: Feature,
    },
    /// The directory does not list the member.
    #[error("`{0}` is not in the coalition")]
    NotAMember(MemberId),
}

impl Feature {
    /// As listings spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::RevocationBatches => "revocation_batches",
            Self::WallReports => "wall_reports",
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Software {
    /// The most features that one listing may have.
    pub const MAX_FEATURES: usize = 64;
    /// The longest that a version or a feature's name may be.
    pub const MAX_NAME_BYTES: usize = 64;

    /// What a server says of itself.
    pub fn new(version: &str, features: &[Feature]) -> Self {
        Self { version: version.to_owned(), features: features.iter().map(Feature::to_string).collect() }
    }

    /// Whether the server has announced the feature.
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(feature.name())
    }

    /// The limits on what a member may put in every other member's directory.
    pub fn check(&self) -> Result<(), String> {
        if self.features.len() > Self::MAX_FEATURES {
            return Err(format!("`features` may have up to {} names", Self::MAX_FEATURES));
        }
        check_name("`version`", &self.version)?;
        self.features.iter().try_for_each(|feature| check_name("each name in `features`", feature))
    }
}

fn check_name(place: &str, name: &str) -> Result<(), String> {
    let longest = Software::MAX_NAME_BYTES;
    if name.is_empty() || name.len() > longest || !name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(format!("{place} must be 1 to {longest} printable ASCII characters, with no space"));
    }
    Ok(())
}
