//! The bound on the work of one evaluation.

use super::cause::Cause;

pub(super) const MAX_STEPS: usize = 100_000;
const BYTES_PER_STEP: usize = 32;

pub(super) struct Budget {
    steps_left: usize,
}

impl Budget {
    pub(super) fn full() -> Self {
        Self { steps_left: MAX_STEPS }
    }

    /// For work whose price has been spent from another budget.
    pub(super) fn paid_ahead() -> Self {
        Self { steps_left: usize::MAX }
    }

    /// Overspending empties the budget, so that nothing can be evaluated afterwards.
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Cause> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.unwrap_or(0);
        left.map(drop).ok_or(Cause::TooMuchWork)
    }

    pub(super) fn spend_on_text(&mut self, text: &str) -> Result<(), Cause> {
        self.spend_on_bytes(text.len())
    }

    pub(super) fn spend_on_bytes(&mut self, count: usize) -> Result<(), Cause> {
        self.spend(count / BYTES_PER_STEP)
    }
}
