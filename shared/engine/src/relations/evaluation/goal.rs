//! What a table of answers is kept for, and how it is referred to.

use crate::relations::Category;
use crate::relations::rule::Reach;
use crate::relations::stated::Pattern;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Goal<'a> {
    Related {
        relation: &'a str,
        reach: Reach,
        pattern: Pattern<'a>,
    },
    /// An answer has the member at both ends.
    Members(Category),
}

/// A table's place among those of its round.
pub(super) type TableId = usize;
