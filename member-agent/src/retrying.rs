//! Storing the revocations that are in force, but could not be stored when they came.

use std::sync::Arc;
use std::time::Duration;

use coalition_service::{Backoff, Result};

use crate::agent::Agent;
use crate::{edits, grants};

const ROUND: Duration = Duration::from_millis(500);

pub(crate) async fn keep_storing_revocations(agent: Arc<Agent>) {
    let mut backoff = Backoff::default();
    loop {
        tokio::time::sleep(ROUND).await;
        match store_all(&agent).await {
            Ok(()) => backoff.reset(),
            Err(failure) => backoff.after("store a revocation that is in force", &failure.into()).await,
        }
    }
}

/// To store one that its own caller is storing at this moment does no harm.
async fn store_all(agent: &Arc<Agent>) -> Result<()> {
    let restrictions = Arc::clone(&agent.restrictions.current());
    for (&grant, actor) in &restrictions.grants {
        grants::revoke(agent, actor, grant).await?;
    }
    for (home, revocations) in &restrictions.homes {
        grants::store_from_home(agent, home, revocations).await?;
    }
    for (user, leaver) in &restrictions.leavers {
        edits::store_removal(agent, &leaver.removed_by, user).await?;
    }
    if !agent.restrictions.current().has_revocations() {
        agent.restrictions.note_all_stored();
    }
    Ok(())
}
