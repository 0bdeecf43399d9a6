//! From a user's words to the providers' answers.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use coalition_engine::MemberId;
use coalition_protocol::{
    AccessRequest, Answer, Answers, Delivery, Directory, Envelope, Party, Routing, check_request, check_user,
    path,
};
use coalition_service::audit::Actor;
use coalition_service::{Kind, Result, clock, request_id};

use super::plan::{Application, RequestPlan};
use super::recording::Recording;
use crate::agent::Agent;

const MAX_RELAYED_BYTES: usize = 64 << 20;

pub(crate) async fn ask(agent: &Arc<Agent>, actor: Actor, application: Application) -> Result<Answers> {
    let Application { staff, names, members, ttl, .. } = &application;
    check_request("ask", names, members.as_deref(), *ttl)
        .and(check_user("user", &staff.user))
        .and(staff.role.as_ref().map_or(Ok(()), |role| check_user("role", role)))
        .map_err(|fault| Kind::BadRequest.because(fault))?;
    let mut plan = RequestPlan::make(agent, &application)?;
    if application.dry_run {
        let answers = carry_out(agent, &mut plan).await?;
        return Ok(result(plan, answers));
    }

    let database = &agent.service.database;
    let recording = Recording {
        agent: Arc::clone(agent),
        actor,
        request_id: request_id(),
        application,
        plan,
        answers: None,
    };
    let (mut recording, recorded) = database.in_batch(recording).await?;
    recorded?;
    agent.service.metrics.count_refusals(&recording.plan.asked.denied);
    let is_sent = !recording.plan.routing.providers.is_empty();
    recording.answers = Some(carry_out(agent, &mut recording.plan).await?);
    if is_sent {
        (recording, _) = database.in_batch(recording).await?;
    }
    Ok(result(recording.plan, recording.answers.unwrap_or_default()))
}

/// It uses the plan's routing up.
async fn carry_out(
    agent: &Agent,
    RequestPlan { state, routing, message, .. }: &mut RequestPlan,
) -> Result<Vec<Answer>> {
    let directory = state.directory()?;
    let deliveries = if routing.providers.is_empty() {
        BTreeMap::new()
    } else {
        send(agent, directory, routing, message).await?
    };
    Ok(std::mem::take(routing).answers(deliveries, message, directory, clock::now()))
}

fn result(RequestPlan { asked, .. }: RequestPlan, answers: Vec<Answer>) -> Answers {
    Answers { concepts: asked.entitlement.concepts, answers, denied: asked.denied }
}

async fn send(
    agent: &Agent,
    directory: &Directory,
    routing: &Routing,
    message: &Envelope<AccessRequest>,
) -> Result<BTreeMap<MemberId, Delivery>> {
    let service = &agent.service;
    if !message.audience.contains(&Party::Coalition) {
        return service.deliver(&routing.providers, path::REQUESTS, message).await;
    }
    let signed = service.sign(message)?;
    let deadline = Duration::from(directory.deadline) + Duration::from(service.deadline);
    let relay =
        service.client.post_signed(agent.membership()?.coalition.join(path::RELAY), &signed, deadline);
    let relayed =
        async { anyhow::Ok(serde_json::from_slice(&service.client.fetch(relay, MAX_RELAYED_BYTES).await?)?) };
    Ok(relayed.await.unwrap_or_else(|error| {
        let failure = Delivery::Failure(format!("the coalition did not relay the request: {error}"));
        routing.providers.keys().map(|provider| (provider.clone(), failure.clone())).collect()
    }))
}
