//! Facts that relate two entities, and what follows from them by declarations and Horn rules.
//!
//! Only stated facts are kept. The rest is worked out for each question, since a rule may ask who is in a
//! role or a group, and that depends on the request and the time.

mod evaluation;
mod fact;
mod program;
mod proof;
mod read;
mod rule;
mod stated;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use evaluation::Prover;
use fact::FactRef;
pub use fact::{Fact, InvalidFact};
use program::Program;
pub use proof::Step;
use stated::Stated;
pub(crate) use syntax::{check_rule, spelt_constant, spelt_name};

use crate::question::Entity;
use crate::table::{CollectionId, GroupId, RoleId};

/// What a one-place atom names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Category {
    Role(RoleId),
    Group(GroupId),
    Collection(CollectionId),
}

/// Who and what is in each category, for one request at one time.
pub(crate) trait Membership {
    fn contains(&self, category: Category, entity: Entity<'_>) -> bool;

    /// Every entity that might be in it, in the same order each time. Only as many are taken as the
    /// budget pays for.
    fn candidates(&self, category: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_>;
}

/// The question needs more steps than one question may take, so its answer is not known.
#[derive(Debug)]
pub(crate) struct OverBudget;

/// A clone shares everything with its original, and a change to either copies only what it touches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relations {
    program: Arc<Program>,
    stated: Stated,
}

impl Relations {
    pub(crate) fn holds(
        &self,
        from: Entity<'_>,
        relation: &str,
        to: Entity<'_>,
        membership: &dyn Membership,
    ) -> Result<bool, OverBudget> {
        Prover::new(self, membership).decide(FactRef { from, relation, to })
    }

    /// Premises come before conclusions, and the fact asked for is last.
    pub(crate) fn proof(
        &self,
        from: Entity<'_>,
        relation: &str,
        to: Entity<'_>,
        membership: &dyn Membership,
    ) -> Result<Option<Vec<Step>>, OverBudget> {
        let fact_ref = FactRef { from, relation, to };
        let derivations = Prover::new(self, membership).derive(fact_ref)?;
        Ok(derivations.map(|derivations| derivations.proof_of(fact_ref)))
    }

    pub(crate) fn is_stated(&self, fact: &Fact) -> bool {
        self.stated.contains(fact.fact_ref())
    }

    /// Whether a stated fact or a rule mentions the entity.
    pub(crate) fn mentions(&self, entity: Entity<'_>) -> bool {
        self.stated.mentions(entity)
    }

    /// False if it was stated already.
    pub(crate) fn insert(&mut self, fact: &Fact) -> bool {
        self.stated.insert(fact.fact_ref())
    }

    /// False if it was not stated.
    pub(crate) fn remove(&mut self, fact: &Fact) -> bool {
        self.stated.remove(fact.fact_ref())
    }

    /// How many facts are stated.
    pub(crate) fn len(&self) -> usize {
        self.stated.len()
    }

    /// The stated facts that have the entity at either end, in order.
    pub(crate) fn facts_about(&self, entity: Entity<'_>) -> Vec<Fact> {
        let mut facts: Vec<_> = self.stated.about(entity).map(FactRef::to_fact).collect();
        facts.sort_unstable();
        facts.dedup();
        facts
    }

    /// The ids of that type that a stated fact or a rule mentions, in byte order, strictly after `after`.
    pub(crate) fn ids<'a>(&'a self, kind: &'a str, after: Option<&'a str>) -> impl Iterator<Item = &'a str> {
        self.stated.ids(kind, after)
    }

    /// The types that have some [`ids`](Self::ids), in byte order.
    pub(crate) fn kinds(&self) -> Vec<&str> {
        self.stated.kinds()
    }

    /// The relations that are declared, stated or concluded, in byte order.
    pub(crate) fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.program.names().chain(self.stated.names()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
