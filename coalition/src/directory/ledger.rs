//! The record of which directories this database issued, and sent to whom.
//!
//! A member only ever gets a number that is stored here first. So one that reports another has it from a history
//! that a restore has undone, however far this database has counted since, or else it lies.

use std::collections::BTreeMap;
use std::ops::Range;

use coalition_engine::MemberId;
use coalition_protocol::{Directory, digest};
use coalition_service::database::Connection;
use coalition_service::{Result, row, state};
use serde::{Deserialize, Serialize};
use serde_json::json;

const NUMBERING: &str = "directory_numbering";
const DIGESTS_KEPT: i64 = 100_000;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Numbering {
    /// Any member may have a directory up to this one: it is older than the ledger, or an admin has overruled it.
    pub(super) accepted_up_to: u64,
    /// The numbers that the last take-over passed over.
    pub(super) skipped: Range<u64>,
}

pub(super) async fn numbering(connection: &mut Connection) -> Result<Option<Numbering>> {
    state::get(connection, NUMBERING).await
}

pub(super) async fn set_numbering(connection: &mut Connection, numbering: &Numbering) -> Result<()> {
    state::set(connection, NUMBERING, numbering).await?;
    let update = sqlx::query("UPDATE member_directories SET unknown = NULL WHERE unknown <= $1");
    update.bind(stored(numbering.accepted_up_to)).execute(connection).await?;
    Ok(())
}

/// Of what a restore could lose. It must stay the same from release to release, so it covers no whole type.
pub(super) fn digest_of(directory: &Directory) -> String {
    let members = directory.members.iter().map(|(id, listing)| {
        let keys: Vec<_> = listing.keys.iter().map(|key| key.fingerprint()).collect();
        json!([id, listing.standing.suspended, listing.standing.suspensions, keys])
    });
    let partners =
        directory.partners.iter().map(|(id, standing)| json!([id, standing.suspended, standing.suspensions]));
    let walls = directory.walls.iter().map(|(name, wall)| {
        let sides: Vec<_> = wall.sides.iter().map(|side| json!([side.member, side.concept])).collect();
        json!([name, sides, wall.at_most, wall.scope, wall.remember])
    });
    let entries: Vec<_> = members.chain(partners).chain(walls).collect();
    digest(json!([directory.issued_at.as_second(), directory.ontology, entries]).to_string())
}

pub(super) async fn note_issued(connection: &mut Connection, directory: &Directory) -> Result<()> {
    let number = stored(directory.number);
    let insert = sqlx::query("INSERT INTO issued_directories (number, digest) VALUES ($1, $2)");
    insert.bind(number).bind(digest_of(directory)).execute(&mut *connection).await?;
    let delete = sqlx::query("DELETE FROM issued_directories WHERE number <= $1");
    delete.bind(number - DIGESTS_KEPT).execute(connection).await?;
    Ok(())
}

pub(super) async fn issued_digest(connection: &mut Connection, number: u64) -> Result<Option<String>> {
    let select = sqlx::query_scalar("SELECT digest FROM issued_directories WHERE number = $1");
    Ok(select.bind(stored(number)).fetch_optional(connection).await?)
}

/// What is known of one member's directory.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub(super) sent: u64,
    pub(super) unknown: Option<u64>,
}

pub(super) async fn entry(connection: &mut Connection, member: &MemberId) -> Result<Entry> {
    let select = sqlx::query_as("SELECT sent, unknown FROM member_directories WHERE member = $1");
    let found: Option<(i64, Option<i64>)> = select.bind(member.as_str()).fetch_optional(connection).await?;
    let read = |(sent, unknown): (i64, Option<i64>)| Entry {
        sent: sent.cast_unsigned(),
        unknown: unknown.map(i64::cast_unsigned),
    };
    Ok(found.map(read).unwrap_or_default())
}

/// For members that have no unknown directory. No number is ever lowered.
pub(super) async fn note_sent(connection: &mut Connection, members: &[&MemberId], number: u64) -> Result<()> {
    let upsert = "INSERT INTO member_directories (member, sent) {rows}
         ON CONFLICT (member) DO UPDATE SET sent = excluded.sent WHERE excluded.sent > member_directories.sent";
    let rows = members.iter().map(|member| row![member.as_str(), stored(number)]).collect();
    connection.execute_for(upsert, rows).await
}

/// The highest number sent to each member, of those that have no unknown directory.
pub(super) async fn all_sent(connection: &mut Connection) -> Result<BTreeMap<MemberId, u64>> {
    by_member(connection, "SELECT member, sent FROM member_directories WHERE unknown IS NULL").await
}

/// The members that say they have a directory which they were never sent, with its number.
pub(crate) async fn unknown_directories(connection: &mut Connection) -> Result<BTreeMap<MemberId, u64>> {
    by_member(connection, "SELECT member, unknown FROM member_directories WHERE unknown IS NOT NULL").await
}

pub(super) async fn note_unknown(connection: &mut Connection, member: &MemberId, number: u64) -> Result<()> {
    let upsert = sqlx::query(
        "INSERT INTO member_directories (member, sent, unknown) VALUES ($1, 0, $2)
         ON CONFLICT (member) DO UPDATE SET unknown = $2",
    );
    upsert.bind(member.as_str()).bind(stored(number)).execute(connection).await?;
    Ok(())
}

pub(super) async fn clear_unknown(connection: &mut Connection, member: &MemberId) -> Result<()> {
    let update = sqlx::query("UPDATE member_directories SET unknown = NULL WHERE member = $1");
    update.bind(member.as_str()).execute(connection).await?;
    Ok(())
}

async fn by_member(connection: &mut Connection, sql: &'static str) -> Result<BTreeMap<MemberId, u64>> {
    let rows: Vec<(String, i64)> = sqlx::query_as(sql).fetch_all(connection).await?;
    rows.into_iter().map(|(member, number)| Ok((member.parse()?, number.cast_unsigned()))).collect()
}

/// A member may report any number at all.
fn stored(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}
