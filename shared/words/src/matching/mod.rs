//! Finding what two vocabularies have in common, in the manner of S-Match.
//!
//! `labels` says how the words of two labels compare, and which labels are worth comparing.
//! `alignment` adds what two ontologies say of structure, and keeps the result coherent.

mod alignment;
mod entries;
mod finding;
mod labels;
mod side;
mod wordnet;

pub use alignment::{Correspondence, Correspondent, CorrespondentKind, correspondences};
pub use entries::described_concepts;
pub use finding::{Evidence, EvidenceKind, Finding, SemanticRelation};
pub use labels::{
    Candidate, Description, Entry, Label, Lexicon, Matcher, Phrase, Source, Text, Vocabulary, Word, WordId,
    WordKind,
};
pub use side::Side;
pub use wordnet::{InvalidWordNet, WordNet};
