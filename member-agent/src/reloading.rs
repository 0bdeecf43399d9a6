//! Reading the agent's state from the database: at start-up, and after another replica has changed it.

use std::sync::Arc;

use coalition_engine::{Compilation, EntryEdit, Snapshot};
use coalition_service::database::{Changes, Connection, Mirror};
use coalition_service::{Kind, Result};
use futures_util::future::BoxFuture;
use tokio::task::spawn_blocking;

use crate::agent::{Agent, State};
use crate::change::Change;
use crate::pending_recheck::PendingRecheck;
use crate::{emergencies, membership, policy};

impl Mirror for Agent {
    fn reload<'a>(&'a self, connection: &'a mut Connection, changes: Changes) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let everything =
                || vec![Change::Membership, Change::Policy, Change::Directory, Change::Emergencies];
            let mut changes = changes.listed().unwrap_or_else(everything);
            changes.retain(|change| *change != Change::Recheck);
            let next = if changes.is_empty() { None } else { Some(read(self, connection, changes).await?) };
            self.pending_recheck.send_replace(Arc::new(PendingRecheck::stored(connection).await?));
            if let Some(next) = next {
                self.replace_state(next);
            }
            self.revocations_queued.send_replace(());
            Ok(())
        })
    }
}

async fn read(agent: &Agent, connection: &mut Connection, changes: Vec<Change>) -> Result<State> {
    // It would change the policy without rechecking the grants that the others make.
    if agent.membership.is_none() && membership::stored(connection).await?.is_some() {
        return Err(Kind::Unavailable.because("another replica has joined a coalition: restart this one"));
    }
    let (mut next, mut ontology) = (State::clone(&agent.state()), None);
    next.names = next.names.refreshed(connection).await?;
    if changes.contains(&Change::Emergencies) {
        next.emergencies = emergencies::recorded(connection).await?;
    }
    if let Some(membership) = agent.membership.as_ref().filter(|_| changes.contains(&Change::Directory)) {
        (next.directory, ontology) = membership::stored_directory(connection, membership, &next).await?;
    }
    let (held, is_rescheduled) = (Arc::clone(&next.snapshot), changes.contains(&Change::Emergencies));
    if ontology.is_none() && !is_rescheduled && changes.iter().all(|change| *change == Change::Directory) {
        return Ok(next);
    }
    let ontology = ontology.map(Arc::new);
    let edited = if ontology.is_some() { None } else { replay(&held, changes).await? };
    let snapshot = match edited {
        Some(snapshot) if !is_rescheduled => return Ok(next.with_entries_of(snapshot)),
        Some(snapshot) => snapshot,
        None => {
            let (snapshot, version) =
                policy::stored(connection, ontology.or_else(|| next.ontology())).await?;
            next.policy_version = version;
            snapshot
        }
    };
    Ok(next.with_snapshot(snapshot))
}

/// Makes single edits as the replica that took them did. `None` if the policy must be compiled anew.
async fn replay(held: &Snapshot, changes: Vec<Change>) -> Result<Option<Snapshot>> {
    let edited = |snapshot: Snapshot, edits: &[EntryEdit]| {
        Some(Compilation::of_edits(&snapshot, edits)?.accept(policy::IN_FORCE).ok()?.value)
    };
    let step = move |snapshot, change| match change {
        Change::Policy => None,
        Change::Edits(edits) => edited(snapshot, &edits),
        Change::Membership | Change::Directory | Change::Emergencies | Change::Recheck => Some(snapshot),
    };
    let held = held.clone();
    Ok(spawn_blocking(move || changes.into_iter().try_fold(held, step)).await?)
}
