//! The messages by which a member leaves the heads of its audit log with the coalition.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

/// The last record of an audit log at some time. Its hash depends on every record before it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Head {
    pub sequence: i64,
    pub hash: String,
}

/// A member asks for the heads that it has lodged, in order.
#[derive(Debug, Serialize, Deserialize)]
pub struct HeadsWanted {
    pub after: Head,
}

/// The next of them. It is empty at the end.
#[derive(Debug, Serialize, Deserialize)]
pub struct Heads {
    pub request: Uuid,
    pub heads: Vec<Head>,
}
