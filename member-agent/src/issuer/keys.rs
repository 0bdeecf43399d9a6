//! The issuer's public keys: fetched when needed, cached, and never fetched in a flood.

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwapOption;
use coalition_service::{Kind, Result, Service};
use jsonwebtoken::DecodingKey;
use jsonwebtoken::jwk::{AlgorithmParameters, Jwk, PublicKeyUse};
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::discovery;
use super::settings::SignInSettings;

/// However many unknown key ids arrive, the issuer is asked no more often than this.
const SHORTEST_INTERVAL: Duration = Duration::from_secs(5);
/// After this the keys are fetched again, so that a withdrawn one stops working.
const FRESH_FOR: Duration = Duration::from_secs(5 * 60);
/// How long the old keys serve while the issuer cannot be reached.
const USABLE_FOR: Duration = Duration::from_secs(60 * 60);

#[derive(Default)]
pub(super) struct IssuerKeys {
    cached: ArcSwapOption<Fetched>,
    /// Held while fetching, so that callers share one fetch.
    last_attempt: Mutex<Option<Instant>>,
}

struct Fetched {
    at: Instant,
    keys: Vec<(Option<String>, DecodingKey)>,
}

impl IssuerKeys {
    /// Offers `verify` the keys with this id, or all of them for a token that names none, until it takes
    /// one. If it takes none they are fetched again: an issuer may have changed a key and kept its id.
    pub(super) async fn find_map<T>(
        &self,
        service: &Service,
        settings: &SignInSettings,
        id: Option<&str>,
        verify: impl Fn(&DecodingKey) -> Option<T>,
    ) -> Result<Option<T>> {
        let cached_within = |age| {
            let cached = self.cached.load_full().filter(|cached| cached.at.elapsed() < age)?;
            let mut matching = cached.keys.iter().filter(|(own, _)| id.is_none() || own.as_deref() == id);
            Some(matching.find_map(|(_, key)| verify(key)))
        };
        // While one caller waits for a slow issuer, those whom the old keys serve need not.
        let is_fetching = self.last_attempt.try_lock().is_err();
        if let Some(found) = cached_within(if is_fetching { USABLE_FOR } else { FRESH_FOR }).flatten() {
            return Ok(Some(found));
        }
        self.refresh(service, settings).await;
        cached_within(USABLE_FOR).ok_or_else(|| {
            Kind::Unavailable.because("the issuer's keys could not be fetched; the agent's log says why")
        })
    }

    async fn refresh(&self, service: &Service, settings: &SignInSettings) {
        let mut last_attempt = self.last_attempt.lock().await;
        if last_attempt.is_some_and(|at| at.elapsed() < SHORTEST_INTERVAL) {
            return;
        }
        // Noted before as well as after, in case the caller hangs up in between.
        *last_attempt = Some(Instant::now());
        match fetch(service, settings).await {
            Ok(fetched) => self.cached.store(Some(Arc::new(fetched))),
            Err(error) => tracing::warn!(error = format!("{error:#}"), "could not fetch the issuer's keys"),
        }
        *last_attempt = Some(Instant::now());
    }
}

async fn fetch(service: &Service, settings: &SignInSettings) -> anyhow::Result<Fetched> {
    #[derive(Deserialize)]
    struct KeySet {
        keys: Vec<Value>,
    }
    let url = match &settings.key_set {
        Some(url) => url.clone(),
        None => discovery::fetch(service, settings).await?.jwks_uri,
    };
    let KeySet { keys } = discovery::get(service, &url).await?;
    Ok(Fetched { at: Instant::now(), keys: keys.into_iter().filter_map(signing_key).collect() })
}

/// A set may also hold keys for encryption, or of kinds unknown here. Those are passed over.
fn signing_key(json: Value) -> Option<(Option<String>, DecodingKey)> {
    let jwk: Jwk = serde_json::from_value(json).ok()?;
    let signs = jwk.common.public_key_use.as_ref().is_none_or(|purpose| *purpose == PublicKeyUse::Signature);
    let key = DecodingKey::from_jwk(&jwk)
        .ok()
        .filter(|_| signs && !matches!(jwk.algorithm, AlgorithmParameters::OctetKey(_)))?;
    Some((jwk.common.key_id, key))
}
