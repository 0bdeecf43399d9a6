//! To whom something is open.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use crate::organisation::Organisation;

/// All members, all partners, some named organisations, or any mix. The default is nobody.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Audience {
    members: bool,
    partners: bool,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    named: Arc<BTreeSet<Organisation>>,
}

impl Default for Audience {
    fn default() -> Self {
        // Every permission and role has an audience, and few name anyone.
        static NO_NAMES: LazyLock<Arc<BTreeSet<Organisation>>> = LazyLock::new(Arc::default);
        Self { members: false, partners: false, named: Arc::clone(&NO_NAMES) }
    }
}

impl Audience {
    pub(crate) fn members() -> Self {
        Self { members: true, ..Self::default() }
    }

    /// All members and all partners.
    pub fn everyone() -> Self {
        Self { members: true, partners: true, ..Self::default() }
    }

    pub(crate) fn named(organisations: impl IntoIterator<Item = Organisation>) -> Self {
        Self { named: Arc::new(organisations.into_iter().collect()), ..Self::default() }
    }

    pub(crate) fn is_nobody(&self) -> bool {
        !self.members && !self.partners && self.named.is_empty()
    }

    /// Whether a partner is let in without being named.
    pub fn admits_any_partner(&self) -> bool {
        self.partners
    }

    /// Whether a member is let in without being named.
    pub fn admits_any_member(&self) -> bool {
        self.members
    }

    /// Whether an organisation is let in, by its kind or by its name.
    pub fn admits(&self, organisation: &Organisation) -> bool {
        let by_kind = match organisation {
            Organisation::Member(_) => self.members,
            Organisation::Partner(_) => self.partners,
        };
        by_kind || self.named.contains(organisation)
    }

    pub(crate) fn organisations(&self) -> impl Iterator<Item = &Organisation> {
        self.named.iter()
    }

    fn includes(&self, other: &Self) -> bool {
        self.members >= other.members
            && self.partners >= other.partners
            && other.named.iter().all(|organisation| self.admits(organisation))
    }

    pub(crate) fn widen(&mut self, other: &Self) {
        if !self.includes(other) {
            self.members |= other.members;
            self.partners |= other.partners;
            if !other.named.is_empty() {
                Arc::make_mut(&mut self.named).extend(other.named.iter().cloned());
            }
        }
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        // Sharing the list of names keeps a long chain of roles from holding a copy each.
        if other.includes(self) {
            return self.clone();
        }
        if self.includes(other) {
            return other.clone();
        }
        let in_both = self.named.union(&other.named).filter(|name| self.admits(name) && other.admits(name));
        Self {
            members: self.members && other.members,
            partners: self.partners && other.partners,
            named: Arc::new(in_both.cloned().collect()),
        }
    }
}

/// As `open_to` has it, with commas between.
impl fmt::Display for Audience {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = match (self.members, self.partners) {
            (_, true) => Some("everyone"),
            (true, false) => Some("members"),
            (false, false) => self.named.is_empty().then_some("nobody"),
        };
        let words: Vec<_> = word
            .map(str::to_owned)
            .into_iter()
            .chain(self.named.iter().map(Organisation::to_string))
            .collect();
        out.write_str(&words.join(", "))
    }
}
