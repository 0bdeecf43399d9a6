//! The SQL for the reports that providers owe.

use std::collections::HashMap;

use coalition_engine::{MemberId, WallSide};
use coalition_service::database::Connection;
use coalition_service::{Result, clock};
use uuid::Uuid;

/// What a provider has done since its report was asked for.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// How many messages with reports it has sent.
    pub(super) messages: i64,
    /// The number of the directory that it last said it had.
    pub(super) directory: u64,
}

/// Asks for a report under a new id, so that no earlier confirmation counts. Returns false for a member that has
/// never polled: it has had no directory, and so has granted nothing.
pub(super) async fn open(connection: &mut Connection, wall: &str, side: &WallSide) -> Result<bool> {
    let upsert = sqlx::query(
        "INSERT INTO pending_reports (wall, member, concept, id, since, status, messages)
         SELECT $1, id, $3, $4, $5, 'awaited', 0 FROM members WHERE id = $2 AND seen_at IS NOT NULL
         ON CONFLICT (wall, member, concept) DO UPDATE SET id = $4,
         status = CASE pending_reports.status WHEN 'too_slow' THEN 'too_slow' ELSE 'awaited' END",
    );
    let upsert = upsert.bind(wall).bind(side.member.as_str()).bind(&side.concept);
    let upsert = upsert.bind(Uuid::now_v7().to_string()).bind(clock::now().as_second());
    Ok(upsert.execute(connection).await?.rows_affected() > 0)
}

pub(super) async fn remove_side(connection: &mut Connection, wall: &str, side: &WallSide) -> Result<()> {
    let delete = sqlx::query("DELETE FROM pending_reports WHERE wall = $1 AND member = $2 AND concept = $3");
    delete.bind(wall).bind(side.member.as_str()).bind(&side.concept).execute(connection).await?;
    Ok(())
}

/// Returns whether the member had been given up as silent, and is now awaited again.
pub(super) async fn count_message(connection: &mut Connection, member: &MemberId) -> Result<bool> {
    let count = sqlx::query("UPDATE pending_reports SET messages = messages + 1 WHERE member = $1");
    count.bind(member.as_str()).execute(&mut *connection).await?;
    let resume =
        sqlx::query("UPDATE pending_reports SET status = 'awaited' WHERE member = $1 AND status = 'silent'");
    Ok(resume.bind(member.as_str()).execute(connection).await?.rows_affected() > 0)
}

/// By the id of the report.
pub(super) async fn progress(connection: &mut Connection) -> Result<HashMap<Uuid, Progress>> {
    let select = sqlx::query_as(
        "SELECT pending_reports.id, messages, has_directory FROM pending_reports JOIN members ON members.id = member",
    );
    let entry = |(id, messages, directory): (String, i64, i64)| {
        Ok((id.parse()?, Progress { messages, directory: directory.cast_unsigned() }))
    };
    select.fetch_all(connection).await?.into_iter().map(entry).collect()
}

/// Returns false, and does nothing, if the provider has sent more than `messages`.
pub(super) async fn remove_if_quiet(connection: &mut Connection, id: Uuid, messages: i64) -> Result<bool> {
    let delete = sqlx::query("DELETE FROM pending_reports WHERE id = $1 AND messages = $2");
    Ok(delete.bind(id.to_string()).bind(messages).execute(connection).await?.rows_affected() > 0)
}

/// Returns false, and does nothing, if the provider has sent more than `messages`, or is overdue already.
pub(super) async fn mark_silent(connection: &mut Connection, id: Uuid, messages: i64) -> Result<bool> {
    let update = sqlx::query(
        "UPDATE pending_reports SET status = 'silent' WHERE id = $1 AND messages = $2 AND status = 'awaited'",
    );
    Ok(update.bind(id.to_string()).bind(messages).execute(connection).await?.rows_affected() > 0)
}

/// Returns false, and does nothing, if the provider is overdue already.
pub(super) async fn mark_too_slow(connection: &mut Connection, id: Uuid) -> Result<bool> {
    let update =
        sqlx::query("UPDATE pending_reports SET status = 'too_slow' WHERE id = $1 AND status = 'awaited'");
    Ok(update.bind(id.to_string()).execute(connection).await?.rows_affected() > 0)
}
