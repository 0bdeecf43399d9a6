//! Bounding how long a provider can keep a wall closed.
//!
//! Only time in which this process could have taken a report counts. So an outage of the coalition opens no
//! wall, and neither does a step of the clock.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use coalition_engine::WallSide;
use coalition_protocol::{Feature, PendingReport};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Transaction;
use coalition_service::{Backoff, Result};
use serde_json::json;
use tokio::time::{Instant, timeout};
use uuid::Uuid;

use super::store::{self, Progress};
use crate::coalition::{Coalition, Published};
use crate::directory;

/// How long a provider may say nothing.
const SILENCE: Duration = Duration::from_secs(30);
/// How long one side may keep a wall closed in all, whatever its provider says.
const LONGEST_CLOSURE: Duration = Duration::from_secs(10 * 60);
/// An agent that cannot confirm is taken to have nothing to report if it is quiet for this long once it has the wall.
const QUIET_BEFORE_ANY_REPORT: Duration = Duration::from_millis(1_500);
/// Likewise, it is taken to have finished. This is longer than its pause after a failure.
const QUIET_AFTER_A_REPORT: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(100);
/// A longer gap between two ticks means that this process, or its database, stood still.
const LONGEST_TICK: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Timeout {
    PresumedComplete,
    Silent,
    TooSlow,
}

/// What is known of one side at one tick.
#[derive(Clone, Copy)]
struct Observation {
    report: Uuid,
    is_overdue: bool,
    can_confirm: bool,
    /// The number of a directory that lists the report.
    listed_in: u64,
    progress: Progress,
}

/// For one side. It goes on when the side's report is asked for anew.
struct Timer {
    last: Observation,
    /// The first directory that was seen to list the present report.
    listed_in: u64,
    quiet_for: Duration,
    closed_for: Duration,
}

type Timers = HashMap<(String, WallSide), Timer>;

impl Timer {
    fn start(first: Observation) -> Self {
        Self {
            last: first,
            listed_in: first.listed_in,
            quiet_for: Duration::ZERO,
            closed_for: Duration::ZERO,
        }
    }

    fn advance(&mut self, elapsed: Duration, now: Observation) -> Option<Timeout> {
        let last = std::mem::replace(&mut self.last, now);
        if now.report != last.report {
            self.listed_in = now.listed_in;
        }
        let has_wall = now.progress.directory >= self.listed_in;
        let had_wall = last.progress.directory >= self.listed_in;
        let has_news = now.report != last.report
            || now.progress.messages != last.progress.messages
            || has_wall != had_wall;
        self.quiet_for = if has_news { Duration::ZERO } else { self.quiet_for + elapsed };
        if !last.is_overdue {
            self.closed_for += elapsed;
        }

        let enough_quiet =
            if now.progress.messages == 0 { QUIET_BEFORE_ANY_REPORT } else { QUIET_AFTER_A_REPORT };
        if !now.can_confirm && has_wall && self.quiet_for >= enough_quiet {
            Some(Timeout::PresumedComplete)
        } else if now.is_overdue {
            None
        } else if self.closed_for >= LONGEST_CLOSURE {
            Some(Timeout::TooSlow)
        } else if self.quiet_for >= SILENCE {
            Some(Timeout::Silent)
        } else {
            None
        }
    }
}

/// Every replica runs this, and the first whose timer ends acts.
pub(crate) async fn enforce_timeouts(coalition: Arc<Coalition>) {
    let mut latest = coalition.published.subscribe();
    let mut timers = Timers::new();
    let mut backoff = Backoff::default();
    let mut last_tick = Instant::now();
    loop {
        let published = Arc::clone(&latest.borrow_and_update());
        let pending = &published.directory.pending_reports;
        if pending.is_empty() {
            timers.clear();
            let _ = latest.changed().await;
            continue;
        }
        let elapsed = last_tick.elapsed().min(LONGEST_TICK);
        last_tick = Instant::now();
        match tick(&coalition, &published, &mut timers, elapsed).await {
            Ok(()) => backoff.reset(),
            Err(failure) => backoff.after("time the reports that walls await", &failure.into()).await,
        }
        let pause = if pending.iter().all(|pending| pending.is_overdue) { LONGEST_TICK } else { TICK };
        let _ = timeout(pause, latest.changed()).await;
    }
}

async fn tick(
    coalition: &Coalition,
    published: &Published,
    timers: &mut Timers,
    elapsed: Duration,
) -> Result<()> {
    let database = &coalition.service.database;
    let progress = store::progress(&mut *database.read().await?).await?;
    let mut earlier = std::mem::take(timers);
    let mut ended = Vec::new();
    for pending in &published.directory.pending_reports {
        let key = (pending.wall.clone(), pending.side.clone());
        let mut timer = earlier.remove(&key);
        // Without it, the database is ahead of this directory.
        if let Some(&progress) = progress.get(&pending.id) {
            let observation = Observation {
                report: pending.id,
                is_overdue: pending.is_overdue,
                can_confirm: published.directory.require(&pending.side.member, Feature::WallReports).is_ok(),
                listed_in: published.directory.number,
                progress,
            };
            match &mut timer {
                Some(timer) => {
                    ended.extend(timer.advance(elapsed, observation).map(|cause| (pending, progress, cause)));
                }
                None => timer = Some(Timer::start(observation)),
            }
        }
        timers.extend(timer.map(|timer| (key, timer)));
    }
    if ended.is_empty() {
        return Ok(());
    }

    let mut transaction = database.write().await?;
    let mut is_changed = false;
    for (pending, progress, cause) in ended {
        is_changed |= stop_waiting(&mut transaction, pending, progress, cause).await?;
    }
    if is_changed { directory::commit(coalition, transaction).await } else { Ok(()) }
}

/// Returns false if a report or another replica came first.
async fn stop_waiting(
    transaction: &mut Transaction,
    pending: &PendingReport,
    progress: Progress,
    cause: Timeout,
) -> Result<bool> {
    let is_changed = match cause {
        Timeout::PresumedComplete => {
            store::remove_if_quiet(transaction, pending.id, progress.messages).await?
        }
        Timeout::Silent => store::mark_silent(transaction, pending.id, progress.messages).await?,
        Timeout::TooSlow => store::mark_too_slow(transaction, pending.id).await?,
    };
    if !is_changed {
        return Ok(false);
    }
    let WallSide { member, concept } = &pending.side;
    let mut detail = json!({"member": member, "concept": concept});
    let action = if cause == Timeout::PresumedComplete {
        detail["confirmed"] = json!(false);
        "wall.reported"
    } else {
        tracing::warn!(wall = pending.wall, %member, "a wall opens, though this member has not finished reporting");
        detail["cause"] = json!(if cause == Timeout::Silent { "silent" } else { "too_slow" });
        "wall.report_overdue"
    };
    audit::record(transaction, &Actor::server(), action, &pending.wall, detail).await?;
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second at which the timer first ends, as `at_second` changes what is seen.
    fn first_timeout(can_confirm: bool, at_second: impl Fn(i64, &mut Observation)) -> Option<(i64, Timeout)> {
        let progress = Progress { messages: 0, directory: 6 };
        let mut seen =
            Observation { report: Uuid::nil(), is_overdue: false, can_confirm, listed_in: 7, progress };
        let mut timer = Timer::start(seen);
        (1..10_000).find_map(|second| {
            at_second(second, &mut seen);
            Some((second, timer.advance(Duration::from_secs(1), seen)?))
        })
    }

    #[test]
    fn a_silent_provider_is_given_up_after_thirty_seconds_whatever_its_version() {
        for can_confirm in [true, false] {
            assert_eq!(first_timeout(can_confirm, |_, _| {}), Some((30, Timeout::Silent)));
        }
    }

    #[test]
    fn a_provider_that_can_confirm_is_never_presumed_to_have_finished() {
        assert_eq!(first_timeout(true, |_, seen| seen.progress.directory = 7), Some((31, Timeout::Silent)));
    }

    #[test]
    fn one_that_cannot_confirm_is_awaited_until_it_has_the_wall_and_falls_quiet() {
        let takes_the_wall =
            |second, seen: &mut Observation| seen.progress.directory = if second < 10 { 6 } else { 7 };
        assert_eq!(first_timeout(false, takes_the_wall), Some((12, Timeout::PresumedComplete)));

        let reports = |second: i64, seen: &mut Observation| {
            seen.progress = Progress { messages: second.min(135), directory: 7 };
        };
        assert_eq!(first_timeout(false, reports), Some((140, Timeout::PresumedComplete)));
    }

    #[test]
    fn neither_endless_reports_nor_new_requests_for_them_close_a_wall_beyond_ten_minutes() {
        let reports = |second, seen: &mut Observation| seen.progress.messages = second;
        let starts_anew = |_, seen: &mut Observation| seen.report = Uuid::now_v7();
        assert_eq!(first_timeout(true, reports), Some((600, Timeout::TooSlow)));
        assert_eq!(first_timeout(true, starts_anew), Some((600, Timeout::TooSlow)));
    }

    #[test]
    fn time_for_which_the_wall_was_open_does_not_count_against_a_provider_that_comes_back() {
        let returns = |second: i64, seen: &mut Observation| {
            seen.is_overdue = (30..5_000).contains(&second);
            seen.progress.messages = (second - 4_999).max(0);
        };
        assert_eq!(first_timeout(true, returns), Some((5_570, Timeout::TooSlow)));
    }
}
