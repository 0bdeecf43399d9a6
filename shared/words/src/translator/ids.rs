//! The positions in the tables of an index.

coalition_base::ids!(pub(super) LexemeId, pub(super) PhraseId);
