//! The SQL for partners.

use coalition_engine::PartnerId;
use coalition_service::database::Connection;
use coalition_service::{Result, clock};

use super::{Partner, Status};

type Row = (String, String, String, i64);

fn partner((id, name, status, created_at): Row) -> Result<Partner> {
    let (status, created_at) = (serde_json::from_value(status.into())?, clock::from_second(created_at));
    Ok(Partner { id: id.parse()?, name, status, created_at })
}

/// False if the id is taken.
pub(super) async fn insert(
    connection: &mut Connection,
    partner: &Partner,
    token_digest: &str,
) -> Result<bool> {
    let insert = sqlx::query(
        "INSERT INTO partners (id, name, token_digest, status, suspensions, created_at)
         VALUES ($1, $2, $3, $4, 0, $5) ON CONFLICT DO NOTHING",
    )
    .bind(partner.id.as_str())
    .bind(&partner.name)
    .bind(token_digest)
    .bind(partner.status.to_string())
    .bind(partner.created_at.as_second());
    Ok(insert.execute(connection).await?.rows_affected() == 1)
}

pub(super) async fn by_id(connection: &mut Connection, id: &PartnerId) -> Result<Option<Partner>> {
    let select = sqlx::query_as("SELECT id, name, status, created_at FROM partners WHERE id = $1");
    select.bind(id.as_str()).fetch_optional(connection).await?.map(partner).transpose()
}

pub(super) async fn by_token(connection: &mut Connection, token_digest: &str) -> Result<Option<Partner>> {
    let select = sqlx::query_as("SELECT id, name, status, created_at FROM partners WHERE token_digest = $1");
    select.bind(token_digest).fetch_optional(connection).await?.map(partner).transpose()
}

pub(super) async fn after(connection: &mut Connection, id: &str, limit: i64) -> Result<Vec<Partner>> {
    let select = sqlx::query_as(
        "SELECT id, name, status, created_at FROM partners WHERE id > $1 ORDER BY id LIMIT $2",
    );
    select.bind(id).bind(limit).fetch_all(connection).await?.into_iter().map(partner).collect()
}

/// The oldest first.
pub(super) async fn pending(connection: &mut Connection) -> Result<Vec<Partner>> {
    let select = sqlx::query_as(
        "SELECT id, name, status, created_at FROM partners WHERE status = 'pending' ORDER BY created_at, id",
    );
    select.fetch_all(connection).await?.into_iter().map(partner).collect()
}

pub(super) async fn count_pending(connection: &mut Connection) -> Result<i64> {
    Ok(sqlx::query_scalar("SELECT COUNT(*) FROM partners WHERE status = 'pending'")
        .fetch_one(connection)
        .await?)
}

pub(super) async fn set_status(connection: &mut Connection, id: &PartnerId, status: Status) -> Result<()> {
    sqlx::query("UPDATE partners SET status = $2, suspensions = suspensions + $3 WHERE id = $1")
        .bind(id.as_str())
        .bind(status.to_string())
        .bind(i64::from(status == Status::Suspended))
        .execute(connection)
        .await?;
    Ok(())
}

pub(super) async fn delete(connection: &mut Connection, id: &PartnerId) -> Result<()> {
    sqlx::query("DELETE FROM partners WHERE id = $1").bind(id.as_str()).execute(connection).await?;
    Ok(())
}
