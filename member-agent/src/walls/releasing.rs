//! Giving back to the coalition what was reserved and not granted.

use std::sync::Arc;
use std::time::Duration;

use coalition_protocol::{Envelope, Feature, Message, Party, ReleaseBatch, path};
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
    let service = &agent.service;
    if !store::any(&mut *service.database.read().await?).await? {
        return Ok(());
    }
    let mut transaction = service.database.write().await?;
    store::abandon(&mut transaction, clock::now()).await?;
    transaction.commit().await?;
    loop {
        let takes_batches = agent.state().directory()?.coalition_has(Feature::WallReports);
        let releases =
            store::closed(&mut *service.database.read().await?, ReleaseBatch::MAX_RELEASES).await?;
        if releases.is_empty() {
            return Ok(());
        }
        let ids: Vec<_> = releases.iter().map(|release| release.reservation).collect();
        if takes_batches {
            tell(agent, path::RELEASE_BATCHES, ReleaseBatch::new(releases)).await?;
        } else {
            for release in releases {
                tell(agent, path::RELEASES, release).await?;
            }
        }

        let mut transaction = service.database.write().await?;
        store::forget_all(&mut transaction, &ids).await?;
        transaction.commit().await?;
    }
}

async fn tell(agent: &Agent, path: &str, body: impl Message) -> anyhow::Result<()> {
    let membership = agent.membership()?;
    let message = Envelope::new(membership.party(), vec![Party::Coalition], body, clock::now());
    agent.service.tell(membership.coalition.join(path), &message, &agent.coalition_keys()).await
}
