//! Horn rules, as they are evaluated.

use std::sync::Arc;

use super::Category;
use super::fact::OwnedEntity;
use crate::question::Entity;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// Numbered from 0 within its rule.
    Variable(usize),
    Constant(OwnedEntity),
}

/// What each of a rule's variables stands for so far.
pub(super) type Bindings<'a> = [Option<Entity<'a>>];

/// A two-place atom.
#[derive(Clone, Debug)]
pub(super) struct Related {
    pub(super) relation: Arc<str>,
    pub(super) terms: [Term; 2],
}

/// How much of a relation is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    Whole,
    /// What holds without a last appeal to transitivity: the links of which its chains are made.
    Links,
}

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Related(Related, Reach),
    Member { category: Category, name: Arc<str>, term: Term },
    Same([Term; 2]),
    Different([Term; 2]),
}

/// A rule that was written with several head atoms is one of these for each.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub(super) body: Arc<[Atom]>,
    pub(super) head: Related,
    pub(super) variables: usize,
    /// What a proof says of a step by this rule.
    pub(super) because: Arc<str>,
}

impl Term {
    pub(super) fn value<'a>(&'a self, bindings: &Bindings<'a>) -> Option<Entity<'a>> {
        match self {
            Self::Variable(variable) => bindings[*variable],
            Self::Constant(constant) => Some(constant.entity()),
        }
    }

    /// False if it stands for something else already.
    pub(super) fn bind<'a>(&self, entity: Entity<'a>, bindings: &mut Bindings<'a>) -> bool {
        match self {
            Self::Variable(variable) => *bindings[*variable].get_or_insert(entity) == entity,
            Self::Constant(constant) => constant.entity() == entity,
        }
    }
}

impl Related {
    pub(super) fn new(relation: &Arc<str>, variables: [usize; 2]) -> Self {
        Self { relation: relation.clone(), terms: variables.map(Term::Variable) }
    }

    pub(super) fn values<'a>(&'a self, bindings: &Bindings<'a>) -> [Option<Entity<'a>>; 2] {
        self.terms.each_ref().map(|term| term.value(bindings))
    }

    /// Its variables, if it has two different ones.
    fn variables(&self) -> Option<[usize; 2]> {
        match self.terms {
            [Term::Variable(from), Term::Variable(to)] if from != to => Some([from, to]),
            _ => None,
        }
    }
}

impl Atom {
    pub(super) fn terms(&self) -> &[Term] {
        match self {
            Self::Related(Related { terms, .. }, _) | Self::Same(terms) | Self::Different(terms) => terms,
            Self::Member { term, .. } => std::slice::from_ref(term),
        }
    }
}

impl Rule {
    /// The rule behind a declaration, over the variables 0, 1 and 2.
    pub(super) fn declared(body: &[(Related, Reach)], head: Related, because: Arc<str>) -> Self {
        let body = body.iter().map(|(related, reach)| Atom::Related(related.clone(), *reach)).collect();
        Self { body, head, variables: 3, because }
    }

    /// The premise, if the rule only copies one relation into another, forwards or backwards.
    pub(super) fn copied(&self) -> Option<&Related> {
        let [Atom::Related(premise, _)] = &*self.body else { return None };
        let [from, to] = self.head.variables()?;
        [[from, to], [to, from]].contains(&premise.variables()?).then_some(premise)
    }

    /// Whether it is `r(?x, ?y) ^ r(?y, ?z) -> r(?x, ?z)`, with the premises in either order.
    pub(super) fn is_transitivity(&self) -> bool {
        let [Atom::Related(first, _), Atom::Related(second, _)] = &*self.body else { return false };
        let chains = |first: &Related, second: &Related| {
            let ([from, middle], [joint, to]) = (first.variables()?, second.variables()?);
            (middle == joint && self.head.variables()? == [from, to]).then_some(())
        };
        [first, second].iter().all(|premise| premise.relation == self.head.relation)
            && chains(first, second).or(chains(second, first)).is_some()
    }
}
