//! Narrowing the open requests whose users are no longer entitled to all of them.

use std::collections::{BTreeSet, HashMap};

use coalition_engine::{Entitlement, Snapshot};
use coalition_protocol::LEEWAY;
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::Transaction;
use coalition_service::{Result, clock, request_id};
use serde_json::json;

use super::renaming::NewNames;
use super::store::{self, SentRequest};
use super::user_revocations::UserRevocations;
use crate::agent::Agent;

/// So many users' requests are narrowed in one writer's turn.
const USERS_PER_TURN: usize = 50;

/// A grant cannot be shortened, so what the user would lose before it ends is taken back now.
pub(super) fn remaining(snapshot: &Snapshot, request: &SentRequest) -> Entitlement {
    let SentRequest { staff, entitlement, expires_at, .. } = request;
    let now = clock::now();
    let end = LEEWAY.before(LEEWAY.before(*expires_at));
    let until = snapshot.entitled_until(staff, entitlement, now, end);
    let remaining = snapshot.remaining(staff, entitlement, now);
    if until < end { snapshot.remaining(staff, &remaining, until) } else { remaining }
}

/// For a change that bears on one user alone. Returns them if they lose anything.
pub(crate) async fn recheck_user(
    transaction: &mut Transaction,
    snapshot: &Snapshot,
    user: &str,
) -> Result<Vec<String>> {
    narrow(transaction, snapshot, &[user]).await
}

/// After a restore: takes back all that the staff have asked so far, known or not. Returns how many were known.
pub(crate) async fn withdraw_all(transaction: &mut Transaction) -> Result<u64> {
    UserRevocations::of_everyone().store(transaction).await?;
    store::withdraw_all(transaction, clock::settled()).await
}

/// Narrows every open request, in steps that other writers pass between. Returns the users who lose anything.
pub(crate) async fn recheck_all(agent: &Agent) -> Result<Vec<String>> {
    let mut all = Vec::new();
    let mut last = String::new();
    while let Some(losing) =
        next_losing(agent, &agent.state().snapshot, &NewNames::default(), &mut last).await?
    {
        for users in Vec::from_iter(losing.iter().map(String::as_str)).chunks(USERS_PER_TURN) {
            let mut transaction = agent.service.database.write_first().await?;
            all.extend(narrow(&mut transaction, &agent.state().snapshot, users).await?);
            transaction.commit().await?;
            agent.revocations_queued.send_replace(());
        }
    }
    Ok(all)
}

/// The users who would lose anything under `snapshot`. With `only`, no other user's entry differs. It writes nothing.
pub(crate) async fn would_withdraw(
    agent: &Agent,
    snapshot: &Snapshot,
    names: &NewNames,
    only: Option<&str>,
) -> Result<Vec<String>> {
    let mut all = BTreeSet::new();
    if let Some(user) = only {
        let users: Vec<_> = names.former_users().chain([user]).collect();
        let requests =
            store::open_of_users(&mut *agent.service.database.read().await?, &users, clock::settled())
                .await?;
        all = losing(snapshot, names, requests);
    } else {
        let mut last = String::new();
        while let Some(users) = next_losing(agent, snapshot, names, &mut last).await? {
            all.extend(users);
        }
    }
    Ok(all.into_iter().collect())
}

/// Among the next users after `last`. If the longest of like requests loses nothing, then none of them does.
async fn next_losing(
    agent: &Agent,
    snapshot: &Snapshot,
    names: &NewNames,
    last: &mut String,
) -> Result<Option<BTreeSet<String>>> {
    let step =
        store::longest_of_each_kind(&mut *agent.service.database.read().await?, last, clock::settled())
            .await?;
    let Some((requests, until)) = step else { return Ok(None) };
    *last = until;
    Ok(Some(losing(snapshot, names, requests)))
}

fn losing(snapshot: &Snapshot, names: &NewNames, requests: Vec<SentRequest>) -> BTreeSet<String> {
    let mut users = BTreeSet::new();
    for mut request in requests {
        names.apply(&mut request.staff);
        if remaining(snapshot, &request) != request.entitlement {
            users.insert(request.staff.user);
        }
    }
    users
}

async fn narrow(transaction: &mut Transaction, snapshot: &Snapshot, users: &[&str]) -> Result<Vec<String>> {
    let mut narrowed = Vec::new();
    let mut entries = Vec::new();
    // Each user's first request goes before anyone's second, so that one with thousands holds up nobody.
    let mut places = HashMap::<String, i64>::new();
    for mut request in store::open_of_users(transaction, users, clock::settled()).await? {
        let entitlement = remaining(snapshot, &request);
        if entitlement == request.entitlement {
            continue;
        }
        entries.push(Entry {
            actor: Actor::server(),
            action: "request.withdrawn",
            subject: request.staff.user.clone(),
            request_id: request_id(),
            detail: json!({"message": request.message, "provider": request.provider, "remaining": entitlement}),
        });
        request.entitlement = entitlement;
        let place = places.entry(request.staff.user.clone()).or_default();
        *place += 1;
        narrowed.push((request, *place));
    }
    store::narrow(transaction, &narrowed).await?;
    audit::record_all(transaction, entries).await?;
    Ok(places.into_keys().collect::<BTreeSet<_>>().into_iter().collect())
}
