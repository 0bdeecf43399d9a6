//! The SQL for walls and reservations.

use std::collections::{BTreeSet, HashSet};

use coalition_engine::{Applicant, MemberId, Organisation, Pool, Wall, WallSide};
use coalition_protocol::Claim;
use coalition_service::database::Connection;
use coalition_service::lineages::{self, Lineages, PoolKeys};
use coalition_service::{Result, row};
use jiff::Timestamp;
use sqlx::AssertSqlSafe;
use uuid::Uuid;

/// Keeps a statement's parameters well within every database's limit.
const POOLS_PER_STATEMENT: usize = 500;
const PRUNED_AT_ONCE: i64 = 5_000;

pub(super) async fn put(connection: &mut Connection, name: &str, wall: &Wall) -> Result<()> {
    let upsert = sqlx::query(
        "INSERT INTO walls (name, definition) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET definition = $2",
    );
    upsert.bind(name).bind(serde_json::to_string(wall)?).execute(connection).await?;
    Ok(())
}

pub(super) async fn delete(connection: &mut Connection, name: &str) -> Result<()> {
    sqlx::query("DELETE FROM walls WHERE name = $1").bind(name).execute(connection).await?;
    Ok(())
}

/// The sides of a wall that count against the applicant at `now`. It is one look-up for each side and
/// pool, however long the history is.
pub(super) async fn held(
    connection: &mut Connection,
    (name, wall): (&str, &Wall),
    applicant: &Applicant,
    now: Timestamp,
) -> Result<Vec<(Pool, WallSide)>> {
    held_by(connection, (name, wall), &applicant.organisation(), &wall.pools(applicant), now).await
}

/// The same for any pools of one organisation, such as those of many applicants.
pub(super) async fn held_by(
    connection: &mut Connection,
    (name, wall): (&str, &Wall),
    organisation: &Organisation,
    pools: &[Pool],
    now: Timestamp,
) -> Result<Vec<(Pool, WallSide)>> {
    let ids = lineages::ids_of(connection, organisation).await?;
    let organisation = organisation.to_string();
    let horizon = wall.remember.horizon(now).as_second();
    let mut wide = Lineages::default();
    for id in ids {
        wide.load(connection, &organisation, &id).await?;
    }
    let pools = wide.keys_of(pools.to_vec(), |_| true);
    let keys: BTreeSet<&String> = pools.iter().flat_map(|(_, keys)| keys).collect();
    let keys = Vec::from_iter(keys);
    let mut held = Vec::new();
    for side in &wall.sides {
        let mut found = HashSet::<String>::new();
        for keys in keys.chunks(POOLS_PER_STATEMENT) {
            let select = sqlx::query_scalar(AssertSqlSafe(format!(
                "SELECT column1 FROM (VALUES {}) AS pools WHERE EXISTS (SELECT 1 FROM reservations WHERE wall = $1
                 AND organisation = $2 AND pool = column1 AND member = $3 AND concept = $4 AND expires_at > $5)",
                rows(6, keys.len())
            )));
            let select = select.bind(name).bind(&organisation).bind(side.member.as_str()).bind(&side.concept);
            let select = keys.iter().fold(select.bind(horizon), |select, &key| select.bind(key));
            let holding: Vec<String> = select.fetch_all(&mut *connection).await?;
            found.extend(holding);
        }
        let holders = pools.iter().filter(|(_, keys)| keys.iter().any(|key| found.contains(key)));
        held.extend(holders.map(|(pool, _)| (pool.clone(), side.clone())));
    }
    Ok(held)
}

/// Every side that was ever held under the wall's name.
pub(super) async fn sides_reserved(connection: &mut Connection, wall: &str) -> Result<Vec<WallSide>> {
    let select =
        sqlx::query_as("SELECT DISTINCT member, concept FROM reservations WHERE wall = $1").bind(wall);
    let side = |(member, concept): (String, String)| Ok(WallSide { member: member.parse()?, concept });
    select.fetch_all(connection).await?.into_iter().map(side).collect()
}

/// One side, held for one applicant.
pub(super) struct NewReservation<'a> {
    pub(super) id: Uuid,
    pub(super) claim: &'a Claim,
    pub(super) applicant: &'a Applicant,
    pub(super) expires_at: Timestamp,
}

pub(super) async fn reserve(
    connection: &mut Connection,
    (member, id): (&MemberId, Uuid),
    claim: &Claim,
    applicant: &Applicant,
    expires_at: Timestamp,
) -> Result<()> {
    reserve_all(connection, member, &[NewReservation { id, claim, applicant, expires_at }]).await
}

pub(super) async fn reserve_all(
    connection: &mut Connection,
    member: &MemberId,
    reservations: &[NewReservation<'_>],
) -> Result<()> {
    let mut rows = Vec::new();
    let pools: Vec<_> =
        reservations.iter().map(|reservation| PoolKeys::of(reservation.applicant, 1)).collect();
    lineages::save(connection, pools.iter()).await?;
    for (NewReservation { id, claim, applicant, expires_at }, pools) in reservations.iter().zip(&pools) {
        rows.extend(pools.keys.iter().map(|pool| {
            row![
                member.as_str(),
                id.to_string(),
                claim.wall.as_str(),
                claim.concept.as_str(),
                applicant.organisation().to_string(),
                applicant.subject(),
                expires_at.as_second(),
                pool.as_str(),
            ]
        }));
    }
    let insert = "INSERT INTO reservations (member, id, wall, concept, organisation, subject, expires_at, pool) {rows}";
    connection.execute_for(insert, rows).await
}

/// Rows for `VALUES` of one parameter each, from `$first` on.
fn rows(first: usize, count: usize) -> String {
    (first..first + count).map(|number| format!("(${number})")).collect::<Vec<_>>().join(", ")
}

/// Returns the claims that were given back.
pub(super) async fn release(
    connection: &mut Connection,
    member: &MemberId,
    id: Uuid,
    kept: &[Claim],
) -> Result<Vec<Claim>> {
    let select =
        sqlx::query_as("SELECT DISTINCT wall, concept FROM reservations WHERE member = $1 AND id = $2");
    let rows = select.bind(member.as_str()).bind(id.to_string()).fetch_all(&mut *connection).await?;
    let released: Vec<_> = rows
        .into_iter()
        .map(|(wall, concept)| Claim { wall, concept })
        .filter(|it| !kept.contains(it))
        .collect();
    for Claim { wall, concept } in &released {
        let delete = sqlx::query(
            "DELETE FROM reservations WHERE member = $1 AND id = $2 AND wall = $3 AND concept = $4",
        );
        delete
            .bind(member.as_str())
            .bind(id.to_string())
            .bind(wall)
            .bind(concept)
            .execute(&mut *connection)
            .await?;
    }
    Ok(released)
}

/// Of each pool's reservations of a side that expired by `cutoff`, only the latest can matter.
pub(super) async fn delete_superseded(connection: &mut Connection, cutoff: Timestamp) -> Result<u64> {
    let delete = sqlx::query(
        "DELETE FROM reservations WHERE (member, id, wall, concept, pool) IN (
         SELECT member, id, wall, concept, pool FROM reservations AS old WHERE expires_at <= $1 AND EXISTS (
         SELECT 1 FROM reservations WHERE wall = old.wall AND organisation = old.organisation AND pool = old.pool
         AND member = old.member AND concept = old.concept AND expires_at > old.expires_at AND expires_at <= $1)
         LIMIT $2)",
    );
    Ok(delete.bind(cutoff.as_second()).bind(PRUNED_AT_ONCE).execute(connection).await?.rows_affected())
}

pub(super) async fn delete_expired(connection: &mut Connection, wall: &str, by: Timestamp) -> Result<u64> {
    let delete = sqlx::query(
        "DELETE FROM reservations WHERE (member, id, wall, concept, pool) IN (
         SELECT member, id, wall, concept, pool FROM reservations WHERE wall = $1 AND expires_at <= $2 LIMIT $3)",
    );
    Ok(delete.bind(wall).bind(by.as_second()).bind(PRUNED_AT_ONCE).execute(connection).await?.rows_affected())
}

pub(super) async fn delete_unused_lineages(connection: &mut Connection) -> Result<()> {
    let delete = sqlx::query(
        "DELETE FROM lineages WHERE id NOT IN (SELECT pool FROM reservations WHERE pool BETWEEN $1 AND $2)",
    );
    delete.bind(lineages::LINEAGE_KEYS[0]).bind(lineages::LINEAGE_KEYS[1]).execute(connection).await?;
    Ok(())
}
