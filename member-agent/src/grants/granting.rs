//! Answering an outsider's request.

use coalition_engine::{Denial, Reason, Request};
use coalition_protocol::{AccessRequest, Answer, Claim, Envelope, Party, Rejection, Relayed, Reply, Signed};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Transaction;
use coalition_service::{Kind, Result, spent_ids};
use serde_json::json;
use uuid::Uuid;

use super::grant::Grant;
use super::plan::Plan;
use super::{store, tokens};
use crate::agent::{Agent, Membership};
use crate::holdings;
use crate::walls::Attempt;

/// A request that came straight from its sender, which must have made this copy for this member alone.
pub(super) async fn answer_direct(agent: &Agent, signed: &Signed) -> Result<Signed> {
    let message = agent.open::<AccessRequest>(signed)?;
    check(agent, &message)?;
    if message.audience.len() > 1 {
        return Err(Rejection::Misaddressed.into());
    }
    answer(agent, message, signed).await
}

pub(super) async fn answer_relayed(agent: &Agent, signed: &Signed) -> Result<Signed> {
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

/// The conflict check, the grant and its audit record are one transaction, so two requests for opposite
/// sides cannot both find them free. The reply leaves only once that is on disk.
async fn answer(agent: &Agent, message: Envelope<AccessRequest>, signed: &Signed) -> Result<Signed> {
    let (membership, AccessRequest { request, dry_run, .. }) = (agent.membership()?, &message.body);
    let (limits, organisation) = (&agent.service.limits, request.applicant.organisation());
    limits.check_organisation(&organisation)?;
    if !dry_run {
        limits.check_stored_names(&organisation, request.concepts.len())?;
    }

    let mut transaction = agent.service.database.write().await?;
    spent_ids::spend(&mut transaction, &message).await?;
    let (mut plan, mut attempt) = (Plan::make(agent, &mut transaction, &message.body, None).await?, None);
    if let Some(reservation) = plan.as_ref().ok().and_then(|plan| plan.reservation(signed)) {
        let attempt = attempt.insert(Attempt::new(agent, reservation)?);
        transaction = reserve(agent, transaction, attempt, *dry_run).await?;
        // Others have had their turn meanwhile, so all is decided anew.
        plan = Plan::make(agent, &mut transaction, &message.body, Some(attempt)).await?;
    }

    let kept = plan.as_ref().map(|plan| plan.claims.clone()).unwrap_or_default();
    let answer = match plan {
        Ok(plan) => carry_out(agent, &mut transaction, plan, &message, signed).await?,
        Err(why) => refusal(membership, request, &why),
    };
    if !dry_run {
        let Request { applicant, concepts, credentials } = request;
        agent.service.metrics.count_refusals(&answer.denied);
        let action = if answer.grant.is_some() { "grant.made" } else { "grant.refused" };
        let detail =
            json!({"concepts": concepts, "credentials": credentials, "answer": answer.without_token()});
        audit::record(&mut transaction, &Actor::new(&message.issuer), action, &applicant.subject(), detail)
            .await?;
    }
    let owes_release = match attempt.filter(|_| !dry_run) {
        Some(attempt) => attempt.settle(&mut transaction, &kept).await?,
        None => false,
    };
    transaction.commit().await?;
    owes_release.then(|| agent.unsettled.notify_one());
    agent.service.reply(membership.party(), &message, Reply { request: message.id, answer })
}

/// What a request would get as things stand, and the sides of walls that the coalition would have to agree to.
pub(crate) async fn rehearse(agent: &Agent, request: &AccessRequest) -> Result<(Answer, Vec<Claim>)> {
    let membership = agent.membership()?;
    Ok(match Plan::make(agent, &mut agent.service.database.write().await?, request, None).await? {
        Err(why) => (refusal(membership, &request.request, &why), Vec::new()),
        Ok(Plan { state, outcome, claims, expires_at, .. }) => {
            (Answer::of(membership.id.clone(), &outcome, state.snapshot.policy(), expires_at), claims)
        }
    })
}

fn refusal(membership: &Membership, request: &Request, why: &str) -> Answer {
    let denied =
        Denial::of_each(&request.concepts, Reason::Forbidden, &format!("Nothing can be granted: {why}."));
    Answer::denied(membership.id.clone(), denied)
}

/// Ends one transaction and begins another, since no writer may wait on the coalition.
async fn reserve(
    agent: &Agent,
    mut transaction: Transaction,
    attempt: &mut Attempt,
    dry_run: bool,
) -> Result<Transaction> {
    if !dry_run {
        attempt.note(agent, &mut transaction).await?;
    }
    transaction.commit().await?;
    if let Err(error) = attempt.send(agent).await {
        tracing::warn!(error = format!("{error:#}"), "could not reserve a side of a wall");
    }
    let mut transaction = agent.service.database.write().await?;
    if !dry_run {
        attempt.take(&mut transaction).await?;
    }
    Ok(transaction)
}

async fn carry_out(
    agent: &Agent,
    transaction: &mut Transaction,
    Plan { state, outcome, claims, suspensions, now, expires_at }: Plan,
    message: &Envelope<AccessRequest>,
    signed: &Signed,
) -> Result<Answer> {
    let (policy, AccessRequest { request, dry_run, .. }) = (state.snapshot.policy(), &message.body);
    let mut answer = Answer::of(agent.membership()?.id.clone(), &outcome, policy, expires_at);
    answer.gateway = agent.gateway_url.clone().filter(|_| !outcome.permissions.is_empty());
    if *dry_run || outcome.permissions.is_empty() {
        return Ok(answer);
    }

    let grant = Grant {
        id: Uuid::now_v7(),
        message: message.id,
        request: request.clone(),
        roles: outcome.roles,
        evidence: signed.clone(),
        claims,
        suspensions,
        granted_at: now,
        expires_at,
        revocation: None,
    };
    store::insert(transaction, &grant).await?;
    holdings::record(transaction, policy, grant.id, &request.applicant, &outcome.permissions, expires_at)
        .await?;
    Ok(Answer { grant: Some(grant.id), access_token: Some(tokens::sign(agent, &grant)?), ..answer })
}
