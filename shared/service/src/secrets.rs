//! Random tokens, and private keys kept sealed in the database.

use aws_lc_rs::aead::{AES_256_GCM, Aad, NONCE_LEN, Nonce, RandomizedNonceKey};
use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::hmac;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

use crate::database::{Connection, Transaction};
use crate::{Kind, Result};

pub fn random_bytes() -> Result<Vec<u8>> {
    let mut bytes = vec![0; 32];
    aws_lc_rs::rand::fill(&mut bytes)
        .map_err(|_| Kind::Internal.because("the system gave no random bytes"))?;
    Ok(bytes)
}

/// 256 random bits, in hexadecimal so that no shell or flag parser misreads them.
pub fn random_token() -> Result<String> {
    random_bytes().map(hex::encode)
}

/// A stand-in for `text` that is always the same, and tells nothing to anyone without the key.
pub fn keyed_hash(key: &[u8], text: &str) -> String {
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), text.as_bytes());
    BASE64_URL_SAFE_NO_PAD.encode(&tag.as_ref()[..16])
}

/// Seals with a secret from the data folder, so that a copy of the database alone signs nothing.
pub struct Vault {
    key: RandomizedNonceKey,
}

impl Vault {
    pub(crate) fn new(sealing_secret: &str) -> Result<Self> {
        let key = RandomizedNonceKey::new(&AES_256_GCM, digest(&SHA256, sealing_secret.as_bytes()).as_ref());
        Ok(Self { key: key.map_err(|_| Kind::Internal.because("the sealing secret is unusable"))? })
    }

    /// The secret of this name, which `generate` makes the first time.
    pub async fn get_or_generate(
        &self,
        transaction: &mut Transaction,
        name: &str,
        generate: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        if let Some(secret) = self.get(transaction, name).await? {
            return Ok(secret);
        }
        let secret = generate()?;
        let sealed =
            self.seal(name, &secret).ok_or_else(|| Kind::Internal.because("could not seal a key"))?;
        let insert =
            sqlx::query("INSERT INTO secrets (name, sealed) VALUES ($1, $2)").bind(name).bind(sealed);
        insert.execute(&mut **transaction).await?;
        Ok(secret)
    }

    pub(crate) async fn remove(&self, connection: &mut Connection, name: &str) -> Result<()> {
        sqlx::query("DELETE FROM secrets WHERE name = $1").bind(name).execute(connection).await?;
        Ok(())
    }

    pub(crate) async fn get(&self, connection: &mut Connection, name: &str) -> Result<Option<Vec<u8>>> {
        let select = sqlx::query_scalar::<_, String>("SELECT sealed FROM secrets WHERE name = $1").bind(name);
        select.fetch_optional(connection).await?.map(|sealed| self.open(name, &sealed)).transpose()
    }

    /// False for a database without secrets. Fails for one whose secrets another vault sealed.
    pub(crate) async fn opens_any(&self, connection: &mut Connection) -> Result<bool> {
        let select = sqlx::query_as("SELECT name, sealed FROM secrets LIMIT 1");
        let found: Option<(String, String)> = select.fetch_optional(connection).await?;
        found.map_or(Ok(false), |(name, sealed)| self.check(&name, &sealed).map(|()| true))
    }

    /// Fails unless this vault sealed it.
    pub(crate) fn check(&self, name: &str, sealed: &str) -> Result<()> {
        self.open(name, sealed).map(drop)
    }

    fn open(&self, name: &str, sealed: &str) -> Result<Vec<u8>> {
        let mismatch = "`sealing-secret` in the data folder is not the one that sealed this database's keys";
        self.unseal(name, sealed).ok_or_else(|| Kind::Internal.because(mismatch))
    }

    fn seal(&self, name: &str, secret: &[u8]) -> Option<String> {
        let mut sealed = secret.to_vec();
        let nonce = self.key.seal_in_place_append_tag(Aad::from(name), &mut sealed).ok()?;
        Some(BASE64_URL_SAFE_NO_PAD.encode([nonce.as_ref(), sealed.as_slice()].concat()))
    }

    fn unseal(&self, name: &str, sealed: &str) -> Option<Vec<u8>> {
        let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(sealed).ok()?;
        let (nonce, sealed) = bytes.split_first_chunk_mut::<NONCE_LEN>()?;
        Some(self.key.open_in_place(Nonce::from(&*nonce), Aad::from(name), sealed).ok()?.to_vec())
    }
}
