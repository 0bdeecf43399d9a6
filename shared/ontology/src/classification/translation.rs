//! From definitions to terms.

use coalition_base::table::Id;
use indexmap::IndexSet;

use super::TooInvolved;
use super::directions::{self, Directions, forwards, reversed};
use super::terms::{Related, Term, Terms};
use crate::definitions::{Axiom, Class, Concept, Definitions, Quantity, Restriction};
use crate::ids::{DirectionId, TermId};

/// Of a sought restriction and a transitive relation, each of which can add two terms.
const MAX_TRANSITIVE_PAIRS: usize = 20_000_000;

pub(super) fn translate(definitions: &Definitions) -> Result<(Terms, Directions), TooInvolved> {
    let directions = Directions::of(definitions)?;
    let terms = Terms::new(definitions.concepts.len());
    let mut translation = Translation { definitions, terms, opaque: IndexSet::new(), groups: 0 };
    definitions
        .concepts
        .iter()
        .for_each(|(id, concept)| translation.concept(TermId::at(id.index()), concept));
    translation.relations(&directions);
    definitions.axioms.iter().for_each(|axiom| translation.axiom(axiom));
    translation.transitivity(&directions)?;
    Ok((translation.terms, directions))
}

struct Translation<'a> {
    definitions: &'a Definitions,
    terms: Terms,
    opaque: IndexSet<&'a Class>,
    groups: usize,
}

impl<'a> Translation<'a> {
    fn concept(&mut self, own: TermId, concept: &Concept) {
        let concepts = &self.definitions.concepts;
        let term = |name: &String| concepts.id(name).map(|id| TermId::at(id.index()));
        concept.is_a.iter().filter_map(term).for_each(|upper| self.terms.include(own, upper));
        concept.equivalent_to.iter().filter_map(term).for_each(|other| self.equate(own, other));
        concept.disjoint_with.iter().filter_map(term).for_each(|other| self.separate(&[own, other]));
    }

    fn relations(&mut self, directions: &Directions) {
        for direction in (0..directions.count).map(DirectionId::at) {
            let source = self.terms.source(direction);
            for &implied in directions.hierarchy.parents(direction) {
                let implied = self.terms.source(implied);
                self.terms.stated.push([source, implied]);
            }
        }
        for (id, relation) in self.definitions.relations.iter() {
            let own = forwards(id.index());
            for (direction, classes) in [(own, &relation.domain), (reversed(own), &relation.range)] {
                for class in classes {
                    let link = [self.terms.source(direction), self.term(class)];
                    self.terms.stated.push(link);
                }
            }
        }
    }

    fn axiom(&mut self, axiom: &'a Axiom) {
        let terms: Vec<_> = axiom.classes().iter().map(|class| self.term(class)).collect();
        match (axiom, &terms[..]) {
            (Axiom::Below(_), &[lower, upper]) => self.terms.include(lower, upper),
            (Axiom::Equivalent(_), &[a, b]) => self.equate(a, b),
            _ => self.separate(&terms),
        }
    }

    /// What leads by a transitive relation to something that leads to a sought class, leads there too.
    fn transitivity(&mut self, directions: &Directions) -> Result<(), TooInvolved> {
        let mut sought: Vec<_> = self.terms.sought.values().flatten().copied().collect();
        sought.retain(|(_, related)| related.quantity == Quantity::AtLeast(1));
        sought.sort_unstable_by_key(|&(id, _)| id);
        if sought.len() * directions.transitive.len() > MAX_TRANSITIVE_PAIRS {
            return Err(TooInvolved);
        }
        for (_, related) in sought {
            for &step in directions.transitive.iter().filter(|&&it| directions.implies(it, related.direction))
            {
                let one_step = self.terms.intern(Term::Related(Related::some(step, related.class)));
                let two_steps = self.terms.intern(Term::Related(Related::some(step, one_step)));
                self.terms.include(two_steps, one_step);
            }
        }
        Ok(())
    }

    fn equate(&mut self, a: TermId, b: TermId) {
        self.terms.include(a, b);
        self.terms.include(b, a);
    }

    fn separate(&mut self, members: &[TermId]) {
        self.groups += 1;
        self.terms.separate(members, self.groups);
    }

    fn term(&mut self, class: &'a Class) -> TermId {
        let known = match class {
            Class::Concept(name) => self.definitions.concepts.id(name).map(|id| TermId::at(id.index())),
            Class::AllOf(parts) => {
                let parts = self.sorted_terms(parts);
                Some(parts.into_iter().fold(self.terms.anything, |all, part| self.terms.both(all, part)))
            }
            Class::AnyOf(members) => Some(match self.sorted_terms(members)[..] {
                [] => self.terms.nothing,
                [only] => only,
                ref members => self.terms.intern(Term::AnyOf(members.into())),
            }),
            Class::Not(inner) => {
                let inner = self.term(inner);
                let not = self.terms.intern(Term::Not(inner));
                self.separate(&[inner, not]);
                Some(not)
            }
            Class::Related(restriction) => self.related(restriction),
            Class::Individual(_) | Class::Data { .. } => None,
        };
        known.unwrap_or_else(|| self.terms.intern(Term::Opaque(self.opaque.insert_full(class).0)))
    }

    fn sorted_terms(&mut self, classes: &'a [Class]) -> Vec<TermId> {
        let mut terms: Vec<_> = classes.iter().map(|class| self.term(class)).collect();
        terms.sort_unstable();
        terms.dedup();
        terms
    }

    fn related(&mut self, Restriction { direction, quantity, class }: &'a Restriction) -> Option<TermId> {
        let (direction, class) = (directions::id_of(direction, self.definitions)?, self.term(class));
        let says_nothing =
            *quantity == Quantity::AtLeast(0) || (*quantity, class) == (Quantity::Only, self.terms.anything);
        let related = Term::Related(Related { direction, quantity: *quantity, class });
        Some(if says_nothing { self.terms.anything } else { self.terms.intern(related) })
    }
}
