//! A key's word for the key that takes its place. Whoever trusts the old one can follow it to the new.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{KeyError, PublicKey, Signed, SigningKey};

const KIND: &str = "coalition-endorsement+jwt";

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Endorsement(Signed);

#[derive(Serialize, Deserialize)]
struct Claims {
    /// In full, for someone who has only its fingerprint.
    by: PublicKey,
    of: PublicKey,
}

impl Endorsement {
    pub fn new(by: &SigningKey, of: &PublicKey) -> Result<Self, KeyError> {
        by.sign_alone(KIND, &Claims { by: by.public().clone(), of: of.clone() }).map(Self)
    }

    /// The new key, if the old one's fingerprint is trusted and it really signed this.
    pub(crate) fn successor(&self, is_trusted: impl Fn(&str) -> bool) -> Option<PublicKey> {
        let Claims { by, .. } = self.0.unverified().ok()?;
        let claims: Claims = is_trusted(by.fingerprint()).then(|| self.0.verify_alone(KIND, &[by]))?.ok()?;
        Some(claims.of)
    }

    /// The keys that a chain, oldest first, leads to from any of the `trusted` fingerprints.
    pub fn follow<'a>(chain: &[Self], trusted: impl IntoIterator<Item = &'a str>) -> Vec<PublicKey> {
        let (mut trusted, mut reached): (Vec<_>, _) =
            (trusted.into_iter().map(str::to_owned).collect(), Vec::new());
        for link in chain {
            if let Some(key) = link.successor(|by| trusted.iter().any(|it| it == by)) {
                trusted.push(key.fingerprint().to_owned());
                reached.push(key);
            }
        }
        reached
    }

    /// The keys from which a chain, oldest first, leads to any of the `present` ones. Anyone can endorse any key, so
    /// this means something only for a chain that came from the holder of those.
    pub fn trace_back(chain: &[Self], present: &[PublicKey]) -> Vec<PublicKey> {
        let mut earlier = Vec::new();
        for link in chain.iter().rev() {
            let Ok(Claims { by, .. }) = link.0.unverified() else { continue };
            if link.successor(|_| true).is_some_and(|key| present.contains(&key) || earlier.contains(&key)) {
                earlier.push(by);
            }
        }
        earlier
    }
}
