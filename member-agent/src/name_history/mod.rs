//! Remembering the former names of this member's roles and users, under which holdings count abroad.

mod store;

use std::sync::Arc;

use coalition_engine::{NameChange, Policy, RoleHistory, UserHistory};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use store::Revisions;

const MAX_LISTED: usize = 1_000;

/// As it is stored. A copy shares everything with its original.
#[derive(Clone, Default)]
pub(crate) struct NameHistory {
    pub(crate) roles: Arc<RoleHistory>,
    pub(crate) users: UserHistory,
    revisions: Revisions,
}

/// What an edit was taken to mean for the names of roles and users.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Renames {
    /// Those that the policy does not declare come first.
    pub(crate) renames: Vec<NameChange>,
    /// How many more there are than are listed.
    pub(crate) renames_unlisted: usize,
}

impl NameHistory {
    /// This history, with what has been stored since it was read.
    pub(crate) async fn refreshed(&self, connection: &mut Connection) -> Result<Self> {
        let mut next = Self { revisions: store::revisions(connection).await?, ..self.clone() };
        if next.revisions.roles != self.revisions.roles {
            next.roles = Arc::new(store::roles(connection).await?);
        }
        if next.revisions.users != self.revisions.users {
            for (id, record) in store::users_after(connection, self.revisions.users).await? {
                next.users.restore(&id, record);
            }
        }
        Ok(next)
    }

    /// Takes in a new policy, and says what it renames. With `only`, no other user can differ.
    pub(crate) fn followed(
        &self,
        earlier: &Policy,
        later: &Policy,
        only: Option<&str>,
    ) -> Result<(Self, Vec<NameChange>)> {
        let mut next = self.clone();
        let Some(user) = only else {
            let mut roles = RoleHistory::clone(&self.roles);
            let mut changes =
                roles.follow(earlier, later).map_err(|fault| Kind::InvalidDocument.because(fault))?;
            if roles != *self.roles {
                next.roles = Arc::new(roles);
            }
            changes.extend(next.users.follow(earlier, later));
            return Ok((next, changes));
        };
        let changes = next.users.follow_only(earlier, later, &[user]);
        Ok((next, changes))
    }

    /// Stores how this differs from the history that it [followed](Self::followed) from.
    pub(crate) async fn store_since(&self, transaction: &mut Transaction, earlier: &Self) -> Result<()> {
        if !Arc::ptr_eq(&self.roles, &earlier.roles) {
            store::put_roles(transaction, &self.roles).await?;
        }
        store::put_users(transaction, self.users.changed_since(&earlier.users)).await
    }
}

impl Renames {
    pub(crate) fn of(mut changes: Vec<NameChange>) -> Self {
        let total = changes.len();
        changes.sort_by_key(|change| change.kind.is_declared());
        changes.truncate(MAX_LISTED);
        Self { renames_unlisted: total - changes.len(), renames: changes }
    }

    pub(crate) async fn audit(&self, transaction: &mut Transaction) -> Result<()> {
        if self.renames.is_empty() {
            return Ok(());
        }
        let listed = |change: &NameChange| json!({"kind": change.kind, "from": change.from, "to": change.to});
        let listed: Vec<_> = self.renames.iter().map(listed).collect();
        let detail = json!({"total": listed.len() + self.renames_unlisted, "renames": listed});
        audit::record(transaction, &Actor::server(), "policy.renamed", "policy", detail).await
    }

    /// Whether an admin should check any of them.
    pub(crate) fn any_undeclared(&self) -> bool {
        self.renames.iter().any(|change| !change.kind.is_declared())
    }
}
