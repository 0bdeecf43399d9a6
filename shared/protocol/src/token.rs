//! The access token that carries a grant: a JWT in the profile of RFC 9068.

use coalition_engine::{MemberId, Organisation};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::keys::{KeyError, PublicKey, Signed, SigningKey};
use crate::rejection::Rejection;

const KIND: &str = "at+jwt";

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct AccessToken {
    /// The provider's URL.
    #[serde(rename = "iss")]
    pub issuer: String,
    #[serde(rename = "sub")]
    pub subject: String,
    #[serde(rename = "aud")]
    pub provider: MemberId,
    #[serde(rename = "client_id")]
    pub organisation: Organisation,
    #[serde(rename = "iat", with = "jiff::fmt::serde::timestamp::second::required")]
    #[schemars(with = "i64")]
    pub issued_at: Timestamp,
    #[serde(rename = "exp", with = "jiff::fmt::serde::timestamp::second::required")]
    #[schemars(with = "i64")]
    pub expires_at: Timestamp,
    #[serde(rename = "jti")]
    pub grant: Uuid,
    pub roles: Vec<String>,
    pub entitlements: Vec<String>,
}

impl AccessToken {
    pub fn sign(&self, key: &SigningKey) -> Result<Signed, KeyError> {
        key.sign_alone(KIND, self)
    }

    /// Checks the signature and the expiry. Only the provider knows whether the grant is still live.
    pub fn open(signed: &Signed, keys: &[PublicKey], now: Timestamp) -> Result<Self, Rejection> {
        let token: Self = signed.verify_alone(KIND, keys)?;
        if now < token.expires_at { Ok(token) } else { Err(Rejection::Expired) }
    }
}
