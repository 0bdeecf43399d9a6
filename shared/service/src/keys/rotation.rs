//! The three steps by which a key is replaced.

use std::sync::Arc;

use coalition_engine::Period;
use coalition_protocol::{Algorithm, Endorsement};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::{Generation, Keyring, Keys, MAX_LISTED, Stage, public_key, secret_name};
use crate::audit::{self, Actor};
use crate::database::Transaction;
use crate::{Kind, Result, clock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Publish,
    Switch,
    Retire,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    /// Retire keys even though what they signed is still in use.
    #[serde(default)]
    pub force: bool,
}

impl Keys {
    /// `deadline` is how long this server waits for another.
    pub(crate) async fn rotate(
        self: &Arc<Self>,
        mut transaction: Transaction,
        actor: &Actor,
        step: Step,
        terms: Terms,
        deadline: Period,
    ) -> Result<()> {
        let (keyring, now) = (self.current(), clock::now());
        let mut generations = keyring.generations.clone();
        let is_pending = keyring.at(Stage::Published).next().is_some();
        match step {
            Step::Publish if !is_pending => {
                generations.push(self.successor(&mut transaction, &keyring).await?)
            }
            Step::Switch if !is_pending && keyring.at(Stage::Superseded).next().is_none() => {
                return Err(Kind::Clash.because("there is no new key to switch to: publish one first"));
            }
            Step::Retire if !terms.force => check_nothing_is_under_way(&keyring, deadline)?,
            _ => {}
        }
        for generation in &mut generations {
            let (stage, action) = match (step, generation.stage) {
                (Step::Publish, Stage::Published) if !is_pending => (Stage::Published, "key.published"),
                (Step::Switch, Stage::Signing) if is_pending => (Stage::Superseded, "key.superseded"),
                (Step::Switch, Stage::Published) => (Stage::Signing, "key.switched_to"),
                (Step::Retire, Stage::Superseded) => (Stage::Retired, "key.retired"),
                _ => continue,
            };
            (generation.stage, generation.since) = (stage, now);
            if stage == Stage::Superseded {
                for algorithm in [Algorithm::EdDsa, Algorithm::Rs256] {
                    self.vault.remove(&mut transaction, &secret_name(generation.number, algorithm)).await?;
                }
            }
            let detail = json!({"forced": terms.force});
            audit::record(&mut transaction, actor, action, generation.key.fingerprint(), detail).await?;
        }
        self.commit(transaction, generations).await
    }

    async fn successor(&self, transaction: &mut Transaction, keyring: &Keyring) -> Result<Generation> {
        if keyring.listed().len() >= MAX_LISTED {
            return Err(
                Kind::Clash.because(format!("this server has {MAX_LISTED} keys: retire the old ones first"))
            );
        }
        let number = keyring.generations.len() + 1;
        let key = public_key(&self.vault, transaction, number, Algorithm::EdDsa).await?;
        let rsa = match keyring.rsa {
            Some(_) => Some(public_key(&self.vault, transaction, number, Algorithm::Rs256).await?),
            None => None,
        };
        let endorsement = Some(Endorsement::new(&keyring.signing, &key)?);
        Ok(Generation { number, stage: Stage::Published, since: clock::now(), key, rsa, endorsement })
    }
}

/// A request that is relayed takes two deadlines at most.
fn check_nothing_is_under_way(keyring: &Keyring, deadline: Period) -> Result<()> {
    let longest = Period::from_seconds(2 * deadline.seconds() + 1);
    match keyring.at(Stage::Superseded).map(|(_, since)| longest.after(since)).max() {
        Some(end) if clock::settled() < end => Err(Kind::Clash.because(format!(
            "messages under the old key may be on their way until {end}; retire it then, or give `--force`{}",
            clock::doubt()
        ))),
        _ => Ok(()),
    }
}
