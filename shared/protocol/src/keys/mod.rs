//! Key pairs, and the JSON Web Signatures that they make.

use std::fmt;
use std::str::FromStr;

use aws_lc_rs::digest::SHA256;
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa;
use aws_lc_rs::signature::Ed25519KeyPair;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::{AlgorithmParameters, Jwk, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{DecodingKey, EncodingKey, Header, Validation};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::rejection::Rejection;

mod succession;

pub use succession::Endorsement;

/// The header in which a message carries its key's endorsement.
const ENDORSEMENT: &str = "endorsement";

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("could not generate a key")]
    Generation,
    #[error("only Ed25519 and RSA keys are supported")]
    Unsupported,
    #[error("unusable key: {0}")]
    Unusable(#[from] jsonwebtoken::errors::Error),
}

/// SHA-256, in base64url.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(aws_lc_rs::digest::digest(&SHA256, bytes.as_ref()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    EdDsa,
    Rs256,
}

impl Algorithm {
    /// A new private key, in DER.
    pub fn generate_key(self) -> Result<Vec<u8>, KeyError> {
        let der = || match self {
            Self::EdDsa => Some(Ed25519KeyPair::generate().ok()?.to_pkcs8v1().ok()?.as_ref().to_vec()),
            Self::Rs256 => {
                let wrapped = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).ok()?.as_der().ok()?;
                Some(
                    pkcs8::PrivateKeyInfoRef::try_from(wrapped.as_ref())
                        .ok()?
                        .private_key
                        .as_bytes()
                        .to_vec(),
                )
            }
        };
        der().ok_or(KeyError::Generation)
    }
}

impl FromStr for Algorithm {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_uppercase().as_str() {
            "EDDSA" => Ok(Self::EdDsa),
            "RS256" => Ok(Self::Rs256),
            _ => Err("write `EdDSA` or `RS256`"),
        }
    }
}

pub struct SigningKey {
    private: EncodingKey,
    public: PublicKey,
    endorsement: Option<Endorsement>,
}

impl SigningKey {
    /// Reads what [`Algorithm::generate_key`] made.
    pub fn from_der(algorithm: Algorithm, der: &[u8]) -> Result<Self, KeyError> {
        let (private, algorithm) = match algorithm {
            Algorithm::EdDsa => (EncodingKey::from_ed_der(der), jsonwebtoken::Algorithm::EdDSA),
            Algorithm::Rs256 => (EncodingKey::from_rsa_der(der), jsonwebtoken::Algorithm::RS256),
        };
        Ok(Self {
            public: Jwk::from_encoding_key(&private, algorithm)?.try_into()?,
            private,
            endorsement: None,
        })
    }

    pub fn public(&self) -> &PublicKey {
        &self.public
    }

    /// Its messages are then accepted by those who know only the key before it.
    pub fn endorsed(self, endorsement: Option<Endorsement>) -> Self {
        Self { endorsement, ..self }
    }

    /// `kind` goes in the header's `typ`, so that nothing signed for one purpose serves another.
    pub(crate) fn sign(&self, kind: &str, claims: &impl Serialize) -> Result<Signed, KeyError> {
        let mut header = self.header(kind);
        self.endorsement.iter().for_each(|endorsement| header.extras.insert(ENDORSEMENT, endorsement));
        Ok(Signed(jsonwebtoken::encode(&header, claims, &self.private)?))
    }

    /// Without the endorsement.
    pub(crate) fn sign_alone(&self, kind: &str, claims: &impl Serialize) -> Result<Signed, KeyError> {
        Ok(Signed(jsonwebtoken::encode(&self.header(kind), claims, &self.private)?))
    }

    fn header(&self, kind: &str) -> Header {
        let mut header = Header::new(self.public.algorithm);
        (header.typ, header.kid) = (Some(kind.to_owned()), Some(self.public.id.clone()));
        header
    }
}

/// It travels as a JSON Web Key, whose id is always its RFC 7638 thumbprint.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Jwk", into = "Jwk")]
pub struct PublicKey {
    id: String,
    algorithm: jsonwebtoken::Algorithm,
    jwk: Jwk,
    key: DecodingKey,
}

impl PublicKey {
    pub fn fingerprint(&self) -> &str {
        &self.id
    }
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl TryFrom<Jwk> for PublicKey {
    type Error = KeyError;

    fn try_from(mut jwk: Jwk) -> Result<Self, KeyError> {
        let algorithm = match jwk.algorithm {
            AlgorithmParameters::OctetKeyPair(_) => jsonwebtoken::Algorithm::EdDSA,
            AlgorithmParameters::RSA(_) => jsonwebtoken::Algorithm::RS256,
            _ => return Err(KeyError::Unsupported),
        };
        let id = jwk.thumbprint(ThumbprintHash::SHA256)?;
        jwk.common = Default::default();
        jwk.common.key_id = Some(id.clone());
        jwk.common.key_algorithm = Some(algorithm.into());
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(Self { id, algorithm, key: DecodingKey::from_jwk(&jwk)?, jwk })
    }
}

impl From<PublicKey> for Jwk {
    fn from(key: PublicKey) -> Self {
        key.jwk
    }
}

/// A JSON Web Key Set.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct KeySet {
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub keys: Vec<PublicKey>,
    /// The coalition's, for an invitation that names a key since retired.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub succession: Vec<Endorsement>,
}

/// A compact JWS. It may be or hold a bearer token, so `Debug` does not show it.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Signed(String);

impl Signed {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The claims as they stand, with nothing checked.
    pub(crate) fn unverified<T: DeserializeOwned>(&self) -> Result<T, Rejection> {
        jsonwebtoken::dangerous::insecure_decode_claims(&self.0).map_err(|_| Rejection::Malformed)
    }

    /// Checks the kind, and that one of `keys` signed it or endorsed the key that did. Times and addresses
    /// are for the caller to check.
    pub(crate) fn verify<T: DeserializeOwned>(&self, kind: &str, keys: &[PublicKey]) -> Result<T, Rejection> {
        let endorsed = || {
            let endorsement: Endorsement =
                jsonwebtoken::decode_header(&self.0).ok()?.extras.get(ENDORSEMENT).ok()??;
            endorsement.successor(|by| keys.iter().any(|key| key.id == by))
        };
        self.verify_alone(kind, keys)
            .or_else(|rejection| self.verify_alone(kind, &[endorsed().ok_or(rejection)?]))
    }

    /// Takes no endorsement.
    pub(crate) fn verify_alone<T: DeserializeOwned>(
        &self,
        kind: &str,
        keys: &[PublicKey],
    ) -> Result<T, Rejection> {
        let header = jsonwebtoken::decode_header(&self.0).map_err(|_| Rejection::Malformed)?;
        if header.typ.as_deref() != Some(kind) {
            return Err(Rejection::WrongKind);
        }
        let key = keys.iter().find(|key| header.kid.as_ref() == Some(&key.id)).ok_or(Rejection::Forged)?;
        let mut validation = Validation::new(key.algorithm);
        validation.required_spec_claims.clear();
        (validation.validate_exp, validation.validate_aud) = (false, false);
        Ok(jsonwebtoken::decode(&self.0, &key.key, &validation).map_err(|_| Rejection::Forged)?.claims)
    }
}

impl From<String> for Signed {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Debug for Signed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Signed(..)")
    }
}
