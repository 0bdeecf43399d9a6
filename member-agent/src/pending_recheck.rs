//! What is yet to be rechecked after a change. It is stored with the change, so that a restart or another replica
//! finishes the work. Until then, each grant that it names is rechecked whenever it is used.

use std::collections::BTreeSet;

use coalition_engine::Organisation;
use coalition_service::database::Connection;
use coalition_service::{Result, state};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

const NAME: &str = "pending_recheck";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PendingRecheck {
    /// The grants that have any of these.
    pub(crate) permissions: BTreeSet<String>,
    /// The grants of these, whose standing has changed.
    pub(crate) organisations: BTreeSet<Organisation>,
    pub(crate) backfill: Option<Backfill>,
    /// What this member's staff have asked of others.
    pub(crate) requests: bool,
    /// New with each change that adds to it, even one that adds nothing new.
    revision: Uuid,
}

/// Earlier grants hold sides of a new or changed conflict, and those holdings are yet to be recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Backfill {
    /// In seconds since 1970. Grants that expired by then count for nothing.
    pub(crate) horizon: i64,
    /// Those on the sides. Meanwhile, nothing can be said of a request or a grant that has one.
    pub(crate) permissions: BTreeSet<String>,
}

impl PendingRecheck {
    pub(crate) fn is_empty(&self) -> bool {
        self.permissions.is_empty()
            && self.organisations.is_empty()
            && self.backfill.is_none()
            && !self.requests
    }

    pub(crate) fn awaits_holdings<'a>(&self, mut permissions: impl Iterator<Item = &'a str>) -> bool {
        self.backfill
            .as_ref()
            .is_some_and(|backfill| permissions.any(|name| backfill.permissions.contains(name)))
    }

    pub(crate) fn and(&self, more: &Self) -> Self {
        let backfill = match (&self.backfill, &more.backfill) {
            (Some(own), Some(other)) => Some(Backfill {
                horizon: own.horizon.min(other.horizon),
                permissions: &own.permissions | &other.permissions,
            }),
            (own, other) => own.clone().or_else(|| other.clone()),
        };
        Self {
            permissions: &self.permissions | &more.permissions,
            organisations: &self.organisations | &more.organisations,
            backfill,
            requests: self.requests || more.requests,
            revision: Uuid::new_v4(),
        }
    }

    pub(crate) fn without_backfill(&self) -> Self {
        Self { backfill: None, ..self.clone() }
    }

    /// Nothing is left, unless a change has added to what was `done`.
    pub(crate) fn after(&self, done: &Self) -> Self {
        if self.revision == done.revision { Self::default() } else { self.clone() }
    }

    pub(crate) async fn stored(connection: &mut Connection) -> Result<Self> {
        Ok(state::get(connection, NAME).await?.unwrap_or_default())
    }

    pub(crate) async fn store(&self, connection: &mut Connection) -> Result<()> {
        if self.is_empty() {
            state::remove(connection, NAME).await
        } else {
            state::set(connection, NAME, self).await
        }
    }
}
