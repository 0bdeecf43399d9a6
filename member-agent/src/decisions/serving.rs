//! Answering from a running agent's state, without holding up the threads that serve connections.

use std::sync::Arc;

use coalition_engine::StaffMember;
use coalition_service::{Kind, Result, clock};
use tokio::runtime::Handle;

use super::holders::Holders;
use super::request::{Endpoint, Request};
use crate::agent::Agent;

/// Even parsing a longer body is left to another thread.
const MAX_LIGHT_BYTES: usize = 16 << 10;

/// The response's body.
pub(crate) async fn serve(
    agent: &Arc<Agent>,
    endpoint: Endpoint,
    body: Vec<u8>,
    explain: bool,
) -> Result<Vec<u8>> {
    if body.len() <= MAX_LIGHT_BYTES {
        let request = Request::read(endpoint, &body, explain)?;
        if request.is_light() {
            return answer(agent, &request).await;
        }
    }
    let (agent, runtime) = (Arc::clone(agent), Handle::current());
    let work = move || runtime.block_on(answer(&agent, &Request::read(endpoint, &body, explain)?));
    tokio::task::spawn_blocking(work).await?
}

async fn answer(agent: &Agent, request: &Request<'_>) -> Result<Vec<u8>> {
    // The policy is read before the grants. So if it is a new one, so is whatever it revoked.
    let state = agent.state();
    if agent.membership.is_some() && state.snapshot.policy().decides_by_concepts() {
        // The ontology comes with the directory.
        state.directory()?;
    }
    check_no_leaver(agent, request)?;
    let holders = Holders::of(agent, &state, request.questions()).await?;
    Ok(serde_json::to_vec(&request.answer(state.snapshot.decider(clock::now()), &holders)?)?)
}

/// The policy in memory still has a user whose removal could not be stored.
fn check_no_leaver(agent: &Agent, request: &Request<'_>) -> Result<()> {
    let leavers = &agent.restrictions.current().leavers;
    let is_leaver = |id: &str| leavers.contains_key(&StaffMember::new(id, None).user);
    if !leavers.is_empty()
        && (request.seeks_subjects()
            || request.questions().any(|question| is_leaver(question.subject.entity.id)))
    {
        return Err(Kind::Unavailable.because("a subject has been removed, but that could not be stored yet"));
    }
    Ok(())
}
