//! What statements say about properties.

use super::interpretation::Interpreter;
use super::node::{NodeId, Statement};
use super::place::{Place, Slack};
use super::vocabulary::*;
use crate::definitions::{Class, Direction, Relation};

impl Interpreter<'_> {
    /// An annotation property is none: it has no bearing on what things are.
    pub(super) fn relation(&mut self, node: NodeId) -> Option<&mut Relation> {
        let graph = self.graph;
        let to_values = graph.is_a(node, DATATYPE_PROPERTY);
        let annotates =
            graph.is_a(node, ANNOTATION_PROPERTY) && !to_values && !graph.is_a(node, OBJECT_PROPERTY);
        graph.iri(node).filter(|iri| !annotates && !is_built_in(iri))?;
        Some(self.relations.entry(node).or_insert_with(|| Relation { to_values, ..Relation::default() }))
    }

    pub(super) fn direction(&mut self, node: NodeId) -> Option<Direction> {
        let backwards = self.graph.iri(node).is_none();
        let named = if backwards { self.graph.take(node, INVERSE_OF).next()? } else { node };
        self.relation(named)?;
        Some(Direction { relation: self.graph.iri(named)?.to_owned(), backwards })
    }

    /// Nothing if the statement is not about a relation, or cannot be used.
    pub(super) fn about_relation(&mut self, [subject, predicate, object]: Statement) -> Option<()> {
        match (predicate, object) {
            (TYPE, PROPERTY | OBJECT_PROPERTY | DATATYPE_PROPERTY) => drop(self.relation(subject)?),
            (TYPE, SYMMETRIC_PROPERTY) => self.relation(subject)?.symmetric = true,
            (TYPE, TRANSITIVE_PROPERTY) => self.relation(subject)?.transitive = true,
            (SUBPROPERTY_OF, _) => self.imply(subject, object)?,
            (EQUIVALENT_PROPERTY, _) => self.imply(subject, object).or(self.imply(object, subject))?,
            (INVERSE_OF, _) => {
                self.relation(subject)?;
                let inverse = self.direction(object)?;
                self.relation(subject)?.inverse_of.push(inverse);
            }
            (PROPERTY_CHAIN, _) => {
                let steps = self.list(object).filter(|steps| steps.len() > 1)?;
                let chain = steps.into_iter().map(|step| self.direction(step)).collect::<Option<_>>()?;
                self.relation(subject)?.chains.push(chain);
            }
            (DOMAIN | RANGE, _) => {
                let is_data = self.relation(subject)?.to_values && predicate == RANGE;
                let class = self.class(object, Place::new(Slack::Wider, is_data));
                let relation = self.relation(subject)?;
                let classes = if predicate == DOMAIN { &mut relation.domain } else { &mut relation.range };
                classes.extend(Some(class).filter(|class| *class != Class::ANYTHING));
            }
            _ => return None,
        }
        Some(())
    }

    fn imply(&mut self, lower: NodeId, upper: NodeId) -> Option<()> {
        self.relation(lower)?;
        let upper = self.direction(upper)?;
        self.relation(lower)?.implies.push(upper);
        Some(())
    }
}
