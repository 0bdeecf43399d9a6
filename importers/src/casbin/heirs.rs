//! Which names are linked to which, by one kind of `g` row.

use indexmap::{IndexMap, IndexSet};

use crate::cycles::Acyclic;

pub(super) struct Relation<'a> {
    pub(super) heirs: Heirs<'a>,
    pub(super) acyclic: Acyclic<'a>,
}

/// For each name, those that are linked directly to it.
#[derive(Default)]
pub(super) struct Heirs<'a>(pub(super) IndexMap<&'a str, IndexSet<&'a str>>);

impl<'a> Heirs<'a> {
    /// From pairs of an heir and what it inherits.
    pub(super) fn of(links: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let mut all = Self::default();
        for (heir, inherited) in links {
            all.0.entry(inherited).or_default().insert(heir);
        }
        all
    }

    pub(super) fn has_any(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub(super) fn direct(&self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0.get(name).into_iter().flatten().copied()
    }

    /// The names themselves, and all that are linked to one of them at any distance.
    pub(super) fn under(&self, names: impl IntoIterator<Item = &'a str>) -> IndexSet<&'a str> {
        let (mut all, mut done) = (IndexSet::from_iter(names), 0);
        while let Some(&next) = all.get_index(done) {
            all.extend(self.direct(next));
            done += 1;
        }
        all
    }
}
