//! Remembering that a server's data is known to have come from a backup.

use coalition_engine::Period;
use jiff::Timestamp;

use crate::database::{Connection, Database};
use crate::{DataFolder, Result, clock, state};

const RESTORED_AT: &str = "restored_at";
const RECENT: Period = Period::from_seconds(24 * 60 * 60);

/// When the server was told that its data is from a backup, unless that has been dealt with.
pub async fn known_at(connection: &mut Connection) -> Result<Option<Timestamp>> {
    state::get(connection, RESTORED_AT).await
}

/// Whether the data was restored within the last day, as far as the server has been told.
pub async fn is_recent(connection: &mut Connection) -> Result<bool> {
    let restored_at = known_at(connection).await?;
    Ok(restored_at.is_some_and(|at| (RECENT.before(at)..RECENT.after(at)).contains(&clock::now())))
}

/// For when the restore has been dealt with.
pub async fn forget(connection: &mut Connection) -> Result<()> {
    state::remove(connection, RESTORED_AT).await
}

pub(crate) async fn note(connection: &mut Connection) -> Result<()> {
    state::set(connection, RESTORED_AT, &clock::now()).await
}

/// At a start, in a folder that `backup` may have made.
pub(crate) async fn note_if_backup(folder: &DataFolder, database: &Database) -> anyhow::Result<()> {
    if !folder.is_backup() {
        return Ok(());
    }
    tracing::warn!(
        "this data is from a backup, so tokens and grants that were revoked since work again; \
         stop the server and run `after-restore`"
    );
    let mut transaction = database.write().await?;
    note(&mut transaction).await?;
    transaction.commit().await?;
    folder.unmark_as_backup()
}
