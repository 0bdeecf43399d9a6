//! The three steps by which a key is replaced.

use coalition_engine::Period;
use coalition_protocol::{Algorithm, Endorsement};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::{Generation, Keyring, MAX_LISTED, Stage, public_key, secret_name};
use crate::audit::{self, Actor};
use crate::database::Transaction;
use crate::{Kind, Result, Service, clock};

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

impl Service {
    /// Takes a step and commits. One that has been taken already changes nothing, so it can be repeated.
    pub async fn rotate(
        &self,
        mut transaction: Transaction,
        actor: &Actor,
        step: Step,
        terms: Terms,
    ) -> Result<()> {
        let (keyring, now) = (self.keys.current(), clock::now());
        let mut generations = keyring.generations.clone();
        let is_pending = keyring.at(Stage::Published).next().is_some();
        match step {
            Step::Publish if !is_pending => {
                generations.push(self.successor(&mut transaction, &keyring).await?)
            }
            Step::Switch if !is_pending && keyring.at(Stage::Superseded).next().is_none() => {
                return Err(Kind::Clash.because("there is no new key to switch to: publish one first"));
            }
            Step::Retire if !terms.force => self.check_nothing_is_under_way(&keyring)?,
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
        self.keys.commit(transaction, generations).await?;
        // No replica may meet a token under a key that it has yet to hear of.
        self.database.await_replicas().await;
        Ok(())
    }

    /// Leaves one key, which is new.
    pub async fn replace_all_keys(&self) -> Result<()> {
        let is_pending = self.keys.current().at(Stage::Published).next().is_some();
        let steps = [Step::Switch, Step::Retire, Step::Publish, Step::Switch, Step::Retire];
        for step in steps.into_iter().skip(usize::from(!is_pending)) {
            self.rotate(self.database.write().await?, &Actor::server(), step, Terms { force: true }).await?;
        }
        Ok(())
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

    /// A request that is relayed takes two deadlines at most.
    fn check_nothing_is_under_way(&self, keyring: &Keyring) -> Result<()> {
        let longest = Period::from_seconds(2 * self.deadline.seconds() + 1);
        match keyring.at(Stage::Superseded).map(|(_, since)| longest.after(since)).max() {
            Some(end) if clock::now() < end => Err(Kind::Clash.because(format!(
                "messages under the old key may be on their way until {end}; retire it then, or give `--force`"
            ))),
            _ => Ok(()),
        }
    }
}
