//! OWL, RDFS and SKOS: from any RDF syntax to definitions, and back to Turtle.

pub mod vocabulary;

mod classes;
mod graph;
mod interpretation;
mod json_ld;
mod leftovers;
mod malformed;
mod naming;
mod node;
mod parse;
mod place;
mod relations;
mod respelling;
mod syntax;
mod turtle;
mod wording;
mod xml;

pub use graph::Graph;
pub(super) use interpretation::interpret;
pub use node::{NodeId, Statement};
pub(super) use syntax::Syntax;
pub(super) use vocabulary::is_reserved;
