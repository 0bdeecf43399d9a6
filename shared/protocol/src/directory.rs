//! The signed, numbered list of who is in the coalition and what each offers.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{MemberId, Offer, Organisation, PartnerId, Period, Wall};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base_url::BaseUrl;
use crate::keys::{Endorsement, KeyError, PublicKey, Signed, SigningKey};
use crate::party::Party;
use crate::rejection::Rejection;

pub(crate) const KIND: &str = "coalition-directory+jwt";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Directory {
    pub number: u64,
    pub issued_at: Timestamp,
    pub valid_until: Timestamp,
    /// The ontology's digest. The text travels beside the directory, and only when it has changed.
    pub ontology: String,
    /// How long the coalition waits for providers when it relays a request.
    pub deadline: Period,
    pub members: BTreeMap<MemberId, Listing>,
    /// Only those that have ever been suspended: members need not know the rest.
    pub partners: BTreeMap<PartnerId, Standing>,
    #[serde(default)]
    pub walls: BTreeMap<String, Wall>,
    /// The coalition's own, which take the place of those that a member knew.
    #[serde(default)]
    pub keys: Vec<PublicKey>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing {
    pub url: BaseUrl,
    pub keys: Vec<PublicKey>,
    pub standing: Standing,
    pub offers: Vec<Offer>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    pub suspended: bool,
    /// Suspensions so far. By this, a provider that was offline through one still ends the grants.
    pub suspensions: u32,
}

/// The answer to a poll.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct DirectoryUpdate {
    pub directory: Signed,
    pub ontology: Option<String>,
    /// For a member that was away while the coalition's keys changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub succession: Vec<Endorsement>,
}

impl DirectoryUpdate {
    /// The directory, if it is signed by one of `known` or by a key that they lead to.
    pub fn open(&self, mut known: Vec<PublicKey>) -> Result<Directory, Rejection> {
        known.extend(Endorsement::follow(&self.succession, known.iter().map(PublicKey::fingerprint)));
        Directory::open(&self.directory, &known)
    }
}

impl Directory {
    pub fn sign(&self, key: &SigningKey) -> Result<Signed, KeyError> {
        key.sign(KIND, self)
    }

    /// Checks the signature only: an expired directory still says which number has been seen.
    pub fn open(signed: &Signed, coalition_keys: &[PublicKey]) -> Result<Self, Rejection> {
        signed.verify(KIND, coalition_keys)
    }

    /// For one that was accepted and stored. It is checked only for damage, so its own keys will do.
    pub fn reopen(signed: &Signed, first_keys: &[PublicKey]) -> Result<Self, Rejection> {
        Self::open(signed, &[first_keys, &signed.unverified::<Self>()?.keys].concat())
    }

    pub fn is_valid(&self, now: Timestamp) -> bool {
        now < self.valid_until
    }

    pub fn keys_of(&self, party: &Party) -> Option<Vec<PublicKey>> {
        self.members.get(party.member()?).map(|listing| listing.keys.clone())
    }

    /// `None` for a member that is not listed.
    pub fn standing(&self, organisation: &Organisation) -> Option<Standing> {
        match organisation {
            Organisation::Member(member) => self.members.get(member).map(|listing| listing.standing),
            Organisation::Partner(partner) => Some(self.partners.get(partner).copied().unwrap_or_default()),
        }
    }

    /// Those that have been suspended, resumed or dropped between this directory and a later one.
    pub fn standings_changed_by(&self, later: &Self) -> Vec<Organisation> {
        let partners: BTreeSet<_> = self.partners.keys().chain(later.partners.keys()).collect();
        let members = self.members.keys().cloned().map(Organisation::Member);
        let all = members.chain(partners.into_iter().cloned().map(Organisation::Partner));
        all.filter(|organisation| self.standing(organisation) != later.standing(organisation)).collect()
    }

    /// The members that are not suspended.
    pub fn active(&self) -> impl Iterator<Item = (&MemberId, &Listing)> {
        self.members.iter().filter(|(_, listing)| !listing.standing.suspended)
    }
}
