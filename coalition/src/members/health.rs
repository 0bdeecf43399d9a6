//! Whether a member's agent is following the directory, as its polls show.

use coalition_engine::Period;
use coalition_protocol::{Directory, Poll};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An agent that runs polls at least this often, unless two polls in a row fail.
const SILENCE: Period = Period::from_seconds(3 * Poll::WAIT.seconds());

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Health {
    Current,
    /// It has polled lately, and has yet to confirm the latest directory.
    Behind,
    Offline,
}

/// A member's last poll.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub(super) at: Timestamp,
    pub(super) has: u64,
    /// The number that it reports, if it was never sent that directory.
    pub(super) unknown: Option<u64>,
}

impl Health {
    pub(super) fn of(contact: Option<Contact>, directory: &Directory, now: Timestamp) -> Self {
        match contact.filter(|contact| now < SILENCE.after(contact.at)) {
            Some(contact) if contact.unknown.is_none() && contact.has >= directory.number => Self::Current,
            Some(_) => Self::Behind,
            None => Self::Offline,
        }
    }
}
