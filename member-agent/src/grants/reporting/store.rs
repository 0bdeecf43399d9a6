//! The SQL for the sides that grants have been reported under.

use coalition_service::database::Connection;
use coalition_service::{Result, row};
use jiff::Timestamp;

use crate::grants::grant::Grant;

pub(super) async fn update_claims(connection: &mut Connection, grants: &[Grant]) -> Result<()> {
    let cells = |grant: &Grant| Ok(row![grant.id.to_string(), serde_json::to_string(&grant.claims)?]);
    let update = "UPDATE grants SET claims = column2 FROM ({rows}) AS reported WHERE id = column1";
    connection.execute_for(update, grants.iter().map(cells).collect::<Result<_>>()?).await
}

/// So that the grants which expire after `time` are reported again.
pub(super) async fn forget_claims(connection: &mut Connection, time: Timestamp) -> Result<()> {
    let update = sqlx::query("UPDATE grants SET claims = '[]' WHERE expires_at > $1 AND claims <> '[]'");
    update.bind(time.as_second()).execute(connection).await?;
    Ok(())
}
