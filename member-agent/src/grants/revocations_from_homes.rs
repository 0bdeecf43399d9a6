//! A home takes back what its users are no longer entitled to. That can only narrow a grant, so it is heard even
//! from a suspended member.

use std::time::Duration;

use coalition_engine::{MemberId, Organisation};
use coalition_protocol::{Envelope, LEEWAY, Receipt, Revocation, RevocationBatch, Signed, UserRevocation};
use coalition_service::audit::Actor;
use coalition_service::database::Transaction;
use coalition_service::{Kind, Result, clock, spent_ids};
use uuid::Uuid;

use super::grant::Revoked;
use super::revoking::end_all;
use super::scan::GRANTS_PER_STEP;
use super::validity::{TAKEN_BACK, stands_on};
use super::{received, store};
use crate::agent::Agent;
use crate::restrictions::HomeRevocations;

/// A home sends its next batch only after this one's answer, and that must not wait for a disk that has stalled.
const LONGEST_WAIT_FOR_RECEIPT: Duration = Duration::from_millis(700);

pub(super) async fn receive_one(agent: &Agent, signed: &Signed) -> Result<Signed> {
    let message = agent.open::<Revocation>(signed)?;
    receive(agent, &message, &[], std::slice::from_ref(&message.body)).await
}

pub(super) async fn receive_batch(agent: &Agent, signed: &Signed) -> Result<Signed> {
    let message = agent.open::<RevocationBatch>(signed)?;
    message.body.check().map_err(|fault| Kind::BadRequest.because(fault))?;
    let received = receive(agent, &message, &message.body.users, &message.body.requests);
    let unconfirmed =
        |_| Kind::Unavailable.because("this is in force, but has yet to be stored; send it again");
    tokio::time::timeout(LONGEST_WAIT_FOR_RECEIPT, received).await.map_err(unconfirmed)?
}

/// They do not wait for the disk to be in force. The receipt leaves only when they are on disk.
async fn receive<M>(
    agent: &Agent,
    message: &Envelope<M>,
    users: &[UserRevocation],
    requests: &[Revocation],
) -> Result<Signed> {
    let service = &agent.service;
    let home = message
        .issuer
        .member()
        .ok_or_else(|| Kind::Forbidden.because("only a member can take back its request"))?;
    service.limits.check_revocation(&Organisation::Member(home.clone()))?;
    let revocations = HomeRevocations::new(users, requests, LEEWAY.after(message.expires_at));

    let store = async {
        let _turn = agent.restrictions.turn_of(home).await;
        let mut transaction = service.database.write_first().await?;
        // To act on a message twice does no harm, but it gets no second receipt.
        let spent = spent_ids::spend_all(&mut transaction, &[message]).await?;
        store_in_steps(agent, transaction, home, &revocations).await?;
        spent.into_iter().collect::<Result<()>>()
    };
    agent
        .restrictions
        .store_or_restrict(store, |restrictions| restrictions.add_from(home, &revocations))
        .await?;
    service.reply(agent.membership()?.party(), message, Receipt { request: message.id })
}

/// For revocations that are in force already.
pub(crate) async fn store_from_home(
    agent: &Agent,
    home: &MemberId,
    revocations: &HomeRevocations,
) -> Result<()> {
    let _turn = agent.restrictions.turn_of(home).await;
    store_in_steps(agent, agent.service.database.write_first().await?, home, revocations).await
}

/// After the first step, nothing more is granted for what they cover.
async fn store_in_steps(
    agent: &Agent,
    mut transaction: Transaction,
    home: &MemberId,
    revocations: &HomeRevocations,
) -> Result<()> {
    received::withdraw(&mut transaction, home, revocations).await?;
    let organisation = Organisation::Member(home.clone());
    let held =
        store::held_by_users(&mut transaction, &organisation, revocations.users.keys(), clock::settled())
            .await?;
    let covered =
        held.iter().filter(|(holder, request, granted_at)| revocations.covers(holder, *request, *granted_at));
    let mut requests: Vec<Uuid> =
        covered.map(|&(_, request, _)| request).chain(revocations.requests.keys().copied()).collect();
    requests.sort_unstable();
    requests.dedup();

    for (number, step) in requests.chunks(GRANTS_PER_STEP).enumerate() {
        if number > 0 {
            transaction.commit().await?;
            transaction = agent.service.database.write_first().await?;
        }
        narrow(agent, &mut transaction, home, revocations, step).await?;
    }
    transaction.commit().await?;
    if agent.restrictions.current().homes.contains_key(home) {
        agent.restrictions.update(|restrictions| restrictions.remove_from(home, revocations));
    }
    Ok(())
}

async fn narrow(
    agent: &Agent,
    transaction: &mut Transaction,
    home: &MemberId,
    revocations: &HomeRevocations,
    requests: &[Uuid],
) -> Result<()> {
    let state = agent.state();
    let mut grants =
        store::by_messages(transaction, &Organisation::Member(home.clone()), requests.iter().copied())
            .await?;
    let mut ended = Vec::new();
    let mut narrowed = Vec::new();
    for grant in grants.iter_mut().filter(|grant| grant.is_live(clock::settled())) {
        let is_covered = revocations.covers(&grant.holder_digest(), grant.message, grant.granted_at);
        match revocations.requests.get(&grant.message) {
            Some(remaining) if !is_covered && stands_on(&state, grant, remaining) => {
                grant.request.narrow_to(remaining);
                narrowed.push(&*grant);
            }
            _ => ended.push(Revoked::of(grant, TAKEN_BACK.to_owned())),
        }
    }
    store::update_requests(transaction, &narrowed).await?;
    end_all(transaction, &Actor::new(home), ended).await.map(drop)
}
