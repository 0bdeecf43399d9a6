//! Deciding requests and storing their grants.
//!
//! The conflict check, the grant and its audit record are one transaction, and each request in it sees what
//! the earlier ones were granted. So two requests for opposite sides cannot both find them free.

use std::sync::Arc;

use coalition_engine::Request;
use coalition_protocol::{AccessRequest, Answer, Envelope, Signed};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::{Job, Transaction};
use coalition_service::{Result, clock, spent_ids};
use serde_json::json;
use uuid::Uuid;

use super::grant::Grant;
use super::plan::{Circumstances, Plan};
use super::store;
use crate::agent::Agent;
use crate::holdings::Ledger;
use crate::walls::Attempt;

/// An authentic request, awaiting its turn.
pub(super) struct Hearing {
    pub(super) agent: Arc<Agent>,
    pub(super) message: Envelope<AccessRequest>,
    pub(super) signed: Signed,
    pub(super) request_id: Option<String>,
    /// Set when it is heard again, once the coalition has been asked.
    pub(super) attempt: Option<Attempt>,
}

pub(super) enum Ruling {
    /// Sides of walls must be reserved first, and no writer may wait on the coalition.
    Adjourned(Attempt),
    Final(Box<Decided>),
}

pub(super) struct Decided {
    /// With no token yet.
    pub(super) answer: Answer,
    pub(super) grant: Option<Grant>,
    /// The coalition may hold more than was granted.
    pub(super) owes_release: bool,
}

impl Job for Hearing {
    type Done = Result<Ruling>;

    async fn run_all(hearings: &mut [Self], transaction: &mut Transaction) -> Result<Vec<Self::Done>> {
        let Some(agent) = &hearings.first().map(|first| Arc::clone(&first.agent)) else {
            return Ok(Vec::new());
        };
        for Self { message, attempt, .. } in hearings.iter_mut() {
            if let Some(attempt) = attempt.as_mut().filter(|_| !message.body.dry_run) {
                attempt.take(transaction).await?;
            }
        }
        let new: Vec<_> = hearings.iter().filter(|it| it.attempt.is_none()).map(|it| &it.message).collect();
        let mut spending = spent_ids::spend_all(transaction, &new).await?.into_iter();

        let (membership, state, now) = (agent.membership()?, &*agent.state(), clock::now());
        let admitted: Vec<_> =
            hearings.iter().map(|it| state.snapshot.admit(&it.message.body.request)).collect();
        let ledger = Ledger::read(transaction, &admitted).await?;
        let mut circumstances = Circumstances { agent, membership, state, ledger, now };
        let mut rulings = Vec::with_capacity(hearings.len());
        for (hearing, admitted) in hearings.iter().zip(&admitted) {
            rulings.push(match hearing.attempt.is_none().then(|| spending.next()).flatten() {
                Some(Err(replayed)) => Err(replayed),
                Some(Ok(())) | None => {
                    let plan = circumstances.plan(&hearing.message.body, admitted, hearing.attempt.as_ref());
                    Ok(hearing.carry_out(plan, &mut circumstances, transaction).await?)
                }
            });
        }

        let (mut grants, mut entries) = (Vec::new(), Vec::new());
        for (hearing, ruling) in hearings.iter().zip(&rulings) {
            if let (Ok(Ruling::Final(decided)), false) = (ruling, hearing.message.body.dry_run) {
                grants.extend(&decided.grant);
                entries.push(hearing.entry(&decided.answer));
            }
        }
        store::insert(transaction, &grants).await?;
        circumstances.ledger.save(transaction).await?;
        audit::record_all(transaction, entries).await?;
        Ok(rulings)
    }
}

impl Hearing {
    async fn carry_out(
        &self,
        plan: Plan,
        circumstances: &mut Circumstances<'_>,
        transaction: &mut Transaction,
    ) -> Result<Ruling> {
        let AccessRequest { request, dry_run, .. } = &self.message.body;
        if let Some(reservation) = plan.reservation(&self.signed).filter(|_| self.attempt.is_none()) {
            let attempt = Attempt::new(&self.agent, reservation)?;
            if !dry_run {
                attempt.note(&self.agent, transaction).await?;
            }
            return Ok(Ruling::Adjourned(attempt));
        }

        let Plan { answer, outcome, claims, suspensions, expires_at } = plan;
        let mut decided = Box::new(Decided { answer, grant: None, owes_release: false });
        if let Some(attempt) = self.attempt.as_ref().filter(|_| !dry_run) {
            decided.owes_release = attempt.settle(transaction, &claims).await?;
        }
        if !dry_run && !outcome.permissions.is_empty() {
            let (id, policy) = (Uuid::now_v7(), circumstances.state.snapshot.policy());
            circumstances.ledger.add(policy, id, &request.applicant, &outcome.permissions, expires_at);
            decided.answer.grant = Some(id);
            decided.grant = Some(Grant {
                id,
                message: self.message.id,
                request: request.clone(),
                roles: outcome.roles,
                evidence: self.signed.clone(),
                claims,
                suspensions,
                granted_at: circumstances.now,
                expires_at,
                revocation: None,
            });
        }
        Ok(Ruling::Final(decided))
    }

    fn entry(&self, answer: &Answer) -> Entry {
        let Request { applicant, concepts, credentials } = &self.message.body.request;
        Entry {
            actor: Actor::new(&self.message.issuer),
            action: if answer.grant.is_some() { "grant.made" } else { "grant.refused" },
            subject: applicant.subject(),
            request_id: self.request_id.clone(),
            detail: json!({"concepts": concepts, "credentials": credentials, "answer": answer.without_token()}),
        }
    }
}
