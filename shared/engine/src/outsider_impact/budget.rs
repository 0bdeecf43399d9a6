//! The limit on the work of one comparison.

/// Counts steps. One step is about the work of one decision.
pub(super) struct Budget {
    steps_left: usize,
    has_untried_cases: bool,
}

/// The budget is spent.
pub(super) struct LimitReached;

pub(super) type Limited<T> = Result<T, LimitReached>;

/// So many items of a list can be looked at in the time of one decision.
const ITEMS_PER_STEP: usize = 16;

impl Budget {
    pub(super) fn new(steps: usize) -> Self {
        Self { steps_left: steps, has_untried_cases: false }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Limited<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(LimitReached)?;
        Ok(())
    }

    /// For cases that are too many to begin on. The work goes on, but its result is not complete.
    pub(super) fn leave_cases_untried(&mut self) {
        self.has_untried_cases = true;
    }

    pub(super) fn has_untried_cases(&self) -> bool {
        self.has_untried_cases
    }

    /// One step, and more if it goes through a long list.
    pub(super) fn spend_on_items(&mut self, items: usize) -> Limited<()> {
        self.spend(1 + items / ITEMS_PER_STEP)
    }
}
