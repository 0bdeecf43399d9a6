//! Where a scenario's policy and ontology are: in files, or in the scenario itself.

use std::sync::Arc;

use crate::compilation::{Compilation, Tolerance};
use crate::document::Node;
use crate::ontology::Ontology;
use crate::problem::{Checked, Position, Problems, Report};
use crate::snapshot::Snapshot;

/// Where a scenario's policy is.
pub enum PolicySource {
    /// A path from the scenario's folder, and where it is written.
    File(Position, String),
    /// It is written in the scenario.
    Inline(InlinePolicy),
}

/// Where a scenario's ontology is.
pub enum OntologySource {
    /// Paths from the scenario's folder, and where they are written.
    Files(Position, Vec<String>),
    /// It is written in the scenario.
    Inline(Arc<Ontology>),
}

/// It waits for the ontology, which may be in a file.
pub struct InlinePolicy(Node);

impl PolicySource {
    pub(super) fn read(node: &Node, report: &mut Report) -> Option<Self> {
        if node.is_map() {
            return Some(Self::Inline(InlinePolicy(node.clone())));
        }
        Some(Self::File(node.at, node.name(report)?.text.to_string()))
    }
}

impl OntologySource {
    pub(super) fn read(node: &Node, report: &mut Report) -> Option<Self> {
        if !node.is_map() {
            let paths: Vec<_> = node.names(report).iter().map(|name| name.text.to_string()).collect();
            return (!paths.is_empty()).then_some(Self::Files(node.at, paths));
        }
        let ontology = Ontology::read(node);
        let (Ok(Checked { warnings: problems, .. }) | Err(problems)) = &ontology;
        problems.iter().for_each(|problem| report.add(problem.clone()));
        Some(Self::Inline(ontology.ok()?.value.into()))
    }
}

impl InlinePolicy {
    /// The positions of its problems are in the scenario.
    pub fn compile(&self, ontology: Option<Arc<Ontology>>) -> Result<Checked<Snapshot>, Problems> {
        Compilation::of_tree(self.0.clone(), &[], ontology, Report::default()).accept(Tolerance::NOTHING)
    }
}
