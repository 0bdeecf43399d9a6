//! What a request would be granted. A plan is made outside the writer's turn, on holdings that may be out of date.

use std::sync::Arc;
use std::time::Duration;

use coalition_engine::{ConflictCheck, Denial, MemberId, Outcome, Reason, SideName};
use coalition_protocol::{AccessRequest, Answer, Claim, Reservation, Signed};
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;

use crate::agent::{Agent, State};
use crate::holdings::{Ledger, PoolHoldings};
use crate::walls::{self, WallReservation};

/// A request with more permissions and roles to consider, or more concepts, takes its turn at the processor.
const MAX_LIGHT_SIZE: usize = 64;
const MAX_LIGHT_CONCEPTS: usize = 16;

pub(super) struct GrantPlan {
    pub(super) state: Arc<State>,
    pub(super) made_at: Timestamp,
    /// What it rests on of the holdings. Nothing if it touches no conflict.
    pub(super) conflicts: Option<ConflictCheck>,
    /// With no grant or token yet.
    pub(super) answer: Answer,
    pub(super) outcome: Outcome,
    /// The sides of conflicts that the outcome holds, and those of walls.
    pub(super) sides: Vec<SideName>,
    pub(super) claims: Vec<Claim>,
    /// Nothing if the two organisations cannot deal at all.
    pub(super) suspensions: Option<u32>,
    pub(super) expires_at: Timestamp,
}

/// All that a plan is made from, besides the agent's state.
pub(super) struct PlanInputs {
    pub(super) asked: Arc<AccessRequest>,
    pub(super) holdings: PoolHoldings,
    /// Without one, walls are passed over, and the plan must not be carried out if it has any claims.
    pub(super) reservation: Option<WallReservation>,
}

impl PlanInputs {
    pub(super) fn new(asked: Arc<AccessRequest>) -> Self {
        Self { holdings: PoolHoldings::none(&asked.request), asked, reservation: None }
    }

    /// For a dry run, which has no turn in which to confirm them, the holdings are read first.
    pub(super) async fn plan(mut self, agent: &Arc<Agent>) -> Result<(Self, GrantPlan)> {
        let timeout = Duration::from(agent.service.deadline) / 2;
        let (state, is_light) = self.state_with_all_holdings(agent, timeout).await?;
        if self.asked.dry_run {
            let admitted = [state.snapshot.admit(&self.asked.request)];
            let ledger = Ledger::read(&mut *agent.service.database.read().await?, &admitted).await?;
            self.holdings = ledger.bearing_on(&self.asked.request, &admitted[0]);
        }
        let organisation = self.asked.request.applicant.organisation();
        let planner = Arc::clone(agent);
        let plan = move || GrantPlan::make(&planner, state, &self).map(|plan| (self, plan));
        if is_light {
            plan()
        } else {
            agent.service.limits.processor.run(&organisation, timeout, plan).await?
        }
    }

    /// Waits while a new conflict that the request touches has yet to learn of earlier grants. Also says whether the
    /// request is quick to plan.
    async fn state_with_all_holdings(&self, agent: &Agent, timeout: Duration) -> Result<(Arc<State>, bool)> {
        let mut changes = agent.pending_recheck.subscribe();
        let deadline = tokio::time::Instant::now() + timeout;
        loop {
            let state = agent.state();
            let admitted = state.snapshot.admit(&self.holdings.request);
            if !agent.pending_recheck().awaits_holdings(admitted.permissions()) {
                let is_light = admitted.size() <= MAX_LIGHT_SIZE
                    && self.asked.request.concepts.len() <= MAX_LIGHT_CONCEPTS;
                return Ok((Arc::clone(&state), is_light));
            }
            if tokio::time::timeout_at(deadline, changes.changed()).await.is_err() {
                return Err(still_recording());
            }
        }
    }
}

pub(super) fn still_recording() -> coalition_service::Failure {
    Kind::Unavailable
        .because("a conflict has changed, and who holds its sides is still being worked out; try again")
}

impl GrantPlan {
    fn make(agent: &Agent, state: Arc<State>, inputs: &PlanInputs) -> Result<Self> {
        let PlanInputs { asked, holdings, reservation } = inputs;
        let member = agent.membership()?.id.clone();
        let now = clock::now();
        let suspensions = match standing(agent, &state, asked, now)? {
            Ok(suspensions) => suspensions,
            Err(why) => return Ok(Self::refusal(member, state, asked, &why, now)),
        };

        let snapshot = &state.snapshot;
        let organisation = asked.request.applicant.organisation();
        let admitted = snapshot.admit(&holdings.request);
        let claims_of = |outcome: &Outcome| walls::claims(agent, &state, &outcome.permissions, &organisation);
        let mut outcome = admitted.decide(&holdings.held, now);
        let mut wanted = snapshot.policy().ttl(asked.ttl).after(now);
        if let Some(reservation) = reservation {
            let barriers: Vec<_> =
                claims_of(&outcome).iter().filter_map(|claim| reservation.barrier(claim)).collect();
            if !barriers.is_empty() {
                outcome = admitted.decide_behind(&barriers, &holdings.held, now);
            }
            wanted = wanted.min(reservation.reservation().expires_at);
        }
        let expires_at = snapshot.expiry(&outcome.roles, now, wanted);
        let mut answer = Answer::of(member, &outcome, snapshot.policy(), expires_at);
        answer.gateway = agent.gateway_url.clone().filter(|_| !outcome.permissions.is_empty());
        let touches_conflicts = !admitted.conflicts().is_empty();
        Ok(Self {
            state: Arc::clone(&state),
            made_at: now,
            conflicts: touches_conflicts.then(|| admitted.check_conflicts(&holdings.held, now)),
            answer,
            sides: snapshot.policy().sides_of(&outcome.permissions),
            claims: claims_of(&outcome),
            outcome,
            suspensions: Some(suspensions),
            expires_at,
        })
    }

    /// For two organisations that cannot deal at all.
    fn refusal(
        member: MemberId,
        state: Arc<State>,
        asked: &AccessRequest,
        why: &str,
        now: Timestamp,
    ) -> Self {
        let detail = format!("Nothing can be granted: {why}.");
        Self {
            state,
            made_at: now,
            conflicts: None,
            answer: Answer::denied(
                member,
                Denial::of_each(&asked.request.concepts, Reason::Forbidden, &detail),
            ),
            outcome: Outcome::default(),
            sides: Vec::new(),
            claims: Vec::new(),
            suspensions: None,
            expires_at: now,
        }
    }

    /// Whether the plan would be the same under `state`, if the holdings are.
    pub(super) fn holds_under(
        &self,
        agent: &Agent,
        state: &State,
        asked: &AccessRequest,
        now: Timestamp,
    ) -> Result<bool> {
        let has_same_walls = match (&self.state.directory, &state.directory) {
            (Some(then), Some(present)) => Arc::ptr_eq(then, present) || then.walls == present.walls,
            (then, present) => then.is_none() && present.is_none(),
        };
        Ok(self.state.granting_version == state.granting_version
            && has_same_walls
            && standing(agent, state, asked, now)?.ok() == self.suspensions)
    }

    /// What must be reserved before this can be carried out, if anything.
    pub(super) fn reservation(&self, request: &Signed) -> Option<Reservation> {
        if self.claims.is_empty() {
            return None;
        }
        let claims = self.claims.clone();
        Some(Reservation { request: request.clone(), claims, expires_at: self.expires_at, is_granted: false })
    }
}

/// How often the two organisations have been suspended, or why they cannot deal now.
fn standing(
    agent: &Agent,
    state: &State,
    asked: &AccessRequest,
    now: Timestamp,
) -> Result<Result<u32, String>> {
    let parties = [&asked.request.applicant.organisation(), &agent.membership()?.organisation()];
    let valid = state.valid_directory(now).map_err(|expired| expired.detail);
    Ok(valid.and_then(|_| state.suspensions(&agent.restrictions.current(), &parties)))
}

/// What a dry run would get as things stand, and the sides of walls that the coalition would have to agree to.
pub(crate) async fn dry_run(agent: &Arc<Agent>, asked: &AccessRequest) -> Result<(Answer, Vec<Claim>)> {
    let asked = Arc::new(AccessRequest { dry_run: true, ..asked.clone() });
    let (_, plan) = PlanInputs::new(asked).plan(agent).await?;
    Ok((plan.answer, plan.claims))
}
