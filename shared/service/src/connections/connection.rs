//! One connection, as its own task and the handlers that run in that task see it.

use std::hash::Hash;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::Notify;

use super::activity::Activity;
use super::table::{Entry, Table};
use crate::limits::network_of;

tokio::task_local! {
    static CURRENT: Arc<Connection>;
}

/// Says who made the request that is being served, once its credentials have proved valid. Its connection, bytes
/// and processor time then count against that caller's share, and no longer against the strangers'.
pub fn identify(caller: impl Hash) {
    // Outside a request there is nothing to count.
    let _ = CURRENT.try_with(|connection| connection.identify(caller));
}

/// It is in its listener's table until it is dropped or shed.
pub(crate) struct Connection {
    table: Arc<Table>,
    entry: Arc<Entry>,
    leaving: Notify,
}

impl Connection {
    /// Closes others if there is no room for it.
    pub(crate) fn admit(table: &Arc<Table>, peer: IpAddr) -> Arc<Self> {
        let entry = table.admit(network_of(peer));
        Arc::new(Self { table: Arc::clone(table), entry, leaving: Notify::new() })
    }

    /// That of the request being served, if any.
    pub(crate) fn current() -> Option<Arc<Self>> {
        CURRENT.try_with(Arc::clone).ok()
    }

    /// Runs `serving` until it ends or the connection is shed.
    pub(crate) async fn run(self: Arc<Self>, serving: impl Future<Output = ()>) {
        let mut serving = pin!(CURRENT.scope(Arc::clone(&self), serving));
        tokio::select! {
            biased;
            () = &mut serving => {}
            () = self.shed() => {}
        }
    }

    async fn shed(&self) {
        loop {
            self.entry.closing.notified().await;
            // Its request may have arrived while this thread was busy. If that has credentials, it is counted again.
            tokio::task::yield_now().await;
            if self.entry.state().counted_for.is_none() {
                return;
            }
        }
    }

    pub(super) fn note_read(&self, bytes: usize) {
        if bytes > 0 {
            return self.update(|activity| activity.note_read(bytes));
        }
        self.entry.state().activity.has_client_left = true;
        self.leaving.notify_waiters();
    }

    pub(super) fn note_write(&self, is_blocked: bool) {
        self.entry.state().activity.note_write(is_blocked, Instant::now());
    }

    /// A body that `is_streamed` is never held, so nothing of its request counts as unfinished.
    pub(crate) fn begin_request(&self, is_streamed: bool, now: Instant) {
        self.update(|activity| {
            activity.begin_request(now);
            if is_streamed {
                activity.release_bytes();
            }
        });
    }

    fn identify(&self, caller: impl Hash) {
        let key = self.table.key_of(caller);
        let is_counted = self.table.update(&self.entry, |state| {
            state.activity.identify(key);
            state.counted_for == Some(state.activity.owner())
        });
        if !is_counted {
            self.table.recount(&self.entry);
        }
    }

    /// Who made the present request. `None` for a stranger.
    pub(crate) fn caller(&self) -> Option<u64> {
        self.entry.state().activity.caller()
    }

    /// This much of the body is in memory, and more may come.
    pub(crate) fn hold_body(&self, bytes: usize) {
        self.update(|activity| activity.hold_body(bytes));
    }

    pub(crate) fn finish_body(&self) {
        self.update(|activity| {
            activity.release_bytes();
            activity.is_body_read = true;
        });
    }

    pub(crate) fn is_body_read(&self) -> bool {
        self.entry.state().activity.is_body_read
    }

    /// After a request that `is_last`, the client has only a moment to read the answer.
    pub(crate) fn end_request(&self, is_last: bool) {
        let has_new_owner = self.table.update(&self.entry, |state| {
            state.activity.end_request(is_last, Instant::now());
            state.counted_for.is_some_and(|owner| owner != state.activity.owner())
        });
        if has_new_owner {
            self.table.recount(&self.entry);
        }
    }

    /// Resolves once the client has closed its side.
    pub(crate) async fn client_left(&self) {
        let leaving = self.leaving.notified();
        if !self.entry.state().activity.has_client_left {
            leaving.await;
        }
    }

    fn update(&self, change: impl FnOnce(&mut Activity)) {
        self.table.update(&self.entry, |state| change(&mut state.activity));
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.table.remove(&self.entry);
    }
}
