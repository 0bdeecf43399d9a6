//! The turn to edit a policy or an ontology. It lasts while the next version is compiled, so writers do not
//! wait for it.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{OwnedMutexGuard, oneshot};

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
        let here = Arc::clone(&self.0.editing).lock_owned().await;
        let (everywhere, dropped) = oneshot::channel();
        if self.is_shared() {
            let database = self.clone();
            let lock = tokio::spawn(async move { database.lock(Lock::Editing).await }).await??;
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
