//! One entity's relation to another.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::document::MAX_NAME_BYTES;
use crate::question::Entity;
use crate::spelling::composed;

/// Written as a list of three: `["user:alice", "primary_of", "record:r1"]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "[String; 3]", into = "[String; 3]")]
pub struct Fact {
    from: OwnedEntity,
    relation: String,
    to: OwnedEntity,
}

/// A fact that may or may not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FactRef<'a> {
    pub(super) from: Entity<'a>,
    pub(super) relation: &'a str,
    pub(super) to: Entity<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct OwnedEntity {
    kind: String,
    id: String,
}

/// Why three texts are not a [`Fact`]. Each variant names the part that is at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvalidFact {
    /// An end is not written as `type:id`.
    #[error("`{0}` is not an entity; write its type and its id, as in `user:alice`")]
    NotAnEntity(String),
    /// A part is blank.
    #[error("{0} cannot be empty")]
    Empty(&'static str),
    /// A part is longer than a name may be.
    #[error("{0} cannot be longer than {MAX_NAME_BYTES} bytes")]
    TooLong(&'static str),
    /// A part has a control character.
    #[error("{0} cannot have a control character in it")]
    ControlCharacter(&'static str),
}

impl Fact {
    pub(crate) fn from(&self) -> Entity<'_> {
        self.from.entity()
    }

    pub(crate) fn relation(&self) -> &str {
        &self.relation
    }

    pub(crate) fn to(&self) -> Entity<'_> {
        self.to.entity()
    }

    pub(super) fn fact_ref(&self) -> FactRef<'_> {
        FactRef { from: self.from(), relation: self.relation(), to: self.to() }
    }
}

impl FactRef<'_> {
    pub(super) fn to_fact(self) -> Fact {
        Fact { from: self.from.into(), relation: self.relation.to_owned(), to: self.to.into() }
    }
}

impl OwnedEntity {
    pub(super) fn entity(&self) -> Entity<'_> {
        Entity { kind: &self.kind, id: &self.id }
    }
}

pub(super) fn checked_entity(text: &str) -> Result<Entity<'_>, InvalidFact> {
    let shown = || text.chars().take(60).flat_map(char::escape_debug).collect();
    let Entity { kind, id } = Entity::parse(text).ok_or_else(|| InvalidFact::NotAnEntity(shown()))?;
    Ok(Entity { kind: checked(kind, "an entity's type")?, id: checked(id, "an entity's id")? })
}

pub(super) fn checked_relation(text: &str) -> Result<&str, InvalidFact> {
    checked(text, "a relation's name")
}

fn checked<'a>(text: &'a str, what: &'static str) -> Result<&'a str, InvalidFact> {
    if text.trim().is_empty() {
        Err(InvalidFact::Empty(what))
    } else if text.len() > MAX_NAME_BYTES {
        Err(InvalidFact::TooLong(what))
    } else if text.contains(char::is_control) {
        Err(InvalidFact::ControlCharacter(what))
    } else {
        Ok(text)
    }
}

impl From<Entity<'_>> for OwnedEntity {
    fn from(Entity { kind, id }: Entity<'_>) -> Self {
        Self { kind: kind.to_owned(), id: id.to_owned() }
    }
}

impl TryFrom<[String; 3]> for Fact {
    type Error = InvalidFact;

    fn try_from(texts: [String; 3]) -> Result<Self, InvalidFact> {
        let [from, relation, to] = texts.each_ref().map(|text| composed(text));
        let (from, relation, to) =
            (checked_entity(&from)?, checked_relation(&relation)?, checked_entity(&to)?);
        Ok(FactRef { from, relation, to }.to_fact())
    }
}

impl From<Fact> for [String; 3] {
    fn from(fact: Fact) -> Self {
        [fact.from().to_string(), fact.relation().to_owned(), fact.to().to_string()]
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fact_ref().fmt(out)
    }
}

impl fmt::Display for FactRef<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}({}, {})", self.relation, self.from, self.to)
    }
}
