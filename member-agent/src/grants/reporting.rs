//! Telling the coalition of unexpired grants that a wall has come to stand before.

use std::sync::Arc;

use coalition_engine::Renames;
use coalition_protocol::Reservation;
use coalition_service::audit::Actor;
use coalition_service::{Backoff, CallError, clock};

use super::grant::Grant;
use super::rechecking;
use super::store::{self, Scan};
use crate::agent::{Agent, State};
use crate::walls::{self, Attempt};

/// Looks through the grants whenever the walls, the ontology or the policy's mappings may have changed.
pub(crate) async fn keep_walls_informed(agent: Arc<Agent>) {
    let (mut changed, mut backoff, mut reported) = (agent.changed.subscribe(), Backoff::default(), None);
    loop {
        let state = agent.state();
        let walled = state.directory.as_ref().filter(|directory| !directory.walls.is_empty());
        let basis = walled.map(|it| (it.number, state.policy_version));
        let result =
            if basis.is_some() && basis != reported { report_all(&agent, &state).await } else { Ok(()) };
        if result.is_ok() {
            reported = basis;
        }
        backoff.until_due("tell the coalition of grants behind a wall", result, &mut changed).await;
    }
}

async fn report_all(agent: &Agent, state: &State) -> anyhow::Result<()> {
    let renames = rechecking::renamed_permissions(&mut *agent.service.database.read().await?).await?;
    let mut scan = Scan::expiring_after(clock::now());
    loop {
        let next = scan.next(&mut *agent.service.database.read().await?).await?;
        let Some(grant) = next else { return Ok(()) };
        report(agent, state, &renames, grant).await?;
    }
}

/// A grant that the coalition objects to, or will not hear of, is revoked. One that was revoked before
/// still counts, since its token may verify offline.
async fn report(agent: &Agent, state: &State, renames: &Renames, mut grant: Grant) -> anyhow::Result<()> {
    let permissions = renames.apply(grant.permissions(), grant.granted_at);
    let mut claims = walls::claims(agent, state, &permissions, &grant.request.applicant.organisation());
    claims.retain(|claim| !grant.claims.contains(claim));
    if claims.is_empty() {
        return Ok(());
    }
    grant.claims.extend_from_slice(&claims);
    let reservation = Reservation {
        request: grant.evidence.clone(),
        claims,
        expires_at: grant.expires_at,
        is_granted: true,
    };
    let fault = match Attempt::new(agent, reservation)?.send(agent).await {
        Ok(refused) => refused
            .first()
            .map(|(claim, _)| format!("its holder is on too many sides of the wall `{}`", claim.wall)),
        Err(error) if error.downcast_ref().is_some_and(CallError::is_final) => {
            Some(format!("it is behind a wall, and the coalition would not reserve its side: {error}"))
        }
        Err(error) => return Err(error),
    };

    let (mut transaction, now) = (agent.service.database.write().await?, clock::now());
    store::update_claims(&mut transaction, &grant).await?;
    if let Some(because) = fault
        && store::get(&mut transaction, grant.id).await?.is_live(now)
    {
        rechecking::end(&mut transaction, &Actor::server(), &grant, because, now).await?;
    }
    Ok(transaction.commit().await?)
}
