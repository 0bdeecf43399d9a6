//! A statement about classes that no single concept's entry can make.

use coalition_base::document::{Fields, Node, Tree};
use coalition_base::problem::Problem;

use super::{Class, Reader, Visit};

/// A statement about classes that no single concept's entry can make.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Axiom {
    /// Whatever is the first is the second.
    Below([Class; 2]),
    /// Whatever is either is the other.
    Equivalent([Class; 2]),
    /// Nothing is two of these.
    Disjoint(Vec<Class>),
}

impl Axiom {
    pub(super) fn read(node: &Node, reader: &mut Reader<'_>) -> Option<Self> {
        let keys = ["every", "is_a", "equivalent", "disjoint"];
        let fields = Fields::of(node, "an axiom", &keys, reader.report);
        let mut pair = |a, b| Some(<[_; 2]>::from(Class::read(a, reader).zip(Class::read(b, reader))?));
        match keys.map(|key| fields.get(key).map(Node::items)) {
            [Some([lower]), Some([upper]), None, None] => pair(lower, upper).map(Self::Below),
            [None, None, Some([a, b]), None] => pair(a, b).map(Self::Equivalent),
            [None, None, None, Some([_, _, ..])] => {
                Some(Self::Disjoint(reader.each(fields.get("disjoint"), Class::read)))
            }
            _ => {
                let help = "write `{every: A, is_a: B}`, `{equivalent: [A, B]}` or `{disjoint: [A, B, C]}`";
                reader.report.add(Problem::error(node.at, "this is not an axiom").help(help));
                None
            }
        }
    }

    pub(crate) fn classes(&self) -> &[Class] {
        match self {
            Self::Below(pair) | Self::Equivalent(pair) => pair,
            Self::Disjoint(classes) => classes,
        }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let all = || Tree::List(self.classes().iter().map(Class::tree).collect());
        Tree::Map(match self {
            Self::Below([lower, upper]) => vec![("every", lower.tree()), ("is_a", upper.tree())],
            Self::Equivalent(_) => vec![("equivalent", all())],
            Self::Disjoint(_) => vec![("disjoint", all())],
        })
    }

    pub(crate) fn visit_references(&mut self, visit: &mut Visit<'_>) {
        let classes = match self {
            Self::Below(pair) | Self::Equivalent(pair) => &mut pair[..],
            Self::Disjoint(classes) => classes,
        };
        classes.iter_mut().for_each(|class| class.visit_references(visit));
    }
}
