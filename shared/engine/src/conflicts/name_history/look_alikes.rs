//! Users who appear as others vanish, and who may be the same people.

use std::collections::{BTreeSet, HashMap};

use serde_json::json;

use super::change::{NameChange, NameChangeKind};
use crate::policy::Policy;
use crate::spelling::{folded, nearest};

/// Comparing spellings takes a step for each pair, so it is left out of larger edits.
const MAX_PAIRS_SPELT: usize = 100_000;

/// A reason to suspect a rename, from the strongest to the weakest.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Clue<'a> {
    /// The id, without its case and its domain.
    Id(String),
    /// Such as an email address. It counts if only one of the vanished users has it.
    Property(String),
    /// Roles that only one of the two policies has may have been renamed too, so they are `None`.
    Roles(BTreeSet<Option<&'a str>>),
}

/// For each user who appears, the vanished one whom they most resemble, if any.
pub(super) fn among(
    earlier: &Policy,
    vanished: &[&str],
    later: &Policy,
    appeared: &[&str],
) -> Vec<NameChange> {
    if vanished.is_empty() {
        return Vec::new();
    }
    let mut by_clue = HashMap::<_, Vec<_>>::new();
    for &id in vanished {
        for clue in clues(earlier, id, later) {
            by_clue.entry(clue).or_default().push(id);
        }
    }
    let is_spelling_compared = vanished.len().saturating_mul(appeared.len()) <= MAX_PAIRS_SPELT;
    let look_alike = |&id: &&str| {
        if later.users().get(id)?.former_names.separate_from().iter().any(|other| other == "*") {
            return None;
        }
        let clues = clues(later, id, earlier);
        let sole = clues.iter().filter_map(|clue| by_clue.get(clue)).find(|ids| ids.len() == 1);
        let by_spelling = || nearest(id, vanished.iter().copied().take_while(|_| is_spelling_compared));
        let by_roles = || {
            let roles = clues.iter().find(|clue| matches!(clue, Clue::Roles(_)))?;
            by_clue.get(roles)?.first().copied()
        };
        let former = sole.map(|ids| ids[0]).or_else(by_spelling).or_else(by_roles)?;
        let is_denied = later.users().get(id)?.former_names.is_separate_from(former);
        (!is_denied).then(|| NameChangeKind::UserLookAlike.between(former, id))
    };
    appeared.iter().filter_map(look_alike).collect()
}

fn clues<'a>(policy: &'a Policy, id: &str, other: &Policy) -> BTreeSet<Clue<'a>> {
    let mut clues = BTreeSet::from([Clue::Id(folded(id.split_once('@').map_or(id, |(name, _)| name)))]);
    let Some(user) = policy.users().get(id) else { return clues };
    if let Some(properties) = json!(user.properties).as_object() {
        let named = properties.iter().filter(|(_, value)| value.is_string() || value.is_number());
        clues.extend(named.map(|(key, value)| Clue::Property(format!("{key}={value}"))));
    }
    let names = user.roles.iter().map(|&role| policy.roles().name(role));
    if !user.roles.is_empty() {
        clues.insert(Clue::Roles(names.map(|name| other.roles().id(name).map(|_| name)).collect()));
    }
    clues
}
