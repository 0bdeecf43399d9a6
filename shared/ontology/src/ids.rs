//! The positions in an ontology's tables, and in those of its classification.

coalition_base::ids!(
    /// A concept's place in one ontology.
    pub ConceptId,
    /// A relation's place in one ontology.
    pub RelationId,
    pub(crate) DirectionId,
    pub(crate) TermId,
);
