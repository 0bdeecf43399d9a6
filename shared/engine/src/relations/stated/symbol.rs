//! An entity's text, kept once however many facts mention it.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::Equivalent;

use crate::question::Entity;

/// `type:id`. In byte order, the entities of one type stand together, by id.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Symbol(Arc<str>);

impl Symbol {
    pub(super) fn of(Entity { kind, id }: Entity<'_>) -> Self {
        Self([kind, ":", id].concat().into())
    }

    /// Sorts straight after every entity of the type, as `;` follows `:`.
    pub(super) fn past(kind: &str) -> Self {
        Self([kind, ";"].concat().into())
    }

    pub(super) fn entity(&self) -> Entity<'_> {
        let (kind, id) = self.0.split_once(':').unwrap_or_default();
        Entity { kind, id }
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entity().hash(state);
    }
}

impl Equivalent<Symbol> for Entity<'_> {
    fn equivalent(&self, symbol: &Symbol) -> bool {
        *self == symbol.entity()
    }
}
