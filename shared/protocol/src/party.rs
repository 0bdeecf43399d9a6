//! A server that sends or receives messages.

use std::fmt;

use coalition_engine::{InvalidId, MemberId};
use serde::{Deserialize, Serialize};

const COALITION: &str = "coalition";

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Party {
    Coalition,
    Member(MemberId),
}

impl Party {
    pub fn member(&self) -> Option<&MemberId> {
        match self {
            Self::Coalition => None,
            Self::Member(member) => Some(member),
        }
    }
}

impl From<&MemberId> for Party {
    fn from(member: &MemberId) -> Self {
        Self::Member(member.clone())
    }
}

impl TryFrom<String> for Party {
    type Error = InvalidId;

    fn try_from(text: String) -> Result<Self, InvalidId> {
        if text == COALITION { Ok(Self::Coalition) } else { text.try_into().map(Self::Member) }
    }
}

impl From<Party> for String {
    fn from(party: Party) -> Self {
        party.to_string()
    }
}

impl fmt::Display for Party {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.member().map_or(COALITION, MemberId::as_str))
    }
}
