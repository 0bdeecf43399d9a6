//! What a directory says beyond the first release's fields.

use std::collections::BTreeMap;

use coalition_engine::{MemberId, WallSide};
use coalition_protocol::{Directory, ExtendedDirectory, Feature, PendingReport, Software};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, state};
use uuid::Uuid;

const RESTORE: &str = "restore_id";
const FEATURES: &[Feature] = &[Feature::WallReports];

pub(super) async fn extend(connection: &mut Connection, base: Directory) -> Result<ExtendedDirectory> {
    let coalition = Software::new(env!("CARGO_PKG_VERSION"), FEATURES);
    let mut directory = ExtendedDirectory::new(base, coalition, agents(connection).await?);
    directory.pending_reports = pending_reports(connection).await?;
    directory.restore = state::get(connection, RESTORE).await?;
    Ok(directory)
}

/// Makes the next directory tell providers that the coalition was restored.
pub(crate) async fn announce_restore(connection: &mut Connection) -> Result<()> {
    state::set(connection, RESTORE, &Uuid::new_v4()).await
}

async fn pending_reports(connection: &mut Connection) -> Result<Vec<PendingReport>> {
    let select = sqlx::query_as(
        "SELECT id, wall, member, concept, since, status FROM pending_reports ORDER BY wall, member, concept",
    );
    let read = |(id, wall, member, concept, since, status): (String, String, String, String, i64, String)| {
        let side = WallSide { member: member.parse()?, concept };
        let mut pending = PendingReport::new(id.parse()?, wall, side, clock::from_second(since));
        pending.is_overdue = status != "awaited";
        Ok(pending)
    };
    select.fetch_all(connection).await?.into_iter().map(read).collect()
}

async fn agents(connection: &mut Connection) -> Result<BTreeMap<MemberId, Software>> {
    let select = sqlx::query_as("SELECT id, agent FROM members WHERE agent <> ''");
    let rows: Vec<(String, String)> = select.fetch_all(connection).await?;
    rows.into_iter().map(|(id, agent)| Ok((id.parse()?, serde_json::from_str(&agent)?))).collect()
}

/// Returns whether the member's listing changes, in which case a new directory must be committed with it.
pub(crate) async fn set_agent(
    connection: &mut Connection,
    member: &MemberId,
    agent: Option<&Software>,
) -> Result<bool> {
    let agent = agent.map(serde_json::to_string).transpose()?.unwrap_or_default();
    let update = sqlx::query("UPDATE members SET agent = $2 WHERE id = $1 AND agent <> $2");
    Ok(update.bind(member.as_str()).bind(agent).execute(connection).await?.rows_affected() > 0)
}
