//! What the ontology, the work on words and the decision core are all made from: documents and their
//! problems, tables of names, and hierarchies. Nothing here does I/O or reads a clock.
//!
//! This crate is a part of `coalition-engine`, which re-exports what a program needs. Some of those types
//! have further methods that are hidden from the documentation. They are for the engine's own crates, and
//! may change in any release.

#![warn(missing_docs)]

pub mod document;
pub mod hierarchy;
pub mod period;
pub mod problem;
pub mod ranges;
pub mod released;
pub mod schema;
pub mod spelling;
pub mod table;
