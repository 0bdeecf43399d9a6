//! What a mapping's merge keys must bring in, and what the mapping must say itself.

use std::collections::{HashMap, HashSet};

use crate::document::yaml::{Yaml, YamlMap};

/// A mapping that is being written. Its own keys win over merged ones, and earlier merges over later.
pub(super) struct Merging<'a> {
    wanted: &'a YamlMap,
    own: HashSet<&'a str>,
    /// The other keys that merges have brought in so far, and whether with the wanted value.
    merged: HashMap<&'a str, bool>,
}

impl<'a> Merging<'a> {
    pub(super) fn new(wanted: &'a YamlMap, own: impl Iterator<Item = &'a str>) -> Self {
        Self { wanted, own: own.collect(), merged: HashMap::new() }
    }

    fn is_settled(&self, key: &str) -> bool {
        self.own.contains(key) || self.merged.contains_key(key)
    }

    /// A source without the keys that are not wanted, since no key of the mapping can take one away.
    pub(super) fn trimmed(&self, source: Yaml) -> Yaml {
        match source {
            Yaml::List(sources) => {
                Yaml::List(sources.into_iter().map(|source| self.trimmed(source)).collect())
            }
            Yaml::Map(mut entries) => {
                entries.retain(|key, _| self.wanted.contains_key(key));
                Yaml::Map(entries)
            }
            blank => blank,
        }
    }

    /// A source that nothing else uses, with the wanted value for each key that it decides.
    pub(super) fn updated(&self, source: Yaml) -> Yaml {
        let mut source = self.trimmed(source);
        if let Yaml::Map(entries) = &mut source {
            for (key, value) in entries.iter_mut().filter(|(key, _)| !self.is_settled(key)) {
                value.clone_from(&self.wanted[key]);
            }
        }
        source
    }

    /// Whether a source that has changed from `old` to `new` gives this mapping what it wants.
    pub(super) fn can_follow(&self, old: &Yaml, new: &Yaml) -> bool {
        let (Some(old), Some(new)) = (old.as_map(), new.as_map()) else { return false };
        let is_welcome = |(key, value): (&String, &Yaml)| {
            self.wanted.get(key).is_some_and(|wanted| self.is_settled(key) || wanted == value)
        };
        let is_missed =
            |key: &String| self.wanted.contains_key(key) && !self.is_settled(key) && !new.contains_key(key);
        new.iter().all(is_welcome) && !old.keys().any(is_missed)
    }

    /// Notes a source that has been written.
    pub(super) fn take(&mut self, source: &Yaml) {
        for (key, value) in source.items().iter().filter_map(Yaml::as_map).flatten() {
            if let Some((key, wanted)) = self.wanted.get_key_value(key) {
                self.merged.entry(key).or_insert_with(|| wanted == value);
            }
        }
    }

    /// The entries that are still to be written.
    pub(super) fn missing(&self) -> impl Iterator<Item = (&'a String, &'a Yaml)> {
        let is_missing = |key: &str| !self.own.contains(key) && self.merged.get(key) != Some(&true);
        self.wanted.iter().filter(move |(key, _)| is_missing(key))
    }
}

/// The entries that make `new` when they are laid over a merge of `old`. Nothing if a key must go.
pub(super) fn overrides<'a>(old: &Yaml, new: &'a Yaml) -> Option<Vec<(&'a String, &'a Yaml)>> {
    let (old, new) = (old.as_map()?, new.as_map()?);
    let differing = new.iter().filter(|&(key, value)| old.get(key) != Some(value));
    old.keys().all(|key| new.contains_key(key)).then(|| differing.collect())
}
