//! What a replica keeps in memory, and the numbered changes by which it follows the others.

use std::sync::{Arc, Weak};

use futures_util::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Connection, Database};
use crate::Result;

/// A replica that is further behind reads everything anew.
const CHANGES_KEPT: i64 = 1_000;

/// Names a [`Mirror`] among the replicas.
#[derive(Clone, Copy)]
pub struct Topic(pub &'static str);

/// Something stored that a server also holds in memory.
pub trait Mirror: Send + Sync {
    /// Reads what has changed, and swaps it in as its last step. No writer in this process runs meanwhile.
    fn reload<'a>(&'a self, connection: &'a mut Connection, changes: Changes) -> BoxFuture<'a, Result<()>>;
}

/// What other replicas have committed under one topic.
pub struct Changes(Option<Vec<String>>);

impl Changes {
    /// In order, or `None` if anything may have changed.
    pub fn listed<T: DeserializeOwned>(&self) -> Option<Vec<T>> {
        self.0.as_ref()?.iter().map(|change| serde_json::from_str(change).ok()).collect()
    }
}

#[derive(Default)]
pub(super) struct Mirrors(Vec<Entry>);

struct Entry {
    topic: Topic,
    mirror: Weak<dyn Mirror>,
    /// The id of the last change that it shows.
    shows: Option<i64>,
}

impl Database {
    /// Loads `mirror`, and keeps it in step from now on.
    pub async fn mirror(&self, topic: Topic, mirror: &Arc<impl Mirror + 'static>) -> Result<()> {
        let mut mirrors = self.0.turn.lock().await;
        mirrors.0.push(Entry { topic, mirror: Arc::downgrade(mirror) as _, shows: None });
        self.refresh(&mut mirrors).await
    }

    pub(super) async fn refresh(&self, mirrors: &mut Mirrors) -> Result<()> {
        self.0.lease.note(mirrors.catch_up(&mut self.snapshot().await?).await?);
        Ok(())
    }
}

impl Mirrors {
    pub(super) async fn are_behind(&self, connection: &mut Connection) -> Result<bool> {
        let latest = Some(latest(connection).await?);
        Ok(self.0.iter().any(|entry| entry.shows != latest))
    }

    /// Nothing may change under `connection` meanwhile. Returns the id of the latest change.
    pub(super) async fn catch_up(&mut self, connection: &mut Connection) -> Result<i64> {
        let latest = latest(connection).await?;
        for entry in self.0.iter_mut().filter(|entry| entry.shows != Some(latest)) {
            let changes = match entry.shows {
                Some(shows) => since(connection, entry.topic, shows).await?,
                None => None,
            };
            if let Some(mirror) = entry.mirror.upgrade().filter(|_| changes != Some(Vec::new())) {
                mirror.reload(connection, Changes(changes)).await?;
            }
            entry.shows = Some(latest);
        }
        Ok(latest)
    }

    /// For a change that this replica made.
    pub(super) fn note(&mut self, id: i64) {
        self.0.iter_mut().for_each(|entry| entry.shows = Some(id));
    }
}

/// The latest change's id, or 0.
pub(super) async fn latest(connection: &mut Connection) -> Result<i64> {
    let select = sqlx::query_scalar("SELECT id FROM changes ORDER BY number DESC LIMIT 1");
    Ok(select.fetch_optional(connection).await?.unwrap_or(0))
}

/// `None` if the database no longer has the change with this id.
async fn since(connection: &mut Connection, Topic(topic): Topic, id: i64) -> Result<Option<Vec<String>>> {
    let select = sqlx::query_scalar::<_, i64>("SELECT number FROM changes WHERE id = $1").bind(id);
    let Some(number) = select.fetch_optional(&mut *connection).await? else { return Ok(None) };
    let select =
        sqlx::query_scalar("SELECT change FROM changes WHERE number > $1 AND topic = $2 ORDER BY number");
    Ok(Some(select.bind(number).bind(topic).fetch_all(connection).await?))
}

/// Returns the change's id.
pub(super) async fn record(
    connection: &mut Connection,
    Topic(topic): Topic,
    change: &impl Serialize,
) -> Result<i64> {
    let id = uuid::Uuid::new_v4().as_u64_pair().1.cast_signed();
    let insert = sqlx::query(
        "INSERT INTO changes (number, id, topic, change) SELECT COALESCE(MAX(number), 0) + 1, $1, $2, $3 FROM changes",
    );
    insert.bind(id).bind(topic).bind(serde_json::to_string(change)?).execute(&mut *connection).await?;
    let delete = sqlx::query("DELETE FROM changes WHERE number <= (SELECT MAX(number) FROM changes) - $1");
    delete.bind(CHANGES_KEPT).execute(connection).await?;
    Ok(id)
}
