//! Searching an ontology in plain language, and matching it with another.

use coalition_words::matching::{self, Correspondence, Description, WordNet};
use coalition_words::translator::{Index, Translation};

use super::Ontology;

impl Ontology {
    /// The concepts that a text asks for, and those that it might.
    ///
    /// The first call builds an index of the whole ontology. The caller limits the text's length.
    ///
    /// ```
    /// let ontology = coalition_engine::Ontology::parse("concepts: {bargaining: , inspection: }")?.value;
    /// let translation = ontology.translate("We want to bargain, and an inspektion");
    /// assert_eq!(translation.concepts, ["bargaining"]);
    /// assert_eq!(translation.candidates[0].concept, "inspection");
    /// # Ok::<(), coalition_engine::Problems>(())
    /// ```
    pub fn translate<'a>(&'a self, text: &'a str) -> Translation<'a> {
        let index = self.word_index.get_or_init(|| Index::of(&self.classified));
        index.translate(&self.classified, text)
    }

    /// How this ontology's concepts and relations stand to those of another, which is on the right.
    /// They come in order of relation, kind and IRIs.
    ///
    /// ```
    /// use coalition_engine::Ontology;
    ///
    /// let ours = Ontology::parse("concepts: {price_lists: {}}")?.value;
    /// let theirs = Ontology::parse("concepts: {ListOfPrices: {}}")?.value;
    /// let found = ours.correspondences(&theirs, None);
    /// assert_eq!((&*found[0].right.name, found[0].finding.relation.symbol()), ("ListOfPrices", "="));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn correspondences(&self, other: &Self, wordnet: Option<&WordNet>) -> Vec<Correspondence> {
        matching::correspondences(&self.classified, &other.classified, wordnet)
    }

    /// The concepts as a matcher takes them, in the order of their ids.
    pub(crate) fn described_concepts(&self) -> Vec<Description<'_>> {
        matching::described_concepts(&self.classified)
    }
}
