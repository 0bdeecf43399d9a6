//! A replica answers from memory only while it knows that its memory was right a moment ago.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::{Database, mirrors};
use crate::{Backoff, Failure, Kind, Result};

/// No answer rests on memory that was last known to be right longer ago than this.
const TERM: Duration = Duration::from_secs(1);
const ROUND: Duration = Duration::from_millis(100);
/// How long the database may take to say whether anything has changed.
const ASKING: Duration = Duration::from_secs(3);
/// How long a request waits for the replica to catch up.
const WAITING: Duration = Duration::from_secs(10);

pub(super) struct Lease {
    origin: Instant,
    /// In milliseconds from `origin`.
    ends_at: AtomicU64,
    /// The id of a change that all mirrors show.
    shown: AtomicI64,
    /// The last attempt to renew it failed.
    is_lost: AtomicBool,
}

impl Lease {
    pub(super) fn new() -> Self {
        Self { origin: Instant::now(), ends_at: 0.into(), shown: 0.into(), is_lost: false.into() }
    }

    pub(super) fn note(&self, shown: i64) {
        self.shown.store(shown, SeqCst);
    }

    fn in_milliseconds(&self, from_now: Duration) -> u64 {
        (self.origin.elapsed() + from_now).as_millis().try_into().unwrap_or(u64::MAX)
    }

    fn runs(&self) -> bool {
        self.in_milliseconds(Duration::ZERO) < self.ends_at.load(SeqCst)
    }
}

impl Database {
    /// Fails unless memory shows all that was committed up to a second ago.
    pub(crate) async fn check_recent(&self) -> Result<()> {
        if !self.is_shared() || self.0.lease.runs() { Ok(()) } else { Box::pin(self.check_current()).await }
    }

    /// Fails unless memory shows all that was committed before this call.
    pub(crate) async fn check_current(&self) -> Result<()> {
        let lease = &self.0.lease;
        if !self.is_shared() {
            return Ok(());
        } else if lease.is_lost.load(SeqCst) && !lease.runs() {
            return Err(behind());
        }
        timeout(WAITING, self.renew()).await.ok().and_then(Result::ok).ok_or_else(behind)
    }

    /// Returns once no replica answers without what has been committed so far.
    pub(crate) async fn await_replicas(&self) {
        if self.is_shared() {
            sleep(TERM).await;
        }
    }

    pub(crate) async fn keep_up(self) {
        let mut backoff = Backoff::default();
        loop {
            let renewed = self.renew().await;
            self.0.lease.is_lost.store(renewed.is_err(), SeqCst);
            match renewed {
                Err(failure) => backoff.after("keep up with the database", &failure.into()).await,
                Ok(()) => {
                    backoff.reset();
                    sleep(ROUND).await;
                }
            }
        }
    }

    pub(super) async fn renew(&self) -> Result<()> {
        let (lease, database) = (&self.0.lease, self.clone());
        let ends_at = lease.in_milliseconds(TERM);
        let latest = timeout(ASKING, async { mirrors::latest(&mut *self.read().await?).await }).await;
        if latest.map_err(|_| Kind::Unavailable.because("the database does not answer"))??
            != lease.shown.load(SeqCst)
        {
            // A caller that stops waiting must not undo the work.
            tokio::spawn(async move { database.refresh(&mut *database.0.turn.lock().await).await }).await??;
        }
        lease.ends_at.fetch_max(ends_at, SeqCst);
        Ok(())
    }
}

fn behind() -> Failure {
    Kind::Unavailable.because("this replica cannot keep up with its database; try another, or try again")
}
