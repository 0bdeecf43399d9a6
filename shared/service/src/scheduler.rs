//! Long work that only reads, such as a search: shared fairly between callers, and stopped when its client leaves.

use std::collections::HashMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

use crate::connections::Connection;
use crate::metrics::Metrics;
use crate::threads::cores;
use crate::{Failure, Kind, Result};

/// How long a job runs before the same caller's next one has a turn.
const TIME_SLICE: Duration = Duration::from_millis(10);
/// Reading the clock costs a measurable part of a quick step.
const STEPS_PER_CHECK: u32 = 8;
/// A job that has begun keeps a thread, and changes of policy need threads too.
const MAX_BEGUN_JOBS: usize = 32;
/// Some clients close their side as soon as they have asked, and still read a quick answer.
const HALF_CLOSE_GRACE: Duration = Duration::from_millis(250);

/// Runs each caller's jobs on at most one thread for each core, so that many jobs get it no more time than a few.
pub struct Scheduler {
    /// All strangers are one caller, since one of them may have any number of addresses.
    shares: Mutex<HashMap<Option<u64>, Arc<Share>>>,
    begun: Arc<AtomicI64>,
    cores: usize,
}

struct Share {
    begun: Arc<Semaphore>,
    running: Arc<Semaphore>,
}

/// A job's hold on the processor.
pub struct Turn {
    share: Arc<Share>,
    running: Option<OwnedSemaphorePermit>,
    since: Instant,
    steps: u32,
    /// Closed once nobody waits for the result.
    wanted: watch::Receiver<()>,
    runtime: Handle,
    begun: Arc<AtomicI64>,
    _begun_permit: OwnedSemaphorePermit,
}

impl Scheduler {
    pub(crate) fn new(metrics: &Metrics) -> Self {
        let begun = Arc::new(AtomicI64::new(0));
        let count = Arc::clone(&begun);
        metrics.gauge("long_jobs", "Searches and batches that have begun", move || {
            count.load(Ordering::Relaxed)
        });
        Self { shares: Mutex::default(), begun, cores: cores() }
    }

    /// Runs `job` on another thread, for the caller of the request being served. If the client leaves, a job that is
    /// waiting never begins, and one that has begun fails at its next [`Turn::step`].
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Turn) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let share = self.share_of(Connection::current().and_then(|connection| connection.caller()));
        let (_waiting, wanted) = watch::channel(());
        let done = async {
            let begun_permit = acquire(&share.begun).await?;
            let running = acquire(&share.running).await?;
            self.begun.fetch_add(1, Ordering::Relaxed);
            let mut turn = Turn {
                share,
                running: Some(running),
                since: Instant::now(),
                steps: 0,
                wanted,
                runtime: Handle::current(),
                begun: Arc::clone(&self.begun),
                _begun_permit: begun_permit,
            };
            tokio::task::spawn_blocking(move || job(&mut turn)).await?
        };
        Self::while_wanted(done).await
    }

    /// Awaits `work`, which must change nothing, and drops it if the client of the request being served leaves.
    pub async fn while_wanted<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
        let Some(connection) = Connection::current() else { return work.await };
        let given_up = async {
            connection.client_left().await;
            tokio::time::sleep(HALF_CLOSE_GRACE).await;
        };
        tokio::select! {
            biased;
            result = work => result,
            () = given_up => Err(abandoned()),
        }
    }

    fn share_of(&self, caller: Option<u64>) -> Arc<Share> {
        let new = || Share {
            begun: Semaphore::new(MAX_BEGUN_JOBS.max(self.cores)).into(),
            running: Semaphore::new(self.cores).into(),
        };
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(shares.entry(caller).or_insert_with(|| new().into()))
    }

    pub(crate) fn forget_idle(&self) {
        self.shares
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|_, share| Arc::strong_count(share) > 1);
    }
}

impl Turn {
    /// Call it before each small piece of the job. It lets the caller's other jobs pass, and fails if the result is no
    /// longer wanted.
    pub fn step(&mut self) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        if !self.steps.is_multiple_of(STEPS_PER_CHECK) || self.since.elapsed() < TIME_SLICE {
            return Ok(());
        }
        self.running = None;
        self.running = Some(self.wait_for(acquire(&self.share.running))?);
        self.since = Instant::now();
        Ok(())
    }

    /// Blocks until `future` is done, or the job's result is no longer wanted.
    pub fn wait_for<T>(&self, future: impl Future<Output = Result<T>>) -> Result<T> {
        let mut wanted = self.wanted.clone();
        self.runtime.block_on(async {
            tokio::select! {
                biased;
                _ = wanted.changed() => Err(abandoned()),
                result = future => result,
            }
        })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.begun.fetch_sub(1, Ordering::Relaxed);
    }
}

async fn acquire(semaphore: &Arc<Semaphore>) -> Result<OwnedSemaphorePermit> {
    Arc::clone(semaphore).acquire_owned().await.map_err(|closed| Kind::Internal.because(closed))
}

fn abandoned() -> Failure {
    Kind::TooSlow.because("the client closed its side of the connection, so the work was stopped")
}
