//! Ending grants, and doing so on the word of an admin or of the holder.

use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::Transaction;
use coalition_service::{Kind, Result, clock, request_id};
use serde_json::json;
use uuid::Uuid;

use super::grant::Revoked;
use super::store;
use super::validity::revoked_by;
use crate::agent::Agent;
use crate::holdings::{self, HeldKey};

/// Returns those that had not been revoked before. Their holdings stay, since their tokens may still verify offline.
pub(super) async fn end_all(
    transaction: &mut Transaction,
    actor: &Actor,
    mut grants: Vec<Revoked>,
) -> Result<Vec<Revoked>> {
    let causes = grants.iter().map(|revoked| (revoked.grant, revoked.because.as_str())).collect::<Vec<_>>();
    let mut marked = store::mark_revoked(transaction, causes.into_iter(), clock::now()).await?;
    grants.retain(|revoked| marked.remove(&revoked.grant));
    let entry = |Revoked { grant, subject, because }: &Revoked| Entry {
        actor: actor.clone(),
        action: "grant.revoked",
        subject: subject.clone(),
        request_id: request_id(),
        detail: json!({"grant": grant, "because": because}),
    };
    audit::record_all(transaction, grants.iter().map(entry).collect()).await?;
    Ok(grants)
}

/// Revoking a grant that has already ended changes nothing.
pub(crate) async fn revoke(agent: &Agent, actor: &Actor, id: Uuid) -> Result<()> {
    let database = &agent.service.database;
    let grant = store::get(&mut *database.read().await?, id).await?;
    let store = async {
        if grant.is_live(clock::settled()) {
            let mut transaction = database.write_first().await?;
            end_all(&mut transaction, actor, vec![Revoked::of(&grant, revoked_by(actor.as_str()))]).await?;
            transaction.commit().await?;
        }
        agent.restrictions.update(|restrictions| restrictions.grants.retain(|&other, _| other != id));
        Ok(())
    };
    agent
        .restrictions
        .store_or_restrict(store, |restrictions| restrictions.grants.extend([(id, actor.clone())]))
        .await
}

/// Frees an outsider from a side. Live grants on that side end, or both sides could be used at once.
pub(super) async fn clear_holding(agent: &Agent, actor: &Actor, held: &HeldKey) -> Result<()> {
    // Or the holdings of a new conflict could be recorded after they were cleared.
    let _turn = agent.service.database.recheck().await?;
    let mut transaction = agent.service.database.write().await?;
    let grants = holdings::clear(&mut transaction, held, clock::now()).await?;
    let HeldKey { conflict, subject, side } = held;
    if grants.is_empty() {
        return Err(Kind::NotFound.because(format!("`{subject}` does not hold `{side}` of `{conflict}`")));
    }
    let detail = json!({"conflict": conflict, "side": side, "grants": grants.len()});
    audit::record(&mut transaction, actor, "holding.cleared", subject, detail).await?;
    let mut live = Vec::new();
    for id in grants {
        let grant = store::by_id(&mut transaction, id).await?.filter(|grant| grant.is_live(clock::settled()));
        live.extend(grant.map(|grant| Revoked::of(&grant, "its holding was cleared".to_owned())));
    }
    end_all(&mut transaction, actor, live).await?;
    transaction.commit().await
}
