//! Moving from one state to the next. Whatever the new policy, ontology or standing no longer
//! allows is withdrawn in the same transaction that stores it.

use std::sync::Arc;

use coalition_engine::{EntryEdit, Organisation, SideName};
use coalition_service::database::{Editing, Topic, Transaction};
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::agent::{Agent, State};
use crate::asking;
use crate::grants::{self, Revoked};

pub(crate) const TOPIC: Topic = Topic("agent");

/// What other replicas must read anew.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    Membership,
    Policy,
    Edits(Vec<EntryEdit>),
    Directory,
    Emergencies,
}

/// The sole right to replace the agent's state.
pub(crate) struct Transition {
    agent: Arc<Agent>,
    pub(crate) from: Arc<State>,
    turn: Editing,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Withdrawn {
    /// Sides of conflicts that outsiders held, and that no longer count against them.
    pub(crate) dropped_sides: Vec<SideName>,
    /// Grants that this member made.
    pub(crate) revoked: Vec<Revoked>,
    /// Staff who lose some of what they asked of other members.
    pub(crate) staff: Vec<String>,
}

impl Withdrawn {
    pub(crate) fn is_nothing(&self) -> bool {
        self.dropped_sides.is_empty() && self.revoked.is_empty() && self.staff.is_empty()
    }
}

impl Transition {
    pub(crate) async fn begin(agent: &Arc<Agent>) -> Result<Self> {
        let turn = agent.service.database.edit().await?;
        Ok(Self { agent: Arc::clone(agent), from: agent.state(), turn })
    }

    pub(crate) async fn withdraw(&self, transaction: &mut Transaction, to: &State) -> Result<Withdrawn> {
        let Some(membership) = &self.agent.membership else { return Ok(Withdrawn::default()) };
        let now = clock::now();
        let (before, after) = (self.from.snapshot.policy(), to.snapshot.policy());
        Ok(Withdrawn {
            dropped_sides: grants::carry_holdings_over(transaction, before, after, now).await?,
            revoked: grants::recheck_all(transaction, membership, to, None, now).await?,
            staff: asking::recheck_all(transaction, &to.snapshot, None, now).await?,
        })
    }

    /// For a change of these organisations' standings alone.
    pub(crate) async fn withdraw_grants(
        &self,
        transaction: &mut Transaction,
        to: &State,
        of: &[Organisation],
    ) -> Result<()> {
        let membership = self.agent.membership()?;
        let is_wide = of.len() > 1 || of.contains(&membership.organisation());
        grants::recheck_all(transaction, membership, to, of.first().filter(|_| !is_wide), clock::now())
            .await
            .map(drop)
    }

    /// For a change that bears on one of this member's own staff alone.
    pub(crate) async fn withdraw_requests(
        &self,
        transaction: &mut Transaction,
        to: &State,
        user: &str,
    ) -> Result<Withdrawn> {
        Ok(Withdrawn {
            staff: asking::recheck_all(transaction, &to.snapshot, Some(user), clock::now()).await?,
            ..Withdrawn::default()
        })
    }

    /// The writer's turn, in which the state is still the one that this began from.
    pub(crate) async fn write(&self) -> Result<Transaction> {
        let transaction = self.agent.service.database.write().await?;
        if !Arc::ptr_eq(&self.from, &self.agent.state()) {
            return Err(Kind::Unavailable.because("another replica made a change meanwhile; try again"));
        }
        Ok(transaction)
    }

    pub(crate) async fn commit(self, transaction: Transaction, to: State, change: Change) -> Result<()> {
        let Self { agent, turn, .. } = self;
        let swap = move || {
            agent.replace_state(to);
            drop(turn);
        };
        transaction.commit_change(TOPIC, &change, swap).await
    }
}
