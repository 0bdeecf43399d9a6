//! Who bears a token. Checking its signature and reading its grant cost more than passing a request on, so
//! both are remembered for as long as nothing can have changed them.

use std::sync::{Arc, Weak};

use coalition_protocol::{AccessToken, digest};
use coalition_service::database::Revision;
use coalition_service::keys::Keyring;
use coalition_service::{Result, clock};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::grant::Grant;
use super::tokens;
use crate::agent::{Agent, State};

const USUAL_COUNT: usize = 10_000;
/// Of the tokens and signed requests that are remembered. What is read from them takes about as much again.
const MAX_BYTES: u64 = 16 << 20;

#[derive(Clone)]
pub(crate) struct Bearer {
    pub(crate) token: Arc<AccessToken>,
    pub(crate) grant: Arc<Grant>,
}

/// By the digests of their tokens.
pub(crate) struct Bearers(Cache<String, Seen, ByBytes>);

#[derive(Clone)]
struct Seen {
    bearer: Bearer,
    /// Those that the token was checked against.
    keys: Weak<Keyring>,
    /// That at which the grant was read.
    revision: Option<Revision>,
    bytes: usize,
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<String, Seen> for ByBytes {
    fn weight(&self, _: &String, seen: &Seen) -> u64 {
        seen.bytes as u64
    }
}

impl Bearers {
    pub(crate) fn new() -> Self {
        Self(Cache::with_weighter(USUAL_COUNT, MAX_BYTES, ByBytes))
    }

    /// Fails unless the token is this agent's and its grant is live. `state` must have been taken already:
    /// then if its policy is a new one, so is whatever that revoked.
    pub(crate) async fn of(&self, agent: &Agent, state: &State, sent: &str) -> Result<Bearer> {
        let (service, now, key) = (&agent.service, clock::now(), digest(sent));
        let (keys, revision) = (Arc::downgrade(&service.keys.current()), service.database.revision());
        let seen =
            self.0.get(&key).filter(|seen| seen.keys.ptr_eq(&keys) && now < seen.bearer.token.expires_at);
        let token = match seen {
            Some(seen) if revision.is_some() && seen.revision == revision => {
                return tokens::check_standing(state, now).map(|()| seen.bearer);
            }
            Some(seen) => seen.bearer.token,
            None => tokens::claims(agent, sent)?.into(),
        };
        // Boxed, or the query's state would be part of every request's future.
        let grant = Arc::new(Box::pin(tokens::live(agent, state, token.grant)).await?);
        let (bytes, bearer) = (sent.len() + grant.evidence.as_str().len(), Bearer { token, grant });
        self.0.insert(key, Seen { bearer: bearer.clone(), keys, revision, bytes });
        Ok(bearer)
    }
}
