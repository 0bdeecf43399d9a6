//! The SQL that puts back what a lost directory says of members and partners.

use coalition_engine::{MemberId, PartnerId};
use coalition_protocol::{Listing, Standing, digest};
use coalition_service::database::Connection;
use coalition_service::secrets::random_token;
use coalition_service::{Result, clock};

/// It counts as seen, since it may have made grants that a wall must wait to hear of.
/// An invitation that is unused here may be the one that the member has joined with, so it goes.
pub(super) async fn put_member(connection: &mut Connection, id: &MemberId, listing: &Listing) -> Result<()> {
    let upsert = sqlx::query(
        "INSERT INTO members (id, url, keys, offers, suspended, suspensions, joined_at, seen_at)
         VALUES ($1, $2, $3, $4, 0, 0, $5, $5) ON CONFLICT (id) DO UPDATE SET url = $2, keys = $3, offers = $4",
    );
    upsert
        .bind(id.as_str())
        .bind(listing.url.to_string())
        .bind(serde_json::to_string(&listing.keys)?)
        .bind(serde_json::to_string(&listing.offers)?)
        .bind(clock::now().as_second())
        .execute(&mut *connection)
        .await?;
    let delete = sqlx::query("DELETE FROM invitations WHERE member = $1 AND used_by IS NULL");
    delete.bind(id.as_str()).execute(connection).await?;
    Ok(())
}

pub(super) async fn set_member_standing(
    connection: &mut Connection,
    id: &MemberId,
    standing: Standing,
) -> Result<()> {
    let update = sqlx::query("UPDATE members SET suspended = $2, suspensions = $3 WHERE id = $1");
    update
        .bind(id.as_str())
        .bind(i64::from(standing.suspended))
        .bind(i64::from(standing.suspensions))
        .execute(connection)
        .await?;
    Ok(())
}

/// A partner that is unknown here gets a token that no one has, so that its id is not given out again.
pub(super) async fn set_partner_standing(
    connection: &mut Connection,
    id: &PartnerId,
    standing: Standing,
) -> Result<()> {
    let upsert = sqlx::query(
        "INSERT INTO partners (id, name, token_digest, status, suspensions, created_at)
         VALUES ($1, $1, $2, $3, $4, $5) ON CONFLICT (id) DO UPDATE SET status = $3, suspensions = $4",
    );
    upsert
        .bind(id.as_str())
        .bind(digest(random_token()?))
        .bind(if standing.suspended { "suspended" } else { "approved" })
        .bind(i64::from(standing.suspensions))
        .bind(clock::now().as_second())
        .execute(connection)
        .await?;
    Ok(())
}
