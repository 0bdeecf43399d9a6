//! A home's revocations for one provider, many at a time.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::envelope::Message;
use crate::keys::digest;
use crate::messages::Revocation;

/// A provider stores all of it before it sends the receipt. Acting on one twice changes nothing.
#[derive(Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RevocationBatch {
    /// Users who have left or lost a role.
    #[serde(default)]
    pub users: Vec<UserRevocation>,
    /// What remains of single requests.
    #[serde(default)]
    pub requests: Vec<Revocation>,
}

/// Takes back all of a user's earlier requests but those that it lists, even ones that the home no longer knows of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserRevocation {
    /// The [`subject_digest`] of the user, since the provider may never have heard of them.
    pub holder: String,
    /// The ids of a home's requests are in order of time. Those from this one on are left alone.
    pub before: Uuid,
    /// The earlier requests of which something remains.
    #[serde(default)]
    pub kept: BTreeSet<Uuid>,
}

impl RevocationBatch {
    /// The most users, and the most requests, in one batch.
    pub const MAX_ITEMS: usize = 500;

    /// The most requests that the users of one batch keep, together.
    pub const MAX_KEPT: usize = 20_000;

    /// Both lists must be within [`Self::MAX_ITEMS`].
    pub fn new(users: Vec<UserRevocation>, requests: Vec<Revocation>) -> Self {
        Self { users, requests }
    }

    /// Whether the batch is within the limits that every provider keeps to.
    pub fn check(&self) -> Result<(), String> {
        if self.users.len().max(self.requests.len()) > Self::MAX_ITEMS {
            return Err(format!("a batch has up to {} users, and as many requests", Self::MAX_ITEMS));
        }
        if self.users.iter().map(|user| user.kept.len()).sum::<usize>() > Self::MAX_KEPT {
            return Err(format!("the users of a batch keep up to {} requests", Self::MAX_KEPT));
        }
        let is_digest =
            |text: &str| text.len() == DIGEST_LENGTH && text.bytes().all(|byte| byte.is_ascii_graphic());
        if self.users.iter().all(|user| is_digest(&user.holder) || user.holder == UserRevocation::EVERYONE) {
            return Ok(());
        }
        Err(format!("a `holder` is a digest of {DIGEST_LENGTH} characters"))
    }
}

impl UserRevocation {
    /// The `holder` that stands for all of a home's users.
    pub const EVERYONE: &str = "*";

    /// See the fields.
    pub fn new(holder: String, before: Uuid, kept: BTreeSet<Uuid>) -> Self {
        Self { holder, before, kept }
    }

    /// Whether it takes back the user's request that has this id.
    pub fn covers(&self, request: Uuid) -> bool {
        request < self.before && !self.kept.contains(&request)
    }
}

impl Message for RevocationBatch {
    const KIND: &str = "coalition-revocation-batch+jwt";
}

const DIGEST_LENGTH: usize = 22;

/// The first 22 characters of the [`digest`] of a subject such as `jn/alice`.
pub fn subject_digest(subject: &str) -> String {
    let mut text = digest(subject);
    text.truncate(DIGEST_LENGTH);
    text
}
