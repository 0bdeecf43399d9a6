//! What one connection is doing, for whom, and since when.

use std::net::IpAddr;
use std::time::{Duration, Instant};

/// Between requests. The HTTP library's own timers are shorter, but do not cover a body that it discards.
const LONGEST_IDLE: Duration = Duration::from_secs(15);
/// For a client to read its answer, when the rest of its body is not wanted.
const LONGEST_LINGER: Duration = Duration::from_secs(1);
const LONGEST_BLOCKED_WRITE: Duration = Duration::from_secs(60);
/// An honest request shows its credentials within this time.
pub(super) const TIME_TO_IDENTIFY: Duration = Duration::from_secs(1);
/// The HTTP library buffers no more of a head.
const MAX_HEAD_BYTES: usize = 128 << 10;
/// A request this small fits in the buffers that every connection has, and is not counted.
const SMALL_REQUEST_BYTES: usize = 16 << 10;

/// Whose share a connection or a byte counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// By network.
    Stranger(IpAddr),
    /// By a keyed hash of the caller's name.
    Known(u64),
}

impl Owner {
    pub(super) fn is_known(self) -> bool {
        matches!(self, Self::Known(_))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Before a request's head is whole.
    Idle,
    /// In a request that has shown no valid credentials so far.
    Anonymous,
    Identified,
    /// After an answer that ends the connection.
    Lingering,
}

pub(super) struct Activity {
    network: IpAddr,
    /// Of the present request, or else of the last one.
    caller: Option<u64>,
    /// Nothing that a stranger sends makes its connection any younger.
    stranger_since: Instant,
    phase: Phase,
    phase_since: Instant,
    write_blocked_since: Option<Instant>,
    head_bytes: usize,
    body_bytes: usize,
    pub(super) is_body_read: bool,
    pub(super) has_client_left: bool,
}

impl Activity {
    pub(super) fn new(network: IpAddr, now: Instant) -> Self {
        Self {
            network,
            caller: None,
            stranger_since: now,
            phase: Phase::Idle,
            phase_since: now,
            write_blocked_since: None,
            head_bytes: 0,
            body_bytes: 0,
            is_body_read: false,
            has_client_left: false,
        }
    }

    pub(super) fn note_read(&mut self, bytes: usize) {
        if self.phase == Phase::Idle {
            self.head_bytes = (self.head_bytes + bytes).min(MAX_HEAD_BYTES);
        }
    }

    pub(super) fn note_write(&mut self, is_blocked: bool, now: Instant) {
        self.write_blocked_since = is_blocked.then_some(now);
        if !self.is_in_request() {
            self.phase_since = now;
        }
    }

    pub(super) fn begin_request(&mut self, now: Instant) {
        self.phase = Phase::Anonymous;
        self.phase_since = now;
        self.is_body_read = false;
    }

    /// The first caller that a request names is the one that counts.
    pub(super) fn identify(&mut self, caller: u64) {
        if self.phase == Phase::Anonymous {
            self.phase = Phase::Identified;
            self.caller = Some(caller);
        }
    }

    pub(super) fn hold_body(&mut self, bytes: usize) {
        self.body_bytes = bytes;
    }

    pub(super) fn release_bytes(&mut self) {
        self.head_bytes = 0;
        self.body_bytes = 0;
    }

    pub(super) fn end_request(&mut self, is_last: bool, now: Instant) {
        if self.phase == Phase::Anonymous && self.caller.take().is_some() {
            self.stranger_since = now;
        }
        self.phase = if is_last { Phase::Lingering } else { Phase::Idle };
        self.phase_since = now;
        self.release_bytes();
    }

    pub(super) fn is_in_request(&self) -> bool {
        matches!(self.phase, Phase::Anonymous | Phase::Identified)
    }

    /// Who made the present request.
    pub(super) fn caller(&self) -> Option<u64> {
        self.caller.filter(|_| self.phase == Phase::Identified)
    }

    /// A connection stays its last caller's until a request ends without credentials.
    pub(super) fn owner(&self) -> Owner {
        self.caller.map_or(Owner::Stranger(self.network), Owner::Known)
    }

    /// Its owner and its age. Behind a proxy, a stranger's request may be stalling on what was another's connection.
    pub(super) fn standing(&self, now: Instant) -> (Owner, Duration) {
        let in_phase = now.saturating_duration_since(self.phase_since);
        let stranger = Owner::Stranger(self.network);
        match self.caller {
            None => (stranger, now.saturating_duration_since(self.stranger_since)),
            Some(_) if self.phase == Phase::Anonymous && in_phase > TIME_TO_IDENTIFY => (stranger, in_phase),
            Some(caller) => (Owner::Known(caller), in_phase),
        }
    }

    /// The bytes of its unfinished request that count, and against whom.
    pub(super) fn unfinished(&self) -> (Owner, usize) {
        let owner = self.caller().map_or(Owner::Stranger(self.network), Owner::Known);
        let bytes = self.head_bytes + self.body_bytes;
        (owner, if bytes > SMALL_REQUEST_BYTES { bytes } else { 0 })
    }

    pub(super) fn time_in_phase(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.phase_since)
    }

    /// A request that is being read or served has deadlines of its own.
    pub(super) fn is_overdue(&self, now: Instant) -> bool {
        if let Some(since) = self.write_blocked_since {
            return now.saturating_duration_since(since) > LONGEST_BLOCKED_WRITE;
        }
        match self.phase {
            Phase::Idle => self.time_in_phase(now) > LONGEST_IDLE,
            Phase::Lingering => self.time_in_phase(now) > LONGEST_LINGER,
            Phase::Anonymous | Phase::Identified => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NETWORK: IpAddr = IpAddr::V4(std::net::Ipv4Addr::LOCALHOST);
    const MINUTE: Duration = Duration::from_secs(60);

    #[test]
    fn a_client_that_stops_reading_is_overdue_but_a_long_request_or_a_slow_reader_is_not() {
        let start = Instant::now();
        let mut activity = Activity::new(NETWORK, start);
        activity.begin_request(start);
        assert!(!activity.is_overdue(start + 60 * MINUTE));

        activity.end_request(false, start);
        activity.note_write(true, start);
        assert!(!activity.is_overdue(start + MINUTE / 2));
        assert!(activity.is_overdue(start + 2 * MINUTE));
        activity.note_write(false, start + 2 * MINUTE);
        assert!(!activity.is_overdue(start + 2 * MINUTE));
    }

    #[test]
    fn bytes_that_make_no_request_keep_no_connection_open() {
        let start = Instant::now();
        let mut activity = Activity::new(NETWORK, start);
        activity.note_read(1);
        assert!(activity.is_overdue(start + MINUTE));
    }

    #[test]
    fn a_stranger_gains_nothing_from_a_connection_that_another_has_used() {
        let start = Instant::now();
        let mut activity = Activity::new(NETWORK, start);
        activity.begin_request(start);
        activity.identify(7);
        activity.end_request(false, start);

        activity.begin_request(start);
        activity.hold_body(1 << 20);
        assert_eq!(activity.standing(start).0, Owner::Known(7));
        assert_eq!(activity.standing(start + MINUTE), (Owner::Stranger(NETWORK), MINUTE));
        assert_eq!(activity.unfinished(), (Owner::Stranger(NETWORK), 1 << 20));
    }

    #[test]
    fn requests_without_credentials_make_a_connection_no_younger() {
        let start = Instant::now();
        let mut activity = Activity::new(NETWORK, start);
        activity.begin_request(start + MINUTE);
        activity.end_request(false, start + MINUTE);
        assert_eq!(activity.standing(start + MINUTE).1, MINUTE);
    }
}
