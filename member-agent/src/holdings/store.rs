//! The SQL for holdings, and for `pools`, which sums them up. A holding's `pool` lists its pools, one to a line.

use std::collections::{HashMap, HashSet};

use coalition_engine::{SideMove, SideName};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, lineages, row};
use jiff::Timestamp;
use uuid::Uuid;

use super::HeldKey;
use super::new_holdings::{NewHoldings, PoolKey};

/// The pools under one conflict whose keys lie from the first of two to the second.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoolRange {
    pub(super) conflict: String,
    pub(super) organisation: String,
    pub(super) pools: [String; 2],
}

/// Each side that the pools hold, with its latest expiry.
pub(super) async fn in_pools(
    connection: &mut Connection,
    ranges: impl IntoIterator<Item = PoolRange>,
) -> Result<Vec<(PoolKey, String, Timestamp)>> {
    let select =
        "SELECT conflict, organisation, pool, side, expires_at FROM ({rows}) AS wanted CROSS JOIN pools
         WHERE conflict = column1 AND organisation = column2 AND pool BETWEEN column3 AND column4";
    let cells = |PoolRange { conflict, organisation, pools: [first, last] }| {
        row![conflict, organisation, first, last]
    };
    let read = |(conflict, organisation, pool, side, expires_at)| {
        (PoolKey { conflict, organisation, pool }, side, clock::from_second(expires_at))
    };
    Ok(connection
        .fetch_for(select, ranges.into_iter().map(cells).collect())
        .await?
        .into_iter()
        .map(read)
        .collect())
}

/// Adding what is stored already changes nothing.
pub(crate) async fn add(connection: &mut Connection, all: &[NewHoldings]) -> Result<()> {
    lineages::save(connection, all.iter().map(|new| &new.pools)).await?;
    let mut holdings = Vec::new();
    let mut latest = HashMap::new();
    for new in all {
        let pools = new.pools.keys.join("\n");
        let expires_at = new.expires_at.as_second();
        for SideName { conflict, side } in &new.sides {
            let grant = new.grant.to_string();
            holdings.push(row![
                &**conflict,
                &*new.subject,
                &**side,
                grant,
                &*new.organisation,
                &*pools,
                expires_at
            ]);
        }
        for (key, side) in new.in_each_pool() {
            keep_latest(&mut latest, (key, side), expires_at);
        }
    }
    let insert =
        "INSERT INTO holdings (conflict, subject, side, grant_id, organisation, pool, expires_at) {rows}
         ON CONFLICT DO NOTHING";
    connection.execute_for(insert, holdings).await?;
    extend_pools(connection, latest).await
}

type Expiries<'a> = HashMap<(PoolKey, &'a str), i64>;

fn keep_latest<'a>(expiries: &mut Expiries<'a>, held: (PoolKey, &'a str), expires_at: i64) {
    let latest = expiries.entry(held).or_insert(expires_at);
    *latest = expires_at.max(*latest);
}

async fn extend_pools(connection: &mut Connection, expiries: Expiries<'_>) -> Result<()> {
    let upsert = "INSERT INTO pools (conflict, organisation, pool, side, expires_at) {rows}
         ON CONFLICT (conflict, organisation, pool, side)
         DO UPDATE SET expires_at = excluded.expires_at WHERE excluded.expires_at > pools.expires_at";
    let rows = expiries
        .into_iter()
        .map(|((key, side), until)| row![key.conflict, key.organisation, key.pool, side, until]);
    connection.execute_for(upsert, rows.collect()).await
}

/// For earlier grants: leaves out the sides that an admin has cleared, under the names that they have after `moves`.
pub(crate) async fn leave_out_cleared(
    connection: &mut Connection,
    all: &mut [NewHoldings],
    moves: &[SideMove],
) -> Result<()> {
    let names_of = |side: &SideName| {
        let arriving = moves.iter().filter(|side_move| side_move.to.as_ref() == Some(side));
        arriving.map(|side_move| side_move.from.clone()).chain([side.clone()]).collect::<Vec<_>>()
    };
    let mut wanted = Vec::new();
    for new in all.iter() {
        let names = new.sides.iter().flat_map(names_of);
        wanted.extend(names.map(|name| row![name.conflict, &*new.subject, name.side, new.grant.to_string()]));
    }
    let select = "SELECT conflict, side, grant_id FROM ({rows}) AS wanted CROSS JOIN holdings
         WHERE conflict = column1 AND subject = column2 AND side = column3 AND grant_id = column4
         AND cleared_at IS NOT NULL";
    let cleared: HashSet<(String, String, String)> =
        connection.fetch_for(select, wanted).await?.into_iter().collect();
    for new in all.iter_mut().filter(|_| !cleared.is_empty()) {
        let is_cleared =
            |name: SideName| cleared.contains(&(name.conflict, name.side, new.grant.to_string()));
        new.sides.retain(|side| !names_of(side).into_iter().any(is_cleared));
    }
    Ok(())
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
    let delete = sqlx::query("DELETE FROM pools WHERE conflict = $1 AND side = $2");
    delete.bind(conflict).bind(side).execute(&mut *connection).await?;
    let select = sqlx::query_as(
        "SELECT organisation, pool, MAX(expires_at) FROM holdings
         WHERE conflict = $1 AND side = $2 AND cleared_at IS NULL GROUP BY organisation, pool",
    );
    let rows: Vec<(String, String, i64)> =
        select.bind(conflict).bind(side).fetch_all(&mut *connection).await?;
    let mut latest = HashMap::new();
    for (organisation, pools, expires_at) in rows {
        for pool in pools.split('\n') {
            let key = PoolKey {
                conflict: conflict.to_owned(),
                organisation: organisation.clone(),
                pool: pool.to_owned(),
            };
            keep_latest(&mut latest, (key, side), expires_at);
        }
    }
    extend_pools(connection, latest).await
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
    let delete = sqlx::query_as(
        "DELETE FROM holdings WHERE conflict = $1 AND expires_at <= $2 RETURNING organisation, pool, side",
    );
    let deleted: Vec<(String, String, String)> =
        delete.bind(conflict).bind(by.as_second()).fetch_all(&mut *connection).await?;
    let mut pools = HashSet::new();
    for (organisation, keys, side) in &deleted {
        pools.extend(keys.split('\n').map(|pool| (organisation.as_str(), pool, side.as_str())));
    }
    let delete = "DELETE FROM pools WHERE (conflict, organisation, pool, side) IN
         (SELECT conflict, organisation, pool, side FROM ({rows}) AS emptied CROSS JOIN pools
         WHERE conflict = column1 AND organisation = column2 AND pool = column3 AND side = column4 AND expires_at <= column5)";
    let rows = pools
        .into_iter()
        .map(|(organisation, pool, side)| row![conflict, organisation, pool, side, by.as_second()]);
    connection.execute_for(delete, rows.collect()).await
}

pub(crate) async fn delete_unused_lineages(connection: &mut Connection) -> Result<()> {
    let delete = sqlx::query(
        "DELETE FROM lineages WHERE id NOT IN (SELECT pool FROM pools WHERE pool BETWEEN $1 AND $2)",
    );
    delete.bind(lineages::LINEAGE_KEYS[0]).bind(lineages::LINEAGE_KEYS[1]).execute(connection).await?;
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
