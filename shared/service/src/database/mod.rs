//! Connections and transactions. The SQL itself is in each capability's `store` module.
//!
//! Writers take turns, across all replicas. That is what makes a check and the write that it guards one step.

mod batches;
mod connection;
mod copying;
mod dialect;
mod editing;
mod lease;
mod mirrors;
mod rows;
mod timeout;
mod transaction;

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use anyhow::Context;
pub use batches::Job;
use batches::Queues;
use coalition_migrations::Migration;
pub use connection::Connection;
pub(crate) use copying::{copy_to_file, copy_to_postgres};
use dialect::Lock;
pub(crate) use dialect::{Dialect, sqlite_url};
pub use editing::Editing;
use lease::Lease;
use mirrors::Mirrors;
pub use mirrors::{Changes, Mirror, Topic};
pub use rows::Cell;
use sqlx::AnyPool;
use tokio::sync::{Mutex, OwnedMutexGuard};
pub use transaction::Transaction;

use crate::Result;

const CLOSING: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Database(Arc<Pools>);

struct Pools {
    dialect: Dialect,
    writers: AnyPool,
    readers: AnyPool,
    /// Whoever has this has the writer's turn in this process.
    turn: Arc<Mutex<Mirrors>>,
    /// Ordinary writers wait for this first, so that at most one of them is ahead of an urgent one.
    queue: Mutex<()>,
    editing: Arc<Mutex<()>>,
    rechecking: Arc<Mutex<()>>,
    /// The last commit failed.
    is_failing: AtomicBool,
    lease: Lease,
    queues: Queues,
    revision: AtomicU64,
    _claim: Option<File>,
}

/// While this stays the same, whatever has been read of a grant is still true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Revision(u64);

impl Database {
    /// Creates a SQLite database if it is missing, and brings the schema up to date.
    pub(crate) async fn open(url: &str, migrations: &[Migration]) -> anyhow::Result<Self> {
        let dialect = Dialect::of(url)?;
        let mut first = dialect.connect(&dialect.creating(url)).await.context("cannot open the database")?;
        let _claim = dialect.claim(&mut first).await?;
        dialect.migrate(&mut first, migrations).await?;
        let (writers, readers) = dialect.pools(url)?;
        Ok(Self(Arc::new(Pools {
            dialect,
            writers,
            readers,
            turn: Arc::default(),
            queue: Mutex::default(),
            editing: Arc::default(),
            rechecking: Arc::default(),
            is_failing: AtomicBool::default(),
            lease: Lease::new(),
            queues: Queues::default(),
            revision: AtomicU64::default(),
            _claim,
        })))
    }

    /// Whether other replicas may be using it.
    pub fn is_shared(&self) -> bool {
        self.0.dialect.is_shared()
    }

    /// To be taken before the reading that it vouches for. Nothing if other replicas may write.
    pub fn revision(&self) -> Option<Revision> {
        (!self.is_shared()).then(|| Revision(self.0.revision.load(Ordering::SeqCst)))
    }

    pub async fn read(&self) -> Result<Box<Connection>> {
        Ok(Box::new(Connection::pooled(self.0.readers.acquire().await?, self.0.dialect)))
    }

    /// Waits until no one else is writing, and until every [`Mirror`] shows what is stored. Dropping the
    /// transaction rolls it back.
    pub async fn write(&self) -> Result<Transaction> {
        let place = self.0.queue.lock().await;
        let turn = Arc::clone(&self.0.turn).lock_owned().await;
        drop(place);
        self.begin(turn).await
    }

    /// The same, for a write that takes access away. It passes the writers that are waiting.
    pub async fn write_first(&self) -> Result<Transaction> {
        self.begin(Arc::clone(&self.0.turn).lock_owned().await).await
    }

    /// Whether the last commit failed.
    pub(crate) fn is_failing(&self) -> bool {
        self.0.is_failing.load(Ordering::Relaxed)
    }

    async fn begin(&self, mut turn: OwnedMutexGuard<Mirrors>) -> Result<Transaction> {
        let database = self.clone();
        // Beginning must not be abandoned half way, or the connection would be left inside it.
        let begin = async move {
            let mut connection = database.lock(Lock::Writing).await?;
            if database.is_shared() && turn.are_behind(&mut connection).await? {
                // Compiling a policy can take seconds, for which other replicas need not wait.
                drop(connection);
                database.refresh(&mut turn).await?;
                connection = database.lock(Lock::Writing).await?;
                turn.catch_up(&mut connection).await?;
            }
            Ok(Transaction::new(database, connection, turn))
        };
        tokio::spawn(begin).await?
    }

    async fn lock(&self, lock: Lock) -> Result<Connection> {
        Connection::begin(&self.0.writers, self.0.dialect, self.0.dialect.begin_holding(lock)).await
    }

    /// Sees the database as it is at one instant, and holds up no one.
    async fn snapshot(&self) -> Result<Connection> {
        Connection::begin(&self.0.readers, self.0.dialect, self.0.dialect.begin_snapshot()).await
    }

    pub(crate) async fn close(&self) {
        let both = async {
            self.0.readers.close().await;
            self.0.writers.close().await;
        };
        if tokio::time::timeout(CLOSING, both).await.is_err() {
            tracing::warn!("the database did not close in time");
        }
    }
}
