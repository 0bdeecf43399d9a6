//! Deleting old grants. A conflict goes by its holdings, which stay for as long as it remembers.

use std::sync::Arc;

use coalition_service::Result;
use jiff::Timestamp;

use super::{received, store};
use crate::agent::Agent;
use crate::holdings;

/// Prunes the oldest of the grants that expired by `cutoff`, and returns whether there may be more.
pub(crate) async fn prune(agent: Arc<Agent>, cutoff: Timestamp) -> Result<bool> {
    let mut transaction = agent.service.database.write().await?;
    let (oldest, until) = store::delete_oldest(&mut transaction, cutoff).await?;
    holdings::prune(&mut transaction, agent.state().snapshot.policy(), oldest, until).await?;
    if until >= cutoff {
        holdings::delete_unused_lineages(&mut transaction).await?;
    }
    transaction.commit().await.map(|()| until < cutoff)
}

/// The same for the requests whose messages expired by then.
pub(crate) async fn prune_requests(agent: Arc<Agent>, cutoff: Timestamp) -> Result<bool> {
    let mut transaction = agent.service.database.write().await?;
    let any = received::prune(&mut transaction, cutoff).await?;
    transaction.commit().await.map(|()| any)
}
