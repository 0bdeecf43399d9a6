//! Single stored values, such as the directory that an agent last accepted.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;
use crate::database::Connection;

pub async fn get<T: DeserializeOwned>(connection: &mut Connection, name: &str) -> Result<Option<T>> {
    let select = sqlx::query_scalar("SELECT value FROM state WHERE name = $1").bind(name);
    let json: Option<String> = select.fetch_optional(connection).await?;
    Ok(json.as_deref().map(serde_json::from_str).transpose()?)
}

pub async fn set(connection: &mut Connection, name: &str, value: &impl Serialize) -> Result<()> {
    sqlx::query(
        "INSERT INTO state (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2",
    )
    .bind(name)
    .bind(serde_json::to_string(value)?)
    .execute(connection)
    .await?;
    Ok(())
}

pub async fn remove(connection: &mut Connection, name: &str) -> Result<()> {
    sqlx::query("DELETE FROM state WHERE name = $1").bind(name).execute(connection).await?;
    Ok(())
}
