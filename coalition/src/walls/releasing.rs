//! Freeing the sides that a provider reserved and did not grant. A suspended member may still give back.

use coalition_engine::MemberId;
use coalition_protocol::{Envelope, Party, Receipt, Release, ReleaseBatch, Signed};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::{Kind, Result, request_id, spent_ids};
use serde_json::json;

use super::store;
use crate::coalition::Coalition;

pub(super) async fn take_one(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let (provider, message) = coalition.open::<Release>(signed)?;
    release(coalition, &provider, &message, std::slice::from_ref(&message.body)).await
}

pub(super) async fn take_batch(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let (provider, message) = coalition.open::<ReleaseBatch>(signed)?;
    let most = ReleaseBatch::MAX_RELEASES;
    if message.body.releases.len() > most {
        return Err(Kind::BadRequest.because(format!("a batch has up to {most} releases")));
    }
    release(coalition, &provider, &message, &message.body.releases).await
}

async fn release<M>(
    coalition: &Coalition,
    provider: &MemberId,
    message: &Envelope<M>,
    releases: &[Release],
) -> Result<Signed> {
    let service = &coalition.service;
    service.limits.members.check(provider)?;

    let mut transaction = service.database.write().await?;
    spent_ids::spend(&mut transaction, message).await?;
    let mut entries = Vec::new();
    for Release { reservation, kept } in releases {
        // If the reservation is still on its way, it will now be refused.
        spent_ids::forestall(&mut transaction, &message.issuer, *reservation, message.expires_at).await?;
        let released = store::release(&mut transaction, provider, *reservation, kept).await?;
        if !released.is_empty() {
            entries.push(Entry {
                actor: Actor::new(provider),
                action: "wall.released",
                subject: reservation.to_string(),
                request_id: request_id(),
                detail: json!({"released": released}),
            });
        }
    }
    audit::record_all(&mut transaction, entries).await?;
    transaction.commit().await?;
    service.reply(Party::Coalition, message, Receipt { request: message.id })
}
