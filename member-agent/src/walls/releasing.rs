//! Giving back to the coalition what was reserved and not granted.

use std::sync::Arc;
use std::time::Duration;

use coalition_protocol::{Envelope, Party, path};
use coalition_service::{Backoff, clock};

use super::store;
use crate::agent::Agent;

/// How often to look for requests that were cut off between reserving and granting.
const ROUND: Duration = Duration::from_secs(2);

pub(crate) async fn keep_releasing(agent: Arc<Agent>) {
    let mut backoff = Backoff::default();
    loop {
        match release_all(&agent).await {
            Err(error) => backoff.after("give back a reservation", &error).await,
            Ok(()) => {
                backoff.reset();
                let _ = tokio::time::timeout(ROUND, agent.unsettled.notified()).await;
            }
        }
    }
}

async fn release_all(agent: &Agent) -> anyhow::Result<()> {
    let (service, membership) = (&agent.service, agent.membership()?);
    if !store::any(&mut *service.database.read().await?).await? {
        return Ok(());
    }
    let mut transaction = service.database.write().await?;
    store::abandon(&mut transaction, clock::now()).await?;
    transaction.commit().await?;
    loop {
        let Some(release) = store::next_closed(&mut *service.database.read().await?).await? else {
            return Ok(());
        };
        let message = Envelope::new(membership.party(), vec![Party::Coalition], release, clock::now());
        service.tell(membership.coalition.join(path::RELEASES), &message, &agent.coalition_keys()).await?;

        let mut transaction = service.database.write().await?;
        store::forget(&mut transaction, message.body.reservation).await?;
        transaction.commit().await?;
    }
}
