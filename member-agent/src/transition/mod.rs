//! Moving from one state to the next. A change is planned outside any turn, stored in one short one, and in force
//! from then on. The grants and requests that it no longer allows are then revoked in steps.

mod effects;
mod rechecking;
mod withdrawn;

use std::sync::Arc;

use coalition_service::database::{Editing, Transaction};
use coalition_service::{Kind, Result};
pub(crate) use effects::{Effects, Extent};
pub(crate) use rechecking::{Recheck, keep_rechecking};
pub(crate) use withdrawn::Withdrawn;

use crate::agent::{Agent, State};
use crate::change::{Change, TOPIC};

/// How often slow work is done outside the turn to edit, before other edits are made to wait for it.
const ATTEMPTS_WITHOUT_TURN: usize = 2;

/// The sole right to replace the agent's state.
pub(crate) struct Transition {
    agent: Arc<Agent>,
    pub(crate) from: Arc<State>,
    turn: Editing,
}

impl Transition {
    pub(crate) async fn begin(agent: &Arc<Agent>) -> Result<Self> {
        let turn = agent.service.database.edit().await?;
        Ok(Self { agent: Arc::clone(agent), from: agent.state(), turn })
    }

    /// Begins once `prepare` has done its slow work for the state that is then current. Other edits, such as a
    /// leaver's removal, pass meanwhile. `recheck` is given if `prepare` may wait for its turn.
    pub(crate) async fn begin_after<T, F>(
        agent: &Arc<Agent>,
        recheck: Option<&Recheck>,
        prepare: impl Fn(Arc<State>) -> F,
    ) -> Result<(Self, T)>
    where
        F: Future<Output = Result<T>>,
    {
        for _ in 0..ATTEMPTS_WITHOUT_TURN {
            let from = agent.state();
            let prepared = prepare(Arc::clone(&from)).await;
            let transition = Self::begin(agent).await?;
            if Arc::ptr_eq(&from, &transition.from) {
                return Ok((transition, prepared?));
            }
        }
        if let Some(recheck) = recheck {
            recheck.take_turn().await?;
        }
        let transition = Self::begin(agent).await?;
        let prepared = prepare(Arc::clone(&transition.from)).await?;
        Ok((transition, prepared))
    }

    /// The writer's turn, in which the state is still the one that this began from. Any change may take access away,
    /// so it passes the writers that are waiting.
    pub(crate) async fn write(&self) -> Result<Transaction> {
        let transaction = self.agent.service.database.write_first().await?;
        if !Arc::ptr_eq(&self.from, &self.agent.state()) {
            return Err(Kind::Unavailable.because("another replica made a change meanwhile; try again"));
        }
        Ok(transaction)
    }

    /// Returns what is withdrawn so far. A [`Recheck`] finds the rest.
    pub(crate) async fn commit(
        self,
        mut transaction: Transaction,
        mut effects: Effects,
        change: Change,
    ) -> Result<Withdrawn> {
        let Self { agent, turn, .. } = self;
        let staff = effects.store(&agent, &mut transaction).await?;
        let mut pending = None;
        if !effects.recheck.is_empty() {
            let all = agent.pending_recheck().and(&effects.recheck);
            all.store(&mut transaction).await?;
            pending = Some(all);
        }
        let (next, withdrawn) = effects.into_parts();
        let swap = move || {
            if let Some(pending) = pending {
                agent.pending_recheck.send_replace(Arc::new(pending));
            }
            agent.replace_state(next);
            drop(turn);
        };
        transaction.commit_change(TOPIC, &change, swap).await?;
        Ok(Withdrawn { staff, ..withdrawn })
    }
}
