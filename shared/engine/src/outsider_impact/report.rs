//! What a dry run says about outsiders.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::organisation::{InvalidId, MemberId, Organisation};
use crate::verification::Access;

const OTHER_MEMBERS: &str = "*";
const OTHER_PARTNERS: &str = "partner:*";

/// What a change of policy does to one audience with one set of credentials.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AudienceImpact {
    /// Whom this is about.
    pub audience: OutsiderGroup,
    /// It is about those of the audience who have all of these.
    pub credentials: Vec<String>,
    /// What some grant could give them after the change, and none could before.
    pub gains: AccessChange,
    /// What some grant could give them before the change, and none could after.
    pub losses: AccessChange,
    /// What they keep, and may get more often, depending on a condition that only a request can settle.
    pub possible_gains: AccessChange,
    /// What they keep, and may get less often, depending on such a condition.
    pub possible_losses: AccessChange,
    /// How many of their live grants would be revoked, or would give more or less than they do now.
    pub grants: usize,
}

/// Outsiders whom the policy treats alike.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum OutsiderGroup {
    /// The staff of any member that neither policy names, written `*`.
    OtherMembers,
    /// Any partner that neither policy names, written `partner:*`.
    OtherPartners,
    /// The staff of one member, such as `jn`, or one partner, such as `partner:acme`.
    Organisation(Organisation),
    /// One person whom a fact or a condition names, such as `jn/alice`.
    User {
        /// Their home.
        organisation: MemberId,
        /// Their name there.
        user: String,
    },
}

/// Access that is gained, or access that is lost. Each list has at most 100 items.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AccessChange {
    /// The permissions that a grant would carry.
    pub permissions: Vec<String>,
    /// The requests that the gateway would let through.
    pub routes: Vec<RouteChange>,
    /// The actions on resources other than routes.
    pub actions: Vec<Access>,
    /// How many more permissions, routes, excepted routes and actions there are.
    pub unlisted: usize,
}

/// The requests that match `route` and none of `except`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RouteChange {
    /// A method or `*`, and a path, as a permission would list them.
    pub route: String,
    /// Narrower routes that this item is not about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub except: Vec<String>,
}

impl AudienceImpact {
    pub(super) fn unchanged(audience: OutsiderGroup) -> Self {
        Self {
            audience,
            credentials: Vec::new(),
            gains: AccessChange::default(),
            losses: AccessChange::default(),
            possible_gains: AccessChange::default(),
            possible_losses: AccessChange::default(),
            grants: 0,
        }
    }

    /// Whether the audience gains or loses anything, even possibly. If not, it is listed for its live
    /// grants, or because it is spared what an earlier item says.
    pub fn changes_access(&self) -> bool {
        let changes = [&self.gains, &self.losses, &self.possible_gains, &self.possible_losses];
        changes.iter().any(|change| !change.is_empty())
    }
}

impl AccessChange {
    /// Whether it lists nothing.
    pub fn is_empty(&self) -> bool {
        self.permissions.is_empty() && self.routes.is_empty() && self.actions.is_empty()
    }
}

impl fmt::Display for RouteChange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.route)?;
        if !self.except.is_empty() {
            write!(out, " (except {})", self.except.join(", "))?;
        }
        Ok(())
    }
}

impl OutsiderGroup {
    /// The one outsider whom a token calls `jn/alice` or `partner:acme`.
    pub(super) fn of_subject(subject: &str) -> Option<Self> {
        match subject.split_once('/') {
            Some((home, user)) => {
                Some(Self::User { organisation: home.parse().ok()?, user: user.to_owned() })
            }
            None => match subject.parse().ok()? {
                partner @ Organisation::Partner(_) => Some(Self::Organisation(partner)),
                Organisation::Member(_) => None,
            },
        }
    }
}

impl fmt::Display for OutsiderGroup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherMembers => out.write_str(OTHER_MEMBERS),
            Self::OtherPartners => out.write_str(OTHER_PARTNERS),
            Self::Organisation(organisation) => write!(out, "{organisation}"),
            Self::User { organisation, user } => write!(out, "{organisation}/{user}"),
        }
    }
}

impl From<OutsiderGroup> for String {
    fn from(group: OutsiderGroup) -> Self {
        group.to_string()
    }
}

impl TryFrom<String> for OutsiderGroup {
    type Error = InvalidId;

    fn try_from(text: String) -> Result<Self, InvalidId> {
        match text.as_str() {
            OTHER_MEMBERS => Ok(Self::OtherMembers),
            OTHER_PARTNERS => Ok(Self::OtherPartners),
            name => Self::of_subject(name).map_or_else(|| name.parse().map(Self::Organisation), Ok),
        }
    }
}
