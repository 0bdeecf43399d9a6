//! Telling the coalition of unexpired grants that a wall has come to stand before.

mod sending;
mod store;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use coalition_engine::{Organisation, Renames};
use coalition_protocol::{Claim, GrantReport, ReportBatch};
use coalition_service::audit::Actor;
use coalition_service::{Backoff, clock};
use tokio::time::Instant;

use super::grant::{Grant, Revoked};
use super::scan::Scan;
use super::{carrying_over, revoking};
use crate::agent::{Agent, State};
use crate::walls::{self, coverage};

/// Of the requests and sides in one batch. As a message it stays under the 1 MiB that proxies commonly allow.
const BATCH_BYTES: usize = 512 << 10;
/// A long search that finds nothing must not look like silence to the coalition.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const MAX_CACHED_GRANT_KINDS: usize = 1_000;

/// Reads the grants only when one of this member's sides is new or guards more.
pub(crate) async fn keep_walls_informed(agent: Arc<Agent>) {
    let mut changed = agent.changed.subscribe();
    let mut backoff = Backoff::default();
    loop {
        let result = inform(&agent).await;
        backoff.until_due("tell the coalition of grants behind a wall", result, &mut changed).await;
    }
}

async fn inform(agent: &Agent) -> anyhow::Result<()> {
    let database = &agent.service.database;
    let member = &agent.membership()?.id;
    loop {
        // Read in this order, the coverage knows of every change that led to a report which the state awaits.
        let state = agent.state();
        let listing = state.directory.as_ref().and_then(|directory| directory.members.get(member));
        if listing.is_none_or(|listing| listing.standing.suspended) {
            return Ok(());
        }
        if coverage::new_restore(&mut *database.read().await?, &state).await?.is_some() {
            let mut transaction = database.write().await?;
            if coverage::reset_after_restore(&mut transaction, &agent.state()).await? {
                store::forget_claims(&mut transaction, clock::settled()).await?;
            }
            transaction.commit().await?;
            continue;
        }
        if coverage::unreported(&mut *database.read().await?, member, &state).await?.is_empty() {
            let completed = coverage::pending_reports(member, &state).map(|pending| pending.id);
            return sending::confirm(agent, completed.collect()).await;
        }

        // In the writer's turn the state is the stored one, and every grant of an earlier state is on disk.
        let mut transaction = database.write().await?;
        let state = agent.state();
        let sides = coverage::unreported(&mut transaction, member, &state).await?;
        let renames = carrying_over::renamed_permissions(&mut transaction).await?;
        drop(transaction);

        report_all(agent, &state, renames).await?;
        let mut transaction = database.write().await?;
        coverage::mark_reported(&mut transaction, member, &agent.state(), &sides).await?;
        transaction.commit().await?;
    }
}

/// A grant that was revoked still counts, since its token may verify offline.
async fn report_all(agent: &Agent, state: &State, renames: Renames) -> anyhow::Result<()> {
    let mut sides = SideFinder { agent, state, renames, known: HashMap::new() };
    let mut scan = Scan::expiring_after(clock::settled()).with_evidence();
    let mut batch = Batch::new();
    loop {
        let step = scan.next_step(&mut *agent.service.database.read().await?).await?;
        let Some(grants) = step else { break };
        for grant in grants {
            let claims = sides.unreported(&grant);
            if claims.is_empty() {
                continue;
            }
            let bytes = Batch::bytes_of(&grant, &claims);
            if !batch.has_room_for(bytes) {
                batch.flush(agent).await?;
            }
            batch.push(grant, claims, bytes);
        }
        if batch.begun_at.elapsed() >= LONGEST_PAUSE {
            batch.flush(agent).await?;
        }
    }
    if batch.grants.is_empty() { Ok(()) } else { batch.flush(agent).await }
}

/// Finds the sides that stand before a grant. Most grants are alike, so each kind is worked out once.
struct SideFinder<'a> {
    agent: &'a Agent,
    state: &'a State,
    renames: Renames,
    known: HashMap<(Organisation, Vec<String>), Vec<Claim>>,
}

impl SideFinder<'_> {
    fn unreported(&mut self, grant: &Grant) -> Vec<Claim> {
        if self.known.len() >= MAX_CACHED_GRANT_KINDS {
            self.known.clear();
        }
        let permissions = self.renames.apply(grant.permissions(), grant.granted_at);
        let kind = self.known.entry((grant.request.applicant.organisation(), permissions));
        let claims = kind.or_insert_with_key(|(organisation, permissions)| {
            walls::claims(self.agent, self.state, permissions, organisation)
        });
        claims.iter().filter(|claim| !grant.claims.contains(claim)).cloned().collect()
    }
}

/// The grants that go in the next message.
struct Batch {
    /// Their claims include those that are being reported.
    grants: Vec<Grant>,
    reports: Vec<GrantReport>,
    bytes: usize,
    begun_at: Instant,
}

impl Batch {
    fn new() -> Self {
        Self { grants: Vec::new(), reports: Vec::new(), bytes: 0, begun_at: Instant::now() }
    }

    fn bytes_of(grant: &Grant, claims: &[Claim]) -> usize {
        let of_claim =
            |claim: &Claim| r#"{"wall":"","concept":""},"#.len() + claim.wall.len() + claim.concept.len();
        grant.evidence.as_str().len() + claims.iter().map(of_claim).sum::<usize>()
    }

    /// A grant that is over the limit by itself goes alone.
    fn has_room_for(&self, bytes: usize) -> bool {
        self.grants.is_empty()
            || (self.grants.len() < ReportBatch::MAX_GRANTS && self.bytes + bytes <= BATCH_BYTES)
    }

    fn push(&mut self, mut grant: Grant, claims: Vec<Claim>, bytes: usize) {
        grant.claims.extend_from_slice(&claims);
        self.reports.push(GrantReport::new(grant.evidence.clone(), claims, grant.expires_at));
        self.grants.push(grant);
        self.bytes += bytes;
    }

    /// Sends it and starts the next. A grant that the coalition objects to, or will not hear of, is revoked.
    async fn flush(&mut self, agent: &Agent) -> anyhow::Result<()> {
        let Self { grants, reports, .. } = std::mem::replace(self, Self::new());
        let faults = sending::report(agent, reports).await?;
        if grants.is_empty() {
            return Ok(());
        }
        let mut transaction = agent.service.database.write().await?;
        store::update_claims(&mut transaction, &grants).await?;
        let failing = grants.iter().zip(faults).filter_map(|(grant, fault)| Some(Revoked::of(grant, fault?)));
        revoking::end_all(&mut transaction, &Actor::server(), failing.collect()).await?;
        Ok(transaction.commit().await?)
    }
}
