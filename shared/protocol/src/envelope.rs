//! What every message between servers carries: issuer, audience, a short expiry and a single-use id.

use coalition_engine::Period;
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::keys::{KeyError, PublicKey, Signed, SigningKey};
use crate::party::Party;
use crate::rejection::Rejection;

/// How long a message is good for.
pub const LIFETIME: Period = Period::from_seconds(60);
/// How far two servers' clocks may differ.
pub const LEEWAY: Period = Period::from_seconds(30);

pub trait Message: Serialize + DeserializeOwned {
    /// The `typ` in the signature's header.
    const KIND: &str;
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Envelope<M> {
    #[serde(rename = "iss")]
    pub issuer: Party,
    #[serde(rename = "aud")]
    pub audience: Vec<Party>,
    #[serde(rename = "iat", with = "jiff::fmt::serde::timestamp::second::required")]
    pub issued_at: Timestamp,
    #[serde(rename = "exp", with = "jiff::fmt::serde::timestamp::second::required")]
    pub expires_at: Timestamp,
    #[serde(rename = "jti")]
    pub id: Uuid,
    pub body: M,
}

impl<M: Message> Envelope<M> {
    pub fn new(issuer: Party, audience: Vec<Party>, body: M, now: Timestamp) -> Self {
        // Ids in order of time are stored side by side, so a write touches few pages however many there are.
        Self { issuer, audience, issued_at: now, expires_at: LIFETIME.after(now), id: Uuid::now_v7(), body }
    }

    /// The same message, id and all, for one receiver alone.
    pub fn addressed_to(&self, receiver: Party) -> Self
    where
        M: Clone,
    {
        let Self { issuer, issued_at, expires_at, id, body, .. } = self;
        Self {
            issuer: issuer.clone(),
            audience: vec![receiver],
            issued_at: *issued_at,
            expires_at: *expires_at,
            id: *id,
            body: body.clone(),
        }
    }

    pub fn sign(&self, key: &SigningKey) -> Result<Signed, KeyError> {
        key.sign(M::KIND, self)
    }

    /// Unchecked, for looking its sender's keys up.
    pub fn claimed_issuer(signed: &Signed) -> Result<Party, Rejection> {
        Ok(signed.unverified::<Self>()?.issuer)
    }

    /// For a message that is shown as evidence of what was once asked, however long ago.
    pub fn open_as_of_then(
        signed: &Signed,
        receiver: &Party,
        keys_of: impl FnOnce(&Self) -> Option<Vec<PublicKey>>,
    ) -> Result<Self, Rejection> {
        Self::open(signed, receiver, signed.unverified::<Self>()?.issued_at, keys_of)
    }

    /// Checks everything but that the id is unused, which takes a database. `keys_of` is given the
    /// message as it claims to be, and returns its sender's keys.
    pub fn open(
        signed: &Signed,
        receiver: &Party,
        now: Timestamp,
        keys_of: impl FnOnce(&Self) -> Option<Vec<PublicKey>>,
    ) -> Result<Self, Rejection> {
        let claimed: Self = signed.unverified()?;
        let keys = keys_of(&claimed).ok_or(Rejection::UnknownSender(claimed.issuer))?;
        let envelope: Self = signed.verify(M::KIND, &keys)?;
        let latest_start = LEEWAY.after(now);
        if !envelope.audience.contains(receiver) {
            Err(Rejection::Misaddressed)
        } else if LEEWAY.after(envelope.expires_at) <= now {
            Err(Rejection::Expired)
        } else if envelope.issued_at > latest_start || envelope.expires_at > LIFETIME.after(latest_start) {
            Err(Rejection::Premature)
        } else {
            Ok(envelope)
        }
    }
}
