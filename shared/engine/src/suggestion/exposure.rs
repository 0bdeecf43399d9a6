//! The sides of conflicts that a mapping would put within outsiders' reach.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use super::subjects::Subject;
use crate::policy::SideId;
use crate::problem::listed;
use crate::snapshot::Snapshot;
use crate::table::{ConceptId, ConflictId, IdSet, PermissionId, RoleId};

/// A side of a conflict that a mapping would put within outsiders' reach.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Exposure {
    /// The conflict's name.
    pub conflict: String,
    /// The side's name.
    pub side: String,
    /// The conflict's other sides that the concept would stand for too.
    pub together_with: Vec<String>,
}

impl fmt::Display for Exposure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "this exposes `{}`, one side of the conflict `{}`", self.side, self.conflict)?;
        if !self.together_with.is_empty() {
            let others = listed(self.together_with.iter().map(String::as_str), "and");
            write!(out, "; asking for the concept would also ask for {others}")?;
        }
        Ok(())
    }
}

/// The sides that the policy's mappings offer already, each with the concept that it is mapped to.
pub(super) struct Offered<'a> {
    snapshot: &'a Snapshot,
    by_conflict: BTreeMap<ConflictId, Vec<(SideId, ConceptId)>>,
}

impl<'a> Offered<'a> {
    pub(super) fn by(snapshot: &'a Snapshot) -> Self {
        let mut by_conflict = BTreeMap::<_, Vec<_>>::new();
        for subject in Subject::all(snapshot.policy()).filter(|it| !it.concepts(snapshot).is_empty()) {
            for side in sides_offered_by(snapshot, subject) {
                let offers = subject.concepts(snapshot).iter().map(|&concept| (side, concept));
                by_conflict.entry(side.conflict).or_default().extend(offers);
            }
        }
        Self { snapshot, by_conflict }
    }

    /// What mapping the subject to the concept would expose.
    pub(super) fn exposures(&self, subject: Subject, concept: ConceptId) -> Vec<Exposure> {
        let policy = self.snapshot.policy();
        let ontology = self.snapshot.ontology();
        let exposed = sides_offered_by(self.snapshot, subject);
        let name = |id: SideId| policy.conflict_table()[id.conflict].sides[id.side].name.clone();
        let exposure = |&id: &SideId| {
            let offered = self.by_conflict.get(&id.conflict).into_iter().flatten();
            let covered = offered.filter(|&&(_, lower)| ontology.below.is_at_or_below(lower, concept));
            let asked: BTreeSet<_> = covered.map(|(side, _)| side).chain(&exposed).copied().collect();
            Exposure {
                conflict: policy.conflict_table().name(id.conflict).to_owned(),
                side: name(id),
                together_with: asked
                    .into_iter()
                    .filter(|&it| it.conflict == id.conflict && it != id)
                    .map(name)
                    .collect(),
            }
        };
        exposed.iter().map(exposure).collect()
    }
}

/// What is open to nobody stays out of reach, mapped or not.
fn sides_offered_by(snapshot: &Snapshot, subject: Subject) -> BTreeSet<SideId> {
    let policy = snapshot.policy();
    let is_closed = |role: RoleId| policy.roles()[role].open_to.is_nobody();
    let permissions: IdSet<PermissionId> = match subject {
        Subject::Permission(id) => IdSet::from_iter([id]),
        Subject::Role(id) if is_closed(id) => IdSet::default(),
        Subject::Role(id) => policy.roles()[id].authorised.clone(),
    };
    let open = permissions.iter().filter(|&id| !policy.permissions()[id].open_to.is_nobody());
    open.flat_map(|id| policy.sides_held_by(id)).copied().collect()
}
