//! The dry runs that this member has answered lately.

use coalition_protocol::Rejection;
use quick_cache::sync::{Cache, GuardResult};

use super::received::RequestKey;

const REMEMBERED: usize = 20_000;

/// A dry run writes nothing, so its id is spent in memory alone. To repeat one gives no token.
pub(crate) struct AnsweredDryRuns(Cache<RequestKey, ()>);

impl Default for AnsweredDryRuns {
    fn default() -> Self {
        Self(Cache::new(REMEMBERED))
    }
}

impl AnsweredDryRuns {
    pub(super) fn spend(&self, key: RequestKey) -> Result<(), Rejection> {
        match self.0.get_value_or_guard(&key, None) {
            GuardResult::Guard(unspent) => unspent.insert(()).map_err(|()| Rejection::Replayed),
            GuardResult::Value(()) | GuardResult::Timeout => Err(Rejection::Replayed),
        }
    }
}
