//! The stated facts, indexed from both ends in persistent maps.
//!
//! Whatever is listed is listed in byte order, so that the work a question takes depends on the facts
//! alone, and not on hashing or on the order in which they were stated.

mod entities;
mod links;
mod symbol;

use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use entities::LinksByEntity;
use imbl::{HashSet, OrdMap, OrdSet};
use links::{End, Links, Others};
use symbol::Symbol;

use super::fact::FactRef;
use crate::question::Entity;

/// The two ends of a fact.
pub(super) type Pair<'a> = [Entity<'a>; 2];
/// The ends that are known.
pub(super) type Pattern<'a> = [Option<Entity<'a>>; 2];

#[derive(Clone, Debug, Default)]
pub(super) struct Stated {
    links: LinksByEntity,
    /// The keys of `links`.
    entities: OrdSet<Symbol>,
    /// Those that stay known when no fact mentions them.
    pinned: HashSet<Symbol>,
    relations: OrdMap<Arc<str>, Extent>,
    len: usize,
}

/// The facts of one relation.
#[derive(Clone, Debug, Default)]
struct Extent {
    sources: OrdSet<Symbol>,
    len: usize,
}

impl Stated {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn contains(&self, FactRef { from, relation, to }: FactRef<'_>) -> bool {
        let side = |entity, end| {
            let (symbol, links) = self.links.get_key_value(entity)?;
            Some((symbol, links.others(relation, end)?))
        };
        let Some((from, targets)) = side(from, End::From) else { return false };
        let Some((to, sources)) = side(to, End::To) else { return false };
        if targets.len() <= sources.len() { targets.contains(to) } else { sources.contains(from) }
    }

    pub(super) fn mentions(&self, entity: Entity<'_>) -> bool {
        self.links.get(entity).is_some()
    }

    /// How many facts match, without going through them.
    pub(super) fn count(&self, relation: &str, pattern: Pattern<'_>) -> usize {
        match pattern {
            [Some(from), Some(to)] => self.contains(FactRef { from, relation, to }).into(),
            [Some(from), None] => self.others(from, relation, End::From).map_or(0, Others::len),
            [None, Some(to)] => self.others(to, relation, End::To).map_or(0, Others::len),
            [None, None] => self.relations.get(relation).map_or(0, |extent| extent.len),
        }
    }

    pub(super) fn matching<'a>(
        &'a self,
        relation: &'a str,
        pattern: Pattern<'a>,
    ) -> Box<dyn Iterator<Item = Pair<'a>> + 'a> {
        let others = move |entity, end| {
            self.others(entity, relation, end).into_iter().flat_map(Others::iter).map(Symbol::entity)
        };
        let onwards = move |from| others(from, End::From).map(move |to| [from, to]);
        match pattern {
            [Some(from), Some(to)] => {
                Box::new(self.contains(FactRef { from, relation, to }).then_some([from, to]).into_iter())
            }
            [Some(from), None] => Box::new(onwards(from)),
            [None, Some(to)] => Box::new(others(to, End::To).map(move |from| [from, to])),
            [None, None] => {
                let sources = self.relations.get(relation).into_iter().flat_map(|extent| &extent.sources);
                Box::new(sources.map(Symbol::entity).flat_map(onwards))
            }
        }
    }

    fn others(&self, entity: Entity<'_>, relation: &str, end: End) -> Option<&Others> {
        self.links.get(entity)?.others(relation, end)
    }

    /// A fact with the entity at both ends comes twice.
    pub(super) fn about<'a>(&'a self, entity: Entity<'a>) -> impl Iterator<Item = FactRef<'a>> {
        self.links.get(entity).into_iter().flat_map(Links::iter).flat_map(move |link| {
            link.others.iter().map(Symbol::entity).map(move |other| match link.end {
                End::From => FactRef { from: entity, relation: &link.relation, to: other },
                End::To => FactRef { from: other, relation: &link.relation, to: entity },
            })
        })
    }

    pub(super) fn ids<'a>(&'a self, kind: &'a str, after: Option<&str>) -> impl Iterator<Item = &'a str> {
        let start = Symbol::of(Entity { kind, id: after.unwrap_or_default() });
        self.entities_after(start).take_while(move |entity| entity.kind == kind).map(|entity| entity.id)
    }

    pub(super) fn kinds(&self) -> Vec<&str> {
        let first = self.entities.get_min().map(|symbol| symbol.entity().kind);
        let next = |kind: &&str| self.entities_after(Symbol::past(kind)).next().map(|entity| entity.kind);
        let mut kinds: Vec<_> = std::iter::successors(first, next).collect();
        kinds.sort_unstable();
        kinds
    }

    fn entities_after(&self, start: Symbol) -> impl Iterator<Item = Entity<'_>> {
        self.entities.range((Excluded(start), Unbounded)).map(Symbol::entity)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.relations.keys().map(|name| &**name)
    }

    pub(super) fn pin(&mut self, entity: Entity<'_>) {
        let symbol = self.intern(entity);
        self.pinned.insert(symbol);
    }

    pub(super) fn insert(&mut self, fact_ref: FactRef<'_>) -> bool {
        if self.contains(fact_ref) {
            return false;
        }
        let (from, to) = (self.intern(fact_ref.from), self.intern(fact_ref.to));
        let known = self.relations.get_key_value(fact_ref.relation);
        let relation = known.map_or_else(|| fact_ref.relation.into(), |(name, _)| name.clone());
        let mut link = |entity: &Symbol, end, other: &Symbol| {
            self.links.get_or_add(entity).add(&relation, end, other.clone())
        };
        link(&to, End::To, &from);
        let is_new_source = link(&from, End::From, &to);
        let extent = self.relations.entry(relation).or_default();
        extent.sources.extend(is_new_source.then_some(from));
        extent.len += 1;
        self.len += 1;
        true
    }

    pub(super) fn remove(&mut self, fact_ref: FactRef<'_>) -> bool {
        if !self.contains(fact_ref) {
            return false;
        }
        let (from, to) = (self.intern(fact_ref.from), self.intern(fact_ref.to));
        self.unlink(&to, fact_ref.relation, End::To, &from);
        let was_last = self.unlink(&from, fact_ref.relation, End::From, &to);
        match self.relations.get_mut(fact_ref.relation) {
            Some(extent) if extent.len > 1 => {
                extent.len -= 1;
                if was_last {
                    extent.sources.remove(&from);
                }
            }
            _ => drop(self.relations.remove(fact_ref.relation)),
        }
        self.len -= 1;
        true
    }

    fn intern(&mut self, entity: Entity<'_>) -> Symbol {
        if let Some((symbol, _)) = self.links.get_key_value(entity) {
            return symbol.clone();
        }
        let symbol = Symbol::of(entity);
        self.links.get_or_add(&symbol);
        self.entities.insert(symbol.clone());
        symbol
    }

    /// Whether that was the entity's last fact of the relation and end.
    fn unlink(&mut self, entity: &Symbol, relation: &str, end: End, other: &Symbol) -> bool {
        let links = self.links.get_or_add(entity);
        let was_last = links.take_out(relation, end, other);
        if links.is_empty() && !self.pinned.contains(entity) {
            self.links.remove(entity);
            self.entities.remove(entity);
        }
        was_last
    }
}
