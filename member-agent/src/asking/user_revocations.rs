//! The users who left or lost a role, in order. Every provider is told of each, so that a grant ends even if this
//! member has lost its record of the request, as it does when it is restored from a backup.

use std::collections::HashMap;

use coalition_engine::{Applicant, MemberId};
use coalition_protocol::{RevocationBatch, UserRevocation, subject_digest};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, row, state};
use jiff::Timestamp;
use uuid::Uuid;

use crate::agent::State;

/// No number is used twice, even after pruning.
const LATEST: &str = "latest_user_revocation";

/// Those that one change brings: each user's id here, with the digest by which providers know them.
#[derive(Default)]
pub(crate) struct UserRevocations(Vec<(String, String)>);

pub(super) struct StoredUserRevocation {
    pub(super) number: i64,
    pub(super) user: String,
    pub(super) holder: String,
    pub(super) before: Uuid,
}

impl UserRevocations {
    /// With `only`, no other user can differ. Whoever is renamed has not left.
    pub(crate) fn between(home: &MemberId, from: &State, to: &State, only: Option<&str>) -> Self {
        let (earlier, later) = (from.snapshot.policy(), to.snapshot.policy());
        let revocation = |id: &str| {
            let user = to.names.users.known_as(id, later).ok()?;
            let applicant = Applicant::Staff { organisation: home.clone(), user, lineage: Vec::new() };
            Some((id.to_owned(), subject_digest(&applicant.subject())))
        };
        Self(later.users_losing_roles_since(earlier, only).into_iter().filter_map(revocation).collect())
    }

    pub(super) fn of_everyone() -> Self {
        Self(vec![(String::new(), UserRevocation::EVERYONE.to_owned())])
    }

    pub(crate) fn holder_of(&self, user: &str) -> Option<&str> {
        self.0.iter().find(|(id, _)| id == user).map(|(_, holder)| holder.as_str())
    }

    /// In the writer's turn, so that every request that was recorded before has an earlier id.
    pub(crate) async fn store(&self, connection: &mut Connection) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let before = clock::ordered_id().to_string();
        let now = clock::now().as_second();
        let mut number = latest(connection).await?;
        let mut rows = Vec::new();
        for (user, holder) in &self.0 {
            number += 1;
            rows.push(row![number, &**user, &**holder, &*before, now]);
        }
        state::set(connection, LATEST, &number).await?;
        let insert = "INSERT INTO user_revocations (number, user_id, holder, before_id, revoked_at) {rows}";
        connection.execute_for(insert, rows).await
    }
}

pub(super) async fn latest(connection: &mut Connection) -> Result<i64> {
    Ok(state::get(connection, LATEST).await?.unwrap_or(0))
}

/// The number of the last one that each provider has stored.
pub(super) async fn cursors(connection: &mut Connection) -> Result<HashMap<String, i64>> {
    let select = sqlx::query_as("SELECT provider, told FROM revocation_cursors");
    Ok(select.fetch_all(connection).await?.into_iter().collect())
}

pub(super) async fn next_untold(
    connection: &mut Connection,
    provider: &MemberId,
    after: i64,
) -> Result<Vec<StoredUserRevocation>> {
    let select = sqlx::query_as(
        "SELECT number, user_id, holder, before_id FROM user_revocations
         WHERE number > $3 AND number > COALESCE((SELECT told FROM revocation_cursors WHERE provider = $1), 0) ORDER BY number LIMIT $2",
    );
    let read = |(number, user, holder, before): (i64, String, String, String)| {
        Ok(StoredUserRevocation { number, user, holder, before: before.parse()? })
    };
    select
        .bind(provider.as_str())
        .bind(RevocationBatch::MAX_ITEMS as i64)
        .bind(after)
        .fetch_all(connection)
        .await?
        .into_iter()
        .map(read)
        .collect()
}

pub(super) async fn mark_told(connection: &mut Connection, provider: &MemberId, number: i64) -> Result<()> {
    let upsert = "INSERT INTO revocation_cursors (provider, told) {rows}
         ON CONFLICT (provider) DO UPDATE SET told = excluded.told WHERE excluded.told > revocation_cursors.told";
    connection.execute_for(upsert, vec![row![provider.as_str(), number]]).await
}

/// Each pair is a former id and the new one.
pub(super) async fn rename(connection: &mut Connection, users: &HashMap<String, String>) -> Result<()> {
    let update =
        "UPDATE user_revocations SET user_id = column2 FROM ({rows}) AS renamed WHERE user_id = column1";
    connection.execute_for(update, users.iter().map(|(from, to)| row![&**from, &**to]).collect()).await
}

/// Deletes some of those that were made by `cutoff`, and returns whether there may be more. The latest stays, so that
/// a provider that is behind always has one to catch up on.
pub(super) async fn prune(connection: &mut Connection, cutoff: Timestamp) -> Result<bool> {
    let delete = sqlx::query(
        "DELETE FROM user_revocations WHERE number IN (SELECT number FROM user_revocations
         WHERE revoked_at <= $1 AND number < (SELECT MAX(number) FROM user_revocations) LIMIT 2000)",
    );
    Ok(delete.bind(cutoff.as_second()).execute(connection).await?.rows_affected() > 0)
}
