//! The SQL for members and invitations.

use std::collections::HashMap;

use coalition_engine::MemberId;
use coalition_protocol::{Invitation, Join, PublicKey, Publication, digest};
use coalition_service::database::Connection;
use coalition_service::{Result, clock};
use jiff::Timestamp;

use super::Status;
use super::health::Contact;

pub(super) struct StoredInvitation {
    pub(super) member: MemberId,
    pub(super) expires_at: Timestamp,
    /// The fingerprint of the key that joined with it.
    pub(super) used_by: Option<String>,
}

pub(super) async fn replace_invitation(connection: &mut Connection, invitation: &Invitation) -> Result<()> {
    let member = invitation.member.as_str();
    sqlx::query("DELETE FROM invitations WHERE member = $1").bind(member).execute(&mut *connection).await?;
    sqlx::query("INSERT INTO invitations (secret_digest, member, expires_at) VALUES ($1, $2, $3)")
        .bind(digest(&invitation.secret))
        .bind(member)
        .bind(invitation.expires_at.as_second())
        .execute(connection)
        .await?;
    Ok(())
}

/// Returns how many there were.
pub(super) async fn delete_unused_invitations(connection: &mut Connection) -> Result<u64> {
    Ok(sqlx::query("DELETE FROM invitations WHERE used_by IS NULL")
        .execute(connection)
        .await?
        .rows_affected())
}

pub(super) async fn invitation(
    connection: &mut Connection,
    secret_digest: &str,
) -> Result<Option<StoredInvitation>> {
    let select =
        sqlx::query_as("SELECT member, expires_at, used_by FROM invitations WHERE secret_digest = $1");
    let read = |(member, expires_at, used_by): (String, i64, Option<String>)| {
        Ok(StoredInvitation { member: member.parse()?, expires_at: clock::from_second(expires_at), used_by })
    };
    select.bind(secret_digest).fetch_optional(connection).await?.map(read).transpose()
}

/// Adds the member, and uses up its invitation. For one that is back, this counts as a suspension that
/// is over, so that whatever its old key obtained ends.
pub(super) async fn admit(
    connection: &mut Connection,
    id: &MemberId,
    join: &Join,
    now: Timestamp,
) -> Result<()> {
    sqlx::query("UPDATE invitations SET used_by = $1 WHERE secret_digest = $2")
        .bind(join.key.fingerprint())
        .bind(digest(&join.secret))
        .execute(&mut *connection)
        .await?;
    sqlx::query(
        "INSERT INTO members (id, url, keys, offers, suspended, suspensions, joined_at)
         VALUES ($1, $2, $3, '[]', 0, 0, $4)
         ON CONFLICT (id) DO UPDATE SET url = $2, keys = $3, offers = '[]', agent = '',
         suspensions = members.suspensions + 1",
    )
    .bind(id.as_str())
    .bind(join.url.to_string())
    .bind(serde_json::to_string(&[&join.key])?)
    .bind(now.as_second())
    .execute(connection)
    .await?;
    Ok(())
}

/// Whether anything changed.
pub(super) async fn publish(
    connection: &mut Connection,
    id: &MemberId,
    publication: &Publication,
) -> Result<bool> {
    let update =
        sqlx::query("UPDATE members SET url = $2, offers = $3 WHERE id = $1 AND (url <> $2 OR offers <> $3)")
            .bind(id.as_str())
            .bind(publication.url.to_string())
            .bind(serde_json::to_string(&publication.offers)?);
    Ok(update.execute(connection).await?.rows_affected() > 0)
}

pub(super) async fn contacts(connection: &mut Connection) -> Result<HashMap<MemberId, Contact>> {
    let select = sqlx::query_as(
        "SELECT id, seen_at, has_directory, unknown FROM members LEFT JOIN member_directories ON member = id
         WHERE seen_at IS NOT NULL",
    );
    let contact = |(id, at, has, unknown): (String, i64, i64, Option<i64>)| {
        let unknown = unknown.map(i64::cast_unsigned);
        Ok((id.parse()?, Contact { at: clock::from_second(at), has: has.cast_unsigned(), unknown }))
    };
    select.fetch_all(connection).await?.into_iter().map(contact).collect()
}

pub(super) async fn set_keys(connection: &mut Connection, id: &MemberId, keys: &[PublicKey]) -> Result<()> {
    let update = sqlx::query("UPDATE members SET keys = $2 WHERE id = $1").bind(id.as_str());
    update.bind(serde_json::to_string(keys)?).execute(connection).await?;
    Ok(())
}

pub(super) async fn set_status(connection: &mut Connection, id: &MemberId, status: Status) -> Result<()> {
    sqlx::query("UPDATE members SET suspended = $2, suspensions = suspensions + $2 WHERE id = $1")
        .bind(id.as_str())
        .bind(i64::from(status == Status::Suspended))
        .execute(connection)
        .await?;
    Ok(())
}
