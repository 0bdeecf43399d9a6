//! A class: a concept, or a set of things described by way of concepts and relations.

use coalition_base::document::{Fields, Node, Tree};
use coalition_base::problem::Problem;

use super::{Direction, Reader, Sort, Visit};

/// A concept, or a set of things described by way of concepts and relations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// The concept of this name.
    Concept(String),
    /// The things that are all of these.
    AllOf(Vec<Self>),
    /// The things that are any of these.
    AnyOf(Vec<Self>),
    /// The things that are not this.
    Not(Box<Self>),
    /// The things that a relation links to others in some way.
    Related(Box<Restriction>),
    /// The one thing with this IRI.
    Individual(String),
    /// The values of the datatype with this IRI, or just one of them.
    Data {
        /// The datatype's IRI.
        datatype: String,
        /// The one value, as it is written.
        value: Option<String>,
    },
}

/// The things whose `direction` leads to `quantity` of the `class`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Restriction {
    /// The relation, and which way it is followed.
    pub direction: Direction,
    /// How many of the things that it leads to are of the class.
    pub quantity: Quantity,
    /// What those things are.
    pub class: Class,
}

/// How many of the things that a relation leads to are of some class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// This many or more.
    AtLeast(u32),
    /// This many or fewer.
    AtMost(u32),
    /// All of them.
    Only,
}

impl Class {
    pub(crate) const ANYTHING: Self = Self::AllOf(Vec::new());
    pub(crate) const NOTHING: Self = Self::AnyOf(Vec::new());
    /// How deep classes may nest, so that any format can hold them.
    pub(crate) const MAX_DEPTH: usize = 12;

    pub(super) fn read(node: &Node, reader: &mut Reader<'_>) -> Option<Self> {
        let class = Self::read_nested(node, reader)?;
        if class.depth() > Self::MAX_DEPTH {
            reader.report.error(node.at, format!("classes nest more than {} levels deep", Self::MAX_DEPTH));
        }
        Some(class)
    }

    fn read_nested(node: &Node, reader: &mut Reader<'_>) -> Option<Self> {
        if !node.is_map() {
            return reader.reference(Sort::Concept, node).map(Self::Concept);
        }
        let keys = [
            "all_of",
            "any_of",
            "not",
            "relation",
            "some",
            "only",
            "at_least",
            "at_most",
            "of",
            "individual",
            "datatype",
            "value",
        ];
        let fields = Fields::of(node, "a class", &keys, reader.report);
        let given: Vec<_> = keys.iter().filter_map(|&key| Some((key, fields.get(key)?))).collect();
        let related = |reader: &mut Reader<'_>, direction, quantity, class: Option<&Node>| {
            let direction = Direction::read(direction, reader);
            let class = class.map_or(Some(Self::ANYTHING), |class| Self::read_nested(class, reader))?;
            Some(Self::related(direction?, quantity, class))
        };
        match given[..] {
            [("all_of", list)] => Some(Self::AllOf(reader.each(Some(list), Self::read_nested))),
            [("any_of", list)] => Some(Self::AnyOf(reader.each(Some(list), Self::read_nested))),
            [("not", class)] => Some(Self::Not(Self::read_nested(class, reader)?.into())),
            [("individual", iri)] => reader.iri(iri).map(Self::Individual),
            [("datatype", iri)] | [("datatype", iri), ("value", _)] => {
                Some(Self::Data { datatype: reader.iri(iri)?, value: fields.text("value", reader.report) })
            }
            [("relation", on), ("some", class)] => related(reader, on, Quantity::AtLeast(1), Some(class)),
            [("relation", on), ("only", class)] => related(reader, on, Quantity::Only, Some(class)),
            [("relation", on), (bound @ ("at_least" | "at_most"), count)]
            | [("relation", on), (bound @ ("at_least" | "at_most"), count), ("of", _)] => {
                let quantity = if bound == "at_least" { Quantity::AtLeast } else { Quantity::AtMost };
                let count = count.number(reader.report)?;
                related(reader, on, quantity(count), fields.get("of"))
            }
            _ => {
                let help = "write a concept, `all_of`, `any_of`, `not`, or `relation` with `some` or `only`";
                reader.report.add(Problem::error(node.at, "these keys do not make one class").help(help));
                None
            }
        }
    }

    pub(crate) fn related(direction: Direction, quantity: Quantity, class: Self) -> Self {
        Self::Related(Box::new(Restriction { direction, quantity, class }))
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::AllOf(parts) | Self::AnyOf(parts) => parts,
            Self::Not(class) => std::slice::from_ref(class),
            Self::Related(restriction) => std::slice::from_ref(&restriction.class),
            Self::Concept(_) | Self::Individual(_) | Self::Data { .. } => &[],
        }
    }

    /// How many of its parts say something of which only some consequences are derived.
    pub(crate) fn parts_beyond_el(&self) -> usize {
        let is_beyond = matches!(self, Self::Not(_))
            || matches!(self, Self::Related(restriction) if !matches!(restriction.quantity, Quantity::AtLeast(0 | 1)));
        usize::from(is_beyond) + self.parts().iter().map(Self::parts_beyond_el).sum::<usize>()
    }

    pub(crate) fn depth(&self) -> usize {
        self.parts().iter().map(|part| part.depth() + 1).max().unwrap_or(0)
    }

    pub(crate) fn mentions(&self, concept: &str) -> bool {
        self.as_concept() == Some(concept) || self.parts().iter().any(|part| part.mentions(concept))
    }

    /// The concept's name, if the class is just a concept.
    pub fn as_concept(&self) -> Option<&str> {
        if let Self::Concept(name) = self { Some(name) } else { None }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let entry = |key, value| Tree::Map(vec![(key, value)]);
        match self {
            Self::Concept(name) => Tree::Text(name),
            Self::AllOf(parts) => entry("all_of", Tree::List(parts.iter().map(Self::tree).collect())),
            Self::AnyOf(parts) => entry("any_of", Tree::List(parts.iter().map(Self::tree).collect())),
            Self::Not(class) => entry("not", class.tree()),
            Self::Individual(iri) => entry("individual", Tree::Text(iri)),
            Self::Data { datatype, value } => {
                Tree::fields([("datatype", Some(Tree::Text(datatype))), ("value", Tree::text(value))])
            }
            Self::Related(restriction) => restriction.tree(),
        }
    }

    pub(super) fn visit_references(&mut self, visit: &mut Visit<'_>) {
        match self {
            Self::Concept(name) => visit(Sort::Concept, name),
            Self::AllOf(parts) | Self::AnyOf(parts) => {
                parts.iter_mut().for_each(|it| it.visit_references(visit))
            }
            Self::Not(class) => class.visit_references(visit),
            Self::Related(restriction) => {
                visit(Sort::Relation, &mut restriction.direction.relation);
                restriction.class.visit_references(visit);
            }
            Self::Individual(_) | Self::Data { .. } => {}
        }
    }
}

impl Restriction {
    fn tree(&self) -> Tree<'_> {
        let relation = ("relation", Some(self.direction.tree()));
        let counted = |bound, count| {
            let class = (self.class != Class::ANYTHING).then(|| self.class.tree());
            Tree::fields([relation.clone(), (bound, Some(Tree::Number(count))), ("of", class)])
        };
        match self.quantity {
            Quantity::AtLeast(1) if self.class != Class::ANYTHING => {
                Tree::fields([relation, ("some", Some(self.class.tree()))])
            }
            Quantity::Only => Tree::fields([relation, ("only", Some(self.class.tree()))]),
            Quantity::AtLeast(count) => counted("at_least", count),
            Quantity::AtMost(count) => counted("at_most", count),
        }
    }
}
