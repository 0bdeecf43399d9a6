//! The names that a policy has, found by any near spelling.

use compact_str::CompactString;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::roster::Roster;
use crate::near_spelling::loosely;

/// A question with more near spellings and matching routes than this, in all their combinations, is refused.
pub(crate) const MAX_SPELLINGS: usize = 1_000;

pub(super) type Names = SmallVec<[CompactString; 1]>;

/// A name that is its own loose form needs no entry, so most policies keep nothing here. Nothing is ever
/// removed: whoever asks checks that the policy still has what is found.
#[derive(Clone, Debug, Default)]
pub(super) struct Spellings(Roster<Names>);

impl Spellings {
    pub(super) fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    pub(super) fn add(&mut self, name: &str) {
        let form = loosely(name);
        if form != name {
            add_under(&mut self.0, &form, name);
        }
    }

    /// The other spellings of a name that the policy may have, cut off once they are too many. An empty name stands
    /// for any other, and has none.
    pub(super) fn near(&self, name: &str) -> Names {
        let form = loosely(name);
        let mut others = Names::new();
        if self.0.len() > 0 && !name.is_empty() {
            others.extend(
                self.0
                    .get(&form)
                    .into_iter()
                    .flatten()
                    .filter(|&other| other != name)
                    .take(MAX_SPELLINGS)
                    .cloned(),
            );
        }
        if form != name && !form.is_empty() {
            others.push(form.into());
        }
        others
    }
}

impl<'a> FromIterator<&'a str> for Spellings {
    fn from_iter<N: IntoIterator<Item = &'a str>>(names: N) -> Self {
        let unusual = names.into_iter().filter_map(|name| {
            let form = loosely(name);
            (form != name).then(|| (form.into(), name))
        });
        Self(grouped(unusual))
    }
}

/// Names by their keys, each once and in order.
pub(super) fn grouped<'a>(names: impl Iterator<Item = (CompactString, &'a str)>) -> Roster<Names> {
    let mut by_key = HashMap::<CompactString, Names>::default();
    for (key, name) in names {
        by_key.entry(key).or_default().push(name.into());
    }
    for names in by_key.values_mut() {
        names.sort_unstable();
        names.dedup();
    }
    by_key.into_iter().collect()
}

pub(super) fn add_under(all: &mut Roster<Names>, key: &str, name: &str) {
    let mut names = all.get(key).cloned().unwrap_or_default();
    if let Err(place) = names.binary_search_by(|known| known.as_str().cmp(name)) {
        names.insert(place, name.into());
        all.set(key, Some(names));
    }
}
