//! What exists only so that programs written against a released `coalition-engine` keep compiling.

use crate::problem::{Checked, Problems};

/// An ontology, as far as [`Checked::keeping_names_of`] needs one. Only this crate can give [`Checked`] a
/// method, and it knows nothing of ontologies.
pub trait KeepsNames: Sized {
    /// This version, with the names that `before` had for the same things.
    fn keep_names_of(self, before: &Self) -> Result<Self, Problems>;
}

impl<T: KeepsNames> Checked<T> {
    /// For an ontology that replaces another: each concept keeps, as aliases, the names and the IRI
    /// that it had there, since members' policies may use any of them.
    pub fn keeping_names_of(self, before: &T) -> Result<Self, Problems> {
        Ok(Self { value: self.value.keep_names_of(before)?, warnings: self.warnings })
    }
}
