//! The keys that a server signs with, from when each is published until it is retired.

mod rotation;

use std::fmt;
use std::sync::Arc;

use arc_swap::ArcSwap;
use coalition_engine::Time;
use coalition_protocol::{Algorithm, Endorsement, PublicKey, SigningKey};
use futures_util::future::BoxFuture;
use jiff::Timestamp;
pub use rotation::{Step, Terms};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::database::{Changes, Connection, Database, Mirror, Topic, Transaction};
use crate::secrets::Vault;
use crate::{Kind, Result, clock, state};

pub const KEYS: &str = "/api/v1/keys";
/// How many keys a server may have that are not retired.
pub const MAX_LISTED: usize = 8;
const TOPIC: Topic = Topic("keys");
const GENERATIONS: &str = "keys";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// Others may learn it, but it signs nothing yet.
    Published,
    Signing,
    /// Its private half is gone. What it signed is still accepted.
    Superseded,
    Retired,
}

impl fmt::Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// A key, and the one that is rotated along with it.
#[derive(Clone, Serialize, Deserialize)]
struct Generation {
    number: usize,
    stage: Stage,
    since: Timestamp,
    key: PublicKey,
    /// For access tokens, once an agent has been set to sign them with RS256.
    rsa: Option<PublicKey>,
    /// By the key before it.
    endorsement: Option<Endorsement>,
}

/// A key as an admin sees it.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct KeyView {
    pub(crate) fingerprint: String,
    pub(crate) stage: Stage,
    #[schemars(with = "Time")]
    pub(crate) since: Timestamp,
}

/// A server's keys at one time.
pub struct Keyring {
    /// Oldest first.
    generations: Vec<Generation>,
    pub signing: SigningKey,
    rsa: Option<SigningKey>,
    /// Every key that may have signed a live access token, or soon will.
    pub for_tokens: Vec<PublicKey>,
}

impl Keyring {
    async fn open(vault: &Vault, connection: &mut Connection, generations: Vec<Generation>) -> Result<Self> {
        let lost = || Kind::Internal.because("the database has lost this server's signing key");
        let current = generations.iter().find(|it| it.stage == Stage::Signing).ok_or_else(lost)?;
        let signing =
            private_key(vault, connection, current.number, Algorithm::EdDsa).await?.ok_or_else(lost)?;
        let rsa = private_key(vault, connection, current.number, Algorithm::Rs256).await?;
        let others = generations.iter().filter(|it| matches!(it.stage, Stage::Published | Stage::Superseded));
        let for_tokens =
            [current].into_iter().chain(others).flat_map(|it| [&it.key].into_iter().chain(&it.rsa));
        let (for_tokens, signing) =
            (for_tokens.cloned().collect(), signing.endorsed(current.endorsement.clone()));
        Ok(Self { generations, signing, rsa, for_tokens })
    }

    pub fn signing_tokens(&self, algorithm: Algorithm) -> &SigningKey {
        self.rsa.as_ref().filter(|_| algorithm == Algorithm::Rs256).unwrap_or(&self.signing)
    }

    /// The keys that others should accept messages under.
    pub fn listed(&self) -> Vec<PublicKey> {
        self.generations.iter().filter(|it| it.stage != Stage::Retired).map(|it| it.key.clone()).collect()
    }

    /// The keys at a stage, each with when it reached it.
    pub fn at(&self, stage: Stage) -> impl Iterator<Item = (&PublicKey, Timestamp)> {
        self.generations.iter().filter(move |it| it.stage == stage).map(|it| (&it.key, it.since))
    }

    /// Leads from any key that this server ever had to its newest.
    pub fn succession(&self) -> Vec<Endorsement> {
        self.generations.iter().filter_map(|it| it.endorsement.clone()).collect()
    }

    pub(crate) fn views(&self) -> Vec<KeyView> {
        let view = |it: &Generation| KeyView {
            fingerprint: it.key.fingerprint().to_owned(),
            stage: it.stage,
            since: it.since,
        };
        self.generations.iter().map(view).collect()
    }
}

pub struct Keys {
    vault: Arc<Vault>,
    current: ArcSwap<Keyring>,
}

impl Keys {
    /// Makes the first key if there is none.
    pub(crate) async fn open(database: &Database, vault: Arc<Vault>) -> Result<Arc<Self>> {
        let mut transaction = database.write().await?;
        let generations = match state::get(&mut transaction, GENERATIONS).await? {
            Some(generations) => generations,
            None => {
                let key = public_key(&vault, &mut transaction, 1, Algorithm::EdDsa).await?;
                let rsa = private_key(&vault, &mut transaction, 1, Algorithm::Rs256).await?;
                let rsa = rsa.map(|rsa| rsa.public().clone());
                let first = Generation {
                    number: 1,
                    stage: Stage::Signing,
                    since: clock::now(),
                    key,
                    rsa,
                    endorsement: None,
                };
                state::set(&mut transaction, GENERATIONS, &[&first]).await?;
                vec![first]
            }
        };
        let current = ArcSwap::from_pointee(Keyring::open(&vault, &mut transaction, generations).await?);
        transaction.commit().await?;
        let keys = Arc::new(Self { vault, current });
        database.mirror(TOPIC, &keys).await.map(|()| keys)
    }

    pub fn current(&self) -> Arc<Keyring> {
        self.current.load_full()
    }

    /// From now on, each key that signs has an RSA key beside it.
    pub async fn add_rsa(self: &Arc<Self>, mut transaction: Transaction) -> Result<()> {
        let mut generations = self.current().generations.clone();
        for generation in
            generations.iter_mut().filter(|it| matches!(it.stage, Stage::Published | Stage::Signing))
        {
            generation.rsa =
                Some(public_key(&self.vault, &mut transaction, generation.number, Algorithm::Rs256).await?);
        }
        self.commit(transaction, generations).await
    }

    async fn commit(
        self: &Arc<Self>,
        mut transaction: Transaction,
        generations: Vec<Generation>,
    ) -> Result<()> {
        state::set(&mut transaction, GENERATIONS, &generations).await?;
        let (keys, next) =
            (Arc::clone(self), Keyring::open(&self.vault, &mut transaction, generations).await?);
        transaction.commit_change(TOPIC, &(), move || keys.current.store(Arc::new(next))).await
    }
}

impl Mirror for Keys {
    fn reload<'a>(&'a self, connection: &'a mut Connection, _: Changes) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let generations = state::get(connection, GENERATIONS).await?.unwrap_or_default();
            self.current.store(Arc::new(Keyring::open(&self.vault, connection, generations).await?));
            Ok(())
        })
    }
}

fn secret_name(generation: usize, algorithm: Algorithm) -> String {
    let name = if algorithm == Algorithm::EdDsa { "signing_key" } else { "rsa_token_key" };
    if generation == 1 { name.to_owned() } else { format!("{name}.{generation}") }
}

async fn private_key(
    vault: &Vault,
    connection: &mut Connection,
    generation: usize,
    algorithm: Algorithm,
) -> Result<Option<SigningKey>> {
    let der = vault.get(connection, &secret_name(generation, algorithm)).await?;
    Ok(der.map(|der| SigningKey::from_der(algorithm, &der)).transpose()?)
}

/// Makes the pair if it is missing.
async fn public_key(
    vault: &Vault,
    transaction: &mut Transaction,
    generation: usize,
    algorithm: Algorithm,
) -> Result<PublicKey> {
    let name = secret_name(generation, algorithm);
    let der = vault.get_or_generate(transaction, &name, || Ok(algorithm.generate_key()?)).await?;
    Ok(SigningKey::from_der(algorithm, &der)?.public().clone())
}
