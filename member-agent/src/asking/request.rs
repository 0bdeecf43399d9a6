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

use super::plan::{Plan, Wish};
use super::recording::Recording;
use crate::agent::Agent;

const MAX_RELAYED_BYTES: usize = 64 << 20;

pub(crate) async fn ask(agent: &Arc<Agent>, actor: Actor, wish: Wish) -> Result<Answers> {
    check_request("ask", &wish.names, wish.members.as_deref(), wish.ttl)
        .and(check_user("user", &wish.staff.user))
        .and(wish.staff.role.as_ref().map_or(Ok(()), |role| check_user("role", role)))
        .map_err(|fault| Kind::BadRequest.because(fault))?;
    if wish.dry_run {
        return carry_out(agent, Plan::make(agent, &wish)?).await;
    }

    let database = &agent.service.database;
    let recording =
        Recording { agent: Arc::clone(agent), actor, request_id: request_id(), wish, answered: None };
    let (recording, plan) = database.in_batch(recording).await?;
    let plan = plan.ok_or_else(|| Kind::Internal.because("a request was not planned"))??;
    let (message, is_sent) = (plan.message.id, !plan.routing.providers.is_empty());
    agent.service.metrics.count_refusals(&plan.asked.denied);
    let answers = carry_out(agent, plan).await?;
    if is_sent {
        let kept = answers.answers.iter().map(Answer::without_token).collect();
        database.in_batch(Recording { answered: Some((message, kept)), ..recording }).await?;
    }
    Ok(answers)
}

async fn carry_out(agent: &Agent, Plan { state, asked, routing, message }: Plan) -> Result<Answers> {
    let directory = state.directory()?;
    let deliveries = if routing.providers.is_empty() {
        BTreeMap::new()
    } else {
        send(agent, directory, &routing, &message).await?
    };
    let answers = routing.answers(deliveries, &message, directory, clock::now());
    Ok(Answers { concepts: asked.entitlement.concepts, answers, denied: asked.denied })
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
