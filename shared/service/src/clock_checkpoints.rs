//! Keeping the settled time in the database, so that a jump of the clock shows across restarts and replicas.

use std::time::Duration;

use crate::clock_jumps::{CHECKPOINT_INTERVAL, Checkpoint};
use crate::database::{Connection, Database};
use crate::{Result, clock, state};

const CHECKPOINT: &str = "clock_checkpoint";

/// Must come before anything is deleted or recorded in this run.
pub(crate) async fn resume(database: &Database) -> Result<()> {
    let mut connection = database.read().await?;
    let earlier = match stored(&mut connection).await? {
        Some(checkpoint) => Some(checkpoint),
        None => last_audited(&mut connection).await?,
    };
    drop(connection);
    if let Some(earlier) = earlier {
        clock::with_detector(|detector, reading| detector.resume(earlier, reading));
    }
    store(database, earlier).await.map(drop)
}

pub(crate) async fn keep_storing(database: Database) {
    let mut own = None;
    loop {
        tokio::time::sleep(Duration::from_secs(CHECKPOINT_INTERVAL.unsigned_abs())).await;
        match store(&database, own).await {
            Ok(checkpoint) => own = Some(checkpoint),
            Err(error) => tracing::warn!(%error, "could not store the time"),
        }
    }
}

/// A stored checkpoint other than the `known` one is another replica's.
async fn store(database: &Database, known: Option<Checkpoint>) -> Result<Checkpoint> {
    let mut transaction = database.write().await?;
    let found = stored(&mut transaction).await?;
    let checkpoint = clock::with_detector(|detector, reading| {
        if let Some(theirs) = found.filter(|_| known.is_some() && found != known) {
            detector.compare_with_replica(theirs, reading);
        }
        detector.checkpoint(reading)
    });
    if checkpoint.doubted.is_some() && found.is_none_or(|found| found.doubted.is_none()) {
        let settled = clock::from_second(checkpoint.settled);
        tracing::warn!(%settled, "the clock has jumped ahead, or the server was down; pruning goes by the earlier time for now");
    }
    state::set(&mut transaction, CHECKPOINT, &checkpoint).await?;
    transaction.commit().await?;
    Ok(checkpoint)
}

async fn stored(connection: &mut Connection) -> Result<Option<Checkpoint>> {
    state::get(connection, CHECKPOINT).await
}

/// For a database from a release that stored no checkpoints.
async fn last_audited(connection: &mut Connection) -> Result<Option<Checkpoint>> {
    let select = sqlx::query_scalar("SELECT at FROM audit ORDER BY sequence DESC LIMIT 1");
    let at: Option<i64> = select.fetch_optional(connection).await?;
    Ok(at.map(|settled| Checkpoint { settled, doubted: None }))
}
