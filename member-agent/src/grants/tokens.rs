//! The access tokens that carry grants: signing them, and telling whether one is still good.

use coalition_protocol::{AccessToken, Signed};
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::Grant;
use super::store;
use crate::agent::{Agent, State};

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

/// Fails unless the grant is live, and the agent can still vouch for its holder's standing.
pub(crate) async fn live(agent: &Agent, state: &State, id: Uuid) -> Result<Grant> {
    let now = clock::now();
    let grant =
        store::by_id(&mut *agent.service.database.read().await?, id).await?.filter(|it| it.is_live(now));
    let grant =
        grant.ok_or_else(|| Kind::InvalidToken.because("the token's grant has ended; ask for a new one"))?;
    check_standing(state, now).map(|()| grant)
}

pub(super) fn check_standing(state: &State, now: Timestamp) -> Result<()> {
    state.valid_directory(now).map(drop).map_err(|expired| Kind::Forbidden.because(expired))
}
