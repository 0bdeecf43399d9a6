//! Finding the live grants that a change does not allow, a step at a time and outside the writer's turn.

use std::collections::HashSet;

use coalition_engine::SideMove;
use coalition_service::audit::Actor;
use coalition_service::{Result, clock};

use super::carrying_over::CarryOver;
use super::grant::{Grant, Revoked};
use super::revoking::end_all;
use super::scan::Scan;
use super::validity::{lapses, restriction};
use crate::agent::{Agent, State};
use crate::holdings::Ledger;
use crate::pending_recheck::PendingRecheck;
use crate::restrictions::Restrictions;

/// With more organisations, one scan of all grants is quicker than one for each.
const MAX_SEPARATE_SCANS: usize = 3;

/// Revokes the grants that are to be rechecked and cannot stand. Other writers pass between its steps.
pub(crate) async fn recheck(agent: &Agent, pending: &PendingRecheck) -> Result<Vec<Revoked>> {
    let mut revoked = Vec::new();
    for mut scan in scans(agent, pending) {
        while let Some(grants) = next_step(agent, &mut scan).await? {
            // Taken after the grants, so that none was made under a later one.
            let state = agent.state();
            let failing = failing(agent, &state, pending, grants, &mut Ledger::default(), &[]).await?;
            if !failing.is_empty() {
                let mut transaction = agent.service.database.write().await?;
                let ended = end_all(&mut transaction, &Actor::server(), failing).await?;
                transaction.commit().await?;
                revoked.extend(ended);
            }
        }
    }
    Ok(revoked)
}

/// The grants that [`recheck`] would revoke after a change to `next`. It writes nothing.
pub(crate) async fn would_revoke(
    agent: &Agent,
    next: &State,
    pending: &PendingRecheck,
    carry_over: &CarryOver,
) -> Result<Vec<Revoked>> {
    let mut ledger = carry_over.backfilled(agent).await?;
    let mut revoked = Vec::new();
    for mut scan in scans(agent, pending) {
        while let Some(grants) = next_step(agent, &mut scan).await? {
            revoked.extend(failing(agent, next, pending, grants, &mut ledger, &carry_over.moves).await?);
        }
    }
    let mut seen = HashSet::new();
    revoked.retain(|revoked| seen.insert(revoked.grant));
    Ok(revoked)
}

fn scans(agent: &Agent, pending: &PendingRecheck) -> Vec<Scan> {
    let Some(membership) = &agent.membership else { return Vec::new() };
    let live = || Scan::live(clock::settled());
    let organisations = &pending.organisations;
    if organisations.len() > MAX_SEPARATE_SCANS || organisations.contains(&membership.organisation()) {
        return vec![live()];
    }
    let mut scans: Vec<_> = organisations.iter().map(|organisation| live().held_by(organisation)).collect();
    if !pending.permissions.is_empty() {
        scans.push(live().at_least_with(&pending.permissions));
    }
    scans
}

async fn next_step(agent: &Agent, scan: &mut Scan) -> Result<Option<Vec<Grant>>> {
    scan.next_step(&mut *agent.service.database.read().await?).await
}

async fn failing(
    agent: &Agent,
    state: &State,
    pending: &PendingRecheck,
    grants: Vec<Grant>,
    ledger: &mut Ledger,
    moves: &[SideMove],
) -> Result<Vec<Revoked>> {
    let membership = agent.membership()?;
    let mut connection = agent.service.database.read().await?;
    // Revocations that are on their way are stored under the names of those who made them.
    let standings =
        Restrictions { directory: agent.restrictions.current().directory.clone(), ..Restrictions::default() };
    let mut failing = Vec::new();
    let mut affected = Vec::new();
    for grant in grants {
        match restriction(membership, state, &standings, &grant) {
            Some(because) => failing.push(Revoked::of(&grant, because)),
            None if is_affected(pending, &grant) => affected.push(grant),
            None => {}
        }
    }
    let lapses = lapses(&mut connection, state, &affected, ledger, moves).await?;
    failing.extend(affected.iter().zip(lapses).filter_map(|(grant, lapse)| Some(Revoked::of(grant, lapse?))));
    Ok(failing)
}

pub(super) fn is_affected(pending: &PendingRecheck, grant: &Grant) -> bool {
    grant.permission_names().any(|name| pending.permissions.contains(name))
}
