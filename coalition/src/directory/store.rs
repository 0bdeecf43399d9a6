//! The SQL that a directory is built from.

use std::collections::BTreeMap;

use coalition_engine::{MemberId, Organisation, PartnerId, Wall};
use coalition_protocol::{Listing, Standing};
use coalition_service::database::Connection;
use coalition_service::{Result, clock};

pub(super) async fn listings(connection: &mut Connection) -> Result<BTreeMap<MemberId, Listing>> {
    let select = sqlx::query_as("SELECT id, url, keys, offers, suspended, suspensions FROM members");
    let listing =
        |(id, url, keys, offers, suspended, suspensions): (String, String, String, String, i64, i64)| {
            let listing = Listing {
                url: url.parse()?,
                keys: serde_json::from_str(&keys)?,
                standing: standing(suspended != 0, suspensions),
                offers: serde_json::from_str(&offers)?,
            };
            Ok((id.parse()?, listing))
        };
    select.fetch_all(connection).await?.into_iter().map(listing).collect()
}

pub(super) async fn ever_suspended_partners(
    connection: &mut Connection,
) -> Result<BTreeMap<PartnerId, Standing>> {
    let select = sqlx::query_as("SELECT id, status, suspensions FROM partners WHERE suspensions > 0");
    let entry =
        |(id, status, count): (String, String, i64)| Ok((id.parse()?, standing(status != "approved", count)));
    select.fetch_all(connection).await?.into_iter().map(entry).collect()
}

pub(super) async fn note_poll(connection: &mut Connection, member: &MemberId, has: u64) -> Result<()> {
    let update = sqlx::query("UPDATE members SET seen_at = $2, has_directory = $3 WHERE id = $1")
        .bind(member.as_str());
    update.bind(clock::now().as_second()).bind(has.cast_signed()).execute(connection).await?;
    Ok(())
}

pub(super) async fn is_past_signing_up(connection: &mut Connection, partner: &PartnerId) -> Result<bool> {
    let select = sqlx::query("SELECT 1 FROM partners WHERE id = $1 AND status <> 'pending'");
    Ok(select.bind(partner.as_str()).fetch_optional(connection).await?.is_some())
}

/// It does nothing to one that is suspended.
pub(super) async fn suspend(connection: &mut Connection, organisation: &Organisation) -> Result<()> {
    let update = match organisation {
        Organisation::Member(id) => sqlx::query(
            "UPDATE members SET suspended = 1, suspensions = suspensions + 1 WHERE id = $1 AND suspended = 0",
        )
        .bind(id.as_str()),
        Organisation::Partner(id) => sqlx::query(
            "UPDATE partners SET status = 'suspended', suspensions = suspensions + 1
             WHERE id = $1 AND status = 'approved'",
        )
        .bind(id.as_str()),
    };
    update.execute(connection).await?;
    Ok(())
}

fn standing(suspended: bool, suspensions: i64) -> Standing {
    Standing { suspended, suspensions: suspensions.try_into().unwrap_or(u32::MAX) }
}

pub(crate) async fn walls(connection: &mut Connection) -> Result<BTreeMap<String, Wall>> {
    let rows: Vec<(String, String)> =
        sqlx::query_as("SELECT name, definition FROM walls").fetch_all(connection).await?;
    rows.into_iter().map(|(name, wall)| Ok((name, serde_json::from_str(&wall)?))).collect()
}
