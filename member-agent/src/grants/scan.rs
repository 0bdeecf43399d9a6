//! Reading many grants a step at a time, so that memory does not grow with their number.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::{self, Write};
use std::str::FromStr;

use coalition_engine::Organisation;
use coalition_service::Result;
use coalition_service::database::Connection;
use jiff::Timestamp;
use sqlx::AssertSqlSafe;
use uuid::Uuid;

use super::grant::Grant;
use super::store::{Row, grant};

/// Few enough for one writer's turn.
pub(super) const GRANTS_PER_STEP: usize = 500;
/// With more permissions, asking the database for each costs more than reading every grant.
const MAX_FILTERED_PERMISSIONS: usize = 16;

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

pub(super) struct Scan {
    horizon: Timestamp,
    with_revoked: bool,
    with_evidence: bool,
    organisation: Option<String>,
    /// The stored roles must have one of these texts in them, if there are any.
    marks: Vec<String>,
    cursor: Cursor,
    batch: VecDeque<Grant>,
}

impl Scan {
    /// Revoked ones too.
    pub(super) fn expiring_after(horizon: Timestamp) -> Self {
        Self {
            horizon,
            with_revoked: true,
            with_evidence: false,
            organisation: None,
            marks: Vec::new(),
            cursor: Cursor::START,
            batch: VecDeque::new(),
        }
    }

    pub(super) fn live(now: Timestamp) -> Self {
        Self { with_revoked: false, ..Self::expiring_after(now) }
    }

    pub(super) fn with_evidence(self) -> Self {
        Self { with_evidence: true, ..self }
    }

    pub(super) fn held_by(self, organisation: &Organisation) -> Self {
        Self { organisation: Some(organisation.to_string()), ..self }
    }

    /// It may give other grants as well.
    pub(super) fn at_least_with(self, permissions: &BTreeSet<String>) -> Self {
        if permissions.len() > MAX_FILTERED_PERMISSIONS {
            return self;
        }
        Self { marks: permissions.iter().map(|name| serde_json::json!(name).to_string()).collect(), ..self }
    }

    pub(super) fn from(self, cursor: Option<Cursor>) -> Self {
        Self { cursor: cursor.unwrap_or(Cursor::START), ..self }
    }

    pub(super) async fn take(&self, connection: &mut Connection, limit: i64) -> Result<Vec<Grant>> {
        let evidence = if self.with_evidence { "evidence" } else { "''" };
        let mut sql = format!(
            "SELECT id, message_id, request, roles, {evidence}, claims, suspensions, granted_at, expires_at, revoked_at,
             revoked_because FROM grants WHERE expires_at > $1 AND (expires_at, id) < ($2, $3)
             AND (revoked_at IS NULL OR $4 = 1) AND (organisation = $6 OR $6 = '')"
        );
        if !self.marks.is_empty() {
            let tests =
                (7..).zip(&self.marks).map(|(number, _)| format!("REPLACE(roles, ${number}, '') <> roles"));
            let _ = write!(sql, " AND ({})", tests.collect::<Vec<_>>().join(" OR "));
        }
        sql += " ORDER BY expires_at DESC, id DESC LIMIT $5";
        let select = sqlx::query_as::<_, Row>(AssertSqlSafe(sql))
            .bind(self.horizon.as_second())
            .bind(self.cursor.0)
            .bind(self.cursor.1.to_string())
            .bind(i64::from(self.with_revoked))
            .bind(limit)
            .bind(self.organisation.as_deref().unwrap_or_default());
        let select = self.marks.iter().fold(select, |select, mark| select.bind(mark));
        select.fetch_all(connection).await?.into_iter().map(grant).collect()
    }

    /// Nothing once there are no more.
    pub(super) async fn next_step(&mut self, connection: &mut Connection) -> Result<Option<Vec<Grant>>> {
        let grants = self.take(connection, GRANTS_PER_STEP as i64).await?;
        let Some(last) = grants.last() else { return Ok(None) };
        self.cursor = Cursor::after(last);
        Ok(Some(grants))
    }

    pub(super) async fn next(&mut self, connection: &mut Connection) -> Result<Option<Grant>> {
        if self.batch.is_empty() {
            self.batch = self.next_step(connection).await?.unwrap_or_default().into();
        }
        Ok(self.batch.pop_front())
    }
}
