//! Writers that wait at the same time share one turn, and so one wait for the disk.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;

use tokio::runtime;
use tokio::sync::{mpsc, oneshot};

use super::{Database, Pools, Transaction};
use crate::{Kind, Result};

/// Bounds how long other writers wait.
const MAX_JOBS: usize = 128;

/// A write that is asked for often. It must not change a stored grant, since it leaves the
/// [`Revision`](super::Revision) as it is.
pub trait Job: Sized + Send + 'static {
    type Done: Send + 'static;

    /// One result for each job, as if each had run after the one before. An error undoes them all.
    fn run_all(
        jobs: &mut [Self],
        transaction: &mut Transaction,
    ) -> impl Future<Output = Result<Vec<Self::Done>>> + Send;
}

type Caller<J> = oneshot::Sender<Result<(J, <J as Job>::Done)>>;
type Queue<J> = mpsc::UnboundedSender<(J, Caller<J>)>;

/// One for each type of job.
#[derive(Default)]
pub(super) struct Queues(Mutex<HashMap<TypeId, Box<dyn Any + Send>>>);

impl Database {
    /// Gives the job back once what it wrote is on disk. It runs even if the caller stops waiting.
    pub async fn in_batch<J: Job>(&self, job: J) -> Result<(J, J::Done)> {
        let lost = || Kind::Internal.because("a batch of writes was abandoned");
        let (caller, result) = oneshot::channel();
        self.queue()?.send((job, caller)).map_err(|_| lost())?;
        result.await.map_err(|_| lost())?
    }

    fn queue<J: Job>(&self) -> Result<Queue<J>> {
        let mut queues = self.0.queues.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = queues.get(&TypeId::of::<J>()).and_then(|queue| queue.downcast_ref::<Queue<J>>());
        if let Some(queue) = known.filter(|queue| !queue.is_closed()) {
            return Ok(queue.clone());
        }
        let (queue, waiting) = mpsc::unbounded_channel();
        // On a thread that serves requests, each statement would wait behind all of them.
        let cannot = |error| Kind::Unavailable.because(format!("the server cannot start a thread: {error}"));
        let runtime = runtime::Builder::new_current_thread().enable_all().build().map_err(cannot)?;
        let serving = serve(Arc::downgrade(&self.0), waiting);
        thread::Builder::new()
            .name("batches".to_owned())
            .spawn(move || runtime.block_on(serving))
            .map_err(cannot)?;
        queues.insert(TypeId::of::<J>(), Box::new(queue.clone()));
        Ok(queue)
    }
}

async fn serve<J: Job>(pools: Weak<Pools>, mut waiting: mpsc::UnboundedReceiver<(J, Caller<J>)>) {
    while let (Some(first), Some(database)) = (waiting.recv().await, pools.upgrade().map(Database)) {
        let turn = database.write().await;
        let later = std::iter::from_fn(|| waiting.try_recv().ok()).take(MAX_JOBS - 1);
        let (mut jobs, callers): (Vec<_>, Vec<_>) = [first].into_iter().chain(later).unzip();
        match run(turn, &mut jobs).await {
            // What the database cannot hold is one caller's fault, and must not fail the others.
            Err(failure) if failure.kind == Kind::BadRequest && jobs.len() > 1 => {
                for (job, caller) in jobs.into_iter().zip(callers) {
                    let mut alone = vec![job];
                    let result = run(database.write().await, &mut alone).await;
                    report(alone, vec![caller], result);
                }
            }
            result => report(jobs, callers, result),
        }
    }
}

async fn run<J: Job>(turn: Result<Transaction>, jobs: &mut [J]) -> Result<Vec<J::Done>> {
    let mut transaction = turn?;
    let done = J::run_all(jobs, &mut transaction).await?;
    transaction.commit_batch().await.map(|()| done)
}

fn report<J: Job>(jobs: Vec<J>, callers: Vec<Caller<J>>, result: Result<Vec<J::Done>>) {
    match result {
        Ok(done) => {
            callers.into_iter().zip(jobs.into_iter().zip(done)).for_each(|(to, it)| drop(to.send(Ok(it))))
        }
        Err(failure) => callers.into_iter().for_each(|to| drop(to.send(Err(failure.clone())))),
    }
}
