//! The only place that reads the time of day.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Instant;

use jiff::Timestamp;
use uuid::{ContextV7, Uuid};

use crate::clock_jumps::{JumpDetector, Reading};

/// The current whole second.
#[expect(clippy::disallowed_methods, reason = "this is the clock")]
pub fn now() -> Timestamp {
    from_second(Timestamp::now().as_second())
}

/// A time that has surely come, for deciding what to delete or replace.
///
/// It is never later than [`now`], and equal to it in ordinary running. When the clock jumps forward, while the
/// server runs or between two runs, this goes on from where it was, until the jump has lasted as long as its own
/// size, or a day. So it must not date anything, or decide whether something is still valid.
pub fn settled() -> Timestamp {
    from_second(with_detector(JumpDetector::settled))
}

/// Whether the clock went back within the last day, so that stored times may be out of order.
pub fn was_set_back() -> bool {
    with_detector(JumpDetector::was_set_back)
}

/// To end a refusal that goes by [`settled`]. It is empty unless the clock is in doubt.
pub fn doubt() -> &'static str {
    let is_in_doubt = with_detector(|detector, reading| detector.settled(reading) < reading.wall);
    if is_in_doubt || was_set_back() {
        " (this server's clock has jumped, or the server was down, so it does not go by its clock yet)"
    } else {
        ""
    }
}

/// An id that is later than all that this process has made, unless the clock has been set back since. Those of
/// [`Uuid::now_v7`] would stay ahead for as long as the clock once was.
#[expect(clippy::disallowed_methods, reason = "this is the clock")]
pub fn ordered_id() -> Uuid {
    static LATEST: Mutex<Option<(i64, ContextV7)>> = Mutex::new(None);
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    let now = Timestamp::now();
    let second = now.as_second();
    latest.take_if(|(last, _)| second + 1 < *last);
    let (last, context) = latest.get_or_insert_with(|| (second, ContextV7::new()));
    *last = second.max(*last);
    Uuid::new_v7(uuid::Timestamp::from_unix(
        &*context,
        second.unsigned_abs(),
        now.subsec_nanosecond().unsigned_abs(),
    ))
}

/// A time as the database holds it.
pub fn from_second(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(if second < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

/// A process has one clock, so it has one detector.
pub(crate) fn with_detector<T>(task: impl FnOnce(&mut JumpDetector, Reading) -> T) -> T {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    static DETECTOR: Mutex<Option<JumpDetector>> = Mutex::new(None);

    let mut detector = DETECTOR.lock().unwrap_or_else(PoisonError::into_inner);
    let reading = Reading { wall: now().as_second(), uptime: ORIGIN.elapsed().as_secs().cast_signed() };
    task(detector.get_or_insert_with(|| JumpDetector::trusting(reading)), reading)
}
