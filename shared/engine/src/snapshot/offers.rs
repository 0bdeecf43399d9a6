//! What a snapshot lets outsiders ask for, and how an ontology edit widens that.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::audience::Audience;
use crate::ontology::{Evolution, Ontology};
use crate::table::{IdSet, PermissionId};

/// All that the coalition learns of a mapping.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    /// What is offered.
    pub concept: String,
    /// Who may ask for it.
    pub open_to: Audience,
}

/// One way in which an ontology edit lets outsiders ask for more than before.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Widening {
    /// Asking for `concept` now reaches what is mapped to `mapped`.
    StandsFor {
        /// What is asked for.
        concept: String,
        /// What the policy maps.
        mapped: String,
    },
    /// `credential` now meets a permission's `requires: [required]`.
    Meets {
        /// What an applicant has.
        credential: String,
        /// What the policy requires.
        required: String,
    },
}

impl Snapshot {
    /// What to publish: each mapped concept that is open to someone, by name.
    pub fn offers(&self) -> Vec<Offer> {
        let any_of = |permissions: &IdSet<PermissionId>| {
            let mut audience = Audience::default();
            permissions.iter().for_each(|id| audience.widen(&self.policy.permissions()[id].open_to));
            audience
        };
        let mut offers = BTreeMap::new();
        for (&concept, mapped) in self.mapped.iter() {
            let mut open_to = any_of(&mapped.permissions);
            for role in mapped.roles.iter().map(|&id| &self.policy.roles()[id]) {
                open_to.widen(&role.open_to.intersection(&any_of(&role.authorised)));
            }
            offers.insert(self.ontology.name_of(concept).to_owned(), open_to);
        }
        let open = offers.into_iter().filter(|(_, open_to)| !open_to.is_nobody());
        open.map(|(concept, open_to)| Offer { concept, open_to }).collect()
    }

    /// Where this snapshot's ontology reaches further into the policy than `earlier` did.
    pub fn widenings_since(&self, earlier: &Ontology) -> Vec<Widening> {
        let now = &*self.ontology;
        let name = |id| now.name_of(id).to_owned();
        let evolution = Evolution::between(earlier, now);
        let affected = evolution.affected();
        let mut widenings = Vec::new();
        for &mapped in self.mapped.keys().filter(|&&id| affected.contains(id)) {
            let uppers = now.below.at_or_above_any([mapped]);
            let new = uppers.iter().filter(|&upper| !evolution.was_below(&earlier.below, mapped, upper));
            widenings
                .extend(new.map(|upper| Widening::StandsFor { concept: name(upper), mapped: name(mapped) }));
        }
        let required: IdSet<_> = self.permissions.iter().flat_map(|it| it.requires.iter().copied()).collect();
        for required in required.iter() {
            let new = now.kinds.at_or_below(required);
            let new = new.filter(|&lower| !evolution.was_below(&earlier.kinds, lower, required));
            widenings.extend(
                new.map(|lower| Widening::Meets { credential: name(lower), required: name(required) }),
            );
        }
        widenings.sort_unstable();
        widenings
    }
}
