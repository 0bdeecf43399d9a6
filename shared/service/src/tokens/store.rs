//! The SQL for named tokens.

use std::collections::HashMap;
use std::sync::Arc;

use super::NamedToken;
use crate::database::Connection;
use crate::{Result, clock, state};

/// By digest.
pub(super) async fn all(connection: &mut Connection) -> Result<HashMap<String, Arc<NamedToken>>> {
    let select = sqlx::query_as("SELECT digest, name, scopes, created_at, expires_at FROM tokens");
    let rows: Vec<(String, String, String, i64, i64)> = select.fetch_all(&mut *connection).await?;
    let mut all = HashMap::new();
    for (digest, name, scopes, created_at, expires_at) in rows {
        let [created_at, expires_at] = [created_at, expires_at].map(clock::from_second);
        let made_by = state::get(connection, &maker_key(&name)).await?;
        let scopes = serde_json::from_str(&scopes)?;
        all.insert(digest, Arc::new(NamedToken { name, scopes, made_by, created_at, expires_at }));
    }
    Ok(all)
}

/// False if the name is taken.
pub(super) async fn insert(connection: &mut Connection, token: &NamedToken, digest: &str) -> Result<bool> {
    let insert = sqlx::query(
        "INSERT INTO tokens (name, digest, scopes, created_at, expires_at)
         VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
    )
    .bind(&token.name)
    .bind(digest)
    .bind(serde_json::to_string(&token.scopes)?)
    .bind(token.created_at.as_second())
    .bind(token.expires_at.as_second());
    let is_new = insert.execute(&mut *connection).await?.rows_affected() == 1;
    if let Some(maker) = token.made_by.as_ref().filter(|_| is_new) {
        state::set(connection, &maker_key(&token.name), maker).await?;
    }
    Ok(is_new)
}

/// False if there is no such token.
pub(super) async fn delete(connection: &mut Connection, name: &str) -> Result<bool> {
    state::remove(connection, &maker_key(name)).await?;
    Ok(sqlx::query("DELETE FROM tokens WHERE name = $1")
        .bind(name)
        .execute(connection)
        .await?
        .rows_affected()
        == 1)
}

/// Returns how many there were.
pub(crate) async fn delete_all(connection: &mut Connection) -> Result<u64> {
    let tokens = all(connection).await?;
    for token in tokens.values() {
        delete(connection, &token.name).await?;
    }
    Ok(tokens.len() as u64)
}

fn maker_key(name: &str) -> String {
    format!("maker_of_token:{name}")
}
