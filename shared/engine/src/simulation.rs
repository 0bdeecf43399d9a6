//! A provider whose grants add up in memory.

use std::collections::HashMap;

use jiff::Timestamp;

use crate::conflicts::{Holding, Pool, SideName};
use crate::granting::{Outcome, Request};
use crate::organisation::{Applicant, Organisation};
use crate::snapshot::Snapshot;

/// A provider whose grants add up in memory, for trying a policy's conflicts without a database.
pub struct Simulation {
    snapshot: Snapshot,
    /// By organisation, conflict and pool: the latest expiry of each side.
    held: HashMap<(Organisation, String, Pool), HashMap<SideName, Timestamp>>,
}

impl Simulation {
    /// A provider that has granted nothing yet.
    pub fn new(snapshot: Snapshot) -> Self {
        Self { snapshot, held: HashMap::new() }
    }

    /// The policy and the ontology by which it decides.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// What the provider would answer, given the grants recorded so far.
    pub fn decide(&self, request: &Request, now: Timestamp) -> Outcome {
        let admitted = self.snapshot.admit(request);
        let mut holdings = Vec::new();
        for (conflict, pools) in admitted.holdings_needed() {
            for pool in pools {
                let key = (request.applicant.organisation(), conflict.to_owned(), pool.clone());
                let sides = self.held.get(&key).into_iter().flatten();
                holdings.extend(sides.map(|(side, &expires_at)| Holding {
                    pool: pool.clone(),
                    side: side.clone(),
                    expires_at,
                }));
            }
        }
        admitted.decide(&holdings, now)
    }

    /// Counts an outcome as granted until `expires_at`, so that later requests meet the sides that it holds.
    pub fn record(&mut self, applicant: &Applicant, outcome: &Outcome, expires_at: Timestamp) {
        for side in self.snapshot.policy().sides_of(&outcome.permissions) {
            for pool in Pool::all_of(applicant) {
                let sides =
                    self.held.entry((applicant.organisation(), side.conflict.clone(), pool)).or_default();
                let latest = sides.entry(side.clone()).or_insert(expires_at);
                *latest = expires_at.max(*latest);
            }
        }
    }
}
