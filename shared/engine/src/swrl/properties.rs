//! Axioms about object properties, as declarations where there is a key for them, and otherwise as rules.

use coalition_ontology::rdf::vocabulary::{
    EQUIVALENT_PROPERTY, INVERSE_OF, OWL, PROPERTY_CHAIN, SUBPROPERTY_OF, SYMMETRIC_PROPERTY,
    TRANSITIVE_PROPERTY, TYPE,
};
use coalition_ontology::rdf::{NodeId, Statement};

use super::names::Direction;
use super::{Cause, Declaration, Importer, SwrlImport};
use crate::problem::{Problem, Report};

impl Importer<'_> {
    pub(super) fn properties(&mut self, import: &mut SwrlImport, report: &mut Report) {
        for statement @ [subject, predicate, object] in self.graph.statements() {
            if let Err(cause) = self.axiom(statement, import) {
                let kind = self.names.shown(if predicate == TYPE { object } else { predicate });
                let message = format!("{kind} on {} is skipped: {cause}", self.names.shown(subject));
                report.add(Problem::warning(None, message));
            }
        }
    }

    fn axiom(
        &mut self,
        [subject, predicate, object]: Statement,
        import: &mut SwrlImport,
    ) -> Result<(), Cause> {
        let direction = |property| self.names.direction(property);
        let owl_term = |node| self.graph.iri(node)?.strip_prefix(OWL);
        match (predicate, object) {
            (TYPE, SYMMETRIC_PROPERTY) => import.declaration(direction(subject)?).symmetric = true,
            (TYPE, TRANSITIVE_PROPERTY) => import.declaration(direction(subject)?).transitive = true,
            (TYPE, _) if owl_term(object) == Some("ReflexiveProperty") => {
                return Err("a policy has no reflexive relations".into());
            }
            (SUBPROPERTY_OF | EQUIVALENT_PROPERTY, _) if !self.names.relates_individuals(subject) => {}
            (SUBPROPERTY_OF, _) if owl_term(object) == Some("topObjectProperty") => {}
            (SUBPROPERTY_OF, _) => import.imply(direction(subject)?, direction(object)?)?,
            (EQUIVALENT_PROPERTY, _) => import.equate(direction(subject)?, direction(object)?)?,
            // On an unnamed node it is an expression, and states nothing.
            (INVERSE_OF, _) if self.graph.iri(subject).is_some() => match direction(object)? {
                Direction { relation, is_backwards: false } => {
                    import.declaration(direction(subject)?).inverse_of.insert(relation);
                }
                backwards => {
                    let forwards = Direction { is_backwards: false, ..backwards };
                    import.equate(direction(subject)?, forwards)?;
                }
            },
            (PROPERTY_CHAIN, _) => self.chain(object, subject, import)?,
            _ => {}
        }
        Ok(())
    }

    fn chain(&mut self, list: NodeId, implied: NodeId, import: &mut SwrlImport) -> Result<(), Cause> {
        let links = self.graph.list(list, &mut self.allowance).filter(|links| !links.is_empty());
        let links = links.ok_or("its list is empty or broken")?;
        let variable = |place: usize| format!("?x{place}");
        let atom = |property, from, to| -> Result<_, Cause> {
            Ok(self.names.direction(property)?.atom(&variable(from), &variable(to)))
        };
        let body = links.iter().enumerate().map(|(place, &link)| atom(link, place, place + 1));
        import.add_rule(&body.collect::<Result<Vec<_>, _>>()?, &[atom(implied, 0, links.len())?])
    }
}

impl SwrlImport {
    fn declaration(&mut self, direction: Direction) -> &mut Declaration {
        self.relations.entry(direction.relation).or_default()
    }

    fn imply(&mut self, lower: Direction, upper: Direction) -> Result<(), Cause> {
        if lower.is_backwards != upper.is_backwards {
            return self.add_rule(&[lower.atom("?x", "?y")], &[upper.atom("?x", "?y")]);
        }
        self.declaration(lower).implies.insert(upper.relation);
        Ok(())
    }

    fn equate(&mut self, one: Direction, other: Direction) -> Result<(), Cause> {
        self.imply(one.clone(), other.clone())?;
        self.imply(other, one)
    }
}
