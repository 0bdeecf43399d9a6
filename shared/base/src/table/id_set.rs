//! Sets of ids.

use std::marker::PhantomData;

use itertools::Either;
use roaring::{MultiOps, RoaringBitmap};
use smallvec::SmallVec;

use super::Id;

/// As many as fit in the room of a bitmap's handle.
const FEW: usize = 3;

/// A compressed set of ids.
#[derive(Clone, Debug)]
pub struct IdSet<I> {
    numbers: Numbers,
    id: PhantomData<I>,
}

#[derive(Clone, Debug)]
enum Numbers {
    /// The first `len` of them, in order. Most sets are this small, and a bitmap of one id takes 200 bytes.
    Few {
        len: u8,
        numbers: [u32; FEW],
    },
    Bitmap(RoaringBitmap),
}

impl<I: Id> IdSet<I> {
    fn of_bitmap(bitmap: RoaringBitmap) -> Self {
        Self { numbers: Numbers::Bitmap(bitmap), id: PhantomData }
    }

    fn bitmap(&self) -> Option<&RoaringBitmap> {
        if let Numbers::Bitmap(bitmap) = &self.numbers { Some(bitmap) } else { None }
    }

    /// Empty for a bitmap.
    fn few(&self) -> &[u32] {
        match &self.numbers {
            Numbers::Few { len, numbers } => &numbers[..usize::from(*len)],
            Numbers::Bitmap(_) => &[],
        }
    }

    fn has(&self, number: u32) -> bool {
        self.bitmap().map_or_else(|| self.few().contains(&number), |bitmap| bitmap.contains(number))
    }

    fn make_bitmap(&mut self) -> &mut RoaringBitmap {
        if self.bitmap().is_none() {
            self.numbers = Numbers::Bitmap(self.few().iter().collect());
        }
        match &mut self.numbers {
            Numbers::Bitmap(bitmap) => bitmap,
            Numbers::Few { .. } => unreachable!("it has just become a bitmap"),
        }
    }

    /// Those of a few ids that pass a test.
    fn few_where(&self, passes: impl Fn(u32) -> bool) -> Self {
        self.few().iter().filter(|&&number| passes(number)).map(|&number| I::at(number as usize)).collect()
    }

    /// The ids that are in any of the sets.
    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self
    where
        I: 'a,
    {
        let mut loose = SmallVec::<[u32; 8]>::new();
        let mut bitmaps = Vec::new();
        for set in sets {
            loose.extend_from_slice(set.few());
            bitmaps.extend(set.bitmap());
        }
        loose.sort_unstable();
        let mut union = if bitmaps.is_empty() { Self::default() } else { Self::of_bitmap(bitmaps.union()) };
        union.extend(loose.into_iter().map(|number| I::at(number as usize)));
        union
    }

    /// How many ids it has.
    pub fn len(&self) -> usize {
        self.bitmap().map_or(self.few().len(), |bitmap| bitmap.len() as usize)
    }

    /// Whether it has no ids.
    pub fn is_empty(&self) -> bool {
        self.bitmap().map_or(self.few().is_empty(), RoaringBitmap::is_empty)
    }

    /// Whether it has this id.
    pub fn contains(&self, id: I) -> bool {
        self.has(id.index() as u32)
    }

    /// Whether the other has every id of this one.
    pub fn is_subset(&self, other: &Self) -> bool {
        match (self.bitmap(), other.bitmap()) {
            (Some(own), Some(other)) => own.is_subset(other),
            (Some(own), None) => own.iter().all(|number| other.has(number)),
            (None, _) => self.few().iter().all(|&number| other.has(number)),
        }
    }

    /// Whether the two have no id in common.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        match (self.bitmap(), other.bitmap()) {
            (Some(own), Some(other)) => own.is_disjoint(other),
            (Some(_), None) => other.is_disjoint(self),
            (None, _) => !self.few().iter().any(|&number| other.has(number)),
        }
    }

    /// The ids, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = I> + '_ {
        let numbers = match self.bitmap() {
            Some(bitmap) => Either::Left(bitmap.iter()),
            None => Either::Right(self.few().iter().copied()),
        };
        numbers.map(|number| I::at(number as usize))
    }

    /// Whether the id is new to the set.
    pub fn insert(&mut self, id: I) -> bool {
        let number = id.index() as u32;
        let place = self.few().binary_search(&number);
        match (&mut self.numbers, place) {
            (_, Ok(_)) => false,
            (Numbers::Few { len, numbers }, Err(place)) if usize::from(*len) < FEW => {
                numbers.copy_within(place..FEW - 1, place + 1);
                numbers[place] = number;
                *len += 1;
                true
            }
            _ => self.make_bitmap().insert(number),
        }
    }

    /// Adds every id of the other.
    pub fn add_all(&mut self, other: &Self) {
        match other.bitmap() {
            Some(other) => *self.make_bitmap() |= other,
            None => self.extend(other.iter()),
        }
    }

    /// The ids of this set that the other lacks.
    pub fn without(&self, other: &Self) -> Self {
        match (self.bitmap(), other.bitmap()) {
            (Some(own), Some(other)) => Self::of_bitmap(own - other),
            (Some(own), None) => {
                let mut rest = own.clone();
                for &number in other.few() {
                    rest.remove(number);
                }
                Self::of_bitmap(rest)
            }
            (None, _) => self.few_where(|number| !other.has(number)),
        }
    }

    /// The ids that are in both sets.
    pub fn shared_with(&self, other: &Self) -> Self {
        match (self.bitmap(), other.bitmap()) {
            (Some(own), Some(other)) => Self::of_bitmap(own & other),
            (Some(_), None) => other.shared_with(self),
            (None, _) => self.few_where(|number| other.has(number)),
        }
    }

    /// Packs runs of ids and gives spare room back. Returns the bytes that the set then takes on the heap,
    /// without the allocator's own.
    pub fn compact(&mut self) -> usize {
        let Numbers::Bitmap(bitmap) = &mut self.numbers else { return 0 };
        bitmap.optimize();
        *bitmap = bitmap.clone();
        bitmap.serialized_size()
    }
}

impl<I: Id> PartialEq for IdSet<I> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.is_subset(other)
    }
}

impl<I> Default for IdSet<I> {
    fn default() -> Self {
        Self { numbers: Numbers::Few { len: 0, numbers: [0; FEW] }, id: PhantomData }
    }
}

impl<I: Id> Extend<I> for IdSet<I> {
    fn extend<R: IntoIterator<Item = I>>(&mut self, ids: R) {
        let mut ids = ids.into_iter();
        while self.bitmap().is_none() {
            let Some(id) = ids.next() else { return };
            self.insert(id);
        }
        self.make_bitmap().extend(ids.map(|id| id.index() as u32));
    }
}

impl<I: Id> FromIterator<I> for IdSet<I> {
    fn from_iter<R: IntoIterator<Item = I>>(ids: R) -> Self {
        let mut set = Self::default();
        set.extend(ids);
        set
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    crate::ids!(RoleId);

    fn listed(set: &IdSet<RoleId>) -> BTreeSet<usize> {
        assert!(set.iter().is_sorted() && set.iter().count() == set.len());
        set.iter().map(Id::index).collect()
    }

    /// Taking an id out leaves a bitmap, however few remain.
    fn set_of(numbers: &[usize], is_bitmap: bool) -> IdSet<RoleId> {
        let padding: IdSet<_> = (100..if is_bitmap { 110 } else { 100 }).map(RoleId::at).collect();
        numbers.iter().copied().map(RoleId::at).chain(padding.iter()).collect::<IdSet<_>>().without(&padding)
    }

    #[test]
    fn a_small_set_takes_no_more_room_than_an_empty_bitmap() {
        assert_eq!(size_of::<IdSet<RoleId>>(), size_of::<RoaringBitmap>());
        assert_eq!(set_of(&[1, 70_000, 5], false).compact(), 0);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::with_cases(1_000) })]

        #[test]
        fn it_behaves_as_an_ordered_set_whatever_its_size(
            numbers in prop::array::uniform2(prop::collection::vec(0..7_usize, 0..7)),
            are_bitmaps: [bool; 2],
        ) {
            let [mut left, right] = [0, 1].map(|side| set_of(&numbers[side], are_bitmaps[side]));
            let [own, other] = numbers.map(BTreeSet::from_iter);
            prop_assert_eq!(listed(&left), own.clone());
            prop_assert_eq!(left == right, own == other);
            prop_assert_eq!(left.is_empty(), own.is_empty());
            prop_assert_eq!(left.is_subset(&right), own.is_subset(&other));
            prop_assert_eq!(left.is_disjoint(&right), own.is_disjoint(&other));
            prop_assert_eq!(listed(&left.without(&right)), &own - &other);
            prop_assert_eq!(listed(&left.shared_with(&right)), &own & &other);
            prop_assert_eq!(listed(&IdSet::union_of([&left, &right])), &own | &other);
            prop_assert_eq!(left.contains(RoleId::at(3)), own.contains(&3));
            prop_assert_eq!(left.clone().insert(RoleId::at(3)), !own.contains(&3));
            left.add_all(&right);
            left.compact();
            prop_assert_eq!(listed(&left), &own | &other);
        }
    }
}
