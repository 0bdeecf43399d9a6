//! A mapping with a fixed set of keys.

use super::definitions::Definitions;
use super::node::{Name, Node};
use crate::problem::{Problem, Report, listed};

/// A mapping whose keys have been checked against those that it may have.
pub struct Fields<'a>(&'a [(Name, Node)]);

impl<'a> Fields<'a> {
    /// Reports each key that is not one of `known`. `what` is the thing read, such as "a role".
    pub fn of(node: &'a Node, what: &str, known: &[&str], report: &mut Report) -> Self {
        let entries = node.entries(report);
        for (key, _) in entries.iter().filter(|(key, _)| !known.contains(&&*key.text)) {
            let problem = Problem::error(key.at, format!("unknown key `{}` in {what}", key.text))
                .help(format!("the keys are {}", listed(known.iter().copied(), "and")));
            report.misspelt(problem, &key.text, known.iter().copied());
        }
        Self(entries)
    }

    /// For an entry of a policy, which may also have a `description`, and the `source` that it was imported from.
    #[doc(hidden)]
    pub fn of_entry(node: &'a Node, what: &str, known: &[&str], report: &mut Report) -> Self {
        const COMMON: [&str; 2] = ["description", "source"];
        let fields = Self(node.entries(report));
        if fields.0.iter().any(|(key, _)| !known.contains(&&*key.text) && !COMMON.contains(&&*key.text)) {
            Self::of(node, what, &[known, &COMMON].concat(), report);
        }
        fields.text("description", report);
        fields.names("source", report);
        fields
    }

    /// For a second look at a mapping, whose faults are reported elsewhere.
    #[doc(hidden)]
    pub fn any(node: &'a Node) -> Self {
        Self(node.entries(&mut Report::default()))
    }

    /// The key's value, even if it was left blank.
    #[doc(hidden)]
    pub fn written(&self, key: &str) -> Option<&'a Node> {
        self.0.iter().find(|(name, _)| &*name.text == key).map(|(_, value)| value)
    }

    /// The key's value. Nothing if the key is absent, or its value is blank or `null`.
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.written(key).filter(|value| !value.is_null())
    }

    /// `owner` is the mapping itself, where a missing key is reported.
    pub fn required(&self, key: &str, owner: &Node, report: &mut Report) -> Option<&'a Node> {
        let value = self.get(key);
        if value.is_none() {
            report.error(owner.at, format!("`{key}` is missing"));
        }
        value
    }

    /// The names listed under a key. One name will do for a list of one.
    pub fn names(&self, key: &str, report: &mut Report) -> Vec<Name> {
        self.get(key).map(|value| value.names(report)).unwrap_or_default()
    }

    /// The entries under a key, of a mapping whose keys are names that the author chose.
    pub fn definitions(&self, key: &str, report: &mut Report) -> Vec<&'a (Name, Node)> {
        self.get(key).map(|value| value.definitions(report)).unwrap_or_default()
    }

    /// The same, for a section that may be large.
    #[doc(hidden)]
    pub fn section(&self, key: &str, report: &mut Report) -> Definitions<'a> {
        Definitions::of(self.get(key), report)
    }

    /// The items of a list that may be large.
    #[doc(hidden)]
    pub fn each_item(&self, key: &str) -> impl Iterator<Item = Node> + use<'a> {
        self.get(key).into_iter().flat_map(Node::each_item)
    }

    /// The text under a key, if there is any.
    pub fn text(&self, key: &str, report: &mut Report) -> Option<String> {
        Some(self.get(key)?.text(report)?.text.to_string())
    }

    /// Every format is at version 1, which a document need not state.
    pub fn check_version(&self, report: &mut Report) {
        let version = self.get("version").and_then(|value| value.text(report));
        if let Some(Name { text, at }) = version.filter(|version| &*version.text != "1") {
            report
                .error(at, format!("format version `{text}` is not supported; this program reads version 1"));
        }
    }
}
