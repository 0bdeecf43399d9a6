//! OWL's class expressions.
//!
//! One that cannot be read is replaced by "anything" or "nothing", whichever makes its axiom say
//! less. So what follows from the axioms as read also follows from the file.

use super::interpretation::Interpreter;
use super::node::{LiteralKind, Node, NodeId, Statement};
use super::place::{Place, Slack};
use super::vocabulary::*;
use crate::definitions::{Class, Direction, Quantity, iri};

/// The predicates that make a node a class expression.
const EXPRESSIONS: [NodeId; 5] = [INTERSECTION_OF, UNION_OF, ONE_OF, COMPLEMENT_OF, ON_PROPERTY];

/// The predicates that say what a cardinality counts, in OWL 2 and in the drafts before it.
const QUALIFIERS: [NodeId; 5] = [ON_CLASS, ON_DATA_RANGE, VALUES_FROM, DRAFT_ON_CLASS, DRAFT_ON_DATA_RANGE];

/// Each predicate that gives a count: whether it is a least, a most, and comes with a class.
const CARDINALITIES: [(NodeId, [bool; 3]); 6] = [
    (MIN_CARDINALITY, [true, false, false]),
    (MAX_CARDINALITY, [false, true, false]),
    (CARDINALITY, [true, true, false]),
    (MIN_QUALIFIED, [true, false, true]),
    (MAX_QUALIFIED, [false, true, true]),
    (QUALIFIED, [true, true, true]),
];

impl Interpreter<'_> {
    pub(super) fn class(&mut self, node: NodeId, place: Place) -> Class {
        let graph = self.graph;
        let class = match graph.node(node) {
            _ if node == THING || node == RESOURCE || (node == LITERAL && place.is_data) => {
                Some(Class::ANYTHING)
            }
            _ if node == NOTHING => Some(Class::NOTHING),
            Node::Iri(iri) if self.is_datatype(node) || (place.is_data && !graph.is_a(node, OWL_CLASS)) => {
                iri::is_absolute(iri).then(|| Class::Data { datatype: iri.to_string(), value: None })
            }
            Node::Iri(iri) => self.concept(node).map(|_| Class::Concept(iri.to_string())),
            Node::Blank { .. } => {
                let statements = EXPRESSIONS.into_iter().flat_map(|kind| graph.starting([node, kind]));
                all_of(statements.map(|statement| self.expression(statement, place)))
            }
            Node::Literal { .. } => None,
        };
        self.or_approximation(class, place)
    }

    pub(super) fn or_approximation(&mut self, class: Option<Class>, place: Place) -> Class {
        class.filter(|class| place.depth > 0 || class.depth() <= Class::MAX_DEPTH).unwrap_or_else(|| {
            self.approximations += 1;
            if place.slack == Slack::Wider { Class::ANYTHING } else { Class::NOTHING }
        })
    }

    /// The class that a statement such as `[] owl:unionOf (…)` describes.
    pub(super) fn expression(&mut self, [node, kind, object]: Statement, outer: Place) -> Option<Class> {
        self.allowance = self.allowance.checked_sub(1).filter(|_| outer.depth <= Class::MAX_DEPTH)?;
        let place = Place { depth: outer.depth + 1, ..outer };
        let class = match kind {
            INTERSECTION_OF => Class::AllOf(self.classes(object, place)?),
            UNION_OF | DISJOINT_UNION_OF => Class::AnyOf(self.classes(object, place)?),
            COMPLEMENT_OF => Class::Not(self.class(object, place.opposite()).into()),
            ONE_OF => {
                let members = self.list(object)?.into_iter().map(|member| self.value(member));
                let mut members: Vec<_> = members.collect::<Option<_>>()?;
                if members.len() == 1 { members.pop()? } else { Class::AnyOf(members) }
            }
            _ => self.restriction(node, object, place)?,
        };
        self.graph.mark([node, kind, object]);
        self.graph.take(node, TYPE).take(usize::from(self.graph.iri(node).is_none())).for_each(drop);
        Some(class)
    }

    pub(super) fn classes(&mut self, list: NodeId, place: Place) -> Option<Vec<Class>> {
        Some(self.list(list)?.into_iter().map(|item| self.class(item, place)).collect())
    }

    /// Older files give one restriction several conditions, such as a least and a most, and mean them all.
    fn restriction(&mut self, node: NodeId, property: NodeId, place: Place) -> Option<Class> {
        let graph = self.graph;
        let direction = self.direction(property)?;
        let place = Place { is_data: graph.is_a(property, DATATYPE_PROPERTY), ..place };
        let kinds =
            [SOME_VALUES_FROM, ALL_VALUES_FROM, HAS_VALUE].into_iter().chain(CARDINALITIES.map(|it| it.0));
        let conditions =
            kinds.flat_map(|kind| graph.take(node, kind).map(move |object| [node, kind, object]));
        all_of(conditions.map(|condition| self.condition(condition, &direction, place)))
    }

    fn condition(
        &mut self,
        [node, kind, object]: Statement,
        direction: &Direction,
        place: Place,
    ) -> Option<Class> {
        let graph = self.graph;
        self.allowance = self.allowance.checked_sub(1)?;
        let related = |quantity, class| Class::related(direction.clone(), quantity, class);
        let (_, [is_least, is_most, is_qualified]) = match kind {
            SOME_VALUES_FROM => return Some(related(Quantity::AtLeast(1), self.class(object, place))),
            ALL_VALUES_FROM => return Some(related(Quantity::Only, self.class(object, place))),
            HAS_VALUE => return Some(related(Quantity::AtLeast(1), self.value(object)?)),
            _ => CARDINALITIES.into_iter().find(|it| it.0 == kind)?,
        };
        let mut qualifiers = QUALIFIERS.into_iter().flat_map(|it| graph.take(node, it));
        let qualifier = qualifiers.next();
        let count = graph.text(object)?.trim().parse().ok();
        let count = count.filter(|_| qualifier.is_some() == is_qualified && qualifiers.next().is_none())?;
        let mut bound = |quantity, place| related(quantity, self.class(qualifier.unwrap_or(THING), place));
        let least = is_least.then(|| bound(Quantity::AtLeast(count), place));
        match (least, is_most.then(|| bound(Quantity::AtMost(count), place.opposite()))) {
            (Some(least), Some(most)) => Some(Class::AllOf(vec![least, most])),
            (least, most) => least.or(most),
        }
    }

    /// The class of just this individual or literal.
    fn value(&mut self, node: NodeId) -> Option<Class> {
        let (datatype, value) = match self.graph.node(node) {
            Node::Iri(iri) if iri::is_absolute(iri) => {
                self.individuals.insert(node);
                return Some(Class::Individual(iri.to_string()));
            }
            Node::Iri(_) | Node::Blank { .. } => return None,
            Node::Literal { text, kind: LiteralKind::Language(tag) } => {
                (format!("{RDF}PlainLiteral"), format!("{text}@{tag}"))
            }
            Node::Literal { text, kind: LiteralKind::Datatype(id) } => {
                (self.graph.iri(*id).filter(|it| iri::is_absolute(it))?.to_owned(), text.to_string())
            }
        };
        Some(Class::Data { datatype, value: Some(value) })
    }

    pub(super) fn is_datatype(&self, node: NodeId) -> bool {
        let is_declared = self.graph.is_a(node, DATATYPE) && !self.graph.is_a(node, OWL_CLASS);
        is_declared || self.graph.iri(node).is_some_and(is_standard_datatype)
    }
}

/// Nothing if there are no parts, or one cannot be read.
fn all_of(parts: impl Iterator<Item = Option<Class>>) -> Option<Class> {
    let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
    if parts.len() > 1 { Some(Class::AllOf(parts)) } else { parts.pop() }
}
