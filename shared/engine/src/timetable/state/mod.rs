//! Which roles are off at any instant.
//!
//! Time is cut into pages. A page of a cluster is a pure function of the policy, the emergencies and
//! the page's number, so nothing that was asked before can change an answer.

mod contest;
mod history;
#[cfg(test)]
mod model;
mod page;
mod replay;
#[cfg(test)]
mod tests;
mod truth;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use history::History;
use jiff::Timestamp;
use page::{Page, PageNumber};
use replay::Script;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Timetable;
use super::moment::{DAY, Moment, timestamp};
use super::spans::Spans;
use crate::table::{IdSet, RoleId};
use crate::time::Time;

/// A search for a change gives up this far ahead, and answers as if there were one.
const MAX_LOOKAHEAD: Moment = 3_653 * DAY;
/// The work that one replay may do, in events, tests of triggers and days of windows.
const BUDGET: usize = 10_000_000;

/// A recorded emergency enable: the role is on during `[from, until)`, whatever its windows and
/// triggers say. Where that turns it on or off, triggers fire. An unknown role is ignored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Emergency {
    /// The role's name.
    pub role: String,
    /// The first instant at which the role is on.
    #[schemars(with = "Time")]
    pub from: Timestamp,
    /// The instant at which the emergency ends.
    #[schemars(with = "Time")]
    pub until: Timestamp,
}

/// A timetable with the recorded emergencies.
#[derive(Debug, Default)]
pub(crate) struct Calendar {
    timetable: Arc<Timetable>,
    emergencies: BTreeMap<RoleId, Spans>,
    budget: usize,
    /// One for each cluster.
    histories: Vec<Mutex<History>>,
    last_asked: RwLock<Lull>,
}

/// A stretch of time in which no role changes.
#[derive(Clone, Debug, Default)]
struct Lull {
    during: Range<Moment>,
    off: Arc<IdSet<RoleId>>,
}

impl Calendar {
    pub(crate) fn new(timetable: Arc<Timetable>, emergencies: &[Emergency]) -> Self {
        let mut ranges = BTreeMap::<RoleId, Vec<_>>::new();
        for Emergency { role, from, until } in emergencies {
            if let Some(&role) = timetable.names.get(role) {
                ranges.entry(role).or_default().push(from.as_nanosecond()..until.as_nanosecond());
            }
        }
        Self {
            emergencies: ranges.into_iter().map(|(role, ranges)| (role, Spans::from_iter(ranges))).collect(),
            budget: BUDGET,
            histories: timetable.clusters.iter().map(|_| Mutex::default()).collect(),
            last_asked: RwLock::default(),
            timetable,
        }
    }

    /// The roles that are off at that instant; `None` when nothing is scheduled.
    pub(crate) fn off(&self, now: Timestamp) -> Option<Arc<IdSet<RoleId>>> {
        (!self.histories.is_empty()).then(|| self.lull(now.as_nanosecond()).off)
    }

    /// The first instant after `now` and before `horizon` at which the set of off roles changes.
    pub(crate) fn next_change(&self, now: Timestamp, horizon: Timestamp) -> Option<Timestamp> {
        if self.histories.is_empty() {
            return None;
        }
        let (now, horizon) = (now.as_nanosecond(), horizon.as_nanosecond());
        let ahead = self.lull(now).during.end..horizon.min(now + MAX_LOOKAHEAD);
        let change = self.first_flip(0..self.histories.len(), ahead, |_| true);
        (change < horizon).then(|| timestamp(change))
    }

    /// The first instant in `[now, horizon]` at which the role is off, or `horizon`.
    pub(crate) fn on_until(&self, role: RoleId, now: Timestamp, horizon: Timestamp) -> Timestamp {
        let can_be_off = self.timetable.scheduled.contains(role);
        let Some(&cluster) = self.timetable.cluster_of.get(&role).filter(|_| can_be_off) else {
            return horizon;
        };
        let lull = self.lull(now.as_nanosecond());
        if lull.off.contains(role) {
            return now.min(horizon);
        }
        let ahead = lull.during.end..horizon.as_nanosecond().min(now.as_nanosecond() + MAX_LOOKAHEAD);
        timestamp(self.first_flip(cluster..cluster + 1, ahead, |flipped| flipped == role))
    }

    fn lull(&self, now: Moment) -> Lull {
        let last_asked = self.last_asked.read().unwrap_or_else(PoisonError::into_inner).clone();
        if last_asked.during.contains(&now) {
            return last_asked;
        }
        let number = PageNumber::of(now);
        let (mut during, mut off) = (number.moments(), IdSet::default());
        for cluster in 0..self.histories.len() {
            let page = self.page(cluster, number);
            during = page.narrow(during, now);
            off.extend(page.off(now));
        }
        let lull = Lull { during, off: Arc::new(off) };
        *self.last_asked.write().unwrap_or_else(PoisonError::into_inner) = lull.clone();
        lull
    }

    /// When a role of interest first goes on or off within the range, or else the range's end.
    fn first_flip(
        &self,
        clusters: Range<usize>,
        within: Range<Moment>,
        of_interest: impl Fn(RoleId) -> bool,
    ) -> Moment {
        let Range { mut start, mut end } = within;
        while start < end {
            let number = PageNumber::of(start);
            for cluster in clusters.clone() {
                let page = self.page(cluster, number);
                // Pages that are not exact can disagree where they meet, so states are compared there.
                let before = self.page(cluster, PageNumber::of(start - 1)).off(start - 1);
                if before.symmetric_difference(&page.off(start)).any(|&role| of_interest(role)) {
                    return start;
                }
                let first = page.flips_from(start + 1).iter().find(|flip| of_interest(flip.role));
                end = first.map_or(end, |flip| flip.at.min(end));
            }
            start = number.moments().end;
        }
        end
    }

    fn page(&self, cluster: usize, number: PageNumber) -> Arc<Page> {
        let script = Script {
            cluster: &self.timetable.clusters[cluster],
            emergencies: &self.emergencies,
            budget: self.budget,
        };
        self.histories[cluster].lock().unwrap_or_else(PoisonError::into_inner).page(script, number)
    }
}
