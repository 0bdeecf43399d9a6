//! The audit log's SQL.

use aws_lc_rs::digest::{SHA256, digest};
use coalition_protocol::Head;
use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use super::Filter;
use crate::database::Connection;
use crate::{Result, clock, row};

/// A record as it is stored. The hash is of this text, so that verifying does not depend on parsing it.
pub(super) struct Row {
    pub(super) sequence: i64,
    pub(super) at: i64,
    pub(super) actor: String,
    pub(super) action: String,
    pub(super) subject: String,
    pub(super) request_id: String,
    pub(super) detail: String,
    pub(super) hash: String,
}

impl Row {
    /// SHA-256 of a compact JSON array: the previous record's hash, then this one's other fields.
    pub(super) fn hash_after(&self, previous: &str) -> String {
        let Self { sequence, at, actor, action, subject, request_id, detail, hash: _ } = self;
        let fields = (previous, sequence, clock::from_second(*at), actor, action, subject, request_id);
        let mut array = serde_json::to_string(&fields).unwrap_or_default();
        array.pop();
        array.extend([",", detail, "]"]);
        hex::encode(digest(&SHA256, array.as_bytes()))
    }
}

pub(super) async fn head(connection: &mut Connection) -> Result<Head> {
    let select = sqlx::query_as("SELECT sequence, hash FROM audit ORDER BY sequence DESC LIMIT 1");
    let (sequence, hash) = select.fetch_optional(connection).await?.unwrap_or_default();
    Ok(Head { sequence, hash })
}

pub(super) async fn hash_of(connection: &mut Connection, sequence: i64) -> Result<Option<String>> {
    let select = sqlx::query_scalar("SELECT hash FROM audit WHERE sequence = $1");
    Ok(select.bind(sequence).fetch_optional(connection).await?)
}

pub(super) async fn append(connection: &mut Connection, rows: Vec<Row>) -> Result<()> {
    let cells = |Row { sequence, at, actor, action, subject, request_id, detail, hash }| {
        row![sequence, at, actor, action, subject, request_id, detail, hash]
    };
    let insert = "INSERT INTO audit (sequence, at, actor, action, subject, request_id, detail, hash) {rows}";
    connection.execute_for(insert, rows.into_iter().map(cells).collect()).await
}

/// The records that follow `sequence` in the filter's order, or the first in it.
pub(super) async fn beyond(
    connection: &mut Connection,
    sequence: Option<i64>,
    filter: &Filter,
    limit: i64,
) -> Result<Vec<Row>> {
    let (side, order, start) =
        if filter.latest_first { ("<", "DESC", i64::MAX) } else { (">", "ASC", i64::MIN) };
    // Taking a text out of a name changes it only if it was there. Unlike `LIKE`, this gives no character a meaning.
    let select = sqlx::query_as(AssertSqlSafe(format!(
        "SELECT sequence, at, actor, action, subject, request_id, detail, hash FROM audit WHERE sequence {side} $1
         AND ($2 = '' OR REPLACE(action, $2, '') <> action) AND ($3 = '' OR REPLACE(actor, $3, '') <> actor)
         AND ($4 = '' OR REPLACE(subject, $4, '') <> subject) AND at BETWEEN $5 AND $6 ORDER BY sequence {order} LIMIT $7"
    )));
    let select =
        select.bind(sequence.unwrap_or(start)).bind(&filter.action).bind(&filter.actor).bind(&filter.subject);
    let select = select.bind(filter.from.map_or(i64::MIN, Timestamp::as_second));
    let select = select.bind(filter.until.map_or(i64::MAX, |until| until.as_second() - 1));
    let row = |(sequence, at, actor, action, subject, request_id, detail, hash)| Row {
        sequence,
        at,
        actor,
        action,
        subject,
        request_id,
        detail,
        hash,
    };
    Ok(select.bind(limit).fetch_all(connection).await?.into_iter().map(row).collect())
}
