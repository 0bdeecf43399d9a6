//! Who takes part: members, partners, and the applicants who come from them.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Words that already mean something wherever a member's id may stand.
const RESERVED: [&str; 6] = ["members", "everyone", "nobody", "coalition", "partner", "admin"];
const PARTNER_PREFIX: &str = "partner:";
const MAX_ID_BYTES: usize = 63;

/// A text that cannot be a member's or a partner's id.
#[derive(Debug, thiserror::Error)]
pub enum InvalidId {
    /// It is empty or too long, or has a character that an id cannot have there.
    #[error(
        "`{0}` is not a valid id: use up to {MAX_ID_BYTES} ASCII letters, digits, `.`, `_` and `-`, \
         starting with a letter or a digit"
    )]
    Malformed(String),
    /// It is a word such as `everyone`, which already means something where a member's id may stand.
    #[error("`{0}` is a reserved word and cannot be a member's id")]
    Reserved(String),
}

fn well_formed(id: String) -> Result<String, InvalidId> {
    let valid = id.len() <= MAX_ID_BYTES
        && id.starts_with(|first: char| first.is_ascii_alphanumeric())
        && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    if valid { Ok(id) } else { Err(InvalidId::Malformed(id)) }
}

fn unreserved(id: String) -> Result<String, InvalidId> {
    let reserved = RESERVED.iter().any(|word| word.eq_ignore_ascii_case(&id));
    if reserved { Err(InvalidId::Reserved(id)) } else { well_formed(id) }
}

macro_rules! text_id {
    ($(#[$doc:meta])* $name:ident, $check:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
        #[serde(try_from = "String")]
        pub struct $name(String);

        impl $name {
            /// The id as text.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl TryFrom<String> for $name {
            type Error = InvalidId;

            fn try_from(id: String) -> Result<Self, InvalidId> {
                $check(id).map(Self)
            }
        }

        impl FromStr for $name {
            type Err = InvalidId;

            fn from_str(id: &str) -> Result<Self, InvalidId> {
                id.to_owned().try_into()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(&self.0)
            }
        }
    };
}

text_id!(
    /// A member's id, such as `qd`. It has no `/` or `:`, so a subject can be read in only one way.
    MemberId,
    unreserved
);
text_id!(
    /// An exterior partner's id, such as `acme`.
    PartnerId,
    well_formed
);

/// Where an applicant comes from: `jn`, or `partner:acme`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
pub enum Organisation {
    /// A member of the coalition.
    Member(MemberId),
    /// An exterior partner.
    Partner(PartnerId),
}

impl FromStr for Organisation {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        match text.strip_prefix(PARTNER_PREFIX) {
            Some(partner) => partner.parse().map(Self::Partner),
            None => text.parse().map(Self::Member),
        }
    }
}

impl TryFrom<String> for Organisation {
    type Error = InvalidId;

    fn try_from(text: String) -> Result<Self, InvalidId> {
        text.parse()
    }
}

impl From<Organisation> for String {
    fn from(organisation: Organisation) -> Self {
        organisation.to_string()
    }
}

impl fmt::Display for Organisation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Member(member) => write!(out, "{member}"),
            Self::Partner(partner) => write!(out, "{PARTNER_PREFIX}{partner}"),
        }
    }
}

/// Whom a request is for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Applicant {
    /// A member's user.
    Staff {
        /// The user's home.
        organisation: MemberId,
        /// The user's name at home.
        user: String,
        /// The roles that the user acts in and all their seniors, under opaque names.
        lineage: Vec<String>,
    },
    /// An exterior partner, which asks as a whole.
    Partner(PartnerId),
}

impl Applicant {
    /// Whether a name has the form of an applicant's [`subject`](Self::subject).
    pub fn could_be_called(name: &str) -> bool {
        name.starts_with(PARTNER_PREFIX)
            || name
                .bytes()
                .position(|byte| byte == b'/')
                .is_some_and(|end| name[..end].parse::<MemberId>().is_ok())
    }

    /// Where the applicant comes from.
    pub fn organisation(&self) -> Organisation {
        match self {
            Self::Staff { organisation, .. } => Organisation::Member(organisation.clone()),
            Self::Partner(partner) => Organisation::Partner(partner.clone()),
        }
    }

    /// The name in a token's `sub`: `jn/alice`, or `partner:acme`.
    pub fn subject(&self) -> String {
        match self {
            Self::Staff { organisation, user, .. } => format!("{organisation}/{user}"),
            Self::Partner(_) => self.organisation().to_string(),
        }
    }
}
