//! What an applicant is told of a name that is no concept.

use indexmap::IndexSet;

use super::Ontology;
use crate::denial::{Denial, Reason};
use crate::spelling;

impl Ontology {
    /// A refusal for each of the names that is no concept.
    pub fn unknown_among(&self, names: &[String]) -> Vec<Denial> {
        let unknown: IndexSet<_> = names.iter().filter(|name| self.find(name).is_none()).collect();
        unknown.into_iter().enumerate().map(|(earlier, name)| self.unknown_after(earlier, name)).collect()
    }

    /// A suggestion compares against every concept, so only a request's first few misses get one.
    pub(crate) fn unknown_after(&self, earlier_misses: usize, name: &str) -> Denial {
        const MAX_SUGGESTIONS: usize = 5;
        if earlier_misses < MAX_SUGGESTIONS {
            return self.unknown(name);
        }
        Denial::new(name, Reason::UnknownConcept, "The coalition has no such concept.")
    }

    /// The refusal for a name that is no concept, with the nearest one that is.
    pub fn unknown(&self, name: &str) -> Denial {
        let detail = match self.classified.spelt_like(name) {
            alike @ [_, _, ..] => {
                format!("This could be {}; ask for one by its exact name.", self.listed(alike, "or"))
            }
            _ => match spelling::nearest(name, self.concepts().map(|(known, _)| known)) {
                Some(nearest) => format!("The coalition has no such concept; did you mean `{nearest}`?"),
                None => "The coalition has no such concept; search its ontology for the right name.".into(),
            },
        };
        Denial::new(name, Reason::UnknownConcept, detail)
    }
}
