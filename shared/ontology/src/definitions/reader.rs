//! Reading references, and remembering where each was written for when it proves wrong.

use std::collections::HashMap;

use coalition_base::document::{Fields, Node};
use coalition_base::problem::{Position, Report};

use super::Sort;

/// Where things stand in the document being read.
#[derive(Default)]
pub(crate) struct Places {
    concepts: HashMap<String, Position>,
    references: HashMap<(Sort, String), Vec<Position>>,
}

impl Places {
    pub(crate) fn define(&mut self, concept: &str, at: Position) {
        self.concepts.insert(concept.to_owned(), at);
    }

    pub(crate) fn of_concept(&self, concept: &str) -> Option<Position> {
        self.concepts.get(concept).copied()
    }

    /// One entry for each time that the name was written, and at least one.
    pub(crate) fn of_reference(&self, sort: Sort, name: &str) -> Vec<Option<Position>> {
        let places = self.references.get(&(sort, name.to_owned()));
        places.map_or(vec![None], |places| places.iter().copied().map(Some).collect())
    }
}

pub(crate) struct Reader<'a> {
    pub(crate) places: &'a mut Places,
    pub(crate) report: &'a mut Report,
}

impl Reader<'_> {
    pub(super) fn reference(&mut self, sort: Sort, node: &Node) -> Option<String> {
        let name = node.name(self.report)?;
        self.places.references.entry((sort, name.text.to_string())).or_default().push(name.at);
        Some(name.text.to_string())
    }

    pub(super) fn concepts(&mut self, list: Option<&Node>) -> Vec<String> {
        self.each(list, |node, reader| reader.reference(Sort::Concept, node))
    }

    /// The items of a list that can be read.
    pub(super) fn each<T>(
        &mut self,
        list: Option<&Node>,
        read: impl Fn(&Node, &mut Self) -> Option<T>,
    ) -> Vec<T> {
        list.into_iter().flat_map(Node::items).filter_map(|item| read(item, self)).collect()
    }

    pub(super) fn flag(&mut self, fields: &Fields<'_>, key: &str) -> bool {
        fields.get(key).and_then(|node| node.flag(self.report)).unwrap_or(false)
    }

    pub(super) fn iri(&mut self, node: &Node) -> Option<String> {
        let iri = node.text(self.report)?;
        if !super::iri::is_absolute(&iri.text) {
            self.report.error(iri.at, "expected a full IRI, such as `https://example.org/terms#Broker`");
            return None;
        }
        Some(iri.text.to_string())
    }
}
