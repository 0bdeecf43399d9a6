//! Noticing that an edit at a provider lets outsiders reach, without a wall's side, what was behind it.

mod guarded;
mod outsiders;
mod overlaps;
mod probes;

use std::collections::BTreeSet;

use guarded::Guarded;
pub(super) use outsiders::representatives;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::snapshot::Snapshot;

/// What one side of a wall has guarded, from one policy to the next.
///
/// Something that is no longer offered to anyone does not weaken the side. It is remembered, so that offering it
/// again under another concept does.
///
/// ```
/// use std::sync::Arc;
/// use coalition_engine::{Ontology, SideHistory, Snapshot};
///
/// let ontology = Arc::new(Ontology::parse("concepts: {dossier: {}, news: {}}")?.value);
/// let earlier = Snapshot::parse("permissions: {files: {concept: dossier}}", Arc::clone(&ontology))?.value;
/// let later = Snapshot::parse("permissions: {files: {concept: news}}", ontology)?.value;
///
/// let weakening = SideHistory::default().follow("dossier", &earlier, &later);
/// assert!(weakening.is_some_and(|weakening| weakening.permissions.contains("files")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SideHistory {
    /// What the side's concept no longer stands for, and outsiders have not been given another way to.
    withdrawn: BTreeSet<Guarded>,
}

/// What leaves a side of a wall.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Weakening {
    /// The permissions by which some outsider now gets round the side, by their new names.
    pub permissions: BTreeSet<String>,
    /// The routes behind the side that those permissions open, such as `GET /files/{id}`.
    pub routes: BTreeSet<String>,
    /// Likewise the actions, such as ``read on any `file` ``.
    pub actions: BTreeSet<String>,
}

impl SideHistory {
    /// Takes in a change of policy or ontology, for a side with this concept. Returns what some outsider can now
    /// obtain without the side, and could not before.
    pub fn follow(&mut self, concept: &str, earlier: &Snapshot, later: &Snapshot) -> Option<Weakening> {
        let mut behind = std::mem::take(&mut self.withdrawn);
        behind.extend(Guarded::all(concept, earlier));
        let still_behind = Guarded::all(concept, later);
        let probes = probes::of(&behind, &still_behind, earlier.policy(), later.policy());

        let mut weakening = Weakening::default();
        let mut exposed = BTreeSet::new();
        for (probe, permissions) in outsiders::newly_reaching(concept, &probes, earlier, later) {
            weakening.permissions.extend(later.policy().permissions().sorted_names(permissions.iter()));
            match &probe.subject {
                Guarded::Permission(_) => {}
                Guarded::Route { .. } => weakening.routes.extend([probe.subject.to_string()]),
                Guarded::Action { .. } => weakening.actions.extend([probe.subject.to_string()]),
            }
            exposed.insert(&probe.subject);
        }
        behind.retain(|guarded| !still_behind.contains(guarded) && !exposed.contains(guarded));
        self.withdrawn = behind;
        (!weakening.permissions.is_empty()).then_some(weakening)
    }
}
