//! What a statement is made of.

/// An IRI, a blank node or a literal of one [`Graph`](super::Graph).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Node {
    Iri(Box<str>),
    /// A label means the same node only within one file.
    Blank {
        file: usize,
        label: Box<str>,
    },
    Literal {
        text: Box<str>,
        kind: LiteralKind,
    },
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum LiteralKind {
    Language(Box<str>),
    Datatype(NodeId),
}

/// Subject, predicate and object.
pub type Statement = [NodeId; 3];
