//! All that follows from a change, worked out before the writer's turn. A dry run reports it, and a real change
//! stores it.

use std::collections::BTreeSet;
use std::sync::Arc;

use coalition_engine::{MemberId, NameChange, NameChangeKind};
use coalition_service::Result;
use coalition_service::database::Transaction;
use tokio::task::spawn_blocking;

use super::withdrawn::Withdrawn;
use crate::agent::{Agent, State};
use crate::asking::{self, NewNames, UserRevocations};
use crate::grants::{self, CarryOver};
use crate::name_history::Renames;
use crate::pending_recheck::PendingRecheck;
use crate::refusal::refusal;
use crate::walls::{Weakenings, coverage};

/// What a change can bear on.
#[derive(Clone, PartialEq)]
pub(crate) enum Extent {
    /// Resources and facts, which no request and no grant rests on; or only who is in the coalition.
    Entries,
    /// One of this member's own users.
    User(String),
    /// The rules, the ontology or the schedules.
    Everything,
}

pub(crate) struct Effects {
    pub(crate) from: Arc<State>,
    pub(crate) next: State,
    extent: Extent,
    renames: Renames,
    new_names: NewNames,
    pub(crate) user_revocations: UserRevocations,
    carry_over: CarryOver,
    weakenings: Weakenings,
    /// The concepts of the sides of walls that guard more.
    widened: BTreeSet<String>,
    pub(super) recheck: PendingRecheck,
}

impl Effects {
    /// It takes no turn, and writes nothing.
    pub(crate) async fn plan(agent: &Agent, from: Arc<State>, next: State, extent: Extent) -> Result<Self> {
        let mut effects = Self {
            from,
            next,
            extent,
            renames: Renames::default(),
            new_names: NewNames::default(),
            user_revocations: UserRevocations::default(),
            carry_over: CarryOver::default(),
            weakenings: Weakenings::default(),
            widened: BTreeSet::new(),
            recheck: PendingRecheck::default(),
        };
        if let (Some(held), Some(later)) = (&effects.from.directory, &effects.next.directory)
            && !Arc::ptr_eq(held, later)
        {
            effects.recheck.organisations.extend(held.standings_changed_by(later));
        }
        let home = agent.membership.as_ref().map(|membership| membership.id.clone());
        if effects.extent != Extent::Everything {
            return effects.follow_users(home.as_ref());
        }
        let member = home.clone();
        let mut effects = spawn_blocking(move || {
            if let Some(member) = &member {
                effects.widened = coverage::widened_concepts(member, &effects.from, &effects.next);
                effects.recheck.permissions =
                    effects.next.snapshot.permissions_affected_since(&effects.from.snapshot);
            }
            effects.follow_users(member.as_ref())
        })
        .await??;
        let Some(home) = home else { return Ok(effects) };

        let Self { from, next, recheck, .. } = &mut effects;
        let mut connection = agent.service.database.read().await?;
        let carry_over = CarryOver::plan(
            &mut connection,
            from.snapshot.policy(),
            next.snapshot.policy(),
            &recheck.permissions,
        )
        .await?;
        drop(connection);
        let weakenings = Weakenings::plan(&agent.service.database, &home, from, next).await?;
        recheck.backfill.clone_from(&carry_over.backfill);
        recheck.requests = true;
        Ok(Self { carry_over, weakenings, ..effects })
    }

    /// Finds who is renamed, and who loses a role. `home` is nothing for an agent that works alone.
    fn follow_users(mut self, home: Option<&MemberId>) -> Result<Self> {
        let earlier = Arc::clone(self.from.snapshot.policy());
        let later = Arc::clone(self.next.snapshot.policy());
        if self.extent == Extent::Entries || Arc::ptr_eq(&earlier, &later) {
            return Ok(self);
        }
        let only = self.only_user().map(str::to_owned);
        let Some(home) = home else {
            // No name has gone abroad, so only what a rename leaves behind at home matters.
            let mut changes = match &only {
                Some(user) => self.from.names.users.clone().follow_only(&earlier, &later, &[user]),
                None => self.from.names.users.clone().follow(&earlier, &later),
            };
            changes.retain(|change| {
                matches!(change.kind, NameChangeKind::UserStillNamed | NameChangeKind::UserUnbound)
            });
            return self.with_renames(changes);
        };
        let (names, changes) = self.from.names.followed(&earlier, &later, only.as_deref())?;
        self.next.names = names;
        self.new_names = NewNames::of(&changes);
        self.user_revocations = UserRevocations::between(home, &self.from, &self.next, only.as_deref());
        self.with_renames(changes)
    }

    fn with_renames(self, changes: Vec<NameChange>) -> Result<Self> {
        let unbound = changes.iter().filter(|change| change.kind == NameChangeKind::UserUnbound);
        let unbound: Vec<_> = unbound.map(|change| &change.message).collect();
        if !unbound.is_empty() {
            return Err(refusal(&unbound));
        }
        Ok(Self { renames: Renames::of(changes), ..self })
    }

    pub(super) fn changes_holdings(&self) -> bool {
        self.carry_over.changes_holdings()
    }

    fn only_user(&self) -> Option<&str> {
        if let Extent::User(user) = &self.extent { Some(user) } else { None }
    }

    /// What the change would take away.
    pub(crate) async fn preview(self, agent: &Agent) -> Result<Withdrawn> {
        let revoked = grants::would_revoke(agent, &self.next, &self.recheck, &self.carry_over).await?;
        let mut staff = Vec::new();
        if self.extent != Extent::Entries {
            staff =
                asking::would_withdraw(agent, &self.next.snapshot, &self.new_names, self.only_user()).await?;
        }
        Ok(Withdrawn { revoked, staff, ..self.into_parts().1 })
    }

    /// Stores all but the recheck. Returns the user who loses some of their requests, if the change is about one.
    pub(super) async fn store(
        &mut self,
        agent: &Agent,
        transaction: &mut Transaction,
    ) -> Result<Vec<String>> {
        self.next.names.store_since(transaction, &self.from.names).await?;
        self.next.names = self.from.names.refreshed(transaction).await?;
        self.renames.audit(transaction).await?;
        // Open requests follow their users, so this comes before they are rechecked.
        self.new_names.store(transaction).await?;
        self.user_revocations.store(transaction).await?;
        self.carry_over.store(transaction).await?;
        self.weakenings.store(transaction).await?;
        if let Some(membership) = agent.membership.as_ref().filter(|_| self.only_user().is_none()) {
            coverage::note_widened(transaction, &membership.id, &self.from, &self.next, &self.widened)
                .await?;
        }
        match self.only_user() {
            Some(user) => asking::recheck_user(transaction, &self.next.snapshot, user).await,
            None => Ok(Vec::new()),
        }
    }

    /// The next state, and what is known to be withdrawn without any recheck.
    pub(super) fn into_parts(self) -> (State, Withdrawn) {
        let withdrawn = Withdrawn {
            dropped_sides: self.carry_over.dropped,
            weakened_walls: self.weakenings.sides,
            widened_sides: self.widened,
            names: self.renames,
            ..Withdrawn::default()
        };
        (self.next, withdrawn)
    }
}
