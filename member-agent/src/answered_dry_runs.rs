//! The dry runs that this member has answered lately.

use coalition_protocol::{Party, Rejection};
use quick_cache::sync::{Cache, GuardResult};
use uuid::Uuid;

const REMEMBERED: usize = 20_000;

/// A dry run writes nothing, so its id is spent in memory alone. To repeat one gives no token.
pub(crate) struct AnsweredDryRuns(Cache<(Party, Uuid), ()>);

impl Default for AnsweredDryRuns {
    fn default() -> Self {
        Self(Cache::new(REMEMBERED))
    }
}

impl AnsweredDryRuns {
    pub(crate) fn spend(&self, issuer: &Party, id: Uuid) -> Result<(), Rejection> {
        match self.0.get_value_or_guard(&(issuer.clone(), id), None) {
            GuardResult::Guard(unspent) => unspent.insert(()).map_err(|()| Rejection::Replayed),
            GuardResult::Value(()) | GuardResult::Timeout => Err(Rejection::Replayed),
        }
    }
}
