//! The suggestions for the snapshot in force, kept until it is replaced.

use std::sync::{Arc, Weak};

use coalition_engine::{Snapshot, Suggestions};
use coalition_service::Result;
use tokio::sync::Mutex;

/// Matching takes a while, so it is done once for each snapshot, when someone first looks.
#[derive(Default)]
pub(crate) struct Suggester(Mutex<Option<(Weak<Snapshot>, Arc<Suggestions>)>>);

impl Suggester {
    pub(crate) async fn of(&self, snapshot: &Arc<Snapshot>) -> Result<Arc<Suggestions>> {
        let mut last = self.0.lock().await;
        if let Some((_, suggestions)) = last.as_ref().filter(|(of, _)| of.ptr_eq(&Arc::downgrade(snapshot))) {
            return Ok(Arc::clone(suggestions));
        }
        let matched = Arc::clone(snapshot);
        let suggestions = Arc::new(tokio::task::spawn_blocking(move || matched.suggestions(None)).await?);
        *last = Some((Arc::downgrade(snapshot), Arc::clone(&suggestions)));
        Ok(suggestions)
    }
}
