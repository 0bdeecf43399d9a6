//! What one source has, in the terms of a policy.

use std::collections::BTreeMap;

use coalition_engine::document::Yaml;
use indexmap::{IndexMap, IndexSet};

use crate::Section;

#[derive(Debug)]
pub struct Import {
    /// Marks its entries, so that the next import from there knows them. Such as `keycloak/shop`.
    pub source: String,
    /// What was skipped or taken in a way that the operator should know of.
    pub notes: Vec<String>,
    /// The keys on which the source has the last word: what it no longer says there is removed. Its
    /// other keys are set when it has a value for them, and otherwise left alone.
    pub(crate) governed: Vec<(Section, &'static str)>,
    /// The sections that the files show only a part of. Nothing is removed there for being absent.
    pub(crate) partial: Vec<Section>,
    pub(crate) sections: BTreeMap<Section, IndexMap<String, Entry>>,
}

/// One permission, role, user or the like.
#[derive(Debug, Default)]
pub struct Entry(pub(crate) IndexMap<&'static str, Field>);

#[derive(Debug)]
pub(crate) enum Field {
    One(Yaml),
    Many(IndexSet<String>),
}

impl Import {
    pub fn new(source: impl Into<String>, governed: &[(Section, &'static str)]) -> Self {
        Self {
            source: source.into(),
            notes: Vec::new(),
            governed: governed.to_vec(),
            partial: Vec::new(),
            sections: BTreeMap::new(),
        }
    }

    /// Made if it is new. Whatever another entry links to must be made too.
    pub fn entry(&mut self, section: Section, name: &str) -> &mut Entry {
        self.sections.entry(section).or_default().entry(composed(name)).or_default()
    }

    pub(crate) fn has(&self, section: Section, name: &str) -> bool {
        self.sections.get(&section).is_some_and(|entries| entries.contains_key(&composed(name)))
    }
}

impl Entry {
    pub(crate) fn set(&mut self, key: &'static str, value: impl Into<Yaml>) -> &mut Self {
        self.0.insert(key, Field::One(value.into()));
        self
    }

    /// Adds to a list, without repeats.
    pub fn add(&mut self, key: &'static str, item: &str) -> &mut Self {
        if let Field::Many(items) = self.0.entry(key).or_insert_with(|| Field::Many(IndexSet::new())) {
            items.insert(composed(item));
        }
        self
    }
}

impl Field {
    pub(crate) fn to_yaml(&self) -> Yaml {
        match self {
            Self::One(value) => value.clone(),
            Self::Many(items) => Yaml::List(items.iter().cloned().map(Yaml::Text).collect()),
        }
    }
}

/// With one spelling for accents, as a policy has.
pub(crate) fn composed(name: &str) -> String {
    Yaml::from(name).as_text().unwrap_or(name).to_owned()
}
