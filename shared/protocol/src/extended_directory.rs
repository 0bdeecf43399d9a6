//! What a directory says beyond the first release's fields. A receiver that knows only those ignores the rest.

use std::collections::BTreeMap;
use std::ops::Deref;

use coalition_engine::{MemberId, PartnerId, Period, Wall};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::directory::{Directory, DirectoryUpdate, KIND, Listing, Standing};
use crate::envelope::Message;
use crate::keys::{KeyError, PublicKey, Signed, SigningKey};
use crate::messages::Poll;
use crate::rejection::Rejection;
use crate::software::{Feature, MissingFeature, Software};
use crate::wall_reports::PendingReport;

/// A [`Directory`] with the versions and features of the servers, and the reports that walls await.
/// Either can be read as the other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtendedDirectory {
    /// What every release reads.
    pub base: Directory,
    /// Nothing from a coalition of the first release.
    pub coalition: Option<Software>,
    /// Of the members whose agents have announced theirs. Each travels in its member's listing, as `agent`.
    pub agents: BTreeMap<MemberId, Software>,
    /// The sides of walls whose providers have yet to report their earlier grants.
    pub pending_reports: Vec<PendingReport>,
    /// A new one each time that the coalition is restored, and so may have forgotten who holds sides of walls.
    pub restore: Option<Uuid>,
}

/// A [`Poll`] that shows its sender to be later than the first release. Either can be read as the other.
///
/// An agent of the first release publishes only when its offers change, so its polls are how the coalition
/// learns that a member has gone back to it.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExtendedPoll {
    /// What every release sends.
    #[serde(flatten)]
    pub base: Poll,
    /// Whether the sender keeps the features in its listing up to date.
    #[serde(default)]
    pub publishes_features: bool,
    /// The number of a later directory that the sender has received, and has yet to store.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unstored: Option<u64>,
}

/// The signed claims, as they are written.
#[derive(Serialize)]
struct Payload<'a> {
    number: u64,
    issued_at: Timestamp,
    valid_until: Timestamp,
    ontology: &'a str,
    deadline: Period,
    members: BTreeMap<&'a MemberId, ListingPayload<'a>>,
    partners: &'a BTreeMap<PartnerId, Standing>,
    walls: &'a BTreeMap<String, Wall>,
    keys: &'a [PublicKey],
    #[serde(skip_serializing_if = "Option::is_none")]
    coalition: Option<&'a Software>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pending_reports: &'a [PendingReport],
    #[serde(skip_serializing_if = "Option::is_none")]
    restore: Option<Uuid>,
}

#[derive(Serialize)]
struct ListingPayload<'a> {
    #[serde(flatten)]
    base: &'a Listing,
    #[serde(skip_serializing_if = "Option::is_none")]
    agent: Option<&'a Software>,
}

/// The signed claims that a [`Directory`] leaves out.
#[derive(Deserialize)]
struct Extensions {
    members: BTreeMap<MemberId, ListingExtensions>,
    coalition: Option<Software>,
    #[serde(default)]
    pending_reports: Vec<PendingReport>,
    restore: Option<Uuid>,
}

#[derive(Deserialize)]
struct ListingExtensions {
    agent: Option<Software>,
}

impl ExtendedDirectory {
    /// As a coalition that lists features issues it.
    pub fn new(base: Directory, coalition: Software, agents: BTreeMap<MemberId, Software>) -> Self {
        Self { base, coalition: Some(coalition), agents, pending_reports: Vec::new(), restore: None }
    }

    /// Signs all of it as one directory.
    pub fn sign(&self, key: &SigningKey) -> Result<Signed, KeyError> {
        let Directory { number, issued_at, valid_until, ontology, deadline, members, partners, walls, keys } =
            &self.base;
        let listings =
            members.iter().map(|(id, base)| (id, ListingPayload { base, agent: self.agents.get(id) }));
        let payload = Payload {
            number: *number,
            issued_at: *issued_at,
            valid_until: *valid_until,
            ontology,
            deadline: *deadline,
            members: listings.collect(),
            partners,
            walls,
            keys,
            coalition: self.coalition.as_ref(),
            pending_reports: &self.pending_reports,
            restore: self.restore,
        };
        key.sign(KIND, &payload)
    }

    /// See [`DirectoryUpdate::open`].
    pub fn open(update: &DirectoryUpdate, known: Vec<PublicKey>) -> Result<Self, Rejection> {
        Self::extend(update.open(known)?, &update.directory)
    }

    /// See [`Directory::reopen`].
    pub fn reopen(signed: &Signed, first_keys: &[PublicKey]) -> Result<Self, Rejection> {
        Self::extend(Directory::reopen(signed, first_keys)?, signed)
    }

    /// `base` must have come from `verified`, whose signature is not checked again.
    fn extend(base: Directory, verified: &Signed) -> Result<Self, Rejection> {
        let Extensions { members, coalition, pending_reports, restore } = verified.unverified()?;
        let agents = members.into_iter().filter_map(|(id, listing)| Some((id, listing.agent?))).collect();
        Ok(Self { base, coalition, agents, pending_reports, restore })
    }

    /// Succeeds if the member's agent has the feature. Call it before sending what an older agent would ignore.
    pub fn require(&self, member: &MemberId, feature: Feature) -> Result<(), MissingFeature> {
        if !self.base.members.contains_key(member) {
            Err(MissingFeature::NotAMember(member.clone()))
        } else if self.coalition.is_none() {
            Err(MissingFeature::CoalitionTooOld { member: member.clone(), feature })
        } else if self.agents.get(member).is_some_and(|agent| agent.has(feature)) {
            Ok(())
        } else {
            Err(MissingFeature::AgentTooOld { member: member.clone(), feature })
        }
    }

    /// Whether the coalition itself has the feature.
    pub fn coalition_has(&self, feature: Feature) -> bool {
        self.coalition.as_ref().is_some_and(|coalition| coalition.has(feature))
    }
}

impl Deref for ExtendedDirectory {
    type Target = Directory;

    fn deref(&self) -> &Directory {
        &self.base
    }
}

impl ExtendedPoll {
    /// From an agent that publishes its features.
    pub fn new(base: Poll) -> Self {
        Self { base, publishes_features: true, unstored: None }
    }

    /// The number of the latest directory that the sender has, stored or not.
    pub fn latest(&self) -> u64 {
        self.base.after.max(self.unstored.unwrap_or(0))
    }
}

impl Message for ExtendedPoll {
    const KIND: &str = Poll::KIND;
}
