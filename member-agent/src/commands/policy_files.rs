//! Reading a policy and an ontology from disk, for the commands that need no server.

use std::path::{Path, PathBuf};

use coalition_engine::{Snapshot, Tolerance};
use coalition_service::cli::{OntologyFiles, SourceFile};

/// Shows the problems of both files before it fails. Without an ontology, concepts go unchecked.
pub(super) fn read(policy: &Path, ontology: &[PathBuf]) -> anyhow::Result<Snapshot> {
    compile(&SourceFile::read(policy)?, ontology)
}

pub(super) fn compile(policy: &SourceFile, ontology: &[PathBuf]) -> anyhow::Result<Snapshot> {
    let files = (!ontology.is_empty()).then(|| OntologyFiles::read(ontology)).transpose();
    let (ontology, failure) = match files {
        Ok(files) => (files.map(|files| files.ontology.into()), None),
        Err(failure) => (None, Some(failure)),
    };
    let snapshot =
        policy.accept(coalition_engine::compile(&policy.text, &[], ontology).accept(Tolerance::NOTHING));
    failure.map_or(snapshot, Err)
}
