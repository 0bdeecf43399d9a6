//! Telling a wall clock that has jumped from one that has run, by the monotonic clock. All times are in seconds.

use serde::{Deserialize, Serialize};

/// A step this small is no jump: servers' clocks may differ by as much.
const TOLERANCE: i64 = 30;
/// How often a running server stores a [`Checkpoint`].
pub(crate) const CHECKPOINT_INTERVAL: i64 = 60;
/// A checkpoint this old is what an ordinary restart finds.
const RESTART_TOLERANCE: i64 = 2 * CHECKPOINT_INTERVAL;
/// A jump is believed once it has lasted as long as its own size, or this long.
const LONGEST_DOUBT: i64 = 24 * 60 * 60;

/// Both clocks at one instant.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) wall: i64,
    pub(crate) uptime: i64,
}

impl Reading {
    /// It stays the same for as long as the wall clock only runs.
    fn offset(self) -> i64 {
        self.wall - self.uptime
    }
}

/// What one run of a server leaves for the next, and for other replicas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub(crate) settled: i64,
    pub(crate) doubted: Option<DoubtedTime>,
}

/// A time that the clock had jumped to, and how long it had stayed there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct DoubtedTime {
    wall: i64,
    lasted: i64,
}

/// A forward jump that is not believed yet.
#[derive(Clone, Copy)]
struct Jump {
    offset: i64,
    /// The uptime since which the clock has been at least this far ahead.
    since: i64,
}

pub(crate) struct JumpDetector {
    believed_offset: i64,
    jump: Option<Jump>,
    /// An uptime.
    set_back_at: Option<i64>,
}

impl JumpDetector {
    pub(crate) fn trusting(reading: Reading) -> Self {
        Self { believed_offset: reading.offset(), jump: None, set_back_at: None }
    }

    /// A step back is believed at once, since nothing is lost by it, and so a wrong time is never kept.
    pub(crate) fn settled(&mut self, reading: Reading) -> i64 {
        let offset = reading.offset();
        self.jump = self.jump.filter(|jump| offset >= jump.offset.saturating_sub(TOLERANCE));
        if let Some(jump) = self.jump {
            let size = jump.offset.saturating_sub(self.believed_offset);
            if reading.uptime.saturating_sub(jump.since) >= size.min(LONGEST_DOUBT) {
                self.believed_offset = jump.offset;
                self.jump = None;
            }
        }

        let lead = offset.saturating_sub(self.believed_offset);
        if lead > TOLERANCE {
            self.jump.get_or_insert(Jump { offset, since: reading.uptime });
            return self.believed_offset.saturating_add(reading.uptime);
        }
        if lead < -TOLERANCE {
            self.believed_offset = offset;
            self.set_back_at = Some(reading.uptime);
        }
        self.jump = None;
        reading.wall
    }

    pub(crate) fn was_set_back(&mut self, reading: Reading) -> bool {
        self.settled(reading);
        self.set_back_at.is_some_and(|at| reading.uptime - at < LONGEST_DOUBT)
    }

    pub(crate) fn checkpoint(&mut self, reading: Reading) -> Checkpoint {
        let settled = self.settled(reading);
        let doubted = self.jump.map(|jump| DoubtedTime {
            wall: jump.offset.saturating_add(reading.uptime),
            lasted: reading.uptime.saturating_sub(jump.since),
        });
        Checkpoint { settled, doubted }
    }

    /// Takes the time since an earlier run for a jump, since downtime and a wrong clock look alike.
    pub(crate) fn resume(&mut self, earlier: Checkpoint, reading: Reading) {
        let gap = reading.wall.saturating_sub(earlier.settled);
        if gap < -TOLERANCE {
            self.set_back_at = Some(reading.uptime);
        } else if gap > RESTART_TOLERANCE {
            self.believed_offset = self.believed_offset.min(earlier.settled.saturating_sub(reading.uptime));
            self.jump = earlier.doubted.map(|doubted| Jump {
                offset: doubted.wall.saturating_sub(reading.uptime),
                since: reading.uptime.saturating_sub(doubted.lasted),
            });
        }
    }

    /// A replica that is sure of its own clock bears a jump out, or keeps it from ever being believed.
    pub(crate) fn compare_with_replica(&mut self, theirs: Checkpoint, reading: Reading) {
        self.settled(reading);
        if self.jump.is_none() || theirs.doubted.is_some() {
            return;
        }
        self.jump = None;
        if (-TOLERANCE..=RESTART_TOLERANCE).contains(&reading.wall.saturating_sub(theirs.settled)) {
            self.believed_offset = reading.offset();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: i64 = 1_800_000_000;
    const HOUR: i64 = 60 * 60;
    const DAY: i64 = 24 * HOUR;
    const YEAR: i64 = 365 * DAY;

    /// In a run that began at `START`, with the wall clock off by `error`.
    fn at(uptime: i64, error: i64) -> Reading {
        Reading { wall: START + uptime + error, uptime }
    }

    fn restarted(earlier: Checkpoint, error: i64) -> JumpDetector {
        let mut detector = JumpDetector::trusting(at(0, error));
        detector.resume(earlier, at(0, error));
        detector.settled(at(0, error));
        detector
    }

    fn sure_of(settled: i64) -> Checkpoint {
        Checkpoint { settled, doubted: None }
    }

    #[test]
    fn a_running_clock_and_a_quick_restart_are_believed() {
        let mut detector = restarted(sure_of(START - 90), 0);
        for reading in [at(0, 0), at(5, 1), at(HOUR, -20), at(YEAR, 20)] {
            assert_eq!(detector.settled(reading), reading.wall);
        }
    }

    #[test]
    fn a_jump_is_believed_once_it_has_lasted_its_size_or_a_day() {
        for (jump, doubt) in [(2 * HOUR, 2 * HOUR), (YEAR, DAY)] {
            let mut detector = JumpDetector::trusting(at(0, 0));
            assert_eq!(detector.settled(at(10, jump)), START + 10);
            assert_eq!(detector.settled(at(9 + doubt, jump)), START + 9 + doubt);
            assert_eq!(detector.settled(at(10 + doubt, jump)), START + 10 + doubt + jump);
        }
    }

    #[test]
    fn a_jump_that_is_undone_counts_for_nothing_later() {
        let mut detector = JumpDetector::trusting(at(0, 0));
        detector.settled(at(1, YEAR));
        assert_eq!(detector.settled(at(2, 0)), START + 2);
        assert_eq!(detector.settled(at(2 * DAY, YEAR)), START + 2 * DAY);
    }

    #[test]
    fn a_small_jump_that_lasts_does_not_vouch_for_a_large_one() {
        let mut detector = JumpDetector::trusting(at(0, 0));
        detector.settled(at(0, HOUR));
        assert_eq!(detector.settled(at(HOUR, YEAR)), START + 2 * HOUR);
    }

    #[test]
    fn starts_with_a_wrong_clock_do_not_vouch_for_each_other() {
        let first = restarted(sure_of(START), YEAR).checkpoint(at(2, YEAR));
        assert_eq!(restarted(first, YEAR + 5).settled(at(1, YEAR + 5)), START + 3);
        assert_eq!(restarted(first, 5).settled(at(1, 5)), START + 6);
    }

    #[test]
    fn a_stored_time_that_is_ahead_is_dropped() {
        let mut detector = restarted(sure_of(START + YEAR), 0);
        assert_eq!(detector.checkpoint(at(1, 0)), sure_of(START + 1));
        assert!(detector.was_set_back(at(1, 0)));
        assert_eq!(detector.settled(at(2, YEAR)), START + 2);
    }

    #[test]
    fn long_downtime_is_believed_even_by_a_server_that_never_runs_for_a_day() {
        let mut checkpoint = sure_of(START - YEAR);
        for day in 0..3 {
            assert!(checkpoint.settled < START);
            checkpoint = restarted(checkpoint, day * DAY).checkpoint(at(8 * HOUR, day * DAY));
        }
        assert!(checkpoint.settled >= START);
    }

    #[test]
    fn a_replica_that_is_sure_of_the_time_refutes_or_confirms_a_jump() {
        let mut detector = restarted(sure_of(START), YEAR);
        for hour in 1..48 {
            detector.compare_with_replica(sure_of(START + hour * HOUR), at(hour * HOUR, YEAR));
            assert_eq!(detector.settled(at(hour * HOUR, YEAR)), START + hour * HOUR);
        }
        let reading = at(48 * HOUR, YEAR);
        detector.compare_with_replica(sure_of(reading.wall - 10), reading);
        assert_eq!(detector.settled(reading), reading.wall);
    }
}
