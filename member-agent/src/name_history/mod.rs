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

    /// Stores what a new policy renames. With `only`, no more than those users can differ.
    pub(crate) async fn follow(
        &self,
        transaction: &mut Transaction,
        earlier: &Policy,
        later: &Policy,
        only: Option<&[&str]>,
    ) -> Result<Vec<NameChange>> {
        let mut changes = Vec::new();
        let mut users = self.users.clone();
        if let Some(ids) = only {
            changes.extend(users.follow_only(earlier, later, ids));
        } else {
            let mut roles = RoleHistory::clone(&self.roles);
            changes
                .extend(roles.follow(earlier, later).map_err(|fault| Kind::InvalidDocument.because(fault))?);
            if roles != *self.roles {
                store::put_roles(transaction, &roles).await?;
            }
            changes.extend(users.follow(earlier, later));
        }
        store::put_users(transaction, users.changed_since(&self.users)).await?;
        Ok(changes)
    }
}

impl Renames {
    pub(crate) async fn audited(transaction: &mut Transaction, mut changes: Vec<NameChange>) -> Result<Self> {
        let total = changes.len();
        changes.sort_by_key(|change| change.kind.is_declared());
        changes.truncate(MAX_LISTED);
        if total > 0 {
            let listed: Vec<_> = changes
                .iter()
                .map(|change| json!({"kind": change.kind, "from": change.from, "to": change.to}))
                .collect();
            let detail = json!({"total": total, "renames": listed});
            audit::record(transaction, &Actor::server(), "policy.renamed", "policy", detail).await?;
        }
        Ok(Self { renames_unlisted: total - changes.len(), renames: changes })
    }

    /// Whether an admin should check any of them.
    pub(crate) fn any_undeclared(&self) -> bool {
        self.renames.iter().any(|change| !change.kind.is_declared())
    }
}
