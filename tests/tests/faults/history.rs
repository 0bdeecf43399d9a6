//! What clients were told, and when. All times are on the test's own clock, from the start of the run.

use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Party {
    Coalition,
    /// Every applicant's home, partners aside.
    Jn,
    /// The provider with two replicas.
    Qd,
    Sd,
}

pub(crate) const PROVIDERS: [Party; 2] = [Party::Qd, Party::Sd];

impl Party {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Coalition => "coalition",
            Self::Jn => "jn",
            Self::Qd => "qd",
            Self::Sd => "sd",
        }
    }

    pub(crate) fn processes(self) -> &'static [Process] {
        match self {
            Self::Coalition => &[Process::Coalition],
            Self::Jn => &[Process::Jn],
            Self::Qd => &[Process::Qd1, Process::Qd2],
            Self::Sd => &[Process::Sd],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Process {
    Coalition,
    Jn,
    Qd1,
    Qd2,
    Sd,
}

pub(crate) const PROCESSES: [Process; 5] =
    [Process::Coalition, Process::Jn, Process::Qd1, Process::Qd2, Process::Sd];

impl Process {
    pub(crate) fn party(self) -> Party {
        match self {
            Self::Coalition => Party::Coalition,
            Self::Jn => Party::Jn,
            Self::Qd1 | Self::Qd2 => Party::Qd,
            Self::Sd => Party::Sd,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The provider's admin revokes the grant.
    Admin,
    /// The provider's policy drops the permission.
    Policy,
    /// The holder loses every role at home.
    Leaver,
    /// The coalition suspends the partner.
    Suspension,
}

pub(crate) const CAUSES: [Cause; 4] = [Cause::Admin, Cause::Policy, Cause::Leaver, Cause::Suspension];

/// A change that ends a grant. It was repeated until a server confirmed it, so it may have taken effect
/// at any time after it was first sent.
#[derive(Clone, Debug)]
pub(crate) struct Revocation {
    pub(crate) grant: String,
    pub(crate) cause: Cause,
    pub(crate) sent: Duration,
    pub(crate) confirmed: Duration,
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
    Restart(Process),
    Freeze(Process),
    Stall(Link),
    LoseConnections(Link),
    DatabaseCrash,
    FullDisk(Process),
}

impl Fault {
    pub(crate) fn victim(self) -> Party {
        match self {
            Self::Kill(it) | Self::Restart(it) | Self::Freeze(it) | Self::FullDisk(it) => it.party(),
            Self::Stall(Link::To(party)) | Self::LoseConnections(Link::To(party)) => party,
            Self::Stall(Link::Database(_)) | Self::LoseConnections(Link::Database(_)) => Party::Qd,
            Self::DatabaseCrash => Party::Qd,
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

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub(crate) grants: Vec<Grant>,
    pub(crate) refusals: Vec<Refusal>,
    pub(crate) uses: Vec<Use>,
    pub(crate) revocations: Vec<Revocation>,
    /// In order of time.
    pub(crate) outages: Vec<Outage>,
}

/// The history of a run that is under way, and its clock.
pub(crate) struct Recorder {
    started: Instant,
    history: Mutex<History>,
}

impl Recorder {
    pub(crate) fn start() -> Self {
        Self { started: Instant::now(), history: Mutex::default() }
    }

    pub(crate) fn now(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap()
    }
}
