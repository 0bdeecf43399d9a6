//! Dating a change so that it comes after every grant made so far, even if the clock has been set back.

use coalition_service::database::Connection;
use coalition_service::{Result, clock};
use jiff::Timestamp;

/// The present, or the time of the latest grant if that is later. A grant's id begins with its time.
pub(super) async fn after_all_grants(connection: &mut Connection) -> Result<Timestamp> {
    let select = sqlx::query_scalar("SELECT granted_at FROM grants ORDER BY id DESC LIMIT 1");
    let latest: Option<i64> = select.fetch_optional(connection).await?;
    Ok(clock::now().max(latest.map_or(Timestamp::MIN, clock::from_second)))
}
