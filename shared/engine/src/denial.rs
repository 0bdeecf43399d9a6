//! A refusal as a value.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The kind of cause for which a concept was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(transform = coalition_base::schema::plain_enum)]
pub enum Reason {
    /// The ontology has no such concept, or the name fits several.
    UnknownConcept,
    /// The user's home does not let them ask for it.
    NotEntitled,
    /// It stands for nothing at this provider, or no member offers it.
    NotOffered,
    /// What it stands for is not open to the applicant, or an organisation's standing rules the request out.
    Forbidden,
    /// Something under it requires a credential that the applicant lacks.
    NotQualified,
    /// Something under it is offered only at other times.
    NotNow,
    /// Something under it is in a conflict, or behind a wall, with what is held or also asked for.
    Conflict,
    /// Something under it is behind a wall, and the coalition did not answer.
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
    /// The concept that was asked for.
    pub concept: String,
    /// The kind of cause.
    pub reason: Reason,
    /// The cause, in a sentence for the applicant.
    pub detail: String,
}

impl Denial {
    /// A refusal of one concept.
    pub fn new(concept: impl Into<String>, reason: Reason, detail: impl Into<String>) -> Self {
        Self { concept: concept.into(), reason, detail: detail.into() }
    }

    /// The same refusal for each of several concepts.
    pub fn of_each(concepts: &[String], reason: Reason, detail: &str) -> Vec<Self> {
        concepts.iter().map(|concept| Self::new(concept, reason, detail)).collect()
    }
}
