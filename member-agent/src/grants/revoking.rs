//! Ending grants on someone's word: an admin's, the holder's, or the holder's home agent's.

use coalition_engine::Organisation;
use coalition_protocol::{Envelope, Receipt, Revocation, Signed};
use coalition_service::audit::{self, Actor};
use coalition_service::{Kind, Result, clock, spent_ids};
use serde_json::json;
use uuid::Uuid;

use super::rechecking::{end, fault};
use super::store;
use crate::agent::Agent;
use crate::holdings::{self, HeldKey};

/// Revoking a grant that has already ended changes nothing.
pub(crate) async fn revoke(agent: &Agent, actor: &Actor, id: Uuid) -> Result<()> {
    let (mut transaction, now) = (agent.service.database.write().await?, clock::now());
    let grant = store::get(&mut transaction, id).await?;
    if grant.is_live(now) {
        end(&mut transaction, actor, &grant, format!("revoked by {}", actor.as_str()), now).await?;
    }
    transaction.commit().await
}

/// Frees an outsider from a side. Live grants on that side end, or both sides could be used at once.
pub(super) async fn clear_holding(agent: &Agent, actor: &Actor, held: &HeldKey) -> Result<()> {
    let (mut transaction, now) = (agent.service.database.write().await?, clock::now());
    let grants = holdings::clear(&mut transaction, held, now).await?;
    let HeldKey { conflict, subject, side } = held;
    if grants.is_empty() {
        return Err(Kind::NotFound.because(format!("`{subject}` does not hold `{side}` of `{conflict}`")));
    }
    let detail = json!({"conflict": conflict, "side": side, "grants": grants.len()});
    audit::record(&mut transaction, actor, "holding.cleared", subject, detail).await?;
    for id in grants {
        if let Some(grant) = store::by_id(&mut transaction, id).await?.filter(|grant| grant.is_live(now)) {
            end(&mut transaction, actor, &grant, "its holding was cleared".to_owned(), now).await?;
        }
    }
    transaction.commit().await
}

/// A home agent takes back what one of its users is no longer entitled to. That can only narrow a
/// grant, so it is heard even from a suspended member.
pub(super) async fn take_back(agent: &Agent, signed: &Signed) -> Result<Signed> {
    let (membership, message) = (agent.membership()?, agent.open::<Revocation>(signed)?);
    let Envelope { issuer, body: Revocation { request, remaining }, .. } = &message;
    let home =
        issuer.member().ok_or_else(|| Kind::Forbidden.because("only a member can take back its request"))?;
    agent.service.limits.members.check(format_args!("{home} (revocations)"))?;

    let mut transaction = agent.service.database.write().await?;
    let (state, now) = (agent.state(), clock::now());
    spent_ids::spend(&mut transaction, &message).await?;
    // If the request itself is still on its way, it will now be refused.
    spent_ids::forestall(&mut transaction, issuer, *request, message.expires_at).await?;

    let grant = store::by_message(&mut transaction, &Organisation::Member(home.clone()), *request).await?;
    if let Some(mut grant) = grant.filter(|grant| grant.is_live(now)) {
        grant.request.narrow_to(remaining);
        if fault(&mut transaction, membership, &state, &grant, now).await?.is_some() {
            let because = "its holder is no longer entitled to it at home".to_owned();
            end(&mut transaction, &Actor::new(home), &grant, because, now).await?;
        } else {
            store::update_request(&mut transaction, &grant).await?;
        }
    }
    transaction.commit().await?;
    agent.service.reply(membership.party(), &message, Receipt { request: message.id })
}
