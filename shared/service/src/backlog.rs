//! How much work one organisation may have waiting for the database, so that others never queue behind more.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use coalition_engine::Organisation;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{Kind, Result};

/// In rows to write, roughly. A request that is heavier goes alone.
const MAX_WEIGHT: usize = 2_000;

#[derive(Default)]
pub struct Backlog(Mutex<HashMap<Organisation, Arc<Semaphore>>>);

impl Backlog {
    /// The work counts for as long as the result is kept.
    pub async fn enter(
        &self,
        caller: &Organisation,
        weight: usize,
        timeout: Duration,
    ) -> Result<OwnedSemaphorePermit> {
        let room = {
            let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(all.entry(caller.clone()).or_insert_with(|| Semaphore::new(MAX_WEIGHT).into()))
        };
        let entered =
            tokio::time::timeout(timeout, room.acquire_many_owned(weight.min(MAX_WEIGHT) as u32)).await;
        entered.ok().and_then(Result::ok).ok_or_else(|| {
            Kind::TooFrequent { retry_after_seconds: 1 }
                .because(format!("`{caller}` has too many requests waiting"))
        })
    }

    pub(crate) fn forget_idle(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|_, room| Arc::strong_count(room) > 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn heavy_work_holds_up_its_own_organisation_alone() {
        let (backlog, [jn, qd]) =
            (Backlog::default(), ["jn", "qd"].map(|id| Organisation::Member(id.parse().unwrap())));
        let enter = |caller, weight| backlog.enter(caller, weight, Duration::ZERO);
        let heavy = enter(&jn, 10_000).await.unwrap();
        backlog.forget_idle();
        assert!(enter(&jn, 1).await.is_err() && enter(&qd, 1).await.is_ok());
        drop(heavy);
        assert!(enter(&jn, 1).await.is_ok());
    }
}
