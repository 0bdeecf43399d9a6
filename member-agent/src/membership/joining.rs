//! Redeeming an invitation.

use std::time::Duration;

use anyhow::{Context, bail};
use coalition_protocol::{Endorsement, Envelope, Invitation, Join, KeySet, Party, path};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Backoff, CallError, Result, Service, clock, state};
use reqwest::Method;
use serde_json::json;
use tokio::time::Instant;

use crate::agent::Membership;
use crate::transition::{Change, TOPIC};

const MEMBERSHIP: &str = "membership";
const MAX_KEY_SET_BYTES: usize = 64 << 10;
/// The coalition may be starting at the same moment.
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) async fn stored(connection: &mut Connection) -> Result<Option<Membership>> {
    state::get(connection, MEMBERSHIP).await
}

pub(crate) async fn stored_or_join(
    service: &Service,
    invitation: Option<&str>,
) -> anyhow::Result<Option<Membership>> {
    let known = stored(&mut *service.database.read().await?).await?;
    let Some(invitation) = invitation.filter(|_| known.is_none()) else { return Ok(known) };
    let invitation: Invitation = invitation.parse().context("`--join`")?;

    let (started, mut backoff) = (Instant::now(), Backoff::default());
    let membership = loop {
        match join(service, &invitation).await {
            Err(error) if is_passing(&error) && started.elapsed() < PATIENCE => {
                backoff.after("join the coalition", &error).await
            }
            joined => {
                break joined.with_context(|| format!("cannot join the coalition at {}", invitation.url))?;
            }
        }
    };

    let mut transaction = service.database.write().await?;
    if let Some(by_another_replica) = stored(&mut transaction).await? {
        return Ok(Some(by_another_replica));
    }
    state::set(&mut transaction, MEMBERSHIP, &membership).await?;
    let detail = json!({"url": invitation.url, "key": invitation.fingerprint});
    audit::record(&mut transaction, &Actor::server(), "coalition.joined", membership.id.as_str(), detail)
        .await?;
    transaction.commit_change(TOPIC, &Change::Membership, || ()).await?;
    tracing::info!(member = %membership.id, coalition = %membership.coalition, "joined");
    Ok(Some(membership))
}

fn is_passing(error: &anyhow::Error) -> bool {
    matches!(
        error.downcast_ref(),
        Some(CallError::Unreachable(_) | CallError::Refused { status: 429 | 500.., .. })
    )
}

async fn join(service: &Service, invitation: &Invitation) -> anyhow::Result<Membership> {
    let request =
        service.client.request(Method::GET, invitation.url.join(path::KEYS), service.deadline.into());
    let KeySet { mut keys, succession } =
        serde_json::from_slice(&service.client.fetch(request, MAX_KEY_SET_BYTES).await?)
            .context("it does not answer like a coalition")?;
    let successors = Endorsement::follow(&succession, [invitation.fingerprint.as_str()]);
    keys.retain(|key| key.fingerprint() == invitation.fingerprint || successors.contains(key));
    if keys.is_empty() {
        bail!("its key is not the one that the invitation names");
    }

    let membership =
        Membership { id: invitation.member.clone(), coalition: invitation.url.clone(), coalition_keys: keys };
    let join = Join {
        secret: invitation.secret.clone(),
        key: service.keys.current().signing.public().clone(),
        url: service.url.clone(),
    };
    let message = Envelope::new(membership.party(), vec![Party::Coalition], join, clock::now());
    service.tell(invitation.url.join(path::JOIN), &message, &membership.coalition_keys).await?;
    Ok(membership)
}
