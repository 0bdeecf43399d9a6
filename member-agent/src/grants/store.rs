//! The SQL for grants.

use std::collections::VecDeque;
use std::fmt;
use std::str::FromStr;

use coalition_engine::Organisation;
use coalition_service::database::Connection;
use coalition_service::{Kind, Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::Grant;

const SCAN_BATCH: i64 = 500;
const PRUNED_AT_ONCE: i64 = 200;

type Row = (String, String, String, String, String, String, i64, i64, i64, Option<i64>, Option<String>);

macro_rules! select_grants {
    ($rest:literal) => {
        sqlx::query_as::<_, Row>(concat!(
            "SELECT id, message_id, request, roles, evidence, claims, suspensions, granted_at, expires_at,
             revoked_at, revoked_because FROM grants ",
            $rest
        ))
    };
}

fn grant(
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
        ])
    };
    let insert = "INSERT INTO grants (id, organisation, message_id, request, roles, suspensions, granted_at,
         expires_at, evidence, claims) {rows}";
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

pub(super) async fn by_message(
    connection: &mut Connection,
    from: &Organisation,
    message: Uuid,
) -> Result<Option<Grant>> {
    let select = select_grants!("WHERE organisation = $1 AND message_id = $2").bind(from.to_string());
    select.bind(message.to_string()).fetch_optional(connection).await?.map(grant).transpose()
}

pub(super) async fn update_request(connection: &mut Connection, grant: &Grant) -> Result<()> {
    let update = sqlx::query("UPDATE grants SET request = $2 WHERE id = $1").bind(grant.id.to_string());
    update.bind(serde_json::to_string(&grant.request)?).execute(connection).await?;
    Ok(())
}

pub(super) async fn mark_revoked(
    connection: &mut Connection,
    id: Uuid,
    because: &str,
    now: Timestamp,
) -> Result<()> {
    let update = sqlx::query("UPDATE grants SET revoked_at = $2, revoked_because = $3 WHERE id = $1");
    update.bind(id.to_string()).bind(now.as_second()).bind(because).execute(connection).await?;
    Ok(())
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

/// A place in the order of grants, which is by expiry, latest first.
#[derive(Clone, Copy)]
pub(super) struct Cursor(i64, Uuid);

impl Cursor {
    const START: Self = Self(i64::MAX, Uuid::nil());

    pub(super) fn after(grant: &Grant) -> Self {
        Self(grant.expires_at.as_second(), grant.id)
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}_{}", self.0, self.1)
    }
}

impl FromStr for Cursor {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (expiry, id) = text.split_once('_').ok_or(())?;
        Ok(Self(expiry.parse().map_err(drop)?, id.parse().map_err(drop)?))
    }
}

/// Reads grants a batch at a time, so that memory does not grow with their number.
pub(super) struct Scan {
    horizon: Timestamp,
    with_revoked: bool,
    /// Empty for all.
    organisation: String,
    cursor: Cursor,
    batch: VecDeque<Grant>,
}

impl Scan {
    /// Revoked ones too.
    pub(super) fn expiring_after(horizon: Timestamp) -> Self {
        Self {
            horizon,
            with_revoked: true,
            organisation: String::new(),
            cursor: Cursor::START,
            batch: VecDeque::new(),
        }
    }

    pub(super) fn live(now: Timestamp) -> Self {
        Self { with_revoked: false, ..Self::expiring_after(now) }
    }

    pub(super) fn held_by(self, organisation: &Organisation) -> Self {
        Self { organisation: organisation.to_string(), ..self }
    }

    pub(super) fn from(self, cursor: Option<Cursor>) -> Self {
        Self { cursor: cursor.unwrap_or(Cursor::START), ..self }
    }

    pub(super) async fn take(&self, connection: &mut Connection, limit: i64) -> Result<Vec<Grant>> {
        let select = select_grants!(
            "WHERE expires_at > $1 AND (expires_at, id) < ($2, $3) AND (revoked_at IS NULL OR $4 = 1)
             AND (organisation = $6 OR $6 = '') ORDER BY expires_at DESC, id DESC LIMIT $5"
        );
        let select =
            select.bind(self.horizon.as_second()).bind(self.cursor.0).bind(self.cursor.1.to_string());
        select
            .bind(i64::from(self.with_revoked))
            .bind(limit)
            .bind(&self.organisation)
            .fetch_all(connection)
            .await?
            .into_iter()
            .map(grant)
            .collect()
    }

    pub(super) async fn next(&mut self, connection: &mut Connection) -> Result<Option<Grant>> {
        if self.batch.is_empty() {
            self.batch = self.take(connection, SCAN_BATCH).await?.into();
            self.cursor = self.batch.back().map_or(self.cursor, Cursor::after);
        }
        Ok(self.batch.pop_front())
    }
}
