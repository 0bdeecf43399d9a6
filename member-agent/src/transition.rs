//! Moving from one state to the next. Whatever the new policy, ontology or standing no longer
//! allows is withdrawn in the same transaction that stores it.

use std::sync::Arc;

use coalition_engine::{EntryEdit, NameChangeKind, Organisation, SideName, UserHistory};
use coalition_service::database::{Editing, Topic, Transaction};
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::agent::{Agent, State};
use crate::asking;
use crate::grants::{self, Revoked};
use crate::name_history::Renames;
use crate::refusal::refusal;
use crate::walls::{self, WeakenedSide};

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
    /// This member's sides of walls that guard less.
    #[serde(default)]
    pub(crate) weakened_walls: Vec<WeakenedSide>,
    #[serde(flatten)]
    pub(crate) names: Renames,
}

impl Withdrawn {
    pub(crate) fn is_nothing(&self) -> bool {
        self.dropped_sides.is_empty()
            && self.revoked.is_empty()
            && self.staff.is_empty()
            && self.weakened_walls.is_empty()
            && !self.names.any_undeclared()
    }

    /// What an admin must know of walls and renames, a sentence or two for each.
    pub(crate) fn notices(&self) -> Vec<String> {
        let mut notices: Vec<_> = self.weakened_walls.iter().map(WeakenedSide::to_string).collect();
        notices.extend(self.names.renames.iter().map(|change| change.message.clone()));
        if self.names.renames_unlisted > 0 {
            notices.push(format!("{} more renames are not listed.", self.names.renames_unlisted));
        }
        notices
    }
}

impl Transition {
    pub(crate) async fn begin(agent: &Arc<Agent>) -> Result<Self> {
        let turn = agent.service.database.edit().await?;
        Ok(Self { agent: Arc::clone(agent), from: agent.state(), turn })
    }

    pub(crate) async fn withdraw(&self, transaction: &mut Transaction, to: &State) -> Result<Withdrawn> {
        let names = self.follow_renames(transaction, to, None).await?;
        let Some(membership) = &self.agent.membership else {
            return Ok(Withdrawn { names, ..Withdrawn::default() });
        };
        let now = clock::now();
        let (before, after) = (self.from.snapshot.policy(), to.snapshot.policy());
        Ok(Withdrawn {
            dropped_sides: grants::carry_holdings_over(transaction, before, after, now).await?,
            revoked: grants::recheck_all(transaction, membership, to, None, now).await?,
            staff: asking::recheck_all(transaction, &to.snapshot, None, now).await?,
            weakened_walls: walls::note_weakened(transaction, &membership.id, &self.from, to).await?,
            names,
        })
    }

    /// Open requests follow their users, so this comes before they are rechecked.
    async fn follow_renames(
        &self,
        transaction: &mut Transaction,
        to: &State,
        only: Option<&[&str]>,
    ) -> Result<Renames> {
        let (earlier, later) = (self.from.snapshot.policy(), to.snapshot.policy());
        if Arc::ptr_eq(earlier, later) {
            return Ok(Renames::default());
        }
        let changes = if self.agent.membership.is_none() {
            // No name has gone abroad, so only what a rename leaves behind at home matters.
            let mut changes = match only {
                Some(ids) => UserHistory::default().follow_only(earlier, later, ids),
                None => UserHistory::default().follow(earlier, later),
            };
            changes.retain(|change| {
                matches!(change.kind, NameChangeKind::UserStillNamed | NameChangeKind::UserUnbound)
            });
            changes
        } else {
            let changes = self.from.names.follow(transaction, earlier, later, only).await?;
            asking::rename_all(transaction, &changes).await?;
            changes
        };
        let unbound = changes.iter().filter(|change| change.kind == NameChangeKind::UserUnbound);
        let unbound: Vec<_> = unbound.map(|change| &change.message).collect();
        if !unbound.is_empty() {
            return Err(refusal(&unbound));
        }
        Renames::audited(transaction, changes).await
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
            names: self.follow_renames(transaction, to, Some(&[user])).await?,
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

    pub(crate) async fn commit(
        self,
        mut transaction: Transaction,
        mut to: State,
        change: Change,
    ) -> Result<()> {
        to.names = self.from.names.refreshed(&mut transaction).await?;
        if let (Some(membership), Change::Policy | Change::Directory) = (&self.agent.membership, &change) {
            walls::coverage::note_widened(&mut transaction, &membership.id, &self.from, &to).await?;
        }
        let Self { agent, turn, .. } = self;
        let swap = move || {
            agent.replace_state(to);
            drop(turn);
        };
        transaction.commit_change(TOPIC, &change, swap).await
    }
}
