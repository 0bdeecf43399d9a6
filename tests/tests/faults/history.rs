//! What clients were told, and when. All times are on the test's own clock, from the start of the run.

use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Party {
    Coalition,
    /// The home of most applicants.
    Jn,
    /// The home that gets suspended.
    Wf,
    Qd,
    Sd,
}

pub(crate) const PROVIDERS: [Party; 2] = [Party::Qd, Party::Sd];

impl Party {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Coalition => "coalition",
            Self::Jn => "jn",
            Self::Wf => "wf",
            Self::Qd => "qd",
            Self::Sd => "sd",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Process {
    Coalition1,
    Coalition2,
    Jn,
    Wf,
    Qd1,
    Qd2,
    Sd,
}

impl Process {
    pub(crate) fn party(self) -> Party {
        match self {
            Self::Coalition1 | Self::Coalition2 => Party::Coalition,
            Self::Jn => Party::Jn,
            Self::Wf => Party::Wf,
            Self::Qd1 | Self::Qd2 => Party::Qd,
            Self::Sd => Party::Sd,
        }
    }
}

/// Which processes a run has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The coalition and `qd` are two replicas each, on one PostgreSQL server. The rest use SQLite.
    Replicated,
    /// Each party is one process, on SQLite.
    Single,
}

impl Layout {
    pub(crate) fn processes(self) -> &'static [Process] {
        use Process::{Coalition1, Coalition2, Jn, Qd1, Qd2, Sd, Wf};
        match self {
            Self::Replicated => &[Coalition1, Coalition2, Jn, Wf, Qd1, Qd2, Sd],
            Self::Single => &[Coalition1, Jn, Wf, Qd1, Sd],
        }
    }

    pub(crate) fn processes_of(self, party: Party) -> Vec<Process> {
        self.processes().iter().copied().filter(|process| process.party() == party).collect()
    }

    /// Every server's `--deadline`. The short one keeps a run with many faults short. The long one leaves
    /// time to act while a message is held, and makes a wait for a hung peer stand out.
    pub(crate) fn deadline(self) -> Duration {
        match self {
            Self::Replicated => Duration::from_secs(2),
            Self::Single => Duration::from_secs(10),
        }
    }
}

/// An answer with a token.
#[derive(Clone, Debug)]
pub(crate) struct Grant {
    pub(crate) id: String,
    pub(crate) holder: String,
    pub(crate) provider: Party,
    pub(crate) concept: &'static str,
    pub(crate) asked: Duration,
    pub(crate) answered: Duration,
}

/// A request for access that brought no token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Conflict,
    Wall,
    WallUnreachable,
    /// For any other reason.
    Denied,
    /// The provider may have granted it all the same.
    Unanswered,
}

/// A way of checking a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Gateway,
    ForwardAuth,
    Introspection,
}

pub(crate) const MODES: [Mode; 3] = [Mode::Gateway, Mode::ForwardAuth, Mode::Introspection];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Admitted,
    /// The holder was told that the token is no good.
    Ended,
    /// An error, or no answer.
    Unavailable,
}

/// A token that was shown to one process.
#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub(crate) grant: String,
    pub(crate) at: Process,
    pub(crate) mode: Mode,
    pub(crate) sent: Duration,
    pub(crate) answered: Duration,
    pub(crate) outcome: Outcome,
}

/// A provider's list of live grants had one for the holder, who may never have been given its token.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub(crate) holder: String,
    pub(crate) provider: Party,
    pub(crate) sent: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The provider's admin revokes the grant.
    Admin,
    /// The provider's policy drops the permission.
    Policy,
    /// The holder loses every role at home.
    Leaver,
    /// The coalition suspends the holder, which is a partner.
    SuspendedPartner,
    /// The coalition suspends the holder's home.
    SuspendedMember,
}

pub(crate) const CAUSES: [Cause; 5] =
    [Cause::Admin, Cause::Policy, Cause::Leaver, Cause::SuspendedPartner, Cause::SuspendedMember];

impl Cause {
    /// Who must tell the provider, unless the provider itself revokes.
    pub(crate) fn sender(self) -> Option<Party> {
        match self {
            Self::Admin | Self::Policy => None,
            Self::Leaver => Some(Party::Jn),
            Self::SuspendedPartner | Self::SuspendedMember => Some(Party::Coalition),
        }
    }

    pub(crate) fn is_suspension(self) -> bool {
        self.sender() == Some(Party::Coalition)
    }
}

/// What a revocation ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Grant(String),
    /// All that they have or have asked for, at every provider.
    Holder(String),
}

/// A change that ends grants. It was repeated until a server confirmed it, so it may have taken effect
/// at any time after it was first sent.
#[derive(Clone, Debug)]
pub(crate) struct Revocation {
    pub(crate) target: Target,
    pub(crate) cause: Cause,
    pub(crate) sent: Duration,
    pub(crate) confirmed: Duration,
    /// When an admin first tried to let the holder ask again.
    pub(crate) reinstated: Option<Duration>,
}

impl Revocation {
    pub(crate) fn names(&self, grant: &Grant) -> bool {
        match &self.target {
            Target::Grant(id) => *id == grant.id,
            Target::Holder(holder) => *holder == grant.holder,
        }
    }
}

/// A path between servers that goes through a relay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// From the other servers.
    To(Party),
    /// From one replica to PostgreSQL.
    Database(Process),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Kill(Process),
    KillEveryReplica(Party),
    Restart(Process),
    Freeze(Process),
    Stall(Link),
    LoseConnections(Link),
    DatabaseCrash,
    /// Every write to a file fails, the log's too.
    FailingWrites(Process),
    /// The file system of its data folder has no space left.
    FullDisk(Process),
    /// Its clock is wrong by so many hours.
    ClockStep(Process, i64),
    /// It loses its data, and starts from a backup that was begun at that time.
    Restore(Process, Duration),
}

impl Fault {
    pub(crate) fn strikes(self, party: Party) -> bool {
        match self {
            Self::Kill(process)
            | Self::Restart(process)
            | Self::Freeze(process)
            | Self::FailingWrites(process)
            | Self::FullDisk(process)
            | Self::ClockStep(process, _)
            | Self::Restore(process, _)
            | Self::Stall(Link::Database(process))
            | Self::LoseConnections(Link::Database(process)) => process.party() == party,
            Self::KillEveryReplica(victim)
            | Self::Stall(Link::To(victim))
            | Self::LoseConnections(Link::To(victim)) => victim == party,
            Self::DatabaseCrash => matches!(party, Party::Coalition | Party::Qd),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Outage {
    pub(crate) fault: Fault,
    pub(crate) began: Duration,
    /// When the test began to undo it.
    pub(crate) lifted: Duration,
    /// When every server was seen to be serving again.
    pub(crate) recovered: Duration,
}

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub(crate) layout: Layout,
    pub(crate) grants: Vec<Grant>,
    pub(crate) refusals: Vec<Refusal>,
    pub(crate) uses: Vec<Use>,
    pub(crate) listed: Vec<Listed>,
    pub(crate) revocations: Vec<Revocation>,
    /// In the order in which they began.
    pub(crate) outages: Vec<Outage>,
}

impl History {
    pub(crate) fn new(layout: Layout) -> Self {
        Self {
            layout,
            grants: Vec::new(),
            refusals: Vec::new(),
            uses: Vec::new(),
            listed: Vec::new(),
            revocations: Vec::new(),
            outages: Vec::new(),
        }
    }

    /// Each restore of a party, with the time at which its backup was begun.
    pub(crate) fn restores(&self, party: Party) -> impl Iterator<Item = (Duration, &Outage)> {
        self.outages.iter().filter_map(move |outage| match outage.fault {
            Fault::Restore(process, backed_up) if process.party() == party => Some((backed_up, outage)),
            _ => None,
        })
    }
}

/// The history of a run that is under way, and its clock.
pub(crate) struct Recorder {
    started: Instant,
    history: Mutex<History>,
}

impl Recorder {
    pub(crate) fn start(layout: Layout) -> Self {
        Self { started: Instant::now(), history: Mutex::new(History::new(layout)) }
    }

    pub(crate) fn now(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap()
    }
}
