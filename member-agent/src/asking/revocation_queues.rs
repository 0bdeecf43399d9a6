//! Sending revocations until they are confirmed. Each provider has a queue and a task of its own, so one that hangs
//! holds up no other.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use coalition_engine::{Entitlement, MemberId};
use coalition_protocol::{Envelope, Message, Revocation, RevocationBatch, UserRevocation, path};
use coalition_service::database::{Job, Transaction};
use coalition_service::{Backoff, CallError, Result, clock};
use futures_util::{StreamExt, stream};
use tokio::sync::Notify;
use tokio::task::JoinSet;
use uuid::Uuid;

use super::store::{self, SentRequest};
use super::user_revocations::{self, StoredUserRevocation};
use super::withdrawing::remaining;
use crate::agent::Agent;

/// How often to look for revocations that a replica queued and did not live to send.
const ROUND: Duration = Duration::from_secs(2);
/// A provider takes a message of 4 MiB, which has been encoded by then.
const MAX_BATCH_BYTES: usize = 2 << 20;
/// For a provider that takes no batches: how many revocations go at once, and how many before the queue is read anew.
const SINGLES_AT_ONCE: usize = 8;
const SINGLES_PER_ROUND: usize = 64;

pub(crate) async fn deliver_revocations(agent: Arc<Agent>) {
    let mut changed = agent.changed.subscribe();
    let mut queued = agent.revocations_queued.subscribe();
    let mut backoff = Backoff::default();
    let mut senders = JoinSet::new();
    let mut wakers = HashMap::<MemberId, Arc<Notify>>::new();
    loop {
        match providers_owed(&agent).await {
            Err(failure) => {
                backoff.after("read the queues of revocations", &failure.into()).await;
                continue;
            }
            Ok(providers) => {
                backoff.reset();
                for provider in providers {
                    let start = |provider: &MemberId| {
                        let waker = Arc::new(Notify::new());
                        senders.spawn(Sender::new(&agent, provider).keep_sending(Arc::clone(&waker)));
                        waker
                    };
                    wakers.entry(provider).or_insert_with_key(start).notify_one();
                }
            }
        }
        tokio::select! {
            _ = changed.changed() => {}
            _ = queued.changed() => {}
            () = tokio::time::sleep(ROUND), if agent.service.database.is_shared() => {}
            // A sender never ends, so one has failed, and the agent must not go on without it.
            Some(_) = senders.join_next() => return,
        }
    }
}

/// A member that offers nothing has no live grant, and so need not hear of users.
async fn providers_owed(agent: &Agent) -> Result<BTreeSet<MemberId>> {
    let mut connection = agent.service.database.read().await?;
    let mut providers =
        BTreeSet::from_iter(store::untold_providers(&mut connection, clock::settled()).await?);
    let latest = user_revocations::latest(&mut connection).await?;
    let cursors = user_revocations::cursors(&mut connection).await?;
    let has_leavers = !agent.restrictions.current().leavers.is_empty();
    for (member, listing) in agent.state().directory.iter().flat_map(|directory| &directory.members) {
        let is_behind = has_leavers || cursors.get(member.as_str()).copied().unwrap_or(0) < latest;
        if is_behind && agent.is_other_member(member) && !listing.offers.is_empty() {
            providers.insert(member.clone());
        }
    }
    Ok(providers)
}

struct Sender {
    agent: Arc<Agent>,
    provider: MemberId,
    /// The removals that could not be stored, and that the provider has confirmed.
    told_leavers: HashSet<Uuid>,
}

impl Sender {
    fn new(agent: &Arc<Agent>, provider: &MemberId) -> Self {
        Self { agent: Arc::clone(agent), provider: provider.clone(), told_leavers: HashSet::new() }
    }

    async fn keep_sending(mut self, waker: Arc<Notify>) {
        let mut backoff = Backoff::default();
        loop {
            waker.notified().await;
            while let Err(error) = self.send_all().await.with_context(|| format!("to `{}`", self.provider)) {
                tokio::select! {
                    biased;
                    () = backoff.after("deliver a revocation", &error) => {}
                    () = waker.notified() => {}
                }
            }
            backoff.reset();
        }
    }

    /// A provider that answers 503 may have a full disk, and then honours what it cannot confirm. So it is given the
    /// rest of its queue too, and all of it stays there.
    async fn send_all(&mut self) -> anyhow::Result<()> {
        let mut unconfirmed = None;
        let mut users_passed = 0;
        let mut requests_passed = 0;
        loop {
            self.send_unstored_leavers().await?;
            let mut connection = self.agent.service.database.read().await?;
            let users = user_revocations::next_untold(&mut connection, &self.provider, users_passed).await?;
            let requests =
                store::next_untold(&mut connection, &self.provider, requests_passed, clock::settled())
                    .await?;
            drop(connection);
            if users.is_empty() && requests.is_empty() {
                return unconfirmed.map_or(Ok(()), Err);
            }
            let revocation =
                |sent: SentRequest| Revocation { request: sent.message, remaining: sent.entitlement };
            let mut requests: Vec<_> = requests.into_iter().map(revocation).collect();
            requests.truncate(fitting(&requests));
            let count = requests.len();
            let (users, last_user) = self.with_kept_requests(users).await?;
            match self.send(users, requests).await {
                Ok(requests) if unconfirmed.is_none() => {
                    let told = Told { provider: self.provider.clone(), last_user, requests };
                    self.agent.service.database.in_batch(told).await?;
                }
                // It has recovered, so the queue is sent again from its head.
                Ok(_) => return unconfirmed.map_or(Ok(()), Err),
                Err(error) if has_status(&error, 503) => {
                    unconfirmed = Some(error);
                    users_passed = last_user.unwrap_or(users_passed);
                    requests_passed += count;
                }
                Err(error) => return Err(error),
            }
        }
    }

    async fn send_unstored_leavers(&mut self) -> anyhow::Result<()> {
        let restrictions = Arc::clone(&self.agent.restrictions.current());
        self.told_leavers.retain(|&told| restrictions.leavers.values().any(|leaver| leaver.id == told));
        for (user, leaver) in &restrictions.leavers {
            if self.told_leavers.contains(&leaver.id) {
                continue;
            }
            let mut connection = self.agent.service.database.read().await?;
            let open = store::open_of_users(&mut connection, &[user], clock::settled()).await?;
            drop(connection);
            let mut waiting: HashSet<_> =
                open.iter().filter(|sent| sent.provider == self.provider).map(|sent| sent.message).collect();
            let mut users = Vec::from_iter(leaver.revocation.clone());
            while !(users.is_empty() && waiting.is_empty()) {
                let whole = |&request: &Uuid| Revocation { request, remaining: Entitlement::default() };
                let requests = waiting.iter().take(RevocationBatch::MAX_ITEMS).map(whole).collect();
                for sent in self.send(std::mem::take(&mut users), requests).await? {
                    waiting.remove(&sent.request);
                }
            }
            self.told_leavers.insert(leaver.id);
        }
        Ok(())
    }

    /// As many as fit in half a batch, and the number of the last. What a user keeps is judged as things stand now.
    /// One who keeps more than a batch can list is passed over, and loses only the requests that are known.
    async fn with_kept_requests(
        &self,
        stored: Vec<StoredUserRevocation>,
    ) -> Result<(Vec<UserRevocation>, Option<i64>)> {
        // If the clock was ahead at the change, later requests must not be taken back with it.
        let latest_id = clock::ordered_id();
        let ids: BTreeSet<_> = stored.iter().map(|revocation| revocation.user.as_str()).collect();
        let mut connection = self.agent.service.database.read().await?;
        let open = store::open_of_users(&mut connection, &Vec::from_iter(ids), clock::settled()).await?;
        let state = self.agent.state();
        let mut kept = HashMap::<&str, BTreeSet<Uuid>>::new();
        for request in open.iter().filter(|request| request.provider == self.provider) {
            if !remaining(&state.snapshot, request).concepts.is_empty() {
                kept.entry(&request.staff.user).or_default().insert(request.message);
            }
        }

        let mut users = Vec::new();
        let mut last = None;
        let mut room = RevocationBatch::MAX_KEPT;
        for StoredUserRevocation { number, user, holder, before } in stored {
            let before = before.min(latest_id);
            let kept: BTreeSet<_> =
                kept.get(user.as_str()).into_iter().flat_map(|all| all.range(..before)).copied().collect();
            if kept.len() <= room {
                room -= kept.len();
                users.push(UserRevocation::new(holder, before, kept));
            } else if kept.len() <= RevocationBatch::MAX_KEPT {
                break;
            }
            last = Some(number);
        }
        Ok((users, last))
    }

    /// Returns the requests that the provider has confirmed, and fails if it has confirmed nothing.
    async fn send(
        &self,
        users: Vec<UserRevocation>,
        requests: Vec<Revocation>,
    ) -> anyhow::Result<Vec<Revocation>> {
        let message = self.envelope(RevocationBatch::new(users, requests))?;
        let Err(error) = self.tell(path::REVOCATION_BATCHES, &message).await else {
            return Ok(message.body.requests);
        };
        if !has_status(&error, 404) {
            return Err(error);
        }
        // An agent of the first release has no such route, and knows nothing of users.
        let singles = message.body.requests.into_iter().take(SINGLES_PER_ROUND);
        let mut results =
            stream::iter(singles).map(|single| self.send_single(single)).buffer_unordered(SINGLES_AT_ONCE);
        let mut confirmed = Vec::new();
        let mut failure = None;
        while let Some(result) = results.next().await {
            match result {
                Ok(revocation) => confirmed.push(revocation),
                Err(error) => failure = Some(error),
            }
            // One that is over its rate still confirms some. One that does not answer would take a deadline for each.
            if failure.as_ref().is_some_and(|error| !has_status(error, 429)) {
                break;
            }
        }
        failure.filter(|_| confirmed.is_empty()).map_or(Ok(confirmed), Err)
    }

    async fn send_single(&self, revocation: Revocation) -> anyhow::Result<Revocation> {
        let message = self.envelope(revocation)?;
        self.tell(path::REVOCATIONS, &message).await.map(|()| message.body)
    }

    fn envelope<M: Message>(&self, body: M) -> Result<Envelope<M>> {
        Ok(Envelope::new(self.agent.membership()?.party(), vec![(&self.provider).into()], body, clock::now()))
    }

    async fn tell<M: Message>(&self, path: &str, message: &Envelope<M>) -> anyhow::Result<()> {
        let state = self.agent.state();
        let listing = state.directory()?.members.get(&self.provider).context("it is not in the directory")?;
        self.agent.service.tell(listing.url.join(path), message, &listing.keys).await
    }
}

/// Whether the agent itself gave that answer, and not a proxy before it.
fn has_status(error: &anyhow::Error, wanted: u16) -> bool {
    matches!(error.downcast_ref(), Some(CallError::Refused { status, document: Some(_), .. }) if *status == wanted)
}

/// How many of the first fit in half a batch. One always does.
fn fitting(requests: &[Revocation]) -> usize {
    let mut bytes = 0;
    let fits = |Revocation { remaining, .. }: &&Revocation| {
        bytes +=
            remaining.concepts.iter().chain(&remaining.credentials).map(|name| name.len() + 3).sum::<usize>();
        bytes <= MAX_BATCH_BYTES / 2
    };
    requests.iter().take_while(fits).count().max(1).min(requests.len())
}

/// What one provider has confirmed. Many providers confirm the same leaver at once.
struct Told {
    provider: MemberId,
    last_user: Option<i64>,
    requests: Vec<Revocation>,
}

impl Job for Told {
    type Done = ();

    async fn run_all(jobs: &mut [Self], transaction: &mut Transaction) -> Result<Vec<()>> {
        for Told { provider, last_user, requests } in jobs.iter() {
            store::mark_told(transaction, provider, requests).await?;
            if let Some(number) = *last_user {
                user_revocations::mark_told(transaction, provider, number).await?;
            }
        }
        Ok(vec![(); jobs.len()])
    }
}
