//! Answering an outsider's request.

use std::sync::Arc;
use std::time::Duration;

use coalition_engine::Pool;
use coalition_protocol::{AccessRequest, Envelope, Party, Rejection, Relayed, Reply, Signed};
use coalition_service::{Kind, Result, request_id};

use super::ruling::{Decided, Hearing, Ruling};
use super::tokens;
use crate::agent::Agent;

/// A request that came straight from its sender, which must have made this copy for this member alone.
pub(super) async fn answer_direct(agent: &Arc<Agent>, signed: &Signed) -> Result<Signed> {
    let message = agent.open::<AccessRequest>(signed)?;
    check(agent, &message)?;
    if message.audience.len() > 1 {
        return Err(Rejection::Misaddressed.into());
    }
    answer(agent, message, signed).await
}

pub(super) async fn answer_relayed(agent: &Arc<Agent>, signed: &Signed) -> Result<Signed> {
    let relayed = agent.open::<Relayed>(signed)?;
    if relayed.issuer != Party::Coalition {
        return Err(Kind::Forbidden.because("only the coalition relays requests"));
    }
    let message = agent.open(&relayed.body.request)?;
    check(agent, &message)?;
    answer(agent, message, &relayed.body.request).await
}

fn check(agent: &Agent, message: &Envelope<AccessRequest>) -> Result<()> {
    if !message.speaks_for_applicant() || message.issuer == agent.membership()?.party() {
        return Err(
            Kind::Forbidden.because("a member asks others, for its own staff; the coalition, for partners")
        );
    }
    message.body.check().map_err(|fault| Kind::BadRequest.because(fault))
}

/// The reply leaves only once the ruling is on disk.
async fn answer(agent: &Arc<Agent>, message: Envelope<AccessRequest>, signed: &Signed) -> Result<Signed> {
    let (service, dry_run, request) = (&agent.service, message.body.dry_run, &message.body.request);
    let organisation = request.applicant.organisation();
    service.limits.check_organisation(&organisation)?;
    if !dry_run {
        service.limits.check_stored_names(&organisation, request.concepts.len())?;
    }

    let weight = Pool::all_of(&request.applicant).len();
    let _waiting =
        service.limits.backlog.enter(&organisation, weight, Duration::from(service.deadline) / 2).await?;

    let (signed, request_id) = (signed.clone(), request_id());
    let mut hearing = Hearing { agent: Arc::clone(agent), message, signed, request_id, attempt: None };
    let (message, Decided { mut answer, grant, owes_release }) = loop {
        let (heard, ruling) = service.database.in_batch(hearing).await?;
        match ruling? {
            Ruling::Final(decided) => break (heard.message, *decided),
            Ruling::Adjourned(mut attempt) => {
                if let Err(error) = attempt.send(agent).await {
                    tracing::warn!(error = format!("{error:#}"), "could not reserve a side of a wall");
                }
                // Others have had their turn meanwhile, so all is decided anew.
                hearing = Hearing { attempt: Some(attempt), ..heard };
            }
        }
    };
    owes_release.then(|| agent.unsettled.notify_one());
    if !dry_run {
        service.metrics.count_refusals(&answer.denied);
    }
    answer.access_token = grant.map(|grant| tokens::sign(agent, &grant)).transpose()?;
    service.reply(agent.membership()?.party(), &message, Reply { request: message.id, answer })
}
