//! A relation between things, which OWL calls a property.

use coalition_base::document::{Fields, Node, Tree};

use super::{Class, Direction, Reader, Sort, Visit, Wording};

/// A relation between things, which OWL calls a property.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Relation {
    /// Its IRI, if it has one of its own.
    pub iri: Option<String>,
    /// Its labels and descriptions.
    pub wording: Wording,
    /// It leads to values such as numbers and dates, not to things.
    pub to_values: bool,
    /// What has the relation is all of these.
    pub domain: Vec<Class>,
    /// What it leads to is all of these.
    pub range: Vec<Class>,
    /// Wherever it holds, so does each of these.
    pub implies: Vec<Direction>,
    /// Each of these is this relation, followed backwards.
    pub inverse_of: Vec<Direction>,
    /// Wherever it holds, it holds backwards too.
    pub symmetric: bool,
    /// Following it twice implies it.
    pub transitive: bool,
    /// Following any one of these paths implies the relation.
    pub chains: Vec<Vec<Direction>>,
}

impl Relation {
    pub(super) fn read(node: &Node, reader: &mut Reader<'_>) -> Self {
        let keys = [
            "domain",
            "range",
            "implies",
            "inverse_of",
            "symmetric",
            "transitive",
            "chains",
            "to_values",
            "iri",
        ];
        let fields = Fields::of(node, "a relation", &[&keys[..], &Wording::KEYS].concat(), reader.report);
        let chain = |node: &Node, reader: &mut Reader<'_>| {
            if node.items().len() < 2 {
                reader.report.error(node.at, "a chain is a list of two relations or more");
            }
            Some(reader.each(Some(node), Direction::read))
        };
        Self {
            iri: fields.get("iri").and_then(|node| reader.iri(node)),
            wording: Wording::read(&fields, reader.report),
            to_values: reader.flag(&fields, "to_values"),
            domain: reader.each(fields.get("domain"), Class::read),
            range: reader.each(fields.get("range"), Class::read),
            implies: reader.each(fields.get("implies"), Direction::read),
            inverse_of: reader.each(fields.get("inverse_of"), Direction::read),
            symmetric: reader.flag(&fields, "symmetric"),
            transitive: reader.flag(&fields, "transitive"),
            chains: reader.each(fields.get("chains"), chain),
        }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let flag = |flag: bool| flag.then_some(Tree::Flag(true));
        let chains = self.chains.iter().filter_map(|chain| Tree::list(chain.iter().map(Direction::tree)));
        Tree::fields([("iri", Tree::text(&self.iri))].into_iter().chain(self.wording.fields()).chain([
            ("to_values", flag(self.to_values)),
            ("domain", Tree::list(self.domain.iter().map(Class::tree))),
            ("range", Tree::list(self.range.iter().map(Class::tree))),
            ("implies", Tree::list(self.implies.iter().map(Direction::tree))),
            ("inverse_of", Tree::list(self.inverse_of.iter().map(Direction::tree))),
            ("symmetric", flag(self.symmetric)),
            ("transitive", flag(self.transitive)),
            ("chains", Tree::list(chains)),
        ]))
    }

    pub(crate) fn visit_references(&mut self, visit: &mut Visit<'_>) {
        self.domain.iter_mut().chain(&mut self.range).for_each(|class| class.visit_references(visit));
        let directions =
            self.implies.iter_mut().chain(&mut self.inverse_of).chain(self.chains.iter_mut().flatten());
        directions.for_each(|direction| visit(Sort::Relation, &mut direction.relation));
    }
}
