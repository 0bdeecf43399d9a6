//! A refusal as a value.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    UnknownConcept,
    NotEntitled,
    NotOffered,
    Forbidden,
    NotQualified,
    NotNow,
    Conflict,
    WallUnreachable,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// Why an asked concept was refused. It never names a withheld permission or another person.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Denial {
    pub concept: String,
    pub reason: Reason,
    pub detail: String,
}

impl Denial {
    pub fn new(concept: impl Into<String>, reason: Reason, detail: impl Into<String>) -> Self {
        Self { concept: concept.into(), reason, detail: detail.into() }
    }

    /// The same refusal for each of several concepts.
    pub fn of_each(concepts: &[String], reason: Reason, detail: &str) -> Vec<Self> {
        concepts.iter().map(|concept| Self::new(concept, reason, detail)).collect()
    }
}
