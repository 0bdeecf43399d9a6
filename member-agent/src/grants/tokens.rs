//! The access tokens that carry grants: signing them, and telling whether one is still good.

use std::sync::Arc;
use std::time::{Duration, Instant};

use coalition_protocol::{AccessToken, Signed};
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::Grant;
use super::plan::still_recording;
use super::rechecking::is_affected;
use super::store;
use super::validity::{lapses, restriction};
use crate::agent::{Agent, State};
use crate::holdings::Ledger;

/// While a new conflict learns of earlier grants, a grant on one of its sides waits, and is looked at this often.
const PAUSE_FOR_HOLDINGS: Duration = Duration::from_millis(100);

pub(super) fn sign(agent: &Agent, grant: &Grant) -> Result<Signed> {
    let token = AccessToken {
        issuer: agent.service.url.to_string(),
        subject: grant.request.applicant.subject(),
        provider: agent.membership()?.id.clone(),
        organisation: grant.request.applicant.organisation(),
        issued_at: grant.granted_at,
        expires_at: grant.expires_at,
        grant: grant.id,
        roles: grant.roles.iter().map(|role| role.name.clone()).collect(),
        entitlements: grant.permissions(),
    };
    Ok(token.sign(agent.service.keys.current().signing_tokens(agent.token_algorithm))?)
}

/// The claims of an unexpired token that this agent signed.
pub(crate) fn claims(agent: &Agent, token: &str) -> Result<AccessToken> {
    AccessToken::open(&token.to_owned().into(), &agent.service.keys.current().for_tokens, clock::now())
        .map_err(|rejection| {
            Kind::InvalidToken.because(match rejection {
                coalition_protocol::Rejection::Expired => "the token has expired; ask for a new grant",
                _ => "this is not an access token of this member's",
            })
        })
}

/// Fails unless the grant is live, and the agent can still vouch for its holder's standing. `state` must have been
/// taken already: then if its policy is a new one, what that forbids is revoked or is rechecked here.
pub(crate) async fn live(agent: &Agent, state: &State, id: Uuid) -> Result<Grant> {
    let ended = || Kind::InvalidToken.because("the token's grant has ended; ask for a new one");
    let started = Instant::now();
    loop {
        let restrictions = Arc::clone(&agent.restrictions.current());
        let pending = agent.pending_recheck();
        let now = clock::now();
        let mut connection = agent.service.database.read().await?;
        let grant =
            store::by_id(&mut connection, id).await?.filter(|grant| grant.is_live(now)).ok_or_else(ended)?;
        check_standing(state, now)?;
        if restriction(agent.membership()?, state, &restrictions, &grant).is_some() {
            return Err(ended());
        }
        if !is_affected(&pending, &grant) {
            return Ok(grant);
        }
        let grants = std::slice::from_ref(&grant);
        if lapses(&mut connection, state, grants, &mut Ledger::default(), &[])
            .await?
            .iter()
            .any(Option::is_some)
        {
            return Err(ended());
        }
        if !pending.awaits_holdings(grant.permission_names()) {
            return Ok(grant);
        }
        if started.elapsed() > Duration::from(agent.service.deadline) {
            return Err(still_recording());
        }
        drop(connection);
        tokio::time::sleep(PAUSE_FOR_HOLDINGS).await;
    }
}

pub(super) fn check_standing(state: &State, now: Timestamp) -> Result<()> {
    state.valid_directory(now).map(drop).map_err(|expired| Kind::Forbidden.because(expired))
}
