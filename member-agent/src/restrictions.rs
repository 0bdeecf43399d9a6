//! What takes access away does not wait for the disk. It is in force from here until it is stored, which on a full
//! disk may take long.

use std::collections::{HashMap, HashSet};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use arc_swap::{ArcSwap, Guard};
use coalition_engine::{Entitlement, MemberId};
use coalition_protocol::{ExtendedDirectory, Revocation, UserRevocation};
use coalition_service::audit::Actor;
use coalition_service::{Failure, Kind, Result};
use jiff::Timestamp;
use tokio::sync::OwnedMutexGuard;
use uuid::Uuid;

/// Once one home's take so much memory, another has no effect until it is stored.
const MAX_BYTES_PER_HOME: usize = 16 << 20;
/// A revocation that is stored sooner takes effect together with its audit record.
const LONGEST_WAIT_FOR_STORING: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct UnstoredRestrictions {
    current: ArcSwap<Restrictions>,
    /// The last attempt to store the latest directory failed.
    pub(crate) directory_failed: AtomicBool,
    /// Likewise for any of the rest.
    revocations_failed: AtomicBool,
    turns: Mutex<HashMap<MemberId, Arc<tokio::sync::Mutex<()>>>>,
}

/// Each is taken out only once it is stored. So whoever reads these, and then the database, misses none.
#[derive(Clone, Default)]
pub(crate) struct Restrictions {
    /// The latest that has arrived. It stays, stored or not.
    pub(crate) directory: Option<Arc<ExtendedDirectory>>,
    /// Grants that were revoked here, and by whom.
    pub(crate) grants: HashMap<Uuid, Actor>,
    pub(crate) homes: HashMap<MemberId, Arc<HomeRevocations>>,
    /// This member's own users whose removal could not be stored.
    pub(crate) leavers: HashMap<String, Leaver>,
}

#[derive(Clone)]
pub(crate) struct Leaver {
    pub(crate) removed_by: Actor,
    /// Nothing if the user has no id of their own abroad.
    pub(crate) revocation: Option<UserRevocation>,
    /// Tells this removal from a later one of the same user.
    pub(crate) id: Uuid,
}

/// What one home has taken back.
#[derive(Clone, Default)]
pub(crate) struct HomeRevocations {
    /// What remains of each request.
    pub(crate) requests: HashMap<Uuid, Entitlement>,
    /// By their `holder`.
    pub(crate) users: HashMap<String, UserRevocation>,
    /// By then, every request that they cover has arrived or expired.
    pub(crate) in_flight_until: Timestamp,
}

impl UnstoredRestrictions {
    pub(crate) fn current(&self) -> Guard<Arc<Restrictions>> {
        self.current.load()
    }

    /// `change` may be called more than once.
    pub(crate) fn update(&self, change: impl Fn(&mut Restrictions)) {
        self.current.rcu(|current| {
            let mut next = Restrictions::clone(current);
            change(&mut next);
            next
        });
    }

    /// Runs `store`, and calls `restrict` if that is slow or fails. `store` must end by undoing `restrict`.
    pub(crate) async fn store_or_restrict(
        &self,
        store: impl Future<Output = Result<()>>,
        restrict: impl Fn(&mut Restrictions),
    ) -> Result<()> {
        let mut store = pin!(store);
        let stored = match tokio::time::timeout(LONGEST_WAIT_FOR_STORING, &mut store).await {
            Ok(Err(failure)) if is_failure_to_store(&failure) => {
                self.update(restrict);
                Err(failure)
            }
            Ok(stored) => stored,
            Err(_) => {
                self.update(restrict);
                store.await
            }
        };
        stored.map_err(|failure| self.not_stored(failure))
    }

    /// Revocations pass other writers, so each home has only one at a time waiting to be stored.
    pub(crate) async fn turn_of(&self, home: &MemberId) -> OwnedMutexGuard<()> {
        let turn = Arc::clone(
            self.turns.lock().unwrap_or_else(PoisonError::into_inner).entry(home.clone()).or_default(),
        );
        turn.lock_owned().await
    }

    /// Notes a failure to store a restriction, and words it for the caller, who must not take it for a receipt.
    pub(crate) fn not_stored(&self, failure: Failure) -> Failure {
        if !is_failure_to_store(&failure) {
            return failure;
        }
        self.revocations_failed.store(true, Ordering::Relaxed);
        tracing::warn!(%failure, "a revocation is in force, but could not be stored");
        Kind::Unavailable.because(
            "this is in force, but could not be stored, so a restart would undo it. The agent keeps trying; \
             send it again to learn when it has succeeded",
        )
    }

    pub(crate) fn note_all_stored(&self) {
        self.revocations_failed.store(false, Ordering::Relaxed);
    }

    /// Why the agent is not ready, if some have failed to be stored.
    pub(crate) fn overdue(&self) -> Option<&'static str> {
        if self.directory_failed.load(Ordering::Relaxed) {
            return Some("this agent could not store the coalition's latest directory");
        }
        let has_failed = self.revocations_failed.load(Ordering::Relaxed) && self.current().has_revocations();
        has_failed.then_some("this agent has revocations in force that it could not store")
    }
}

pub(crate) fn is_failure_to_store(failure: &Failure) -> bool {
    matches!(failure.kind, Kind::Unavailable | Kind::Internal)
}

impl Restrictions {
    pub(crate) fn has_revocations(&self) -> bool {
        !(self.grants.is_empty() && self.homes.is_empty() && self.leavers.is_empty())
    }

    pub(crate) fn add_from(&mut self, home: &MemberId, new: &HomeRevocations) {
        let own = Arc::make_mut(self.homes.entry(home.clone()).or_default());
        if own.bytes() >= MAX_BYTES_PER_HOME {
            return;
        }
        own.in_flight_until = own.in_flight_until.max(new.in_flight_until);
        for (&request, remaining) in &new.requests {
            own.add_request(request, remaining);
        }
        for user in new.users.values() {
            own.add_user(user);
        }
    }

    pub(crate) fn remove_from(&mut self, home: &MemberId, stored: &HomeRevocations) {
        let Some(own) = self.homes.get_mut(home).map(Arc::make_mut) else { return };
        own.requests.retain(|request, remaining| stored.requests.get(request) != Some(remaining));
        own.users.retain(|holder, user| stored.users.get(holder) != Some(user));
        if own.requests.is_empty() && own.users.is_empty() {
            self.homes.remove(home);
        }
    }
}

impl HomeRevocations {
    pub(crate) fn new(users: &[UserRevocation], requests: &[Revocation], in_flight_until: Timestamp) -> Self {
        let mut all = Self { in_flight_until, ..Self::default() };
        for user in users {
            all.add_user(user);
        }
        for Revocation { request, remaining } in requests {
            all.add_request(*request, remaining);
        }
        all
    }

    /// Whether all of a request is taken back by a revocation of its user. A grant that was made too late to rest on
    /// such a request is left alone, in case the home's clock was ahead.
    pub(crate) fn covers(&self, holder: &str, request: Uuid, granted_at: Timestamp) -> bool {
        let mut revocations =
            [holder, UserRevocation::EVERYONE].into_iter().filter_map(|holder| self.users.get(holder));
        granted_at <= self.in_flight_until && revocations.any(|user| user.covers(request))
    }

    /// Roughly.
    fn bytes(&self) -> usize {
        const PER_ITEM: usize = 100;
        let names = self
            .requests
            .values()
            .flat_map(|remaining| remaining.concepts.iter().chain(&remaining.credentials));
        let kept: usize = self.users.values().map(|user| user.kept.len()).sum();
        (self.requests.len() + self.users.len()) * PER_ITEM
            + kept * size_of::<Uuid>()
            + names.map(|name| size_of::<String>() + name.len()).sum::<usize>()
    }

    fn add_request(&mut self, request: Uuid, remaining: &Entitlement) {
        let Some(own) = self.requests.get_mut(&request) else {
            self.requests.insert(request, remaining.clone());
            return;
        };
        for (names, kept) in
            [(&mut own.concepts, &remaining.concepts), (&mut own.credentials, &remaining.credentials)]
        {
            let kept: HashSet<_> = kept.iter().collect();
            names.retain(|name| kept.contains(name));
        }
    }

    /// A later one says all that an earlier one did.
    fn add_user(&mut self, user: &UserRevocation) {
        if self.users.get(&user.holder).is_none_or(|earlier| earlier.before <= user.before) {
            self.users.insert(user.holder.clone(), user.clone());
        }
    }
}
