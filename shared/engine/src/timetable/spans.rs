//! A set of moments.

use std::ops::Range;

use super::moment::Moment;
use super::trigger::Change;
use crate::ranges::merged;

/// Half-open ranges in order, none empty, and with a gap between any two.
#[derive(Debug, Default)]
pub(super) struct Spans(Vec<Range<Moment>>);

impl Spans {
    pub(super) fn contains(&self, moment: Moment) -> bool {
        let next = self.0.partition_point(|span| span.end <= moment);
        self.0.get(next).is_some_and(|span| span.contains(&moment))
    }

    /// Where spans open and close within the range.
    pub(super) fn edges(&self, within: Range<Moment>) -> impl Iterator<Item = (Moment, Change)> {
        let Range { start, end } = within;
        (self.0.iter().skip(self.0.partition_point(|span| span.end < start)))
            .flat_map(|span| [(span.start, Change::Enable), (span.end, Change::Disable)])
            .skip_while(move |&(at, _)| at < start)
            .take_while(move |&(at, _)| at < end)
    }
}

impl FromIterator<Range<Moment>> for Spans {
    fn from_iter<R: IntoIterator<Item = Range<Moment>>>(ranges: R) -> Self {
        Self(merged(ranges.into_iter().filter(|range| !range.is_empty()).collect()))
    }
}
