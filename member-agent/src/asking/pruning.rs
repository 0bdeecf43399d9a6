//! Deleting the requests and revocations on which no grant can rest any more.

use std::sync::Arc;

use coalition_service::Result;
use jiff::Timestamp;

use super::{store, user_revocations};
use crate::agent::Agent;

/// Returns whether there may be more.
pub(crate) async fn prune_requests(agent: Arc<Agent>, cutoff: Timestamp) -> Result<bool> {
    let mut transaction = agent.service.database.write().await?;
    let any = store::prune(&mut transaction, cutoff).await?;
    transaction.commit().await.map(|()| any)
}

pub(crate) async fn prune_user_revocations(agent: Arc<Agent>, cutoff: Timestamp) -> Result<bool> {
    let mut transaction = agent.service.database.write().await?;
    let any = user_revocations::prune(&mut transaction, cutoff).await?;
    transaction.commit().await.map(|()| any)
}
