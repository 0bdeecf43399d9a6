//! The work on words: finding the concepts that a plain text asks for, and what two vocabularies have in
//! common. Nothing here does I/O, and no decision depends on it.
//!
//! This crate is a part of `coalition-engine`, where it is the feature `words`.
//!
//! ```
//! use coalition_ontology::Ontology;
//! use coalition_words::{matching, translator};
//!
//! let ours = Ontology::parse("concepts: {price_lists: {}}")?.value;
//! let index = translator::Index::of(&ours);
//! assert_eq!(index.translate(&ours, "the price list, please").concepts, ["price_lists"]);
//!
//! let theirs = Ontology::parse("concepts: {ListOfPrices: {}}")?.value;
//! assert_eq!(matching::correspondences(&ours, &theirs, None)[0].right.name, "ListOfPrices");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod matching;
pub mod translator;

mod words;
