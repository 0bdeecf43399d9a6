//! YAML and JSON as a tree that remembers positions and keeps every scalar as text.

pub(crate) use coalition_base::document::{Definitions, MAX_NAME_BYTES, Tree};
pub use coalition_base::document::{
    Fields, MAX_DOCUMENT_BYTES, MAX_FILE_BYTES, Name, Node, Yaml, YamlMap, decode, parse, plainly_spaced,
    rewrite,
};
