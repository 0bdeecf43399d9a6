//! The entries of a policy that are changed one at a time, and lie over its text.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::document::{self, Name, Node};
use crate::problem::{Problem, Report};
use crate::relations::Fact;
use crate::spelling::composed;

/// Names one entry of a policy.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EntryKey {
    /// A user, by id.
    User(String),
    /// That a group lists a user among its `members`. It counts while the policy has the user.
    Membership {
        /// The user's id.
        user: String,
        /// The group's name.
        group: String,
    },
    /// A stored resource.
    Resource {
        /// Its type.
        #[serde(rename = "type")]
        kind: String,
        /// Its id within that type.
        id: String,
    },
    /// A stated fact.
    Fact(Fact),
    /// A rule, by its name or by its place, as `#3`.
    Rule(String),
}

/// Sets or removes one entry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct EntryEdit {
    /// Which entry.
    pub entry: EntryKey,
    /// As the policy's text would have it, in YAML or JSON. A fact or a membership has nothing to define, so
    /// any text will do. `None` removes the entry.
    pub definition: Option<String>,
}

impl EntryKey {
    /// Spelt as it would be in the policy's text, whichever way its accents were written.
    pub fn composed(self) -> Self {
        let compose = |text: String| composed(&text).into_owned();
        match self {
            Self::User(id) => Self::User(compose(id)),
            Self::Membership { user, group } => {
                Self::Membership { user: compose(user), group: compose(group) }
            }
            Self::Resource { kind, id } => Self::Resource { kind: compose(kind), id: compose(id) },
            Self::Rule(name) => Self::Rule(compose(name)),
            Self::Fact(_) => self,
        }
    }
}

impl fmt::Display for EntryKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(id) => write!(out, "user `{id}`"),
            Self::Membership { user, group } => write!(out, "membership of `{user}` in `{group}`"),
            Self::Resource { kind, id } => write!(out, "resource `{kind}:{id}`"),
            Self::Fact(fact) => write!(out, "fact `{fact}`"),
            Self::Rule(name) => write!(out, "rule `{name}`"),
        }
    }
}

impl EntryEdit {
    /// Adds the entry, or replaces it.
    pub fn set(entry: EntryKey, definition: impl Into<String>) -> Self {
        Self { entry: entry.composed(), definition: Some(definition.into()) }
    }

    /// Removes the entry, even if the text has it.
    pub fn removal(entry: EntryKey) -> Self {
        Self { entry: entry.composed(), definition: None }
    }

    /// Nothing for a removal, or if the definition cannot be read, which is reported.
    pub(super) fn node(&self, report: &mut Report) -> Option<Node> {
        let names = match &self.entry {
            EntryKey::User(name) | EntryKey::Rule(name) => vec![name],
            EntryKey::Resource { kind, id } => vec![kind, id],
            EntryKey::Membership { .. } | EntryKey::Fact(_) => return None,
        };
        let text = self.definition.as_ref()?;
        for name in names {
            Name::checked(name, report);
        }
        if text.trim().is_empty() {
            report.add(
                Problem::error(None, "the definition is empty").help("for one with no keys, write `{}`"),
            );
            return None;
        }
        document::parse(text, report).map_err(|problem| report.add(problem)).ok()
    }

    /// Runs `read`, and reports its problems as this edit's, since their positions are not the text's.
    pub(super) fn apart<T>(&self, report: &mut Report, read: impl FnOnce(&mut Report) -> T) -> T {
        let mut own = Report::default();
        let value = read(&mut own);
        let problems = own.finish(()).map_or_else(|problems| problems, |checked| checked.warnings);
        for problem in problems.iter() {
            let message = format!("in the {}, which was set by itself: {problem}", self.entry);
            report.add(Problem { severity: problem.severity, message, position: None, help: None });
        }
        value
    }
}
