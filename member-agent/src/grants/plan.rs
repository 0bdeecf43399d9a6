//! What a request would be granted, as things stand within one transaction.

use coalition_engine::{Admitted, Denial, Outcome, Reason};
use coalition_protocol::{AccessRequest, Answer, Claim, Reservation, Signed};
use coalition_service::{Result, clock};
use jiff::Timestamp;

use crate::agent::{Agent, Membership, State};
use crate::holdings::Ledger;
use crate::walls::{self, Attempt};

/// All that requests are judged by.
pub(super) struct Circumstances<'a> {
    pub(super) agent: &'a Agent,
    pub(super) membership: &'a Membership,
    pub(super) state: &'a State,
    pub(super) ledger: Ledger,
    pub(super) now: Timestamp,
}

pub(super) struct Plan {
    /// With no grant or token yet.
    pub(super) answer: Answer,
    pub(super) outcome: Outcome,
    /// The sides of walls that the outcome holds.
    pub(super) claims: Vec<Claim>,
    pub(super) suspensions: u32,
    pub(super) expires_at: Timestamp,
}

impl Circumstances<'_> {
    /// Without an `attempt`, walls are passed over, and the plan must not be carried out if it has any claims.
    pub(super) fn plan(
        &self,
        asked: &AccessRequest,
        admitted: &Admitted<'_>,
        attempt: Option<&Attempt>,
    ) -> Plan {
        let Self { agent, membership, state, ref ledger, now } = *self;
        let (snapshot, organisation) = (&state.snapshot, asked.request.applicant.organisation());
        let standing = state.valid_directory(now).map_err(|expired| expired.detail);
        let suspensions =
            match standing.and_then(|_| state.suspensions(&[&organisation, &membership.organisation()])) {
                Ok(suspensions) => suspensions,
                Err(why) => return self.refusal(asked, &why),
            };

        let holdings = ledger.bearing_on(admitted);
        let claims_of = |outcome: &Outcome| walls::claims(agent, state, &outcome.permissions, &organisation);
        let (mut outcome, mut wanted) =
            (admitted.decide(&holdings, now), snapshot.policy().ttl(asked.ttl).after(now));
        if let Some(attempt) = attempt {
            let barriers: Vec<_> =
                claims_of(&outcome).iter().filter_map(|claim| attempt.barrier(claim)).collect();
            outcome = admitted.decide_behind(&barriers, &holdings, now);
            wanted = wanted.min(attempt.reservation().expires_at);
        }
        let (claims, expires_at) = (claims_of(&outcome), snapshot.expiry(&outcome.roles, now, wanted));
        let mut answer = Answer::of(membership.id.clone(), &outcome, snapshot.policy(), expires_at);
        answer.gateway = agent.gateway_url.clone().filter(|_| !outcome.permissions.is_empty());
        Plan { answer, outcome, claims, suspensions, expires_at }
    }

    /// For two organisations that cannot deal at all.
    fn refusal(&self, asked: &AccessRequest, why: &str) -> Plan {
        let detail = format!("Nothing can be granted: {why}.");
        let denied = Denial::of_each(&asked.request.concepts, Reason::Forbidden, &detail);
        let answer = Answer::denied(self.membership.id.clone(), denied);
        Plan { answer, outcome: Outcome::default(), claims: Vec::new(), suspensions: 0, expires_at: self.now }
    }
}

impl Plan {
    /// What must be reserved before this can be carried out, if anything.
    pub(super) fn reservation(&self, request: &Signed) -> Option<Reservation> {
        let Self { claims, expires_at, .. } = self;
        let reservation = || Reservation {
            request: request.clone(),
            claims: claims.clone(),
            expires_at: *expires_at,
            is_granted: false,
        };
        (!claims.is_empty()).then(reservation)
    }
}

/// What a request would get as things stand, and the sides of walls that the coalition would have to agree to.
pub(crate) async fn rehearse(agent: &Agent, asked: &AccessRequest) -> Result<(Answer, Vec<Claim>)> {
    let (membership, mut transaction) = (agent.membership()?, agent.service.database.write().await?);
    let (state, now) = (&*agent.state(), clock::now());
    let admitted = [state.snapshot.admit(&asked.request)];
    let ledger = Ledger::read(&mut transaction, &admitted).await?;
    let plan = Circumstances { agent, membership, state, ledger, now }.plan(asked, &admitted[0], None);
    Ok((plan.answer, plan.claims))
}
