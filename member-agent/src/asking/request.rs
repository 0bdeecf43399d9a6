//! From a user's words to the providers' answers.

use std::collections::BTreeMap;
use std::time::Duration;

use coalition_engine::{Applicant, Asked, Denial, MemberId, Period, Policy, Reason, Request, StaffMember};
use coalition_protocol::{
    AccessRequest, Answer, Answers, Delivery, Directory, Envelope, LEEWAY, Party, Routing, Status,
    check_request, check_user, path,
};
use coalition_service::audit::{self, Actor};
use coalition_service::secrets::keyed_hash;
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::store;
use crate::agent::{Agent, State};

const MAX_RELAYED_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Via {
    Direct,
    Coalition,
}

/// What a user wants, and of whom.
pub(crate) struct Wish<'a> {
    pub(crate) names: &'a [String],
    /// `None` for every member that offers it.
    pub(crate) members: Option<&'a [MemberId]>,
    pub(crate) via: Option<Via>,
    pub(crate) ttl: Option<Period>,
    pub(crate) dry_run: bool,
}

/// What the home agent makes of a request before anything is sent.
struct Plan {
    asked: Asked,
    routing: Routing,
    message: Envelope<AccessRequest>,
}

pub(crate) async fn ask(
    agent: &Agent,
    actor: &Actor,
    staff: &StaffMember,
    wish: &Wish<'_>,
) -> Result<Answers> {
    check_request("ask", wish.names, wish.members, wish.ttl)
        .and(check_user("user", &staff.user))
        .and(staff.role.as_ref().map_or(Ok(()), |role| check_user("role", role)))
        .map_err(|fault| Kind::BadRequest.because(fault))?;

    // The request is recorded before it is sent, and in the same turn as the entitlement is read.
    // So whatever it is granted, a later change of policy finds it and can take it back.
    let transaction = if wish.dry_run { None } else { Some(agent.service.database.write().await?) };
    let state = agent.state();
    let Plan { asked, routing, message } = plan(agent, &state, staff, wish)?;
    if let Some(mut transaction) = transaction {
        let longest = Policy::asked_ttl(wish.ttl).after(LEEWAY.after(message.expires_at));
        for provider in routing.providers.keys() {
            store::insert(&mut transaction, message.id, provider, staff, &asked.entitlement, longest).await?;
        }
        agent.service.metrics.count_refusals(&asked.denied);
        let action = if routing.providers.is_empty() { "request.refused" } else { "request.sent" };
        let detail = json!({
            "message": message.id,
            "concepts": asked.entitlement.concepts,
            "providers": routing.audience(),
            "denied": asked.denied,
        });
        audit::record(&mut transaction, actor, action, &staff.user, detail).await?;
        transaction.commit().await?;
    }

    let was_sent = !routing.providers.is_empty();
    let deliveries =
        if was_sent { send(agent, state.directory()?, &routing, &message).await? } else { BTreeMap::new() };
    let answers = routing.answers(deliveries, &message, state.directory()?, clock::now());
    if was_sent && !wish.dry_run {
        record_answers(agent, actor, staff, &message, &answers).await?;
    }
    Ok(Answers { concepts: asked.entitlement.concepts, answers, denied: asked.denied })
}

fn plan(agent: &Agent, state: &State, staff: &StaffMember, wish: &Wish<'_>) -> Result<Plan> {
    let (membership, now) = (agent.membership()?, clock::now());
    let (directory, home) = (state.valid_directory(now)?, membership.organisation());
    let mut asked = state.snapshot.ask(staff, wish.names, now);
    if let Err(why) = state.suspensions(&[&home]) {
        let concepts = std::mem::take(&mut asked.entitlement.concepts);
        asked.denied.extend(Denial::of_each(
            &concepts,
            Reason::Forbidden,
            &format!("Nothing can be asked: {why}."),
        ));
    }

    let concepts = &asked.entitlement.concepts;
    let routing = match wish.members {
        _ if concepts.is_empty() => Routing::default(),
        Some(named) => Routing::to_named(directory, &home, concepts, named.iter().cloned()),
        None => Routing::to_offering(directory, state.snapshot.ontology(), &home, concepts),
    };
    asked.denied.extend(routing.unoffered(concepts));

    let mut lineage: Vec<_> = asked.lineage.iter().map(|role| keyed_hash(&agent.lineage_key, role)).collect();
    lineage.sort_unstable();
    let applicant =
        Applicant::Staff { organisation: membership.id.clone(), user: staff.user.clone(), lineage };
    let outgoing =
        Request { applicant, credentials: asked.entitlement.credentials.clone(), concepts: concepts.clone() };
    // The provider is asked for no longer than the user's own shift or assignment lasts.
    let wanted = Policy::asked_ttl(wish.ttl).after(now);
    let until = state.snapshot.entitled_until(staff, &asked.entitlement, now, wanted);
    let ttl = if until < wanted {
        Some(Period::between(now, until).max(Period::from_seconds(1)))
    } else {
        wish.ttl
    };
    let body =
        AccessRequest { request: outgoing, ttl, dry_run: wish.dry_run, providers: routing.walled(directory) };
    if !routing.providers.is_empty() {
        body.check()
            .map_err(|fault| Kind::BadRequest.because(format!("the request cannot be sent: {fault}")))?;
    }
    let mut audience = routing.audience();
    audience.extend((wish.via == Some(Via::Coalition)).then_some(Party::Coalition));
    Ok(Plan { asked, routing, message: Envelope::new(membership.party(), audience, body, now) })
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

async fn record_answers(
    agent: &Agent,
    actor: &Actor,
    staff: &StaffMember,
    message: &Envelope<AccessRequest>,
    answers: &[Answer],
) -> Result<()> {
    let mut transaction = agent.service.database.write().await?;
    // A provider that did not answer may have granted all the same, so its record stays as it is.
    for answer in answers.iter().filter(|answer| answer.status != Status::Unreachable) {
        match answer.expires_at {
            Some(end) => {
                store::set_expiry(&mut transaction, message.id, &answer.member, LEEWAY.after(end)).await?
            }
            None => store::delete(&mut transaction, message.id, &answer.member).await?,
        }
    }
    store::prune(&mut transaction, clock::now()).await?;
    let answers: Vec<_> = answers.iter().map(Answer::without_token).collect();
    let detail = json!({"message": message.id, "answers": answers});
    audit::record(&mut transaction, actor, "request.answered", &staff.user, detail).await?;
    transaction.commit().await
}
