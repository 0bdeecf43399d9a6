//! A relation as a definition refers to it: followed forwards or backwards.

use coalition_base::document::{Fields, Node, Tree};

use super::{Reader, Sort};

/// A relation, followed forwards or backwards.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Direction {
    /// The relation's name.
    pub relation: String,
    /// Whether its inverse is meant.
    pub backwards: bool,
}

impl Direction {
    pub(super) fn read(node: &Node, reader: &mut Reader<'_>) -> Option<Self> {
        let backwards = node.is_map();
        let name = if backwards {
            Fields::of(node, "an inverse", &["inverse_of"], reader.report).required(
                "inverse_of",
                node,
                reader.report,
            )?
        } else {
            node
        };
        Some(Self { relation: reader.reference(Sort::Relation, name)?, backwards })
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let name = Tree::Text(&self.relation);
        if self.backwards { Tree::Map(vec![("inverse_of", name)]) } else { name }
    }
}
