//! Having providers report their live grants again, since a restore forgets who took sides of walls after the backup.

use coalition_service::database::Transaction;
use coalition_service::{Result, restore, state};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{directory, pending_reports};

const HANDLED: &str = "restores_handled";

/// The signs of a restore that earlier starts have acted on.
#[derive(Default, Serialize, Deserialize)]
struct Handled {
    restored_at: Option<Timestamp>,
    least_number: u32,
}

/// For a restore that may need no decision. `least_number` is what `--directory-number` says.
pub(crate) async fn recall_if_restored(transaction: &mut Transaction, least_number: u32) -> Result<()> {
    let handled: Handled = state::get(transaction, HANDLED).await?.unwrap_or_default();
    let restored_at = restore::known_at(transaction).await?;
    let is_new_restore = restored_at.is_some() && restored_at != handled.restored_at;
    if is_new_restore || least_number > handled.least_number.max(1) {
        state::set(transaction, HANDLED, &Handled { restored_at, least_number }).await?;
        recall(transaction).await?;
    }
    Ok(())
}

/// Closes each wall as if it were new. The transaction must be committed with a directory.
pub(super) async fn recall(transaction: &mut Transaction) -> Result<()> {
    for (name, wall) in directory::stored_walls(transaction).await? {
        pending_reports::follow_wall(transaction, &name, Some(&wall), None).await?;
        pending_reports::follow_wall(transaction, &name, None, Some(&wall)).await?;
    }
    directory::announce_restore(transaction).await
}
