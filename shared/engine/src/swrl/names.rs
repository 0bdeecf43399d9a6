//! What a policy calls the file's properties, classes and individuals.

use std::borrow::Cow;

use coalition_ontology::definitions::iri::last_segment;
use coalition_ontology::rdf::vocabulary::{
    ANNOTATION_PROPERTY, DATATYPE_PROPERTY, INVERSE_OF, OBJECT_PROPERTY, TYPE, is_built_in, shortened,
};
use coalition_ontology::rdf::{Graph, NodeId};
use foldhash::HashMap;

use super::Cause;
use crate::document::MAX_NAME_BYTES;
use crate::question::Entity;
use crate::relations::spelt_name;

const SWRL: &str = "http://www.w3.org/2003/11/swrl#";

pub(super) struct Names<'a> {
    graph: &'a Graph,
    /// The first two IRIs that end in each segment, other than variables and the languages' own.
    bearers: HashMap<Cow<'a, str>, (&'a str, Option<&'a str>)>,
}

/// A relation, or its inverse.
#[derive(Clone)]
pub(super) struct Direction {
    pub(super) relation: String,
    pub(super) is_backwards: bool,
}

impl Direction {
    pub(super) fn atom(&self, from: &str, to: &str) -> String {
        let (from, to) = if self.is_backwards { (to, from) } else { (from, to) };
        format!("{}({from}, {to})", spelt_name(&self.relation))
    }
}

impl<'a> Names<'a> {
    pub(super) fn of(graph: &'a Graph) -> Self {
        let mut names = Self { graph, bearers: HashMap::default() };
        let mut nodes: Vec<_> =
            graph.statements().flat_map(|[subject, _, object]| [subject, object]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.retain(|&node| !names.is_a(node, "Variable"));
        let is_own = |iri: &&str| !is_built_in(iri) && !iri.starts_with(SWRL);
        for iri in nodes.into_iter().filter_map(|node| graph.iri(node)).filter(is_own) {
            let bearers = names.bearers.entry(last_segment(iri));
            bearers.and_modify(|(_, second)| *second = second.or(Some(iri))).or_insert((iri, None));
        }
        names
    }

    /// The node's name in SWRL's own vocabulary.
    pub(super) fn swrl_term(&self, node: NodeId) -> Option<&'a str> {
        self.graph.iri(node)?.strip_prefix(SWRL)
    }

    pub(super) fn is_a(&self, node: NodeId, swrl_class: &str) -> bool {
        self.graph.take(node, TYPE).any(|class| self.swrl_term(class) == Some(swrl_class))
    }

    /// For a message.
    pub(super) fn shown(&self, node: NodeId) -> String {
        let Some(iri) = self.graph.iri(node) else { return "an unnamed node".to_owned() };
        let name = shortened(iri).map_or_else(|| last_segment(iri), Cow::from);
        format!("`{}`", name.chars().take(60).collect::<String>())
    }

    /// The last segment of its IRI, unless that would make two things one.
    pub(super) fn name(&self, node: NodeId) -> Result<String, Cause> {
        let iri = self.graph.iri(node).ok_or("it has an expression or an unnamed node in place of a name")?;
        let name = last_segment(iri);
        if is_built_in(iri) {
            Err(format!("{} has no counterpart in a policy", self.shown(node)))
        } else if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            Err(format!("no name can be made from the IRI of {}", self.shown(node)))
        } else if let Some((first, Some(second))) = self.bearers.get(&name) {
            Err(format!("<{first}> and <{second}> would both be called `{name}`"))
        } else {
            Ok(name.into_owned())
        }
    }

    pub(super) fn relates_individuals(&self, property: NodeId) -> bool {
        let is_a = |class| self.graph.is_a(property, class);
        is_a(OBJECT_PROPERTY) || !(is_a(DATATYPE_PROPERTY) || is_a(ANNOTATION_PROPERTY))
    }

    pub(super) fn direction(&self, property: NodeId) -> Result<Direction, Cause> {
        let inverted = self
            .graph
            .starting([property, INVERSE_OF])
            .next()
            .map(|[.., it]| it)
            .filter(|_| self.graph.iri(property).is_none());
        let named = inverted.unwrap_or(property);
        if !self.relates_individuals(named) {
            return Err(format!("{} has data values, and a relation has entities", self.shown(named)));
        }
        Ok(Direction { relation: self.name(named)?, is_backwards: inverted.is_some() })
    }

    /// `type:id`: its name if that has the form, or else its one class and its name.
    pub(super) fn entity(&self, individual: NodeId) -> Result<String, Cause> {
        let name = self.name(individual)?;
        if Entity::parse(&name).is_some() {
            return Ok(name);
        }
        let is_own = |&class: &NodeId| self.graph.iri(class).is_some_and(|iri| !is_built_in(iri));
        match self.graph.take(individual, TYPE).filter(is_own).take(2).collect::<Vec<_>>()[..] {
            [class] => Ok(format!("{}:{name}", self.name(class)?)),
            _ => Err(format!("the individual `{name}` needs exactly one class, to serve as its type")),
        }
    }
}
