//! Redeeming an invitation.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use coalition_protocol::{Endorsement, Envelope, Invitation, Join, KeySet, Party, PublicKey, digest, path};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Backoff, CallError, Result, Service, clock, state};
use reqwest::Method;
use serde_json::json;
use tokio::time::Instant;

use super::storing::forget_directory;
use crate::agent::Membership;
use crate::change::{Change, TOPIC};

const MEMBERSHIP: &str = "membership";
/// The digest of the last invitation given to `--rejoin`, and whether it was redeemed.
const REJOINING: &str = "rejoining";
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
    let membership = redeem(service, &invitation.parse().context("`--join`")?).await?;
    let mut transaction = service.database.write().await?;
    match stored(&mut transaction).await? {
        None => record(transaction, membership).await.map(Some),
        by_another_replica => Ok(by_another_replica),
    }
}

/// Joins again with a fresh key, and keeps all else that is stored. An invitation that was redeemed is ignored.
pub(crate) async fn rejoin(service: &Service, invitation: &str) -> anyhow::Result<()> {
    let invitation: Invitation = invitation.parse().context("`--rejoin`")?;
    let (mut connection, this) = (service.database.read().await?, digest(&invitation.secret));
    let known = stored(&mut connection).await?.context("this agent has never joined: use `--join`")?;
    ensure!(
        known.id == invitation.member,
        "this is the agent of `{}`, and the invitation is for `{}`",
        known.id,
        invitation.member
    );
    match state::get::<(String, bool)>(&mut connection, REJOINING).await?.filter(|(last, _)| *last == this) {
        Some((_, true)) => return Ok(()),
        // The coalition may have the key of an attempt whose answer was lost.
        Some((_, false)) => {}
        None => {
            service.replace_all_keys().await?;
            let mut transaction = service.database.write().await?;
            state::set(&mut transaction, REJOINING, &(&this, false)).await?;
            transaction.commit().await?;
        }
    }
    let (membership, mut transaction) =
        (redeem(service, &invitation).await?, service.database.write().await?);
    state::set(&mut transaction, REJOINING, &(this, true)).await?;
    forget_directory(&mut transaction).await?;
    record(transaction, membership).await.map(drop)
}

async fn redeem(service: &Service, invitation: &Invitation) -> anyhow::Result<Membership> {
    let (started, mut backoff) = (Instant::now(), Backoff::default());
    loop {
        match join(service, invitation).await {
            Err(error) if is_passing(&error) && started.elapsed() < PATIENCE => {
                backoff.after("join the coalition", &error).await
            }
            joined => {
                return joined.with_context(|| format!("cannot join the coalition at {}", invitation.url));
            }
        }
    }
}

async fn record(mut transaction: Transaction, membership: Membership) -> anyhow::Result<Membership> {
    state::set(&mut transaction, MEMBERSHIP, &membership).await?;
    let key = membership.coalition_keys.first().map(PublicKey::fingerprint);
    let detail = json!({"url": membership.coalition, "key": key});
    audit::record(&mut transaction, &Actor::server(), "coalition.joined", membership.id.as_str(), detail)
        .await?;
    transaction.commit_change(TOPIC, &Change::Membership, || ()).await?;
    tracing::info!(member = %membership.id, coalition = %membership.coalition, "joined");
    Ok(membership)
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
