//! The SQL for reservations that are not settled.

use coalition_protocol::{Claim, Release};
use coalition_service::database::Connection;
use coalition_service::{Result, row};
use jiff::Timestamp;
use uuid::Uuid;

pub(super) async fn open(connection: &mut Connection, id: Uuid, abandon_at: Timestamp) -> Result<()> {
    let insert = sqlx::query("INSERT INTO open_reservations (id, abandon_at) VALUES ($1, $2)");
    insert.bind(id.to_string()).bind(abandon_at.as_second()).execute(connection).await?;
    Ok(())
}

pub(super) async fn is_open(connection: &mut Connection, id: Uuid) -> Result<bool> {
    let select = sqlx::query("SELECT 1 FROM open_reservations WHERE id = $1 AND kept IS NULL");
    Ok(select.bind(id.to_string()).fetch_optional(connection).await?.is_some())
}

pub(super) async fn any(connection: &mut Connection) -> Result<bool> {
    Ok(sqlx::query("SELECT 1 FROM open_reservations LIMIT 1").fetch_optional(connection).await?.is_some())
}

pub(super) async fn close(connection: &mut Connection, id: Uuid, kept: &[Claim]) -> Result<()> {
    let update = sqlx::query("UPDATE open_reservations SET kept = $2 WHERE id = $1").bind(id.to_string());
    update.bind(serde_json::to_string(kept)?).execute(connection).await?;
    Ok(())
}

/// Closes those whose time ran out by then. Nothing can be granted on them afterwards.
pub(crate) async fn abandon(connection: &mut Connection, by: Timestamp) -> Result<()> {
    let update =
        sqlx::query("UPDATE open_reservations SET kept = '[]' WHERE kept IS NULL AND abandon_at <= $1");
    update.bind(by.as_second()).execute(connection).await?;
    Ok(())
}

pub(super) async fn closed(connection: &mut Connection, limit: usize) -> Result<Vec<Release>> {
    let select = sqlx::query_as("SELECT id, kept FROM open_reservations WHERE kept IS NOT NULL LIMIT $1");
    let select = select.bind(i64::try_from(limit).unwrap_or(i64::MAX));
    let release = |(id, kept): (String, String)| {
        Ok(Release { reservation: id.parse()?, kept: serde_json::from_str(&kept)? })
    };
    select.fetch_all(connection).await?.into_iter().map(release).collect()
}

pub(super) async fn forget_all(connection: &mut Connection, ids: &[Uuid]) -> Result<()> {
    let rows = ids.iter().map(|id| row![id.to_string()]).collect();
    connection.execute_for("DELETE FROM open_reservations WHERE id IN ({rows})", rows).await
}

pub(super) async fn forget(connection: &mut Connection, id: Uuid) -> Result<()> {
    sqlx::query("DELETE FROM open_reservations WHERE id = $1")
        .bind(id.to_string())
        .execute(connection)
        .await?;
    Ok(())
}
