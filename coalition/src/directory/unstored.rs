//! Suspensions that take effect although the disk is full, until they can be stored.
//!
//! Members get them in directories that exist only in memory. If the process ends first, it finds on its return
//! that members have a directory which it lacks, and so treats them as it would after a restore.

use std::sync::Arc;
use std::time::Duration;

use coalition_engine::{MemberId, Organisation};
use coalition_service::audit::{self, Actor};
use coalition_service::{Kind, Result, clock, state};
use serde_json::json;

use super::{NUMBER, ledger, restores, store};
use crate::coalition::{Coalition, Published};

const RETRY: Duration = Duration::from_secs(1);

/// Runs `suspension`, and if it cannot be stored, puts it into effect all the same. It then still fails.
pub(crate) async fn suspend_even_if_unstored<T>(
    coalition: &Coalition,
    actor: &Actor,
    organisation: Organisation,
    suspension: impl Future<Output = Result<T>>,
) -> Result<T> {
    let stored = async {
        store_all(coalition).await?;
        suspension.await
    };
    let failure = match stored.await {
        Err(failure) if matches!(failure.kind, Kind::Unavailable | Kind::Internal) => failure,
        other => return other,
    };
    // Replicas number directories through their database alone.
    if coalition.service.database.is_shared() || !suspend_in_memory(coalition, actor, &organisation).await? {
        return Err(failure);
    }
    tracing::error!(%organisation, error = %failure, "a suspension is in effect, and could not be stored");
    Err(Kind::Unavailable.because(format!(
        "`{organisation}` is suspended, but that could not be stored; free some disk space, then repeat this"
    )))
}

/// False if there is no such organisation.
async fn suspend_in_memory(
    coalition: &Coalition,
    actor: &Actor,
    organisation: &Organisation,
) -> Result<bool> {
    // Nothing is written, but only a writer may replace the directory.
    let mut turn = coalition.service.database.write().await?;
    restores::check_not_restored(&mut turn).await?;
    let published = coalition.published();
    let mut directory = published.directory.clone();
    let standing = match organisation {
        Organisation::Member(id) => directory.base.members.get_mut(id).map(|listing| &mut listing.standing),
        Organisation::Partner(id) if store::is_past_signing_up(&mut turn, id).await? => {
            Some(directory.base.partners.entry(id.clone()).or_default())
        }
        Organisation::Partner(_) => None,
    };
    let Some(standing) = standing else { return Ok(false) };
    if standing.suspended {
        return Ok(true);
    }
    standing.suspended = true;
    standing.suspensions = standing.suspensions.saturating_add(1);
    directory.base.number += 1;
    let signed = directory.sign(&coalition.service.keys.current().signing)?;
    let next = Published { directory, signed, vocabulary: Arc::clone(&published.vocabulary) };
    coalition.unstored.send_modify(|all| all.push((actor.clone(), organisation.clone())));
    coalition.published.send_replace(Arc::new(next));
    Ok(true)
}

pub(crate) async fn keep_storing(coalition: Arc<Coalition>) {
    loop {
        tokio::time::sleep(RETRY).await;
        if let Err(error) = store_all(&coalition).await {
            tracing::debug!(%error, "could not store the suspensions that are in effect");
        }
    }
}

async fn store_all(coalition: &Coalition) -> Result<()> {
    if !coalition.has_unstored() {
        return Ok(());
    }
    let mut transaction = coalition.service.database.write().await?;
    let suspensions = coalition.unstored.borrow().clone();
    if suspensions.is_empty() {
        return Ok(());
    }
    for (actor, organisation) in &suspensions {
        store::suspend(&mut transaction, organisation).await?;
        let (action, id) = match organisation {
            Organisation::Member(id) => ("member.suspended", id.as_str()),
            Organisation::Partner(id) => ("partner.suspended", id.as_str()),
        };
        audit::record(&mut transaction, actor, action, id, json!({"stored_late": true})).await?;
    }
    let published = coalition.published();
    let number = published.directory.number;
    let followers: Vec<MemberId> = coalition.followers.borrow().keys().cloned().collect();
    ledger::note_sent(&mut transaction, &Vec::from_iter(&followers), number).await?;
    // A member whose first poll comes only now is not among them, and can then show what it was sent.
    ledger::note_issued(&mut transaction, &published.directory).await?;
    state::set(&mut transaction, NUMBER, &number).await?;
    super::issue_and_commit(coalition, transaction, Arc::clone(&published.vocabulary), clock::now()).await?;
    Ok(())
}
