//! Carrying out the recheck that a change leaves pending.

use std::sync::Arc;
use std::time::Duration;

use coalition_service::database::Editing;
use coalition_service::{Backoff, Kind, Result};
use tokio::sync::Mutex;
use tokio::task::JoinSet;

use super::effects::Effects;
use super::withdrawn::Withdrawn;
use crate::agent::Agent;
use crate::change::{Change, TOPIC};
use crate::pending_recheck::PendingRecheck;
use crate::{asking, grants};

/// How long a change of the conflicts waits for an earlier recheck.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// A place in the queue for the sole right to recheck. A change of the rules takes one before it is stored, so that
/// its own recheck comes next and it can say what that revoked.
pub(crate) struct Recheck {
    agent: Arc<Agent>,
    place: Mutex<Place>,
}

struct Place {
    waiting: JoinSet<Result<Editing>>,
    turn: Option<Editing>,
}

impl Recheck {
    pub(crate) fn queue(agent: &Arc<Agent>) -> Self {
        let database = agent.service.database.clone();
        let mut waiting = JoinSet::new();
        waiting.spawn(async move { database.recheck().await });
        Self { agent: Arc::clone(agent), place: Mutex::new(Place { waiting, turn: None }) }
    }

    /// Holdings are moved or recorded only between rechecks. Any other change is stored without waiting.
    pub(crate) async fn before_change(&self, effects: &Effects) -> Result<()> {
        if !effects.changes_holdings() {
            return Ok(());
        }
        let busy = |_| Kind::Unavailable.because("an earlier change is still being rechecked; try again");
        tokio::time::timeout(LONGEST_WAIT, self.take_turn()).await.map_err(busy)?
    }

    pub(crate) async fn take_turn(&self) -> Result<()> {
        let mut place = self.place.lock().await;
        if place.turn.is_none() {
            let queued = match place.waiting.join_next().await {
                Some(queued) => queued?,
                None => self.agent.service.database.recheck().await,
            };
            place.turn = Some(queued?);
        }
        Ok(())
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

    /// What a later change adds meanwhile is left to whoever is next.
    async fn finish(&self, withdrawn: &mut Withdrawn) -> Result<()> {
        self.take_turn().await?;
        let agent = &self.agent;
        let pending = agent.pending_recheck();
        if pending.is_empty() {
            return Ok(());
        }
        // After a writer's turn, the state is at least the one that this recheck is for.
        drop(agent.service.database.write().await?);
        // Only a provider's hearing of it stops a request, so those come first.
        if pending.requests {
            withdrawn.staff.extend(asking::recheck_all(agent).await?);
        }
        if let Some(backfill) = &pending.backfill {
            grants::backfill(agent, backfill).await?;
            self.replace(PendingRecheck::without_backfill).await?;
        }
        withdrawn.revoked.extend(grants::recheck(agent, &pending).await?);
        self.replace(|present| present.after(&pending)).await
    }

    async fn replace(&self, change: impl FnOnce(&PendingRecheck) -> PendingRecheck) -> Result<()> {
        let mut transaction = self.agent.service.database.write().await?;
        let left = change(&self.agent.pending_recheck());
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
        let finished = Recheck::queue(&agent).finish(&mut Withdrawn::default()).await;
        match finished {
            Ok(()) => backoff.reset(),
            Err(failure) => backoff.after("recheck the grants", &failure.into()).await,
        }
    }
}
