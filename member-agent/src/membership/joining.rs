//! Redeeming an invitation.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use coalition_protocol::{Endorsement, Envelope, Invitation, Join, KeySet, Party, PublicKey, digest, path};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Backoff, CallError, Result, Service, clock, state};
use reqwest::Method;
use serde_json::json;
use tokio::time::Instant;

use super::coalition_keys;
use super::storing::{forget_directory, stored_keys};
use crate::agent::Membership;
use crate::change::{Change, TOPIC};

const MEMBERSHIP: &str = "membership";
/// The digest of the last invitation given to `--rejoin`, and whether it was redeemed.
const REJOINING: &str = "rejoining";
const MAX_KEY_SET_BYTES: usize = 64 << 10;
/// The coalition may be starting at the same moment.
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub(crate) async fn stored(connection: &mut Connection) -> Result<Option<Membership>> {
    state::get(connection, MEMBERSHIP).await
}

pub(crate) async fn stored_or_join(
    service: &Service,
    invitation: Option<&str>,
) -> anyhow::Result<Option<Membership>> {
    let known = stored(&mut *service.database.read().await?).await?;
    let Some(invitation) = invitation else { return Ok(known) };
    if let Some(known) = known {
        log_ignored(&known, invitation);
        return Ok(Some(known));
    }
    let membership = redeem(service, &invitation.parse().context("`--join`")?).await?;
    let mut transaction = service.database.write().await?;
    match stored(&mut transaction).await? {
        None => record(transaction, membership).await.map(Some),
        by_another_replica => Ok(by_another_replica),
    }
}

/// It is usual to leave the flag in place, so only an invitation to be something else draws a warning.
fn log_ignored(known: &Membership, invitation: &str) {
    let Membership { id: member, coalition, .. } = known;
    let is_as_joined = |invitation: &Invitation| {
        let has_key = known.coalition_keys.iter().any(|key| key.fingerprint() == invitation.fingerprint);
        invitation.member == *member && invitation.url == *coalition && has_key
    };
    if invitation.parse().as_ref().is_ok_and(is_as_joined) {
        tracing::info!(%member, %coalition, "`--join` is ignored, since this agent has joined already");
    } else {
        tracing::warn!(%member, %coalition, "`--join` is ignored, since this agent has joined already, and its invitation \
            names another member, address or key; use `--rejoin` for the same coalition, or an empty data folder for another");
    }
}

/// Joins again with a fresh key, and keeps all else that is stored. An invitation that was redeemed is ignored.
/// `vouched` is the fingerprint of a key that the operator says is this member's coalition's.
pub(crate) async fn rejoin(service: &Service, invitation: &str, vouched: Option<&str>) -> anyhow::Result<()> {
    let invitation: Invitation = invitation.parse().context("`--rejoin`")?;
    let (mut connection, this) = (service.database.read().await?, digest(&invitation.secret));
    let known = stored(&mut connection).await?.context("this agent has never joined: use `--join`")?;
    ensure!(
        known.id == invitation.member,
        "this is the agent of `{}`, and the invitation is for `{}`",
        known.id,
        invitation.member
    );
    let attempt =
        state::get::<(String, bool)>(&mut connection, REJOINING).await?.filter(|(last, _)| *last == this);
    if matches!(attempt, Some((_, true))) {
        tracing::info!("`--rejoin` is ignored, since its invitation has been redeemed");
        return Ok(());
    }
    let mut fingerprints = coalition_keys::known(&mut connection).await?;
    let listed = stored_keys(&mut connection, &known).await?;
    fingerprints.extend(known.coalition_keys.iter().chain(&listed).map(|key| key.fingerprint().to_owned()));
    fingerprints.extend(vouched.map(str::to_owned));
    drop(connection);
    check_same_coalition(service, &known, &invitation, &fingerprints).await?;

    // The coalition may have the key of an earlier attempt whose answer was lost.
    if attempt.is_none() {
        service.replace_all_keys().await?;
        let mut transaction = service.database.write().await?;
        state::set(&mut transaction, REJOINING, &(&this, false)).await?;
        transaction.commit().await?;
    }
    let (membership, mut transaction) =
        (redeem(service, &invitation).await?, service.database.write().await?);
    state::set(&mut transaction, REJOINING, &(this, true)).await?;
    forget_directory(&mut transaction).await?;
    record(transaction, membership).await.map(drop)
}

/// An address shows nothing: a coalition can move, and another can take its place.
async fn check_same_coalition(
    service: &Service,
    known: &Membership,
    invitation: &Invitation,
    fingerprints: &BTreeSet<String>,
) -> anyhow::Result<()> {
    if fingerprints.contains(&invitation.fingerprint) {
        return Ok(());
    }
    let KeySet { succession, .. } = retrying(invitation, || key_set(service, invitation)).await?;
    let successors = Endorsement::follow(&succession, fingerprints.iter().map(String::as_str));
    ensure!(
        successors.iter().any(|key| key.fingerprint() == invitation.fingerprint),
        "`--rejoin`: this invitation is from another coalition than the one that `{}` joined at {}, so nothing was changed. \
         To join another, use `--join` with an empty data folder. If it is the same one, with a key that this agent \
         never saw, have its admin confirm that key, and add `--coalition-key={}`",
        known.id,
        known.coalition,
        invitation.fingerprint.escape_debug(),
    );
    Ok(())
}

async fn redeem(service: &Service, invitation: &Invitation) -> anyhow::Result<Membership> {
    retrying(invitation, || join(service, invitation)).await
}

async fn retrying<T, F>(invitation: &Invitation, call: impl Fn() -> F) -> anyhow::Result<T>
where
    F: Future<Output = anyhow::Result<T>>,
{
    let (started, mut backoff) = (Instant::now(), Backoff::default());
    loop {
        match call().await {
            Err(error) if is_passing(&error) && started.elapsed() < LONGEST_WAIT => {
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

async fn key_set(service: &Service, invitation: &Invitation) -> anyhow::Result<KeySet> {
    let request =
        service.client.request(Method::GET, invitation.url.join(path::KEYS), service.deadline.into());
    let body = service.client.fetch(request, MAX_KEY_SET_BYTES).await?;
    serde_json::from_slice(&body).context("it does not answer like a coalition")
}

async fn join(service: &Service, invitation: &Invitation) -> anyhow::Result<Membership> {
    let KeySet { mut keys, succession } = key_set(service, invitation).await?;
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
