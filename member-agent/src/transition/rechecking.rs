//! Carrying out the recheck that a change leaves pending.

use std::sync::Arc;

use coalition_service::database::Editing;
use coalition_service::{Backoff, Kind, Result};

use super::withdrawn::Withdrawn;
use crate::agent::Agent;
use crate::change::{Change, TOPIC};
use crate::pending_recheck::PendingRecheck;
use crate::{asking, grants};

/// The sole right to recheck. A change of the rules takes it first, and so can say what it revoked.
pub(crate) struct Recheck {
    agent: Arc<Agent>,
    _turn: Editing,
}

impl Recheck {
    pub(crate) async fn begin(agent: &Arc<Agent>) -> Result<Self> {
        Ok(Self { agent: Arc::clone(agent), _turn: agent.service.database.recheck().await? })
    }

    /// For a change that is stored: adds the grants that it revokes, and the staff who lose requests by it.
    pub(crate) async fn after_change(self, mut withdrawn: Withdrawn) -> Result<Withdrawn> {
        self.finish(&mut withdrawn).await.map_err(|failure| {
            tracing::warn!(%failure, "could not finish rechecking after a change");
            Kind::Unavailable.because(
                "the change is stored and in force, but the grants and requests that it ends could not all be \
                 recorded yet; the agent keeps trying",
            )
        })?;
        Ok(withdrawn)
    }

    async fn finish(&self, withdrawn: &mut Withdrawn) -> Result<()> {
        let agent = &self.agent;
        loop {
            let pending = agent.pending_recheck();
            let mut left = PendingRecheck::default();
            if pending.is_empty() {
                return Ok(());
            }
            // Only a provider's hearing of it stops a request, so those come first.
            if pending.requests {
                withdrawn.staff.extend(asking::recheck_all(agent).await?);
            }
            if let Some(backfill) = &pending.backfill {
                grants::backfill(agent, backfill).await?;
                left = PendingRecheck::clone(&pending);
                left.backfill = None;
                left.requests = false;
            } else {
                withdrawn.revoked.extend(grants::recheck(agent, &pending).await?);
            }
            self.replace(&pending, left).await?;
        }
    }

    /// Does nothing if another change has added to what was `done`.
    async fn replace(&self, done: &PendingRecheck, left: PendingRecheck) -> Result<()> {
        let mut transaction = self.agent.service.database.write().await?;
        if *self.agent.pending_recheck() != *done {
            return Ok(());
        }
        left.store(&mut transaction).await?;
        let agent = Arc::clone(&self.agent);
        let swap = move || drop(agent.pending_recheck.send_replace(Arc::new(left)));
        transaction.commit_change(TOPIC, &Change::Recheck, swap).await
    }
}

/// Finishes the rechecks that nobody waits for: those after a new directory, a restart, or a replica's end.
pub(crate) async fn keep_rechecking(agent: Arc<Agent>) {
    let mut pending = agent.pending_recheck.subscribe();
    let mut backoff = Backoff::default();
    while pending.wait_for(|pending| !pending.is_empty()).await.is_ok() {
        let finished = async { Recheck::begin(&agent).await?.finish(&mut Withdrawn::default()).await };
        match finished.await {
            Ok(()) => backoff.reset(),
            Err(failure) => backoff.after("recheck the grants", &failure.into()).await,
        }
    }
}
