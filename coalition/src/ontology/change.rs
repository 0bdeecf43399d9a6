//! The ways to change the ontology.

use coalition_engine::{Checked, Ontology, Problems};
use coalition_service::Result;

use crate::vocabulary::Vocabulary;

pub(super) enum Change {
    Replace { text: String },
    RollBack { to: Box<Ontology> },
    Define { concept: String, text: String },
    Rename { concept: String, to: String },
    Delete { concept: String },
}

impl Change {
    pub(super) fn apply_to(self, vocabulary: &Vocabulary) -> Result<Checked<Ontology>> {
        let current = &vocabulary.ontology;
        let existing = |concept: &str| vocabulary.concept(concept).map(|(name, _)| name);
        Ok(match self {
            Self::Replace { text } => Ontology::parse(&text)?.keeping_names_of(current)?,
            Self::RollBack { to } => {
                Checked { value: *to, warnings: Problems::default() }.keeping_names_of(current)?
            }
            Self::Define { concept, text } => current.with_concept(&concept, &text)?,
            Self::Rename { concept, to } => current.with_concept_renamed(existing(&concept)?, &to)?,
            Self::Delete { concept } => current.without_concept(existing(&concept)?)?,
        })
    }

    /// Why it must be forced, if it would also change what it does not name.
    pub(super) fn side_effect(&self, current: &Ontology) -> Option<String> {
        let Self::Delete { concept } = self else { return None };
        Some(format!("`{concept}` is still used by {}", current.users_of(concept)?))
    }
}
