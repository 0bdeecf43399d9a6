//! What exists only so that programs written against a released version keep compiling.

use std::fmt;
use std::sync::Arc;

use coalition_base::released::KeepsNames;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::compilation::{Compilation, Tolerance, compile};
use crate::ontology::Ontology;
use crate::policy::{CarriedEdits, EntryEdit, EntryKey, Policy};
use crate::problem::{Checked, Problems, Report};
use crate::relations::Fact;
use crate::snapshot::Snapshot;

/// Gives `Checked<Ontology>` its method `keeping_names_of`.
#[doc(hidden)]
impl KeepsNames for Ontology {
    fn keep_names_of(self, before: &Self) -> Result<Self, Problems> {
        self.with_names_of(before)
    }
}

/// An [`EntryKey`] that cannot be a membership.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    /// A user, by id.
    User(String),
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

/// An [`EntryEdit`] that cannot be of a membership.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Edit {
    /// Which entry.
    pub entry: Entry,
    /// In YAML or JSON; for a fact, anything. Nothing removes the entry.
    pub definition: Option<String>,
}

impl Entry {
    /// See [`EntryKey::composed`].
    pub fn composed(self) -> Self {
        match EntryKey::from(self.clone()).composed() {
            EntryKey::User(id) => Self::User(id),
            EntryKey::Resource { kind, id } => Self::Resource { kind, id },
            EntryKey::Rule(name) => Self::Rule(name),
            EntryKey::Fact(_) | EntryKey::Membership { .. } => self,
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        EntryKey::from(self.clone()).fmt(out)
    }
}

impl From<Entry> for EntryKey {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::User(id) => Self::User(id),
            Entry::Resource { kind, id } => Self::Resource { kind, id },
            Entry::Fact(fact) => Self::Fact(fact),
            Entry::Rule(name) => Self::Rule(name),
        }
    }
}

impl From<Edit> for EntryEdit {
    fn from(Edit { entry, definition }: Edit) -> Self {
        Self { entry: entry.into(), definition }
    }
}

impl Edit {
    /// Of edits that lay over one text, those that outlast it under their own keys, and the others.
    /// [`CarriedEdits`] also follows a rule without a name to its new place.
    pub fn outlasting(edits: Vec<Self>, before: &str, after: &str) -> (Vec<Self>, Vec<Self>) {
        let CarriedEdits { superseded, moved, .. } = CarriedEdits::between(converted(&edits), before, after);
        let superseded = superseded.into_iter().map(|edit| edit.entry);
        let gone: foldhash::HashSet<_> = superseded.chain(moved.into_iter().map(|(key, _)| key)).collect();
        edits.into_iter().partition(|edit| !gone.contains(&EntryKey::from(edit.entry.clone())))
    }
}

fn converted(edits: &[Edit]) -> Vec<EntryEdit> {
    edits.iter().cloned().map(EntryEdit::from).collect()
}

impl Policy {
    /// [`compile`] without an ontology, tolerating [what that leaves open](Tolerance::invariants_about_concepts).
    pub fn parse(text: &str) -> Result<Checked<Self>, Problems> {
        Self::parse_edited(text, &[])
    }

    /// The same, with edits laid over the text in their order.
    pub fn parse_edited(text: &str, edits: &[Edit]) -> Result<Checked<Self>, Problems> {
        let checked =
            compile(text, &converted(edits), None).accept(Tolerance::NOTHING.invariants_about_concepts())?;
        Ok(checked.map(|snapshot| Self::clone(snapshot.policy())))
    }

    /// See [`has_entry`](Self::has_entry).
    pub fn has(&self, entry: &Entry) -> bool {
        self.has_entry(&entry.clone().into())
    }

    /// A stored user or resource, as [`entry`](Self::entry) gives it.
    pub fn definition(&self, entry: &Entry) -> Option<Value> {
        if matches!(entry, Entry::Fact(_)) { None } else { self.entry(&entry.clone().into()) }
    }
}

impl Snapshot {
    /// [`compile`] with an ontology, tolerating nothing.
    pub fn parse(policy: &str, ontology: Arc<Ontology>) -> Result<Checked<Self>, Problems> {
        Self::parse_edited(policy, &[], ontology)
    }

    /// The same, with edits laid over the text in their order.
    pub fn parse_edited(
        policy: &str,
        edits: &[Edit],
        ontology: Arc<Ontology>,
    ) -> Result<Checked<Self>, Problems> {
        compile(policy, &converted(edits), Some(ontology)).accept(Tolerance::NOTHING)
    }

    /// [`compile`] without an ontology, tolerating nothing.
    pub fn parse_alone(policy: &str, edits: &[Edit]) -> Result<Checked<Self>, Problems> {
        compile(policy, &converted(edits), None).accept(Tolerance::NOTHING)
    }

    /// [`Compilation::of_edits`], tolerating the [faults that were there before](Tolerance::faults_of).
    pub fn edited(&self, edits: &[Edit]) -> Option<Result<Checked<Self>, Problems>> {
        Some(Compilation::of_edits(self, &converted(edits))?.accept(Tolerance::NOTHING.faults_of(self)))
    }

    /// [`Compilation::of_ontology`], tolerating unknown concepts and broken invariants.
    pub fn new(policy: Arc<Policy>, ontology: Arc<Ontology>) -> Checked<Self> {
        Compilation::of_policy(policy, Some(ontology), Report::default()).accept_again()
    }
}
