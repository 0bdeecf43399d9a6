//! The properties that a policy stores, and one way to read those and the ones that a question sends.

use compact_str::CompactString;
use itertools::Either;
use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::document::Fields;
use crate::problem::Report;
use crate::question::Properties;

/// In order of key. As [`Properties`], even a single one would take over 600 bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct StoredProperties(Box<[(CompactString, Value)]>);

/// Properties that may lie over or under others.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layer<'a> {
    Json(&'a Properties),
    Stored(&'a StoredProperties),
}

impl StoredProperties {
    /// Those under the key `properties`.
    pub(crate) fn read(fields: &Fields<'_>, report: &mut Report) -> Self {
        let definitions = fields.definitions("properties", report);
        Self::new(definitions.iter().map(|(key, value)| (&*key.text, value.json())))
    }

    /// The keys must differ.
    pub(crate) fn new<'a>(entries: impl Iterator<Item = (&'a str, Value)>) -> Self {
        let mut entries: Box<[(CompactString, _)]> =
            entries.map(|(key, value)| (key.into(), value)).collect();
        entries.sort_unstable_by(|(left, _), (right, _)| left.cmp(right));
        Self(entries)
    }

    pub(crate) fn layer(&self) -> Layer<'_> {
        Layer::Stored(self)
    }
}

impl Serialize for StoredProperties {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.layer().iter())
    }
}

impl<'a> Layer<'a> {
    pub(crate) fn get(self, key: &str) -> Option<&'a Value> {
        match self {
            Self::Json(entries) => entries.get(key),
            Self::Stored(StoredProperties(entries)) => {
                let place = entries.binary_search_by(|(own, _)| own.as_str().cmp(key)).ok()?;
                Some(&entries[place].1)
            }
        }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (&'a str, &'a Value)> {
        match self {
            Self::Json(entries) => Either::Left(entries.iter().map(|(key, value)| (key.as_str(), value))),
            Self::Stored(StoredProperties(entries)) => {
                Either::Right(entries.iter().map(|(key, value)| (key.as_str(), value)))
            }
        }
    }
}
