//! The provider that a scenario's cases run against, with the grants that they have made.

use std::collections::HashMap;
use std::rc::Rc;

use jiff::Timestamp;

use super::verdict;
use crate::deciding::{Decider, Outsider};
use crate::document::Name;
use crate::granting::{Outcome, Request};
use crate::period::Period;
use crate::policy::GRANT_TYPE;
use crate::question::Question;
use crate::simulation::Simulation;
use crate::snapshot::Snapshot;

pub(super) struct World {
    simulation: Simulation,
    grants: HashMap<Rc<str>, Granted>,
}

#[derive(Clone)]
pub(super) struct Granted {
    pub(super) request: Request,
    pub(super) outcome: Outcome,
    pub(super) from: Timestamp,
    /// Nothing if all was refused.
    pub(super) until: Option<Timestamp>,
}

impl World {
    pub(super) fn new(snapshot: Snapshot) -> Self {
        Self { simulation: Simulation::new(snapshot), grants: HashMap::new() }
    }

    pub(super) fn grant(
        &mut self,
        id: Option<&Name>,
        request: &Request,
        ttl: Option<Period>,
        now: Timestamp,
    ) -> Granted {
        let (outcome, snapshot) = (self.simulation.decide(request, now), self.simulation.snapshot());
        let expiry = snapshot.expiry(&outcome.roles, now, snapshot.policy().ttl(ttl).after(now));
        self.simulation.record(&request.applicant, &outcome, expiry);
        let until = (!outcome.permissions.is_empty()).then_some(expiry);
        let granted = Granted { request: request.clone(), outcome, from: now, until };
        self.grants.extend(id.map(|id| (Rc::clone(&id.text), granted.clone())));
        granted
    }

    /// It knows the question's subject if that is a grant, and live.
    pub(super) fn decider(&self, question: &Question<'_>, now: Timestamp) -> Decider<'_> {
        let (decider, subject) = (self.simulation.snapshot().decider(now), question.subject.entity);
        let is_live = |grant: &&Granted| grant.until.is_some_and(|until| (grant.from..until).contains(&now));
        match self.grants.get(subject.id).filter(|_| subject.kind == GRANT_TYPE).filter(is_live) {
            Some(Granted { request, outcome, .. }) => {
                decider.for_outsider(Outsider { request, roles: &outcome.roles })
            }
            None => decider,
        }
    }

    pub(super) fn explain(&self, question: &Question<'_>, now: Timestamp) -> Vec<String> {
        verdict::lines(&self.decider(question, now).explain(question))
    }
}
