//! What exists only so that programs written against a released version keep compiling.

use coalition_base::released::KeepsNames;

use crate::ontology::Ontology;
use crate::problem::Problems;

/// Gives `Checked<Ontology>` its method `keeping_names_of`.
#[doc(hidden)]
impl KeepsNames for Ontology {
    fn keep_names_of(self, before: &Self) -> Result<Self, Problems> {
        self.with_names_of(before)
    }
}
