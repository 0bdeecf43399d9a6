//! The `ETag` of one entry, which changes whenever the entry does: by an edit, or by a new text.

use coalition_engine::EntryKey;
use coalition_protocol::digest;
use coalition_service::database::Connection;
use coalition_service::{Result, http};
use serde_json::json;

use crate::agent::State;
use crate::policy::store::{self, Revision};

/// Without its quotes. Nothing if the policy has no such entry.
pub(super) async fn current(
    connection: &mut Connection,
    state: &State,
    key: &EntryKey,
) -> Result<Option<String>> {
    Ok(tag(state, key, store::revision(connection, key).await?))
}

/// Fails unless the entry is as the admin's `If-Match` and `If-None-Match` expect.
pub(super) async fn check(
    connection: &mut Connection,
    state: &State,
    key: &EntryKey,
    terms: &http::Edit,
) -> Result<()> {
    let revision = store::revision(connection, key).await?;
    let is_unchanged = revision.is_none_or(|revision| revision.policy_version < state.policy_version);
    terms.check_entry(tag(state, key, revision).as_deref(), is_unchanged.then_some(state.policy_version))
}

/// It comes from what is stored alone, so that every replica gives the same, and a restart changes nothing.
fn tag(state: &State, key: &EntryKey, revision: Option<Revision>) -> Option<String> {
    const LENGTH: usize = 16;
    let policy = state.snapshot.policy();
    if !policy.has_entry(key) {
        return None;
    }
    // A rule is not kept as it was written, so any new text may have changed it.
    let content = policy.entry(key).unwrap_or_else(|| json!(state.policy_version));
    let hash: String = digest(json!([key, content]).to_string()).chars().take(LENGTH).collect();
    Some(format!("{}-{hash}", revision.map_or(0, |revision| revision.number)))
}
