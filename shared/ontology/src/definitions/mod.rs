//! An ontology as it is written, before its references are resolved and anything is derived.

mod axiom;
mod class;
mod concept;
mod direction;
pub mod iri;
mod reader;
mod relation;
mod wording;

pub use axiom::Axiom;
pub use class::{Class, Quantity, Restriction};
use coalition_base::document::{Fields, Node, Tree};
use coalition_base::problem::{Problem, Report};
use coalition_base::table::Table;
pub use concept::Concept;
pub use direction::Direction;
pub(super) use reader::{Places, Reader};
pub use relation::Relation;
pub use wording::{Texts, Wording};

use crate::ids::{ConceptId, RelationId};

/// All that an ontology's files state, without what follows from it.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    pub(crate) name: Option<String>,
    pub(crate) description: Option<String>,
    /// The concepts, in the order they were written.
    pub concepts: Table<ConceptId, Concept>,
    /// The relations, in the order they were written.
    pub relations: Table<RelationId, Relation>,
    /// What is stated apart from any one concept or relation.
    pub axioms: Vec<Axiom>,
}

/// What a name in a definition stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// A concept, which OWL calls a class.
    Concept,
    /// A relation, which OWL calls a property.
    Relation,
}

/// Is shown each reference of a definition, and may respell it.
pub(super) type Visit<'a> = dyn FnMut(Sort, &mut String) + 'a;

impl Definitions {
    /// Reads YAML or JSON.
    pub(super) fn read(root: &Node, places: &mut Places, report: &mut Report) -> Self {
        let keys = ["version", "name", "description", "concepts", "relations", "axioms"];
        let fields = Fields::of(root, "an ontology", &keys, report);
        fields.check_version(report);
        let (name, description) = (fields.text("name", report), fields.text("description", report));
        let (concepts, relations) =
            (fields.definitions("concepts", report), fields.definitions("relations", report));

        let mut reader = Reader { places, report };
        let concepts = concepts.into_iter().map(|(name, node)| {
            reader.places.define(&name.text, name.at);
            (name.text.to_string(), Concept::read(node, None, &mut reader))
        });
        let concepts = concepts.collect();
        let relations =
            relations.iter().map(|(name, node)| (name.text.to_string(), Relation::read(node, &mut reader)));
        let relations = relations.collect();
        let axioms = fields.get("axioms").map_or(&[][..], Node::items);
        let axioms = axioms.iter().filter_map(|node| Axiom::read(node, &mut reader)).collect();
        Self { name, description, concepts, relations, axioms }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let concepts = self.concepts.named().map(|(name, concept)| (name, concept.tree()));
        Tree::fields([
            ("version", Some(Tree::Number(1))),
            ("name", Tree::text(&self.name)),
            ("description", Tree::text(&self.description)),
            ("concepts", Some(Tree::Map(concepts.collect()))),
            ("relations", Tree::map(self.relations.named().map(|(name, relation)| (name, relation.tree())))),
            ("axioms", Tree::list(self.axioms.iter().map(Axiom::tree))),
        ])
    }

    /// Adds another file's definitions. The first file to give a name and description keeps them.
    pub(super) fn include(&mut self, other: Self, report: &mut Report) {
        self.name = self.name.take().or(other.name);
        self.description = self.description.take().or(other.description);
        self.axioms.extend(other.axioms);
        let concepts = self.concepts.merge(other.concepts);
        for name in concepts.into_iter().chain(self.relations.merge(other.relations)) {
            let problem = Problem::error(None, format!("`{name}` is defined in two of the files"));
            report.add(problem.help("keep one definition, or give them different names"));
        }
    }

    pub(super) fn visit_references(&mut self, visit: &mut Visit<'_>) {
        self.concepts.values_mut().for_each(|concept| concept.visit_references(visit));
        self.relations.values_mut().for_each(|relation| relation.visit_references(visit));
        self.axioms.iter_mut().for_each(|axiom| axiom.visit_references(visit));
    }
}
