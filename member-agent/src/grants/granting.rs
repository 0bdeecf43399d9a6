//! Answering an outsider's request.

use std::sync::Arc;
use std::time::Duration;

use coalition_engine::Applicant;
use coalition_protocol::{
    AccessRequest, Answer, Envelope, Party, Rejection, Relayed, Reply, Signed, subject_digest,
};
use coalition_service::{Kind, Result, request_id};

use super::confirming::{Confirmation, Decided, NextStep};
use super::plan::PlanInputs;
use super::tokens;
use crate::agent::Agent;
use crate::walls::WallReservation;

/// A plan is made again only if what it rests on changed meanwhile, so few requests need more than three.
const MAX_PLANS: usize = 10;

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

async fn answer(agent: &Arc<Agent>, message: Envelope<AccessRequest>, signed: &Signed) -> Result<Signed> {
    let service = &agent.service;
    service.limits.check_organisation(&message.body.request.applicant.organisation())?;
    let Envelope { issuer, audience, issued_at, expires_at, id, body } = message;
    let message = Envelope { issuer, audience, issued_at, expires_at, id, body: Arc::new(body) };
    let answer = if message.body.dry_run {
        answer_dry_run(agent, &message, signed).await?
    } else {
        grant(agent, message.clone(), signed).await?
    };
    service.reply(agent.membership()?.party(), &message, Reply { request: id, answer })
}

async fn answer_dry_run(
    agent: &Arc<Agent>,
    message: &Envelope<Arc<AccessRequest>>,
    signed: &Signed,
) -> Result<Answer> {
    agent.dry_runs.spend(&message.issuer, message.id)?;
    let (mut inputs, plan) = PlanInputs::new(Arc::clone(&message.body)).plan(agent).await?;
    let Some(wanted) = plan.reservation(signed) else { return Ok(plan.answer) };
    inputs.reservation = Some(reserve(agent, WallReservation::new(agent, wanted)?).await);
    Ok(inputs.plan(agent).await?.1.answer)
}

/// The answer leaves only once it is on disk.
async fn grant(
    agent: &Arc<Agent>,
    mut message: Envelope<Arc<AccessRequest>>,
    signed: &Signed,
) -> Result<Answer> {
    let service = &agent.service;
    let request = &message.body.request;
    let organisation = request.applicant.organisation();
    service.limits.check_stored_names(&organisation, request.concepts.len())?;
    let pools = if let Applicant::Staff { lineage, .. } = &request.applicant { 2 + lineage.len() } else { 1 };
    let _waiting =
        service.limits.backlog.enter(&organisation, pools, Duration::from(service.deadline) / 2).await?;

    let mut holder = subject_digest(&request.applicant.subject());
    let mut inputs = PlanInputs::new(Arc::clone(&message.body));
    let mut signed = signed.clone();
    for _ in 0..MAX_PLANS {
        let (planned, plan) = inputs.plan(agent).await?;
        let agent_of_job = Arc::clone(agent);
        let job = Confirmation {
            agent: agent_of_job,
            message,
            signed,
            holder,
            request_id: request_id(),
            inputs: planned,
            plan,
        };
        let (job, step) = service.database.in_batch(job).await?;
        Confirmation { message, signed, holder, inputs, .. } = job;
        match step? {
            NextStep::PlanAgain => {}
            NextStep::Reserve(reservation) => inputs.reservation = Some(reserve(agent, reservation).await),
            NextStep::Reply(decided) => return with_token(agent, *decided),
        }
    }
    Err(Kind::Unavailable
        .because("the policy or the holdings kept changing while this was decided; try again"))
}

/// If the coalition does not answer, the reservation says so, and what is behind the wall is refused.
async fn reserve(agent: &Agent, mut reservation: WallReservation) -> WallReservation {
    if let Err(error) = reservation.send(agent).await {
        tracing::warn!(error = format!("{error:#}"), "could not reserve a side of a wall");
    }
    reservation
}

fn with_token(agent: &Agent, Decided { mut answer, grant, owes_release }: Decided) -> Result<Answer> {
    if owes_release {
        agent.unsettled.notify_one();
    }
    agent.service.metrics.count_refusals(&answer.denied);
    answer.access_token = grant.map(|grant| tokens::sign(agent, &grant)).transpose()?;
    Ok(answer)
}
