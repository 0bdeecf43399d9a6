//! The limit on the work of one comparison.

/// Counts steps. One step is about the work of one decision.
pub(super) struct Budget {
    steps_left: usize,
}

/// The budget is spent.
pub(super) struct LimitReached;

pub(super) type Limited<T> = Result<T, LimitReached>;

/// So many items of a list can be looked at in the time of one decision.
const ITEMS_PER_STEP: usize = 16;

impl Budget {
    pub(super) fn new(steps: usize) -> Self {
        Self { steps_left: steps }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Limited<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(LimitReached)?;
        Ok(())
    }

    /// One step, and more if it goes through a long list.
    pub(super) fn spend_on_items(&mut self, items: usize) -> Limited<()> {
        self.spend(1 + items / ITEMS_PER_STEP)
    }
}
