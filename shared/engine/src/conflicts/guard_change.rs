//! Noticing that a change of policy or ontology may bring earlier grants behind a side of a wall.

use std::collections::{BTreeSet, HashSet};

use super::renames::renames_between;
use super::wall::guarded;
use super::weakening::representatives;
use crate::organisation::Organisation;
use crate::snapshot::Snapshot;
use crate::table::IdSet;

/// What a change of policy or ontology does to the permissions that sides of walls stand before.
///
/// ```
/// use std::sync::Arc;
/// use coalition_engine::{GuardChange, Ontology, Snapshot};
///
/// let ontology = Arc::new(Ontology::parse("concepts: {dossier: {}, news: {}}")?.value);
/// let earlier = Snapshot::parse("permissions: {files: {concept: news}}", Arc::clone(&ontology))?.value;
/// let later = Snapshot::parse("permissions: {files: {concept: dossier}}", ontology)?.value;
///
/// let change = GuardChange::between(&earlier, &later);
/// assert!(change.guards_more("dossier") && !change.guards_more("news"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct GuardChange<'a> {
    earlier: &'a Snapshot,
    later: &'a Snapshot,
    /// Of permissions: the former name, then the new one.
    renames: BTreeSet<(String, String)>,
    /// Between them they are treated in every way that either policy treats anyone.
    organisations: BTreeSet<Organisation>,
}

impl<'a> GuardChange<'a> {
    /// Does the work that all sides share.
    pub fn between(earlier: &'a Snapshot, later: &'a Snapshot) -> Self {
        // A side guards a permission whomever that is open to, so only the audiences of roles matter.
        let none = IdSet::default();
        Self {
            earlier,
            later,
            renames: renames_between(earlier.policy(), later.policy()),
            organisations: representatives([(earlier, &none), (later, &none)]),
        }
    }

    /// Whether a side with this concept may now stand before a grant that it did not stand before.
    pub fn guards_more(&self, concept: &str) -> bool {
        let mut compared = BTreeSet::new();
        self.organisations.iter().any(|organisation| {
            let meanings = [self.earlier, self.later].map(|snapshot| {
                let meant = snapshot.ontology().find(concept).map(|id| snapshot.stands_for(id, organisation));
                Vec::from_iter(meant.unwrap_or_default().iter())
            });
            compared.insert(meanings) && self.guards_more_for(concept, organisation)
        })
    }

    fn guards_more_for(&self, concept: &str, organisation: &Organisation) -> bool {
        let before = guarded_names(self.earlier, concept, organisation);
        let after = guarded_names(self.later, concept, organisation);
        let is_renamed_into_it = |(former, new): &(String, String)| {
            after.contains(new.as_str()) && !before.contains(former.as_str())
        };
        !after.is_subset(&before) || self.renames.iter().any(is_renamed_into_it)
    }
}

fn guarded_names<'a>(snapshot: &'a Snapshot, concept: &str, organisation: &Organisation) -> HashSet<&'a str> {
    let permissions = snapshot.policy().permissions();
    let all = permissions.iter().map(|(id, _)| id).collect();
    guarded(snapshot, concept, organisation, &all).iter().map(|id| permissions.name(id)).collect()
}
