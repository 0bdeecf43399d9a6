//! The state that every capability of a running agent shares.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arc_swap::ArcSwap;
use coalition_engine::{Emergency, MemberId, Ontology, Organisation, Snapshot, Tolerance, compile};
use coalition_protocol::{
    Algorithm, BaseUrl, Envelope, ExtendedDirectory, Message, Party, PublicKey, Signed,
};
use coalition_service::{Kind, Result, Service, clock};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};

use crate::answered_dry_runs::AnsweredDryRuns;
use crate::issuer::SignIn;
use crate::name_history::NameHistory;
use crate::pending_recheck::PendingRecheck;
use crate::publication_status::PublicationStatus;
use crate::restrictions::{Restrictions, UnstoredRestrictions};
use crate::suggester::Suggester;

pub(crate) const EMPTY_POLICY: &str = "version: 1\n";

pub(crate) struct Agent {
    pub(crate) service: Arc<Service>,
    /// `None` for an agent that works alone.
    pub(crate) membership: Option<Membership>,
    /// Hides the names of this member's roles in the lineage that it sends.
    pub(crate) lineage_key: Vec<u8>,
    pub(crate) token_algorithm: Algorithm,
    pub(crate) sign_in: Option<SignIn>,
    /// Where holders are told to use their tokens.
    pub(crate) gateway_url: Option<BaseUrl>,
    /// Replaced only as a transaction commits, so a writer always sees what is stored.
    pub(crate) state: ArcSwap<State>,
    /// Wakes the background loops when the state has been replaced.
    pub(crate) changed: watch::Sender<()>,
    /// As it is stored. It is replaced before the state that it goes with, and so must be read after.
    pub(crate) pending_recheck: watch::Sender<Arc<PendingRecheck>>,
    pub(crate) restrictions: UnstoredRestrictions,
    /// Wakes the loops that send revocations.
    pub(crate) revocations_queued: watch::Sender<()>,
    pub(crate) dry_runs: AnsweredDryRuns,
    pub(crate) suggester: Suggester,
    pub(crate) publication: PublicationStatus,
    /// Wakes the loop that gives reservations back.
    pub(crate) unsettled: Notify,
    /// The latest policy version whose offers the coalition has, or could not be told of.
    pub(crate) announced: watch::Sender<Option<i64>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Membership {
    pub(crate) id: MemberId,
    pub(crate) coalition: BaseUrl,
    /// As they were at joining. Each directory names the present ones.
    pub(crate) coalition_keys: Vec<PublicKey>,
}

#[derive(Clone)]
pub(crate) struct State {
    pub(crate) snapshot: Arc<Snapshot>,
    /// States with the same one grant alike, though their users, resources and facts may differ.
    pub(crate) granting_version: u64,
    /// 0 until the first policy is loaded.
    pub(crate) policy_version: i64,
    pub(crate) directory: Option<Arc<ExtendedDirectory>>,
    /// All that are on record, which the snapshot has too.
    pub(crate) emergencies: Arc<[Emergency]>,
    /// Up to and including the snapshot's policy.
    pub(crate) names: NameHistory,
}

impl Agent {
    pub(crate) fn state(&self) -> Arc<State> {
        self.state.load_full()
    }

    pub(crate) fn replace_state(&self, next: State) {
        self.state.store(Arc::new(next));
        self.changed.send_replace(());
    }

    pub(crate) fn pending_recheck(&self) -> Arc<PendingRecheck> {
        Arc::clone(&self.pending_recheck.borrow())
    }

    pub(crate) fn membership(&self) -> Result<&Membership> {
        let alone = || Kind::Clash.because("this agent has not joined a coalition; start it with `--join`");
        self.membership.as_ref().ok_or_else(alone)
    }

    pub(crate) fn coalition_keys(&self) -> Vec<PublicKey> {
        let listed = self.state().directory.as_ref().map(|directory| directory.keys.clone());
        let first = || Some(self.membership.as_ref()?.coalition_keys.clone());
        listed.filter(|keys| !keys.is_empty()).or_else(first).unwrap_or_default()
    }

    pub(crate) fn is_other_member(&self, id: &MemberId) -> bool {
        self.membership.as_ref().is_some_and(|own| own.id != *id)
    }

    /// Authenticates a message from a member or from the coalition. Its id has yet to be spent.
    pub(crate) fn open<M: Message>(&self, signed: &Signed) -> Result<Envelope<M>> {
        let (membership, state) = (self.membership()?, self.state());
        let directory = state.directory()?;
        let keys_of = |claimed: &Envelope<M>| match claimed.issuer {
            Party::Coalition => Some(self.coalition_keys()),
            Party::Member(_) => directory.keys_of(&claimed.issuer),
        };
        let message = Envelope::open(signed, &membership.party(), clock::now(), keys_of)?;
        coalition_service::http::identify(("member", message.issuer.member()));
        Ok(message)
    }
}

impl Membership {
    pub(crate) fn party(&self) -> Party {
        Party::from(&self.id)
    }

    pub(crate) fn organisation(&self) -> Organisation {
        Organisation::Member(self.id.clone())
    }
}

impl State {
    /// Before anything is loaded.
    pub(crate) fn empty() -> Result<Self> {
        let snapshot = compile(EMPTY_POLICY, &[], None).accept(Tolerance::NOTHING)?.value.into();
        Ok(Self {
            snapshot,
            granting_version: 0,
            policy_version: 0,
            directory: None,
            emergencies: Arc::default(),
            names: NameHistory::default(),
        })
    }

    /// A snapshot is replaced only here, so that none is without the emergencies.
    pub(crate) fn with_snapshot(&self, snapshot: Snapshot) -> Self {
        static LATEST: AtomicU64 = AtomicU64::new(1);
        Self { granting_version: LATEST.fetch_add(1, Ordering::Relaxed), ..self.with_entries_of(snapshot) }
    }

    /// For a snapshot that differs from this one only in its users, memberships, resources and facts.
    pub(crate) fn with_entries_of(&self, snapshot: Snapshot) -> Self {
        Self { snapshot: Arc::new(snapshot.with_emergencies(&self.emergencies)), ..self.clone() }
    }

    /// An agent without a directory has none to check concepts against.
    pub(crate) fn ontology(&self) -> Option<Arc<Ontology>> {
        self.directory.as_ref().map(|_| Arc::clone(self.snapshot.ontology()))
    }

    /// The last directory accepted, even if it has expired.
    pub(crate) fn directory(&self) -> Result<&ExtendedDirectory> {
        let missing = || Kind::Unavailable.because("this agent has yet to receive the coalition's directory");
        self.directory.as_deref().ok_or_else(missing)
    }

    pub(crate) fn valid_directory(&self, now: Timestamp) -> Result<&ExtendedDirectory> {
        let directory = self.directory()?;
        if directory.is_valid(now) {
            return Ok(directory);
        }
        let until = directory.valid_until;
        Err(Kind::Unavailable.because(format!(
            "this agent's directory expired at {until}, and the coalition has sent no newer one"
        )))
    }

    /// How often the organisations have been suspended, together, or why they cannot deal now.
    /// It goes by the latest directory, even if that is yet to be stored.
    pub(crate) fn suspensions(
        &self,
        restrictions: &Restrictions,
        organisations: &[&Organisation],
    ) -> Result<u32, String> {
        let latest =
            self.directory.iter().chain(&restrictions.directory).max_by_key(|directory| directory.number);
        organisations.iter().try_fold(0_u32, |total, &organisation| {
            match latest.and_then(|directory| directory.standing(organisation)) {
                None => Err(format!("`{organisation}` is not in the coalition")),
                Some(standing) if standing.suspended => Err(format!("`{organisation}` is suspended")),
                Some(standing) => Ok(total.saturating_add(standing.suspensions)),
            }
        })
    }
}
