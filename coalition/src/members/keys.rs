//! The keys that members list, and those that they have retired.

use coalition_engine::MemberId;
use coalition_protocol::PublicKey;
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::keys::MAX_LISTED;
use coalition_service::{Kind, Result, state};
use serde_json::json;

use super::store;

const MAX_RETIRED: usize = 32;

/// The latest first. They serve only to check the request behind a grant that a wall has come to stand before.
pub(crate) async fn retired_keys(connection: &mut Connection, member: &MemberId) -> Result<Vec<PublicKey>> {
    Ok(state::get(connection, &entry(member)).await?.unwrap_or_default())
}

pub(super) async fn forget_retired(connection: &mut Connection, member: &MemberId) -> Result<()> {
    state::remove(connection, &entry(member)).await
}

/// Returns whether anything changed.
pub(super) async fn replace(
    transaction: &mut Transaction,
    member: &MemberId,
    listed: &[PublicKey],
    next: &[PublicKey],
) -> Result<bool> {
    if next.is_empty() || next == listed {
        return Ok(false);
    } else if next.len() > MAX_LISTED {
        return Err(Kind::BadRequest.because(format!("a member may list {MAX_LISTED} keys at most")));
    }
    let earlier = retired_keys(transaction, member).await?;
    let retired: Vec<_> =
        listed.iter().chain(&earlier).filter(|key| !next.contains(key)).take(MAX_RETIRED).collect();
    state::set(transaction, &entry(member), &retired).await?;
    store::set_keys(transaction, member, next).await?;
    let detail = json!({"keys": next.iter().map(PublicKey::fingerprint).collect::<Vec<_>>()});
    audit::record(transaction, &Actor::new(member), "member.rekeyed", member.as_str(), detail).await?;
    Ok(true)
}

fn entry(member: &MemberId) -> String {
    format!("retired_keys:{member}")
}
