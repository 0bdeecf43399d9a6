//! The SQL for former names. Roles change only with the whole policy, so their history is one value.

use coalition_engine::{RoleHistory, UserRecord};
use coalition_service::database::Connection;
use coalition_service::{Result, row, state};
use serde::{Deserialize, Serialize};

const REVISIONS: &str = "name_history_revisions";
const ROLES: &str = "role_history";

/// How often each part has been stored.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Revisions {
    pub(super) roles: i64,
    pub(super) users: i64,
}

pub(super) async fn revisions(connection: &mut Connection) -> Result<Revisions> {
    Ok(state::get(connection, REVISIONS).await?.unwrap_or_default())
}

pub(super) async fn roles(connection: &mut Connection) -> Result<RoleHistory> {
    Ok(state::get(connection, ROLES).await?.unwrap_or_default())
}

pub(super) async fn put_roles(connection: &mut Connection, roles: &RoleHistory) -> Result<()> {
    let mut revisions = revisions(connection).await?;
    revisions.roles += 1;
    state::set(connection, ROLES, roles).await?;
    state::set(connection, REVISIONS, &revisions).await
}

pub(super) async fn users_after(
    connection: &mut Connection,
    revision: i64,
) -> Result<Vec<(String, UserRecord)>> {
    let select = sqlx::query_as("SELECT id, record FROM renamed_users WHERE revision > $1").bind(revision);
    let read = |(id, record): (String, String)| Ok((id, serde_json::from_str(&record)?));
    select.fetch_all(connection).await?.into_iter().map(read).collect()
}

pub(super) async fn put_users(connection: &mut Connection, records: Vec<(&str, &UserRecord)>) -> Result<()> {
    if records.is_empty() {
        return Ok(());
    }
    let mut revisions = revisions(connection).await?;
    revisions.users += 1;
    let mut rows = Vec::with_capacity(records.len());
    for (id, record) in records {
        rows.push(row![id, serde_json::to_string(record)?, revisions.users]);
    }
    let upsert = "INSERT INTO renamed_users (id, record, revision) {rows}
         ON CONFLICT (id) DO UPDATE SET record = excluded.record, revision = excluded.revision";
    connection.execute_for(upsert, rows).await?;
    state::set(connection, REVISIONS, &revisions).await
}
