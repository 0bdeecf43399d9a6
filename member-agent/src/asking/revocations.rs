//! Taking back requests whose users are no longer entitled to them.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Context;
use coalition_engine::{MemberId, Snapshot};
use coalition_protocol::{Envelope, LEEWAY, Revocation, path};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Transaction;
use coalition_service::{Backoff, Result, clock};
use futures_util::future::join_all;
use jiff::Timestamp;
use serde_json::json;

use super::store::{self, Ask};
use crate::agent::Agent;

/// Narrows each open request, or `only` one user's, to what its user may still ask, and returns the users who lose any.
pub(crate) async fn recheck_all(
    transaction: &mut Transaction,
    snapshot: &Snapshot,
    only: Option<&str>,
    now: Timestamp,
) -> Result<Vec<String>> {
    store::prune(transaction, now).await?;
    let mut users = BTreeSet::new();
    let mut batch = store::after(transaction, None, only).await?;
    while !batch.is_empty() {
        for ask in &mut batch {
            // A grant cannot be shortened, so what the user would lose before it ends is taken back now.
            let end = LEEWAY.before(LEEWAY.before(ask.expires_at));
            let until = snapshot.entitled_until(&ask.staff, &ask.entitlement, now, end);
            let remaining = snapshot.remaining(&ask.staff, &ask.entitlement, now);
            let remaining =
                if until < end { snapshot.remaining(&ask.staff, &remaining, until) } else { remaining };
            if remaining != ask.entitlement {
                ask.entitlement = remaining;
                store::narrow(transaction, ask).await?;
                let detail =
                    json!({"message": ask.message, "provider": ask.provider, "remaining": ask.entitlement});
                audit::record(transaction, &Actor::server(), "request.withdrawn", &ask.staff.user, detail)
                    .await?;
                users.insert(ask.staff.user.clone());
            }
        }
        batch = store::after(transaction, batch.last(), only).await?;
    }
    Ok(users.into_iter().collect())
}

/// Tells providers of narrowed requests until each has confirmed, or the grant has run out anyway.
pub(crate) async fn deliver_revocations(agent: Arc<Agent>) {
    let (mut changed, mut backoff) = (agent.changed.subscribe(), Backoff::default());
    loop {
        let result = tell_all(&agent).await;
        backoff.until_due("deliver a revocation", result, &mut changed).await;
    }
}

async fn tell_all(agent: &Agent) -> anyhow::Result<()> {
    let providers = store::untold_providers(&mut *agent.service.database.read().await?, clock::now()).await?;
    let to_one = async |provider| tell(agent, provider).await.with_context(|| format!("to `{provider}`"));
    join_all(providers.iter().map(to_one)).await.into_iter().collect()
}

async fn tell(agent: &Agent, provider: &MemberId) -> anyhow::Result<()> {
    let (service, home) = (&agent.service, agent.membership()?.party());
    loop {
        let next = store::next_untold(&mut *service.database.read().await?, provider, clock::now()).await?;
        let Some(ask @ Ask { message: request, .. }) = next else { return Ok(()) };
        let state = agent.state();
        let listing = state.directory()?.members.get(provider).context("it is not in the directory")?;
        let revocation = Revocation { request, remaining: ask.entitlement.clone() };
        let message = Envelope::new(home.clone(), vec![provider.into()], revocation, clock::now());
        service.tell(listing.url.join(path::REVOCATIONS), &message, &listing.keys).await?;

        let mut transaction = service.database.write().await?;
        store::mark_told(&mut transaction, &ask).await?;
        transaction.commit().await?;
    }
}
