//! Each entity's links. A copy shares all that it has not changed.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::links::Links;
use super::symbol::Symbol;
use crate::question::Entity;

#[derive(Clone, Debug, Default)]
pub(super) struct LinksByEntity {
    /// Changed in place until there is a copy. A persistent map of them all would take five times the room.
    shared: Arc<IndexMap<Symbol, Links, RandomState>>,
    /// What has changed since. `None` hides a shared entry.
    changed: imbl::HashMap<Symbol, Option<Links>>,
}

impl LinksByEntity {
    pub(super) fn get_key_value(&self, entity: Entity<'_>) -> Option<(&Symbol, &Links)> {
        match self.changed.get_key_value(&entity) {
            Some((symbol, links)) => Some((symbol, links.as_ref()?)),
            None => self.shared.get_key_value(&entity),
        }
    }

    pub(super) fn get(&self, entity: Entity<'_>) -> Option<&Links> {
        self.get_key_value(entity).map(|(_, links)| links)
    }

    /// An entity that is not there is added, without links.
    pub(super) fn get_or_add(&mut self, entity: &Symbol) -> &mut Links {
        if self.is_sole_owner() {
            return Arc::make_mut(&mut self.shared).entry(entity.clone()).or_default();
        }
        let links = self.changed.entry(entity.clone()).or_insert_with(|| self.shared.get(entity).cloned());
        links.get_or_insert_default()
    }

    pub(super) fn remove(&mut self, entity: &Symbol) {
        if self.is_sole_owner() {
            Arc::make_mut(&mut self.shared).swap_remove(entity);
        } else if self.shared.contains_key(entity) {
            self.changed.insert(entity.clone(), None);
        } else {
            self.changed.remove(entity);
        }
    }

    fn is_sole_owner(&self) -> bool {
        self.changed.is_empty() && Arc::strong_count(&self.shared) == 1
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::links::End;
    use super::*;

    const IDS: [&str; 3] = ["a", "b", "c"];

    fn entity(id: &str) -> Entity<'_> {
        Entity { kind: "doc", id }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

        #[test]
        fn it_behaves_as_a_map_and_no_change_reaches_a_copy(
            steps in prop::collection::vec((0..5, prop::sample::select(&IDS[..])), 0..20),
        ) {
            let mut current = (LinksByEntity::default(), BTreeMap::<&str, usize>::new());
            let mut copies = Vec::new();
            for (step, (kind, id)) in steps.into_iter().enumerate() {
                let symbol = Symbol::of(entity(id));
                match kind {
                    0 => copies.push(current.clone()),
                    1 => copies.clear(),
                    2 => {
                        current.0.remove(&symbol);
                        current.1.remove(id);
                    }
                    _ => {
                        current.0.get_or_add(&symbol).add(&step.to_string().into(), End::From, symbol.clone());
                        *current.1.entry(id).or_default() += 1;
                    }
                }
                for (all, counts) in copies.iter().chain([&current]) {
                    let found = IDS.map(|id| all.get(entity(id)).map(|links| links.iter().count()));
                    prop_assert_eq!(found, IDS.map(|id| counts.get(id).copied()));
                }
            }
        }
    }
}
