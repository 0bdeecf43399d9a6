//! The SQL for the requests that this member's staff have made.

use coalition_engine::{Entitlement, MemberId, StaffMember};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

/// One request at one provider.
pub(super) struct Ask {
    pub(super) message: Uuid,
    pub(super) provider: MemberId,
    pub(super) staff: StaffMember,
    pub(super) entitlement: Entitlement,
    /// When any grant made for it will have ended, whatever the clocks.
    pub(super) expires_at: Timestamp,
}

fn ask((message, provider, staff, entitlement, end): (String, String, String, String, i64)) -> Result<Ask> {
    Ok(Ask {
        message: message.parse()?,
        provider: provider.parse()?,
        staff: serde_json::from_str(&staff)?,
        entitlement: serde_json::from_str(&entitlement)?,
        expires_at: clock::from_second(end),
    })
}

pub(super) async fn insert(connection: &mut Connection, asks: &[Ask]) -> Result<()> {
    let cells = |Ask { message, provider, staff, entitlement, expires_at }: &Ask| {
        let (staff, entitlement) = (serde_json::to_string(staff)?, serde_json::to_string(entitlement)?);
        Ok(row![message.to_string(), provider.as_str(), staff, entitlement, expires_at.as_second(), 0])
    };
    let insert = "INSERT INTO asks (message_id, provider, staff, entitlement, expires_at, untold) {rows}";
    connection.execute_for(insert, asks.iter().map(cells).collect::<Result<_>>()?).await
}

/// Each ask is named by its message and its provider.
pub(super) async fn set_expiries(
    connection: &mut Connection,
    asks: &[(Uuid, MemberId, Timestamp)],
) -> Result<()> {
    let update = "UPDATE asks SET expires_at = column3 FROM ({rows}) AS answered
         WHERE message_id = column1 AND provider = column2";
    let rows = asks
        .iter()
        .map(|(message, provider, to)| row![message.to_string(), provider.as_str(), to.as_second()]);
    connection.execute_for(update, rows.collect()).await
}

pub(super) async fn delete(connection: &mut Connection, asks: &[(Uuid, MemberId)]) -> Result<()> {
    let delete =
        "DELETE FROM asks WHERE (message_id, provider) IN (SELECT column1, column2 FROM ({rows}) AS denied)";
    let rows = asks.iter().map(|(message, provider)| row![message.to_string(), provider.as_str()]);
    connection.execute_for(delete, rows.collect()).await
}

pub(super) async fn prune(connection: &mut Connection, now: Timestamp) -> Result<()> {
    sqlx::query("DELETE FROM asks WHERE expires_at <= $1").bind(now.as_second()).execute(connection).await?;
    Ok(())
}

/// The next batch after `last`, or the first.
pub(super) async fn after(
    connection: &mut Connection,
    last: Option<&Ask>,
    user: Option<&str>,
) -> Result<Vec<Ask>> {
    let (message, provider) =
        last.map(|ask| (ask.message.to_string(), ask.provider.as_str())).unwrap_or_default();
    let select = sqlx::query_as(
        "SELECT message_id, provider, staff, entitlement, expires_at FROM asks
         WHERE (message_id, provider) > ($1, $2) AND REPLACE(staff, $3, '') <> staff
         ORDER BY message_id, provider LIMIT 500",
    );
    let mark = format!(r#""user":{}"#, user.map(serde_json::to_string).transpose()?.unwrap_or_default());
    select.bind(message).bind(provider).bind(mark).fetch_all(connection).await?.into_iter().map(ask).collect()
}

pub(super) async fn set_staff(connection: &mut Connection, ask: &Ask) -> Result<()> {
    let update = sqlx::query("UPDATE asks SET staff = $3 WHERE message_id = $1 AND provider = $2");
    let update = update.bind(ask.message.to_string()).bind(ask.provider.as_str());
    update.bind(serde_json::to_string(&ask.staff)?).execute(connection).await?;
    Ok(())
}

pub(super) async fn narrow(connection: &mut Connection, ask: &Ask) -> Result<()> {
    let sql = "UPDATE asks SET entitlement = $3, untold = 1 WHERE message_id = $1 AND provider = $2";
    update(connection, sql, ask).await
}

/// Does nothing if the request has been narrowed again meanwhile.
pub(super) async fn mark_told(connection: &mut Connection, ask: &Ask) -> Result<()> {
    let sql = "UPDATE asks SET untold = 0 WHERE message_id = $1 AND provider = $2 AND entitlement = $3";
    update(connection, sql, ask).await
}

async fn update(connection: &mut Connection, sql: &'static str, ask: &Ask) -> Result<()> {
    let update = sqlx::query(sql).bind(ask.message.to_string()).bind(ask.provider.as_str());
    update.bind(serde_json::to_string(&ask.entitlement)?).execute(connection).await?;
    Ok(())
}

pub(super) async fn untold_providers(connection: &mut Connection, now: Timestamp) -> Result<Vec<MemberId>> {
    let select =
        sqlx::query_scalar("SELECT DISTINCT provider FROM asks WHERE untold = 1 AND expires_at > $1");
    let providers: Vec<String> = select.bind(now.as_second()).fetch_all(connection).await?;
    providers.into_iter().map(|provider| Ok(provider.try_into()?)).collect()
}

pub(super) async fn next_untold(
    connection: &mut Connection,
    provider: &MemberId,
    now: Timestamp,
) -> Result<Option<Ask>> {
    let select = sqlx::query_as(
        "SELECT message_id, provider, staff, entitlement, expires_at FROM asks
         WHERE untold = 1 AND provider = $1 AND expires_at > $2 LIMIT 1",
    );
    select
        .bind(provider.as_str())
        .bind(now.as_second())
        .fetch_optional(connection)
        .await?
        .map(ask)
        .transpose()
}
