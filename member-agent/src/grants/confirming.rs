//! Confirming plans and storing their grants, in the writer's turn.
//!
//! The conflict check, the grant and its audit record are one transaction, and each request in it sees what
//! the earlier ones were granted. So two requests for opposite sides cannot both find them free.

use std::collections::HashMap;
use std::sync::Arc;

use coalition_engine::{Denial, MemberId, Reason, Request};
use coalition_protocol::{AccessRequest, Answer, Envelope, Rejection, Signed};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::{Job, Transaction};
use coalition_service::{Result, clock};
use jiff::Timestamp;
use serde_json::json;
use uuid::Uuid;

use super::grant::Grant;
use super::plan::{GrantPlan, PlanInputs};
use super::received::{self, RequestKey, RequestState};
use super::store;
use crate::agent::{Agent, State};
use crate::holdings::{self, Ledger, NewHoldings};
use crate::restrictions::HomeRevocations;
use crate::walls::WallReservation;

/// An authentic request and the plan for it, awaiting the writer's turn.
pub(super) struct Confirmation {
    pub(super) agent: Arc<Agent>,
    pub(super) message: Envelope<Arc<AccessRequest>>,
    pub(super) signed: Signed,
    /// The applicant's digest.
    pub(super) holder: String,
    pub(super) request_id: Option<String>,
    /// The turn brings their holdings up to date.
    pub(super) inputs: PlanInputs,
    pub(super) plan: GrantPlan,
}

pub(super) enum NextStep {
    /// The plan rests on something that has changed.
    PlanAgain,
    /// Sides of walls must be reserved first, and no writer may wait on the coalition.
    Reserve(WallReservation),
    Reply(Box<Decided>),
}

pub(super) struct Decided {
    /// With no token yet.
    pub(super) answer: Answer,
    pub(super) grant: Option<Grant>,
    /// The coalition may hold more than was granted.
    pub(super) owes_release: bool,
}

/// What one transaction has read, and what it is yet to write.
struct Batch<'a> {
    state: &'a State,
    now: Timestamp,
    ledger: Ledger,
    states: HashMap<RequestKey, RequestState>,
    revoked_users: HashMap<MemberId, HomeRevocations>,
    advanced: Vec<(RequestKey, RequestState, Timestamp)>,
    holdings: Vec<NewHoldings>,
    entries: Vec<Entry>,
}

impl Job for Confirmation {
    type Done = Result<NextStep>;

    async fn run_all(jobs: &mut [Self], transaction: &mut Transaction) -> Result<Vec<Self::Done>> {
        let Some(state) = jobs.first().map(|first| first.agent.state()) else { return Ok(Vec::new()) };
        let keys: Vec<_> = jobs.iter().map(Self::key).collect();
        let staff =
            jobs.iter().filter_map(|job| Some((job.message.issuer.member()?.clone(), job.holder.clone())));
        let staff: Vec<_> = staff.collect();
        let in_conflicts = jobs.iter().filter(|job| job.plan.conflicts.is_some());
        let admitted: Vec<_> =
            in_conflicts.map(|job| state.snapshot.admit(&job.message.body.request)).collect();
        let mut batch = Batch {
            state: &state,
            now: clock::now(),
            ledger: Ledger::read(transaction, &admitted).await?,
            states: received::states(transaction, &keys).await?,
            revoked_users: received::revoked_users(transaction, staff.into_iter()).await?,
            advanced: Vec::new(),
            holdings: Vec::new(),
            entries: Vec::new(),
        };
        let mut steps = Vec::with_capacity(jobs.len());
        for job in jobs.iter_mut() {
            steps.push(job.confirm(&mut batch, transaction).await?.map_err(Into::into));
        }

        let decided = steps
            .iter()
            .filter_map(|step| if let Ok(NextStep::Reply(decided)) = step { Some(decided) } else { None });
        let grants: Vec<_> = decided.filter_map(|decided| decided.grant.as_ref()).collect();
        received::advance(transaction, batch.advanced).await?;
        store::insert(transaction, &grants).await?;
        holdings::add(transaction, &batch.holdings).await?;
        audit::record_all(transaction, batch.entries).await?;
        Ok(steps)
    }
}

impl Confirmation {
    fn key(&self) -> RequestKey {
        RequestKey::new(&self.message.issuer, self.message.id)
    }

    /// The inner error is this request's alone.
    async fn confirm(
        &mut self,
        batch: &mut Batch<'_>,
        transaction: &mut Transaction,
    ) -> Result<Result<NextStep, Rejection>> {
        let stored = batch.states.get(&self.key()).copied();
        if self.inputs.reservation.is_none() && stored.is_some() {
            return Ok(Err(Rejection::Replayed));
        }
        let of_home = self.message.issuer.member().and_then(|home| batch.revoked_users.get(home));
        let is_withdrawn = stored == Some(RequestState::Withdrawn)
            || of_home.is_some_and(|revoked| revoked.covers(&self.holder, self.message.id, batch.now));
        if is_withdrawn {
            return self.withdraw(batch, transaction).await.map(Ok);
        }
        if !self.is_still_right(batch, transaction).await? {
            return Ok(Ok(NextStep::PlanAgain));
        }
        if let Some(wanted) =
            self.plan.reservation(&self.signed).filter(|_| self.inputs.reservation.is_none())
        {
            let reservation = WallReservation::new(&self.agent, wanted)?;
            reservation.note(&self.agent, transaction).await?;
            self.advance(batch, RequestState::Reserving);
            return Ok(Ok(NextStep::Reserve(reservation)));
        }
        self.carry_out(batch, transaction).await.map(Ok)
    }

    async fn is_still_right(&mut self, batch: &Batch<'_>, transaction: &mut Transaction) -> Result<bool> {
        let asked = &self.message.body;
        if let Some(reservation) = &mut self.inputs.reservation
            && !reservation.is_still_open(transaction).await?
        {
            return Ok(false);
        }
        if !self.plan.holds_under(&self.agent, batch.state, asked, batch.now)? {
            return Ok(false);
        }
        let Some(planned) = &self.plan.conflicts else { return Ok(true) };
        let snapshot = &batch.state.snapshot;
        let holdings = batch.ledger.bearing_on(&asked.request, &snapshot.admit(&asked.request));
        let admitted = snapshot.admit(&holdings.request);
        let is_same = admitted.check_conflicts(&holdings.held, self.plan.made_at) == *planned;
        self.inputs.holdings = holdings;
        Ok(is_same)
    }

    async fn carry_out(&self, batch: &mut Batch<'_>, transaction: &mut Transaction) -> Result<NextStep> {
        let GrantPlan { outcome, sides, claims, expires_at, .. } = &self.plan;
        let request = &self.message.body.request;
        let mut decided = Decided { answer: self.plan.answer.clone(), grant: None, owes_release: false };
        if let Some(reservation) = &self.inputs.reservation {
            decided.owes_release = reservation.settle(transaction, claims).await?;
        }
        let Some(suspensions) = self.plan.suspensions.filter(|_| !outcome.permissions.is_empty()) else {
            return Ok(self.reply(batch, RequestState::Refused, decided));
        };
        let id = Uuid::now_v7();
        if let Some(holdings) = NewHoldings::of(id, &request.applicant, sides.clone(), *expires_at) {
            batch.ledger.add(&holdings);
            batch.holdings.push(holdings);
        }
        decided.answer.grant = Some(id);
        decided.grant = Some(Grant {
            id,
            message: self.message.id,
            request: request.clone(),
            roles: outcome.roles.clone(),
            evidence: self.signed.clone(),
            claims: claims.clone(),
            suspensions,
            granted_at: batch.now,
            expires_at: *expires_at,
            revocation: None,
        });
        Ok(self.reply(batch, RequestState::Granted, decided))
    }

    async fn withdraw(&self, batch: &mut Batch<'_>, transaction: &mut Transaction) -> Result<NextStep> {
        let detail = "The applicant's home took this request back while it was under way.";
        let denied = Denial::of_each(&self.message.body.request.concepts, Reason::NotEntitled, detail);
        let answer = Answer::denied(self.plan.answer.member.clone(), denied);
        let mut decided = Decided { answer, grant: None, owes_release: false };
        if let Some(reservation) = &self.inputs.reservation {
            decided.owes_release = reservation.settle(transaction, &[]).await?;
        }
        Ok(self.reply(batch, RequestState::Withdrawn, decided))
    }

    fn advance(&self, batch: &mut Batch<'_>, state: RequestState) {
        batch.states.insert(self.key(), state);
        batch.advanced.push((self.key(), state, self.message.expires_at));
    }

    fn reply(&self, batch: &mut Batch<'_>, state: RequestState, decided: Decided) -> NextStep {
        self.advance(batch, state);
        let Request { applicant, concepts, credentials } = &self.message.body.request;
        let answer = decided.answer.without_token();
        batch.entries.push(Entry {
            actor: Actor::new(&self.message.issuer),
            action: if answer.grant.is_some() { "grant.made" } else { "grant.refused" },
            subject: applicant.subject(),
            request_id: self.request_id.clone(),
            detail: json!({"concepts": concepts, "credentials": credentials, "answer": answer}),
        });
        NextStep::Reply(Box::new(decided))
    }
}
