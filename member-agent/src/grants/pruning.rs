//! Deleting old grants. A conflict goes by its holdings, which stay for as long as it remembers.

use std::sync::Arc;

use coalition_service::Result;
use jiff::Timestamp;

use super::store;
use crate::agent::Agent;
use crate::holdings;

/// Prunes the oldest of the grants that expired by `cutoff`, and returns whether there may be more.
pub(crate) async fn prune(agent: Arc<Agent>, cutoff: Timestamp) -> Result<bool> {
    let mut transaction = agent.service.database.write().await?;
    let (oldest, until) = store::delete_oldest(&mut transaction, cutoff).await?;
    holdings::prune(&mut transaction, agent.state().snapshot.policy(), oldest, until).await?;
    transaction.commit().await.map(|()| until < cutoff)
}
