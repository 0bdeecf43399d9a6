//! Answering from a running agent's state, without holding up the threads that serve connections.

use std::sync::Arc;

use coalition_engine::StaffMember;
use coalition_service::{Kind, Result, Turn, clock};

use super::holders::Holders;
use super::request::{Endpoint, Request};
use crate::agent::{Agent, State};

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
            let (state, holders) = look_up(agent, &request).await?;
            return Ok(serde_json::to_vec(&request.answer(state.snapshot.decider(clock::now()), &holders)?)?);
        }
    }
    let shared = Arc::clone(agent);
    let job = move |turn: &mut Turn| {
        let request = Request::read(endpoint, &body, explain)?;
        let (state, holders) = turn.wait_for(look_up(&shared, &request))?;
        let decider = state.snapshot.decider(clock::now());
        Ok(serde_json::to_vec(&request.answer_in_steps(decider, &holders, &mut || turn.step())?)?)
    };
    // Boxed, or its state would be part of every light request's future.
    Box::pin(agent.service.scheduler.run(job)).await
}

async fn look_up(agent: &Agent, request: &Request<'_>) -> Result<(Arc<State>, Holders)> {
    // The policy is read before the grants. So if it is a new one, so is whatever it revoked.
    let state = agent.state();
    if agent.membership.is_some() && state.snapshot.policy().decides_by_concepts() {
        // The ontology comes with the directory.
        state.directory()?;
    }
    check_no_leaver(agent, request)?;
    let holders = Holders::of(agent, &state, request.questions()).await?;
    Ok((state, holders))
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
