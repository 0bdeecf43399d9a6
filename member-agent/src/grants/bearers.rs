//! Who bears a token. Checking its signature and reading its grant cost more than passing a request on, so
//! both are remembered for as long as nothing can have changed them.

use std::sync::{Arc, Weak};

use coalition_engine::{Applicant, Request};
use coalition_protocol::{AccessToken, digest};
use coalition_service::database::Revision;
use coalition_service::keys::Keyring;
use coalition_service::{Result, clock};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::grant::Grant;
use super::tokens;
use crate::agent::{Agent, State};
use crate::restrictions::Restrictions;

const USUAL_COUNT: usize = 10_000;
/// Of the tokens and requests that are remembered. What is read from them takes about as much again.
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
    /// That at which the grant was read, and what it was checked against.
    revision: Option<Revision>,
    state: Weak<State>,
    restrictions: Weak<Restrictions>,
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

    /// Fails unless the token is this agent's and its grant is live.
    pub(crate) async fn of(&self, agent: &Agent, state: &Arc<State>, sent: &str) -> Result<Bearer> {
        let (service, now, key) = (&agent.service, clock::now(), digest(sent));
        let restrictions = Arc::clone(&agent.restrictions.current());
        let (keys, revision) = (Arc::downgrade(&service.keys.current()), service.database.revision());
        let seen =
            self.0.get(&key).filter(|seen| seen.keys.ptr_eq(&keys) && now < seen.bearer.token.expires_at);
        let is_current = |seen: &Seen| {
            revision.is_some()
                && seen.revision == revision
                && seen.state.as_ptr() == Arc::as_ptr(state)
                && seen.restrictions.as_ptr() == Arc::as_ptr(&restrictions)
        };
        let token = match seen {
            Some(seen) if is_current(&seen) => {
                return tokens::check_standing(state, now).map(|()| seen.bearer);
            }
            Some(seen) => seen.bearer.token,
            None => tokens::claims(agent, sent)?.into(),
        };
        // Boxed, or the query's state would be part of every request's future.
        let grant = Arc::new(Box::pin(tokens::live(agent, state, token.grant)).await?);
        let bytes = 2 * sent.len() + bytes_of_names(&grant.request);
        let bearer = Bearer { token, grant };
        let state = Arc::downgrade(state);
        let restrictions = Arc::downgrade(&restrictions);
        self.0.insert(key, Seen { bearer: bearer.clone(), keys, revision, state, restrictions, bytes });
        Ok(bearer)
    }
}

fn bytes_of_names(request: &Request) -> usize {
    let lineage = if let Applicant::Staff { lineage, .. } = &request.applicant { &lineage[..] } else { &[] };
    lineage.iter().chain(&request.concepts).chain(&request.credentials).map(String::len).sum()
}
