//! The SQL for holdings, and for `pools`, which sums them up.

use std::collections::HashSet;

use coalition_engine::{Applicant, Pool, SideMove, SideName};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

use super::HeldKey;

/// A pool, under one conflict, as it is stored.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PoolKey {
    pub(super) conflict: String,
    organisation: String,
    pool: String,
}

impl PoolKey {
    pub(super) fn new(conflict: &str, applicant: &Applicant, pool: &Pool) -> Self {
        let organisation = applicant.organisation().to_string();
        Self { conflict: conflict.to_owned(), organisation, pool: pool.to_string() }
    }
}

/// A side that one grant holds.
pub(super) struct Added {
    pub(super) side: SideName,
    pub(super) subject: String,
    pub(super) grant: Uuid,
    pub(super) pools: Vec<PoolKey>,
    pub(super) expires_at: Timestamp,
}

/// Each side that the pools hold, with its latest expiry.
pub(super) async fn in_pools(
    connection: &mut Connection,
    pools: impl IntoIterator<Item = PoolKey>,
) -> Result<Vec<(PoolKey, String, Timestamp)>> {
    let select =
        "SELECT conflict, organisation, pool, side, expires_at FROM ({rows}) AS wanted CROSS JOIN pools
         WHERE conflict = column1 AND organisation = column2 AND pool = column3";
    let wanted = pools.into_iter().map(|it| row![it.conflict, it.organisation, it.pool]).collect();
    let read = |(conflict, organisation, pool, side, expires_at)| {
        (PoolKey { conflict, organisation, pool }, side, clock::from_second(expires_at))
    };
    Ok(connection.fetch_for(select, wanted).await?.into_iter().map(read).collect())
}

pub(super) async fn add(connection: &mut Connection, all: &[Added]) -> Result<()> {
    let (mut holdings, mut keys) = (Vec::new(), Vec::new());
    for Added { side: SideName { conflict, side }, subject, grant, pools, expires_at } in all {
        let (grant, expires_at) = (grant.to_string(), expires_at.as_second());
        keys.push(row![&**conflict, &**subject, &**side, &*grant]);
        holdings.extend(pools.iter().map(|PoolKey { organisation, pool, .. }| {
            row![&**conflict, &**subject, &**side, &*grant, &**organisation, &**pool, expires_at]
        }));
    }
    let insert =
        "INSERT INTO holdings (conflict, subject, side, grant_id, organisation, pool, expires_at) {rows}
         ON CONFLICT DO NOTHING";
    connection.execute_for(insert, holdings).await?;
    let sum_up = "INSERT INTO pools (conflict, organisation, pool, side, expires_at)
         SELECT conflict, organisation, pool, side, MAX(expires_at) FROM ({rows}) AS added CROSS JOIN holdings
         WHERE conflict = column1 AND subject = column2 AND side = column3 AND grant_id = column4
         AND cleared_at IS NULL GROUP BY conflict, organisation, pool, side
         ON CONFLICT (conflict, organisation, pool, side)
         DO UPDATE SET expires_at = excluded.expires_at WHERE excluded.expires_at > pools.expires_at";
    connection.execute_for(sum_up, keys).await
}

/// Whether anyone holds the side by a grant that expires after `horizon`.
pub(crate) async fn is_held(
    connection: &mut Connection,
    side: &SideName,
    horizon: Timestamp,
) -> Result<bool> {
    let select =
        sqlx::query("SELECT pool FROM pools WHERE conflict = $1 AND side = $2 AND expires_at > $3 LIMIT 1");
    let select = select.bind(&side.conflict).bind(&side.side).bind(horizon.as_second());
    Ok(select.fetch_optional(connection).await?.is_some())
}

/// The sides under which the conflict has holdings, whether or not it still has those sides.
pub(crate) async fn sides_held(connection: &mut Connection, conflict: &str) -> Result<Vec<String>> {
    let select = sqlx::query_scalar("SELECT DISTINCT side FROM pools WHERE conflict = $1 ORDER BY side");
    Ok(select.bind(conflict).fetch_all(connection).await?)
}

/// Makes the moves as if all at once, so that sides can swap names.
pub(crate) async fn rename_all(connection: &mut Connection, moves: &[SideMove]) -> Result<()> {
    // No conflict's name has a line break.
    const WAITING: &str = "\nwaiting";
    let sources: HashSet<_> = moves.iter().map(|side_move| &side_move.from).collect();
    let mut deferred = Vec::new();
    for side_move in moves {
        if side_move.to.as_ref().is_some_and(|to| sources.contains(to)) {
            let waiting = SideName { conflict: WAITING.to_owned(), side: deferred.len().to_string() };
            rename(connection, &SideMove { from: side_move.from.clone(), to: Some(waiting.clone()) }).await?;
            deferred.push(SideMove { from: waiting, to: side_move.to.clone() });
        } else {
            rename(connection, side_move).await?;
        }
    }
    for side_move in &deferred {
        rename(connection, side_move).await?;
    }
    if !deferred.is_empty() {
        sqlx::query("DELETE FROM holdings WHERE conflict = $1").bind(WAITING).execute(connection).await?;
    }
    Ok(())
}

/// Moves a side's holdings to its new name, or drops them. Cleared ones stay cleared.
async fn rename(connection: &mut Connection, SideMove { from, to }: &SideMove) -> Result<()> {
    if let Some(to) = to {
        let copy = sqlx::query(
            "INSERT INTO holdings (conflict, subject, side, grant_id, pool, organisation, expires_at, cleared_at)
             SELECT $3, subject, $4, grant_id, pool, organisation, expires_at, cleared_at FROM holdings
             WHERE conflict = $1 AND side = $2 ON CONFLICT DO NOTHING",
        );
        copy.bind(&from.conflict)
            .bind(&from.side)
            .bind(&to.conflict)
            .bind(&to.side)
            .execute(&mut *connection)
            .await?;
        sum_up(connection, &to.conflict, &to.side).await?;
    }
    let delete = sqlx::query("DELETE FROM holdings WHERE conflict = $1 AND side = $2 AND cleared_at IS NULL");
    delete.bind(&from.conflict).bind(&from.side).execute(&mut *connection).await?;
    sum_up(connection, &from.conflict, &from.side).await
}

/// Clears one outsider's holdings of a side, and returns the grants that they came from.
pub(crate) async fn clear(connection: &mut Connection, held: &HeldKey, now: Timestamp) -> Result<Vec<Uuid>> {
    let update = sqlx::query_scalar(
        "UPDATE holdings SET cleared_at = $4
         WHERE conflict = $1 AND subject = $2 AND side = $3 AND cleared_at IS NULL RETURNING grant_id",
    );
    let update = update.bind(&held.conflict).bind(&held.subject).bind(&held.side).bind(now.as_second());
    let mut grants: Vec<String> = update.fetch_all(&mut *connection).await?;
    sum_up(connection, &held.conflict, &held.side).await?;
    grants.sort_unstable();
    grants.dedup();
    grants.iter().map(|id| Ok(id.parse()?)).collect()
}

async fn sum_up(connection: &mut Connection, conflict: &str, side: &str) -> Result<()> {
    let statements = [
        "DELETE FROM pools WHERE conflict = $1 AND side = $2",
        "INSERT INTO pools (conflict, organisation, pool, side, expires_at)
         SELECT conflict, organisation, pool, side, MAX(expires_at) FROM holdings
         WHERE conflict = $1 AND side = $2 AND cleared_at IS NULL GROUP BY conflict, organisation, pool, side",
    ];
    for statement in statements {
        sqlx::query(statement).bind(conflict).bind(side).execute(&mut *connection).await?;
    }
    Ok(())
}

/// Each outsider's latest expiry on each side, for the keys after the given one.
pub(super) async fn latest_after(
    connection: &mut Connection,
    after: &HeldKey,
    limit: i64,
) -> Result<Vec<(HeldKey, Timestamp)>> {
    let select = sqlx::query_as(
        "SELECT conflict, subject, side, MAX(expires_at) FROM holdings
         WHERE (conflict, subject, side) > ($1, $2, $3) AND cleared_at IS NULL
         GROUP BY conflict, subject, side ORDER BY conflict, subject, side LIMIT $4",
    );
    let rows = select
        .bind(&after.conflict)
        .bind(&after.subject)
        .bind(&after.side)
        .bind(limit)
        .fetch_all(connection)
        .await?;
    let read = |(conflict, subject, side, expires_at)| {
        (HeldKey { conflict, subject, side }, clock::from_second(expires_at))
    };
    Ok(rows.into_iter().map(read).collect())
}

/// The next conflict by name that has holdings.
pub(super) async fn conflict_after(connection: &mut Connection, name: &str) -> Result<Option<String>> {
    let select =
        sqlx::query_scalar("SELECT conflict FROM holdings WHERE conflict > $1 ORDER BY conflict LIMIT 1");
    Ok(select.bind(name).fetch_optional(connection).await?)
}

pub(super) async fn delete_expired(connection: &mut Connection, conflict: &str, by: Timestamp) -> Result<()> {
    let statements = [
        "DELETE FROM pools WHERE conflict = $1 AND expires_at <= $2 AND (conflict, organisation, pool, side) IN
         (SELECT conflict, organisation, pool, side FROM holdings WHERE conflict = $1 AND expires_at <= $2)",
        "DELETE FROM holdings WHERE conflict = $1 AND expires_at <= $2",
    ];
    for statement in statements {
        sqlx::query(statement).bind(conflict).bind(by.as_second()).execute(&mut *connection).await?;
    }
    Ok(())
}

/// Each outsider's latest holding in a pool stays, since clearing another's sums the pool up anew.
pub(super) async fn delete_needless(
    connection: &mut Connection,
    conflict: &str,
    from: Timestamp,
    until: Timestamp,
) -> Result<()> {
    let delete = sqlx::query(
        "DELETE FROM holdings WHERE conflict = $1 AND expires_at BETWEEN $2 AND $3 AND (cleared_at IS NOT NULL OR EXISTS (
         SELECT 1 FROM holdings AS later WHERE later.conflict = $1 AND later.subject = holdings.subject
         AND later.side = holdings.side AND later.pool = holdings.pool AND later.cleared_at IS NULL
         AND later.expires_at > holdings.expires_at))",
    );
    delete.bind(conflict).bind(from.as_second()).bind(until.as_second()).execute(connection).await?;
    Ok(())
}
