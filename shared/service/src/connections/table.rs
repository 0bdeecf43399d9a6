//! All of a listener's connections, kept within its limits.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::net::IpAddr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

use super::activity::{Activity, Owner};
use super::capacity::{Capacity, ConnectionOptions};
use super::shedding::{self, Candidate};
use crate::metrics::Metrics;

/// Choosing looks at every connection, so each round frees one part in this many of the limit.
const PART_FREED: usize = 32;
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
const WARNING_INTERVAL: Duration = Duration::from_secs(60);

/// A server's open connections. Each listener has limits of its own, so a full gateway keeps no revocation out.
pub struct Connections {
    capacity: Arc<Capacity>,
    pub(crate) api: Arc<Table>,
    pub(crate) gateway: Arc<Table>,
}

impl Connections {
    pub(crate) fn new(options: &ConnectionOptions, metrics: &Metrics) -> Self {
        let capacity = Arc::new(Capacity::new(options));
        let api = Table::new(&capacity, Capacity::of_api);
        let gateway = Table::new(&capacity, Capacity::of_gateway);
        let gauge = |name, help, read: fn(&Table) -> usize| {
            let tables = [Arc::clone(&api), Arc::clone(&gateway)];
            metrics.gauge(name, help, move || tables.iter().map(|table| read(table) as i64).sum());
        };
        gauge("open_connections", "Connections to all listeners", |table| table.open().entries.len());
        gauge("unfinished_request_bytes", "Bytes held of requests that are still arriving", |table| {
            table.unfinished(true).load(Ordering::Relaxed) + table.unfinished(false).load(Ordering::Relaxed)
        });
        Self { capacity, api, gateway }
    }

    /// Sets descriptors aside for a gateway. Call it before the API starts to listen.
    pub fn share_with_gateway(&self) {
        self.capacity.share_with_gateway();
    }

    /// Closes the connections that have been quiet for too long, and never returns.
    pub(crate) async fn keep_sweeping(&self) {
        loop {
            tokio::time::sleep(SWEEP_INTERVAL).await;
            self.api.sweep();
            self.gateway.sweep();
        }
    }
}

/// One listener's connections. Its lock is taken before any of theirs.
pub(crate) struct Table {
    capacity: Arc<Capacity>,
    limit: fn(&Capacity) -> usize,
    open: Mutex<Open>,
    unfinished_of_known: AtomicUsize,
    unfinished_of_strangers: AtomicUsize,
    hasher: RandomState,
}

#[derive(Default)]
struct Open {
    entries: HashMap<u64, Arc<Entry>>,
    counts: HashMap<Owner, usize>,
    last_id: u64,
    last_warning: Option<Instant>,
}

/// What the table and a connection's own task share.
pub(super) struct Entry {
    id: u64,
    state: Mutex<EntryState>,
    /// Tells the task that the entry has been taken out of the table.
    pub(super) closing: Notify,
}

pub(super) struct EntryState {
    pub(super) activity: Activity,
    /// `None` once it is out of the table.
    pub(super) counted_for: Option<Owner>,
    /// What it adds to the table's unfinished bytes.
    charge: (Owner, usize),
}

impl Entry {
    pub(super) fn state(&self) -> MutexGuard<'_, EntryState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Table {
    fn new(capacity: &Arc<Capacity>, limit: fn(&Capacity) -> usize) -> Arc<Self> {
        Arc::new(Self {
            capacity: Arc::clone(capacity),
            limit,
            open: Mutex::default(),
            unfinished_of_known: AtomicUsize::new(0),
            unfinished_of_strangers: AtomicUsize::new(0),
            hasher: RandomState::new(),
        })
    }

    /// How many connections it may have now.
    pub(crate) fn limit(&self) -> usize {
        (self.limit)(&self.capacity)
    }

    pub(super) fn key_of(&self, caller: impl Hash) -> u64 {
        self.hasher.hash_one(caller)
    }

    pub(super) fn admit(&self, network: IpAddr) -> Arc<Entry> {
        let activity = Activity::new(network, Instant::now());
        let state = EntryState { charge: activity.unfinished(), activity, counted_for: None };
        let mut open = self.open();
        open.last_id += 1;
        let entry = Arc::new(Entry { id: open.last_id, state: Mutex::new(state), closing: Notify::new() });
        self.count(&mut open, &entry);
        entry
    }

    /// Counts it for its present owner, even if it had been taken out.
    pub(super) fn recount(&self, entry: &Arc<Entry>) {
        self.count(&mut self.open(), entry);
    }

    pub(super) fn remove(&self, entry: &Entry) {
        self.close(&mut self.open(), entry.id);
    }

    /// Changes a connection's activity, and keeps the unfinished bytes within their limit.
    pub(super) fn update<T>(&self, entry: &Entry, change: impl FnOnce(&mut EntryState) -> T) -> T {
        let mut state = entry.state();
        let result = change(&mut state);
        self.settle_charge(&mut state);
        let (owner, bytes) = state.charge;
        drop(state);
        if bytes > 0 {
            self.limit_unfinished(owner.is_known());
        }
        result
    }

    fn open(&self) -> MutexGuard<'_, Open> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unfinished(&self, of_known: bool) -> &AtomicUsize {
        if of_known { &self.unfinished_of_known } else { &self.unfinished_of_strangers }
    }

    fn settle_charge(&self, state: &mut EntryState) {
        let (owner, bytes) = state.activity.unfinished();
        let bytes = if state.counted_for.is_some() { bytes } else { 0 };
        let (last_owner, last_bytes) = std::mem::replace(&mut state.charge, (owner, bytes));
        // Small requests, which are nearly all, write nothing that other threads share.
        if last_bytes > 0 {
            self.unfinished(last_owner.is_known()).fetch_sub(last_bytes, Ordering::Relaxed);
        }
        if bytes > 0 {
            self.unfinished(owner.is_known()).fetch_add(bytes, Ordering::Relaxed);
        }
    }

    fn count(&self, open: &mut Open, entry: &Arc<Entry>) {
        let mut state = entry.state();
        let owner = state.activity.owner();
        let last_owner = state.counted_for.replace(owner);
        drop(state);
        *open.counts.entry(owner).or_default() += 1;
        match last_owner {
            Some(last_owner) => open.uncount(last_owner),
            None => drop(open.entries.insert(entry.id, Arc::clone(entry))),
        }
        self.limit_owner(open, owner);
        if last_owner.is_none() {
            self.limit_all(open);
        }
    }

    fn limit_owner(&self, open: &mut Open, owner: Owner) {
        let limit = self.capacity.of_one_caller();
        let count = open.counts.get(&owner).copied().unwrap_or(0);
        if count > limit {
            let own = open.candidates(|state| state.counted_for == Some(owner));
            let chosen = shedding::of_largest_owners(own).take(count - limit + limit / PART_FREED);
            self.shed(open, chosen.collect(), "`--caller-connections`");
        }
    }

    fn limit_all(&self, open: &mut Open) {
        let limit = self.limit();
        let count = open.entries.len();
        if count > limit {
            let wanted = count - limit + limit / PART_FREED;
            let chosen = shedding::of_full_listener(open.candidates(|_| true), limit, wanted);
            self.shed(open, chosen, "`--max-connections`, or the limit on open files");
        }
    }

    fn limit_unfinished(&self, of_known: bool) {
        let capacity = &self.capacity;
        let limit =
            if of_known { capacity.bytes_with_credentials() } else { capacity.bytes_without_credentials() };
        let excess = || self.unfinished(of_known).load(Ordering::Relaxed).saturating_sub(limit);
        if excess() == 0 {
            return;
        }
        let mut open = self.open();
        // Another thread may have made room meanwhile.
        let excess = excess();
        if excess == 0 {
            return;
        }
        let now = Instant::now();
        let candidates = open.entries.values().filter_map(|entry| {
            let state = entry.state();
            let (owner, bytes) = state.charge;
            let age = state.activity.time_in_phase(now);
            let candidate = Candidate { id: entry.id, owner, is_idle: false, age, bytes };
            (bytes > 0 && owner.is_known() == of_known).then_some(candidate)
        });
        let chosen = shedding::of_unfinished(candidates.collect(), excess + limit / PART_FREED);
        self.shed(&mut open, chosen, "`--upload-memory`");
    }

    fn shed(&self, open: &mut Open, chosen: Vec<Candidate>, limit: &str) {
        for candidate in chosen {
            self.close(open, candidate.id);
        }
        if open.last_warning.is_none_or(|last| last.elapsed() > WARNING_INTERVAL) {
            open.last_warning = Some(Instant::now());
            tracing::warn!(
                limit,
                "a limit was reached, so connections of those who hold most are being closed"
            );
        }
    }

    fn close(&self, open: &mut Open, id: u64) {
        let Some(entry) = open.entries.remove(&id) else { return };
        let mut state = entry.state();
        if let Some(owner) = state.counted_for.take() {
            open.uncount(owner);
        }
        self.settle_charge(&mut state);
        entry.closing.notify_one();
    }

    fn sweep(&self) {
        let mut open = self.open();
        let now = Instant::now();
        let overdue = open.entries.values().filter(|entry| entry.state().activity.is_overdue(now));
        for id in overdue.map(|entry| entry.id).collect::<Vec<_>>() {
            self.close(&mut open, id);
        }
    }
}

impl Open {
    fn uncount(&mut self, owner: Owner) {
        match self.counts.get_mut(&owner) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(self.counts.remove(&owner)),
        }
    }

    fn candidates(&self, is_wanted: impl Fn(&EntryState) -> bool) -> Vec<Candidate> {
        let now = Instant::now();
        let candidate = |entry: &Arc<Entry>| {
            let state = entry.state();
            let (owner, age) = state.activity.standing(now);
            let is_idle = !state.activity.is_in_request();
            is_wanted(&state).then_some(Candidate { id: entry.id, owner, is_idle, age, bytes: 0 })
        };
        self.entries.values().filter_map(candidate).collect()
    }
}
