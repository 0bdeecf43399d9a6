//! The SQL for notices that a side guards less.

use coalition_service::database::Connection;
use coalition_service::{Result, clock};
use jiff::Timestamp;
use serde_json::json;
use uuid::Uuid;

use super::WallNotice;

type Row = (String, String, String, String, String, i64);

fn notice((wall, id, member, concept, cause, noticed_at): Row) -> Result<(String, WallNotice)> {
    let notice = WallNotice {
        id: id.parse()?,
        member: member.parse()?,
        concept,
        cause: serde_json::from_value(cause.into())?,
        noticed_at: clock::from_second(noticed_at),
    };
    Ok((wall, notice))
}

/// Replaces the side's last notice with this cause. Returns false, and does nothing, if that was for the same report.
pub(super) async fn put(
    connection: &mut Connection,
    wall: &str,
    notice: &WallNotice,
    report: Option<Uuid>,
) -> Result<bool> {
    let upsert = sqlx::query(
        "INSERT INTO wall_notices (wall, member, concept, cause, id, report, noticed_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (wall, member, concept, cause)
         DO UPDATE SET id = $5, report = $6, noticed_at = $7, acknowledged_at = NULL
         WHERE wall_notices.report = '' OR wall_notices.report <> $6",
    );
    let upsert = upsert
        .bind(wall)
        .bind(notice.member.as_str())
        .bind(&notice.concept)
        .bind(json!(notice.cause).as_str().map(str::to_owned))
        .bind(notice.id.to_string())
        .bind(report.map(|id| id.to_string()).unwrap_or_default())
        .bind(notice.noticed_at.as_second());
    Ok(upsert.execute(connection).await?.rows_affected() > 0)
}

/// Each with its wall, the oldest first.
pub(super) async fn open(connection: &mut Connection) -> Result<Vec<(String, WallNotice)>> {
    let select = sqlx::query_as(
        "SELECT wall, id, member, concept, cause, noticed_at FROM wall_notices
         WHERE acknowledged_at IS NULL ORDER BY id",
    );
    select.fetch_all(connection).await?.into_iter().map(notice).collect()
}

/// Nothing unless the notice is open.
pub(super) async fn acknowledge(
    connection: &mut Connection,
    wall: &str,
    id: Uuid,
    now: Timestamp,
) -> Result<Option<WallNotice>> {
    let update = sqlx::query_as(
        "UPDATE wall_notices SET acknowledged_at = $3 WHERE wall = $1 AND id = $2 AND acknowledged_at IS NULL
         RETURNING wall, id, member, concept, cause, noticed_at",
    );
    let row = update.bind(wall).bind(id.to_string()).bind(now.as_second()).fetch_optional(connection).await?;
    Ok(row.map(notice).transpose()?.map(|(_, notice)| notice))
}
