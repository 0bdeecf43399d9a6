//! Names, labels and sentences as words that can be compared: split, folded and stemmed.

mod endings;
mod language;
mod letters;
mod split;

pub(crate) use endings::differ_only_in_form;
pub(crate) use language::Language;
pub(crate) use split::{Word, split};
