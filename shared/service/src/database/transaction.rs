//! A writer's turn.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering;

use serde::Serialize;
use tokio::sync::OwnedMutexGuard;

use super::mirrors::{self, Mirrors, Topic};
use super::{Connection, Database};
use crate::Result;

pub struct Transaction {
    database: Database,
    connection: Connection,
    turn: OwnedMutexGuard<Mirrors>,
}

impl Transaction {
    pub(super) fn new(database: Database, connection: Connection, turn: OwnedMutexGuard<Mirrors>) -> Self {
        Self { database, connection, turn }
    }

    /// Returns once the changes are on disk.
    pub async fn commit(self) -> Result<()> {
        self.finish(None, || ()).await
    }

    /// Nothing abandons a batch, so it needs no task of its own.
    pub(super) async fn commit_batch(self) -> Result<()> {
        let committed = self.connection.commit().await;
        self.database.0.is_failing.store(committed.is_err(), Ordering::Relaxed);
        committed
    }

    /// For a transaction that changes what a [`Mirror`](super::Mirror) holds. `apply` updates this replica's
    /// before the next writer's turn, even if the caller stops waiting. The other replicas' are given `change`.
    pub async fn commit_change(
        mut self,
        topic: Topic,
        change: &impl Serialize,
        apply: impl FnOnce() + Send + 'static,
    ) -> Result<()> {
        let id = if self.database.is_shared() {
            Some(mirrors::record(&mut self, topic, change).await?)
        } else {
            None
        };
        self.finish(id, apply).await
    }

    async fn finish(self, change: Option<i64>, apply: impl FnOnce() + Send + 'static) -> Result<()> {
        let Self { database, connection, mut turn } = self;
        let commit = async move {
            let committed = connection.commit().await;
            // Even a commit that reports an error may have taken effect.
            database.0.revision.fetch_add(1, Ordering::SeqCst);
            database.0.is_failing.store(committed.is_err(), Ordering::Relaxed);
            committed?;
            apply();
            if let Some(id) = change {
                turn.note(id);
                database.0.lease.note(id);
            }
            Ok(())
        };
        tokio::spawn(commit).await?
    }
}

impl Deref for Transaction {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.connection
    }
}
