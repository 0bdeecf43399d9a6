//! The answers found for a goal so far, and the attempts that wait for more.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::attempt::Attempt;
use super::goal::{Goal, TableId};
use crate::relations::stated::Pair;

pub(super) struct Table<'a> {
    pub(super) answers: IndexSet<Pair<'a>, RandomState>,
    /// One answer is all that there can be.
    is_yes_or_no: bool,
    /// It was cut short, or rests on a table that was.
    pub(super) was_cut: bool,
    /// Without rules it never changes once it is filled, and nobody need wait for it.
    pub(super) has_rules: bool,
    /// Those that have read every answer so far.
    pub(super) waiting: Vec<Reader<'a>>,
}

/// An attempt that goes on once for each answer to one of its atoms.
pub(super) struct Reader<'a> {
    pub(super) attempt: Attempt<'a>,
    pub(super) atom: usize,
    pub(super) source: TableId,
    pub(super) answers_read: usize,
    /// The source is partial, and so is every other that the attempt could read.
    pub(super) is_last_resort: bool,
}

impl<'a> Table<'a> {
    pub(super) fn new(goal: Goal<'a>) -> Self {
        let is_yes_or_no = matches!(goal, Goal::Related { pattern: [Some(_), Some(_)], .. });
        Self {
            answers: IndexSet::default(),
            is_yes_or_no,
            was_cut: false,
            has_rules: false,
            waiting: Vec::new(),
        }
    }

    pub(super) fn says_yes(&self) -> bool {
        self.is_yes_or_no && !self.answers.is_empty()
    }

    /// Whether answers may be missing when the round has run out of work.
    pub(super) fn is_partial(&self) -> bool {
        self.was_cut && !self.says_yes()
    }

    pub(super) fn takes_answers(&self, width: usize) -> bool {
        !self.says_yes() && self.answers.len() <= width
    }
}
