//! Heavy work that callers ask for, run in turns, and never on the threads that serve connections.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use coalition_engine::Organisation;
use tokio::sync::Semaphore;

use crate::threads::cores;
use crate::{Kind, Result};

/// An organisation has one piece of work at a time in the common queue, so the queue goes round them.
pub struct ProcessorShare {
    organisations: Mutex<HashMap<Organisation, Arc<Semaphore>>>,
    /// One core is left for all else.
    cores: Arc<Semaphore>,
}

impl ProcessorShare {
    pub(crate) fn new() -> Self {
        Self { organisations: Mutex::default(), cores: Arc::new(Semaphore::new((cores() - 1).max(1))) }
    }

    /// Fails if the work cannot start within `timeout`.
    pub async fn run<T: Send + 'static>(
        &self,
        caller: &Organisation,
        timeout: Duration,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let own = {
            let mut all = self.organisations.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(all.entry(caller.clone()).or_insert_with(|| Semaphore::new(1).into()))
        };
        let turn = async {
            let place = own.acquire_owned().await.ok()?;
            Some((place, Arc::clone(&self.cores).acquire_owned().await.ok()?))
        };
        let turn = tokio::time::timeout(timeout, turn).await.ok().flatten().ok_or_else(|| {
            Kind::TooFrequent { retry_after_seconds: 1 }
                .because(format!("`{caller}` has too many large requests waiting"))
        })?;
        // The turn lasts as long as the work does, even if its caller has left.
        let in_turn = move || {
            let done = work();
            drop(turn);
            done
        };
        Ok(tokio::task::spawn_blocking(in_turn).await?)
    }

    pub(crate) fn forget_idle(&self) {
        let mut all = self.organisations.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|_, own| Arc::strong_count(own) > 1);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::future::join_all;

    use super::*;

    #[tokio::test]
    async fn a_caller_waits_for_one_piece_of_anothers_work_and_not_for_all_of_it() {
        let share = ProcessorShare { cores: Semaphore::new(1).into(), ..ProcessorShare::new() };
        let [noisy, quiet] = ["noisy", "quiet"].map(|id| Organisation::Member(id.parse().unwrap()));
        let order = Arc::new(Mutex::new(Vec::new()));
        let (open, gate) = std::sync::mpsc::channel();
        let gate = Arc::new(Mutex::new(gate));
        let run = |caller: &'static Organisation| {
            let (order, gate) = (Arc::clone(&order), Arc::clone(&gate));
            share.run(caller, Duration::MAX, move || {
                gate.lock().unwrap().recv().unwrap();
                order.lock().unwrap().push(caller.to_string());
            })
        };
        let [noisy, quiet] = [noisy, quiet].map(|caller| &*Box::leak(Box::new(caller)));
        let all = join_all([noisy, noisy, noisy, quiet].map(run));
        tokio::join!(biased; all, async { (0..4).for_each(|_| open.send(()).unwrap()) });
        assert_eq!(*order.lock().unwrap(), ["noisy", "quiet", "noisy", "noisy"]);
    }
}
