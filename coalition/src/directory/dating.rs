//! Keeping from members a directory that was dated while this server's clock was wrong.

use coalition_protocol::{Directory, Envelope, ExtendedPoll, LEEWAY};
use coalition_service::clock;
use jiff::Timestamp;
use tokio::time::Instant;

/// Two replicas that each agree with a member's clock may differ by this much.
const TOLERANCE_SECONDS: i64 = 2 * LEEWAY.seconds() as i64;

/// The time as it was when a poll was accepted, and so when two clocks agreed, carried on by the monotonic clock.
#[derive(Clone, Copy)]
pub(super) struct AgreedTime {
    second: i64,
    at: Instant,
}

impl AgreedTime {
    pub(super) fn of(poll: &Envelope<ExtendedPoll>) -> Self {
        // The clock may have jumped even since the poll was checked.
        let time = clock::now().max(LEEWAY.before(poll.issued_at)).min(LEEWAY.after(poll.expires_at));
        Self { second: time.as_second(), at: Instant::now() }
    }

    pub(super) fn now(self) -> Timestamp {
        clock::from_second(self.second.saturating_add_unsigned(self.at.elapsed().as_secs()))
    }

    /// Whether the directory has not expired, and lasts no longer than it should.
    pub(super) fn finds_usable(self, directory: &Directory) -> bool {
        directory.is_valid(self.now()) && self.age_of(directory) >= -TOLERANCE_SECONDS
    }

    /// Whether it is also no older than a directory gets between two of the `issues` of its term.
    pub(super) fn finds_fresh(self, directory: &Directory, issues: u32) -> bool {
        let term = directory.valid_until.as_second() - directory.issued_at.as_second();
        let oldest = (term / i64::from(issues) + TOLERANCE_SECONDS).min(term / 2);
        self.finds_usable(directory) && self.age_of(directory) <= oldest
    }

    fn age_of(self, directory: &Directory) -> i64 {
        self.now().as_second() - directory.issued_at.as_second()
    }
}
