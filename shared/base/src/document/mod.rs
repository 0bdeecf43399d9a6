//! YAML and JSON as a tree that remembers positions and keeps every scalar as text.

mod children;
mod decode;
mod definitions;
mod fields;
mod node;
mod parse;
mod rewrite;
mod spaces;
mod tree;
mod yaml;

pub use decode::end_of;
pub use decode::{MAX_DOCUMENT_BYTES, MAX_FILE_BYTES, decode};
pub use definitions::Definitions;
pub use fields::Fields;
pub use node::MAX_NAME_BYTES;
pub use node::{Name, Node};
pub use parse::parse;
pub use rewrite::rewrite;
pub use spaces::plainly_spaced;
pub use tree::Tree;
pub use yaml::{Yaml, YamlMap};
