//! A document as plain data that can be changed and written out again.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::Tree;
use super::node::{Node, Value};

/// A mapping, which keeps its keys in order.
pub type YamlMap = IndexMap<String, Yaml>;

/// Mappings are equal whatever the order of their keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Yaml {
    /// Text, which is quoted where it could be taken for anything else.
    Text(String),
    /// A number, `true`, `false` or nothing, as it was written.
    Bare(String),
    /// A list.
    List(Vec<Self>),
    /// A mapping.
    Map(YamlMap),
}

impl Yaml {
    /// A scalar's text, whether it is bare or not.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) | Self::Bare(text) = self { Some(text) } else { None }
    }

    /// Its entries, if it is a mapping.
    pub fn as_map(&self) -> Option<&YamlMap> {
        if let Self::Map(map) = self { Some(map) } else { None }
    }

    /// The value under a key, if it is a mapping that has the key.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.as_map()?.get(key)
    }

    /// A list's items. One value will do for a list of one.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Bare(text) if matches!(&**text, "" | "~" | "null") => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// Anything else, such as a blank, becomes an empty mapping.
    pub fn make_map(&mut self) -> &mut YamlMap {
        match self {
            Self::Map(map) => map,
            other => {
                *other = Self::default();
                other.make_map()
            }
        }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        match self {
            Self::Text(text) => Tree::Text(text),
            Self::Bare(text) => Tree::Bare(if text.is_empty() || text == "~" { "null" } else { text }),
            Self::List(items) => Tree::List(items.iter().map(Self::tree).collect()),
            Self::Map(entries) => {
                Tree::Map(entries.iter().map(|(key, value)| (&**key, value.tree())).collect())
            }
        }
    }

    /// The document in YAML, laid out afresh. [`rewrite`](super::rewrite()) keeps an existing layout.
    pub fn to_text(&self) -> String {
        self.tree().to_yaml()
    }
}

impl Default for Yaml {
    fn default() -> Self {
        Self::Map(YamlMap::new())
    }
}

impl From<&Node> for Yaml {
    fn from(node: &Node) -> Self {
        match &node.value {
            _ if node.is_null() => Self::Bare("null".to_owned()),
            Value::Scalar { text, .. } if node.json().is_string() => Self::Text(text.to_string()),
            Value::Scalar { text, .. } => Self::Bare(text.to_string()),
            Value::List(items) => Self::List(items.iter().map(Self::from).collect()),
            Value::Map(entries) => {
                Self::Map(entries.iter().map(|(key, value)| (key.text.to_string(), value.into())).collect())
            }
            Value::Packed(_) if node.is_map() => Self::Map(
                node.each_entry().map(|(key, value)| (key.text.to_string(), Self::from(&value))).collect(),
            ),
            Value::Packed(_) => Self::List(node.each_item().map(|item| Self::from(&item)).collect()),
        }
    }
}

impl From<Json> for Yaml {
    fn from(json: Json) -> Self {
        match json {
            Json::String(text) => text.as_str().into(),
            Json::Array(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Json::Object(entries) => {
                Self::Map(entries.into_iter().map(|(key, value)| (key, value.into())).collect())
            }
            other => Self::Bare(other.to_string()),
        }
    }
}

/// Spelt as it will be when it is read back.
impl From<&str> for Yaml {
    fn from(text: &str) -> Self {
        Self::Text(crate::spelling::composed(text).into_owned())
    }
}
