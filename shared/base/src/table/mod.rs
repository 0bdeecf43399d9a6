//! Interned names: small typed ids, tables indexed by them, and sets of them.

mod id_set;

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use compact_str::CompactString;
use foldhash::fast::RandomState;
pub use id_set::IdSet;
use indexmap::IndexMap;

/// A position in one kind of [`Table`]. The document size limit keeps positions far below 2³².
pub trait Id: Copy + Ord + Hash {
    /// The id of the row at a position.
    fn at(index: usize) -> Self;
    /// The position of its row.
    fn index(self) -> usize;
}

/// Declares a type of [`Id`](crate::table::Id) for each name, so that a position in one table cannot be
/// used in another.
#[macro_export]
macro_rules! ids {
    ($($(#[$attribute:meta])* $visibility:vis $name:ident),* $(,)?) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $crate::table::Id for $name {
            #[inline]
            fn at(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

/// Named values in the order they were written.
#[derive(Clone, Debug)]
pub struct Table<I, T> {
    rows: IndexMap<CompactString, T, RandomState>,
    id: PhantomData<I>,
}

impl<I: Id, T> Table<I, T> {
    /// An empty table with room for this many rows.
    pub fn with_capacity(rows: usize) -> Self {
        Self { rows: IndexMap::with_capacity_and_hasher(rows, RandomState::default()), id: PhantomData }
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The id of the row with exactly this name.
    pub fn id(&self, name: &str) -> Option<I> {
        self.rows.get_index_of(name).map(I::at)
    }

    /// The row with exactly this name.
    pub fn get(&self, name: &str) -> Option<&T> {
        self.rows.get(name)
    }

    /// A row's name.
    pub fn name(&self, id: I) -> &str {
        self.rows.get_index(id.index()).map_or("", |(name, _)| name)
    }

    /// The names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.rows.keys().map(CompactString::as_str)
    }

    /// The names of these rows, sorted and each once.
    pub fn sorted_names(&self, ids: impl IntoIterator<Item = I>) -> Vec<String> {
        let mut names: Vec<_> = ids.into_iter().map(|id| self.name(id).to_owned()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Each row with its id, in order.
    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.rows.values().enumerate().map(|(index, row)| (I::at(index), row))
    }

    /// The rows as a map from their names.
    pub fn rows(&self) -> &IndexMap<CompactString, T, RandomState> {
        &self.rows
    }

    /// Each row with its name, in order.
    pub fn named(&self) -> impl ExactSizeIterator<Item = (&str, &T)> {
        self.rows.iter().map(|(name, row)| (name.as_str(), row))
    }

    /// Each row, to be changed in place.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.rows.values_mut()
    }

    /// Adds a row at the end, or replaces the one of that name.
    pub fn set(&mut self, name: impl Into<CompactString>, row: T) {
        self.rows.insert(name.into(), row);
    }

    /// The id of the row with this name. If there is none, `row` is added under it.
    pub fn id_or_add(&mut self, name: &str, row: T) -> I {
        self.id(name).unwrap_or_else(|| I::at(self.rows.insert_full(name.into(), row).0))
    }

    /// Adds the other's rows, and returns the names that were taken already.
    pub fn merge(&mut self, other: Self) -> Vec<String> {
        let taken = other.names().filter(|name| self.rows.contains_key(*name)).map(str::to_owned).collect();
        self.rows.extend(other.rows);
        taken
    }

    /// Gives up each row with its name, in order.
    pub fn into_rows(self) -> impl Iterator<Item = (String, T)> {
        self.rows.into_iter().map(|(name, row)| (name.into(), row))
    }
}

impl<I: Id> Table<I, ()> {
    /// The id of a name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> I {
        self.id_or_add(name, ())
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self { rows: IndexMap::default(), id: PhantomData }
    }
}

impl<I, T> FromIterator<(String, T)> for Table<I, T> {
    fn from_iter<R: IntoIterator<Item = (String, T)>>(rows: R) -> Self {
        Self { rows: rows.into_iter().map(|(name, row)| (name.into(), row)).collect(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.rows[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.rows[id.index()]
    }
}
