//! A set of small numbers in one word. The model spends most of its time on sets, and in a debug
//! build a `BTreeSet` makes it several times slower.

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};

const CAPACITY: usize = 16;

/// Lets `iter` lend its items, as other collections do.
static NUMBERS: [usize; CAPACITY] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Set(u16);

impl Set {
    pub(crate) fn new() -> Self {
        Self(0)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0 == 0
    }

    pub(crate) fn contains(&self, item: &usize) -> bool {
        self.0 & (1 << *item) != 0
    }

    pub(crate) fn is_subset(&self, other: &Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub(crate) fn is_disjoint(&self, other: &Self) -> bool {
        self.0 & other.0 == 0
    }

    /// Whether it is new.
    pub(crate) fn insert(&mut self, item: usize) -> bool {
        assert!(item < CAPACITY);
        let is_new = !self.contains(&item);
        self.0 |= 1 << item;
        is_new
    }

    pub(crate) fn remove(&mut self, item: usize) {
        self.0 &= !(1 << item);
    }

    pub(crate) fn clear(&mut self) {
        self.0 = 0;
    }

    /// Those that are less than the limit.
    pub(crate) fn below(&self, limit: usize) -> Self {
        Self(self.0 & ((1 << limit) - 1))
    }

    pub(crate) fn iter(&self) -> Lent {
        Lent(Items(self.0))
    }
}

/// From the least to the greatest.
#[derive(Clone)]
pub(crate) struct Items(u16);

#[derive(Clone)]
pub(crate) struct Lent(Items);

impl Iterator for Items {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let least = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(least)
    }
}

impl Iterator for Lent {
    type Item = &'static usize;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|item| &NUMBERS[item])
    }
}

impl IntoIterator for Set {
    type Item = usize;
    type IntoIter = Items;

    fn into_iter(self) -> Items {
        Items(self.0)
    }
}

impl IntoIterator for &Set {
    type Item = &'static usize;
    type IntoIter = Lent;

    fn into_iter(self) -> Lent {
        self.iter()
    }
}

impl Extend<usize> for Set {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, items: I) {
        for item in items {
            self.insert(item);
        }
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(items: I) -> Self {
        let mut set = Self::new();
        set.extend(items);
        set
    }
}

impl<const N: usize> From<[usize; N]> for Set {
    fn from(items: [usize; N]) -> Self {
        items.into_iter().collect()
    }
}

impl BitOr for &Set {
    type Output = Set;

    fn bitor(self, other: Self) -> Set {
        Set(self.0 | other.0)
    }
}

impl BitAnd for &Set {
    type Output = Set;

    fn bitand(self, other: Self) -> Set {
        Set(self.0 & other.0)
    }
}

impl Sub for &Set {
    type Output = Set;

    fn sub(self, other: Self) -> Set {
        Set(self.0 & !other.0)
    }
}

impl fmt::Debug for Set {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self).finish()
    }
}
