//! What the matcher says of a pair: how they are related, how sure it is, and why.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Side;

/// How the first of a pair stands to the second. It is written as its symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SemanticRelation {
    /// They mean the same: `=`.
    Equivalent,
    /// The first is a kind of the second: `<`.
    Narrower,
    /// The second is a kind of the first: `>`.
    Broader,
    /// Nothing is both: `!`.
    Disjoint,
}

impl SemanticRelation {
    /// `=`, `<`, `>` or `!`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equivalent => "=",
            Self::Narrower => "<",
            Self::Broader => ">",
            Self::Disjoint => "!",
        }
    }

    pub(crate) fn with_narrower(side: Side) -> Self {
        [Self::Narrower, Self::Broader][side]
    }
}

impl fmt::Display for SemanticRelation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.symbol())
    }
}

impl Serialize for SemanticRelation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.symbol())
    }
}

/// What a piece of evidence rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EvidenceKind {
    /// The words of the names, labels or descriptions.
    Words,
    /// Different words that were taken for the same.
    Synonyms,
    /// What stands above, below or beside the two.
    Structure,
    /// What two relations lead from and to.
    DomainAndRange,
    /// What an ontology states to be disjoint.
    Disjointness,
}

/// One reason for a finding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Evidence {
    /// What it rests on.
    pub kind: EvidenceKind,
    /// A clause for a person to read. It quotes the vocabularies' own text.
    pub detail: String,
}

/// What the matcher says of a pair: how they are related, how sure it is, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    /// How the first stands to the second.
    pub relation: SemanticRelation,
    /// From 0 to 1. It ranks findings, and is not a probability.
    pub score: f64,
    /// The reasons, in the order they were weighed.
    pub evidence: Vec<Evidence>,
}

impl Finding {
    #[doc(hidden)]
    pub fn new(relation: SemanticRelation, score: f64) -> Self {
        Self { relation, score, evidence: Vec::new() }
    }

    pub(crate) fn note(&mut self, kind: EvidenceKind, detail: impl Into<String>) {
        self.evidence.push(Evidence { kind, detail: detail.into() });
    }

    /// Adds a step of reasoning, which leaves `trust` of the score.
    #[doc(hidden)]
    pub fn step(mut self, trust: f64, kind: EvidenceKind, detail: impl Into<String>) -> Self {
        self.score *= trust;
        self.note(kind, detail);
        self
    }

    /// With the three decimals that are shown.
    #[doc(hidden)]
    pub fn rounded(self) -> Self {
        Self { score: (self.score * 1000.0).round() / 1000.0, ..self }
    }
}
