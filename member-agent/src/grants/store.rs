//! The SQL for grants.

use std::collections::HashSet;

use coalition_engine::Organisation;
use coalition_protocol::UserRevocation;
use coalition_service::database::Connection;
use coalition_service::{Kind, Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::Grant;

const PRUNED_AT_ONCE: i64 = 200;

pub(super) type Row =
    (String, String, String, String, String, String, i64, i64, i64, Option<i64>, Option<String>);

macro_rules! select_grants {
    ($rest:literal) => {
        sqlx::query_as::<_, Row>(concat!(
            "SELECT id, message_id, request, roles, '', claims, suspensions, granted_at, expires_at,
             revoked_at, revoked_because FROM grants ",
            $rest
        ))
    };
}

pub(super) fn grant(
    (id, message, request, roles, evidence, claims, suspensions, granted_at, expires_at, revoked_at, because): Row,
) -> Result<Grant> {
    Ok(Grant {
        id: id.parse()?,
        message: message.parse()?,
        request: serde_json::from_str(&request)?,
        roles: serde_json::from_str(&roles)?,
        evidence: evidence.into(),
        claims: serde_json::from_str(&claims)?,
        suspensions: suspensions.try_into().unwrap_or(u32::MAX),
        granted_at: clock::from_second(granted_at),
        expires_at: clock::from_second(expires_at),
        revocation: revoked_at.map(|at| (clock::from_second(at), because.unwrap_or_default())),
    })
}

pub(super) async fn insert(connection: &mut Connection, grants: &[&Grant]) -> Result<()> {
    let cells = |grant: &&Grant| {
        Ok(row![
            grant.id.to_string(),
            grant.request.applicant.organisation().to_string(),
            grant.message.to_string(),
            serde_json::to_string(&grant.request)?,
            serde_json::to_string(&grant.roles)?,
            i64::from(grant.suspensions),
            grant.granted_at.as_second(),
            grant.expires_at.as_second(),
            grant.evidence.as_str(),
            serde_json::to_string(&grant.claims)?,
            grant.holder_digest(),
        ])
    };
    let insert = "INSERT INTO grants (id, organisation, message_id, request, roles, suspensions, granted_at,
         expires_at, evidence, claims, holder) {rows}";
    connection.execute_for(insert, grants.iter().map(cells).collect::<Result<_>>()?).await
}

pub(super) async fn by_id(connection: &mut Connection, id: Uuid) -> Result<Option<Grant>> {
    select_grants!("WHERE id = $1")
        .bind(id.to_string())
        .fetch_optional(connection)
        .await?
        .map(grant)
        .transpose()
}

pub(super) async fn get(connection: &mut Connection, id: Uuid) -> Result<Grant> {
    by_id(connection, id)
        .await?
        .ok_or_else(|| Kind::NotFound.because(format!("this member made no grant {id}")))
}

/// Those that were made for any of one organisation's requests, and have not been revoked.
pub(super) async fn by_messages(
    connection: &mut Connection,
    from: &Organisation,
    messages: impl Iterator<Item = Uuid>,
) -> Result<Vec<Grant>> {
    let select =
        "SELECT id, message_id, request, roles, '', claims, suspensions, granted_at, expires_at, revoked_at,
         revoked_because FROM ({rows}) AS wanted CROSS JOIN grants
         WHERE organisation = column1 AND message_id = column2 AND revoked_at IS NULL";
    let wanted = messages.map(|message| row![from.to_string(), message.to_string()]).collect();
    connection.fetch_for(select, wanted).await?.into_iter().map(grant).collect()
}

/// For each live grant of some of an organisation's users: the user's digest, its request and when it was made.
pub(super) async fn held_by_users(
    connection: &mut Connection,
    of: &Organisation,
    holders: impl Iterator<Item = &String>,
    now: Timestamp,
) -> Result<Vec<(String, Uuid, Timestamp)>> {
    let holders: Vec<_> = holders.collect();
    // Joining the empty text keeps the planner to the index of holders.
    let select = "SELECT holder, message_id, granted_at FROM ({rows}) AS wanted CROSS JOIN grants
         WHERE holder = column1 AND expires_at > column2 AND organisation || '' = column3 AND revoked_at IS NULL";
    let rows: Vec<(String, String, i64)> = if holders.iter().any(|&holder| holder == UserRevocation::EVERYONE)
    {
        let select = sqlx::query_as(
            "SELECT holder, message_id, granted_at FROM grants
             WHERE expires_at > $1 AND organisation || '' = $2 AND revoked_at IS NULL",
        );
        select.bind(now.as_second()).bind(of.to_string()).fetch_all(connection).await?
    } else {
        let wanted = holders.iter().map(|&holder| row![&**holder, now.as_second(), of.to_string()]);
        connection.fetch_for(select, wanted.collect()).await?
    };
    rows.into_iter()
        .map(|(holder, message, at)| Ok((holder, message.parse()?, clock::from_second(at))))
        .collect()
}

pub(super) async fn update_requests(connection: &mut Connection, grants: &[&Grant]) -> Result<()> {
    let cells = |grant: &&Grant| Ok(row![grant.id.to_string(), serde_json::to_string(&grant.request)?]);
    let update = "UPDATE grants SET request = column2 FROM ({rows}) AS narrowed WHERE id = column1";
    connection.execute_for(update, grants.iter().map(cells).collect::<Result<_>>()?).await
}

/// Each grant comes with its cause. Returns those that had not been revoked before.
pub(super) async fn mark_revoked(
    connection: &mut Connection,
    grants: impl Iterator<Item = (Uuid, &str)>,
    now: Timestamp,
) -> Result<HashSet<Uuid>> {
    let update = "UPDATE grants SET revoked_at = column2, revoked_because = column3 FROM ({rows}) AS ended
         WHERE id = column1 AND revoked_at IS NULL RETURNING id";
    let rows = grants.map(|(id, because)| row![id.to_string(), now.as_second(), because]).collect();
    let marked: Vec<(String,)> = connection.fetch_for(update, rows).await?;
    marked.into_iter().map(|(id,)| Ok(id.parse()?)).collect()
}

/// When the last of the live grants that were made by `made_by` ends.
pub(crate) async fn last_expiry(
    connection: &mut Connection,
    made_by: Timestamp,
    now: Timestamp,
) -> Result<Option<Timestamp>> {
    let select = sqlx::query_scalar(
        "SELECT expires_at FROM grants WHERE expires_at > $1 AND granted_at <= $2 AND revoked_at IS NULL
         ORDER BY expires_at DESC LIMIT 1",
    );
    Ok(select
        .bind(now.as_second())
        .bind(made_by.as_second())
        .fetch_optional(connection)
        .await?
        .map(clock::from_second))
}

/// Deletes a batch of the grants that expired by `cutoff`. Returns the span of expiries that is now empty.
pub(super) async fn delete_oldest(
    connection: &mut Connection,
    cutoff: Timestamp,
) -> Result<(Timestamp, Timestamp)> {
    let mut span = [cutoff; 2];
    for (end, place) in span.iter_mut().zip([0, PRUNED_AT_ONCE]) {
        let select = sqlx::query_scalar(
            "SELECT expires_at FROM grants WHERE expires_at <= $1 ORDER BY expires_at LIMIT 1 OFFSET $2",
        );
        let found = select.bind(cutoff.as_second()).bind(place).fetch_optional(&mut *connection).await?;
        *end = found.map_or(cutoff, clock::from_second);
    }
    sqlx::query("DELETE FROM grants WHERE expires_at <= $1")
        .bind(span[1].as_second())
        .execute(connection)
        .await?;
    Ok(span.into())
}

/// For the unexpired grants that an earlier schema stored. Returns whether there may be more.
pub(crate) async fn fill_in_holders(connection: &mut Connection, now: Timestamp) -> Result<bool> {
    let select = select_grants!("WHERE holder = '' AND expires_at > $1 LIMIT 1000").bind(now.as_second());
    let mut rows = Vec::new();
    for row in select.fetch_all(&mut *connection).await? {
        let grant = grant(row)?;
        rows.push(row![grant.id.to_string(), grant.holder_digest()]);
    }
    let any = !rows.is_empty();
    let update = "UPDATE grants SET holder = column2 FROM ({rows}) AS filled WHERE id = column1";
    connection.execute_for(update, rows).await.map(|()| any)
}
