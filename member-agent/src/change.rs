//! How a replica tells the others what it has changed.

use coalition_engine::EntryEdit;
use coalition_service::database::Topic;
use serde::{Deserialize, Serialize};

pub(crate) const TOPIC: Topic = Topic("agent");

/// What other replicas must read anew.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    Membership,
    Policy,
    Edits(Vec<EntryEdit>),
    Directory,
    Emergencies,
    /// Only that less is left to recheck.
    Recheck,
}
