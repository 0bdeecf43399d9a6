//! The turns to edit a policy or an ontology, and to recheck grants. They can last long, so writers do not wait
//! for them.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, OwnedMutexGuard, oneshot};

use super::dialect::Lock;
use super::{Connection, Database};
use crate::Result;

const HEARTBEAT: Duration = Duration::from_secs(1);

/// A replica that loses its connection loses this unawares. So in its turn to write, an editor must still
/// check that what it started from is current.
pub struct Editing {
    _here: OwnedMutexGuard<()>,
    _everywhere: oneshot::Sender<()>,
}

impl Database {
    /// Waits until no one else is editing, and until memory shows the last edit.
    pub async fn edit(&self) -> Result<Editing> {
        self.take_turn(&self.0.editing, Lock::Editing).await
    }

    /// The same for rechecking grants, which lasts for many writes. Whoever needs both turns takes this one first.
    pub async fn recheck(&self) -> Result<Editing> {
        self.take_turn(&self.0.rechecking, Lock::Rechecking).await
    }

    async fn take_turn(&self, in_process: &Arc<Mutex<()>>, lock: Lock) -> Result<Editing> {
        let here = Arc::clone(in_process).lock_owned().await;
        let (everywhere, dropped) = oneshot::channel();
        if self.is_shared() {
            let database = self.clone();
            let lock = tokio::spawn(async move { database.lock(lock).await }).await??;
            tokio::spawn(hold(lock, dropped));
            self.renew().await?;
        }
        Ok(Editing { _here: here, _everywhere: everywhere })
    }
}

/// Keeps showing the database that this replica is alive.
async fn hold(mut lock: Connection, mut dropped: oneshot::Receiver<()>) {
    while tokio::time::timeout(HEARTBEAT, &mut dropped).await.is_err()
        && sqlx::query("SELECT 1").execute(&mut lock).await.is_ok()
    {}
}
