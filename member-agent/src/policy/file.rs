//! The policy file that `serve` is given.

use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use coalition_engine::{Compilation, Snapshot, Tolerance, compile};
use coalition_service::Service;
use coalition_service::audit::Actor;
use coalition_service::cli::SourceFile;

use super::{Draft, HISTORY, Replacement};
use crate::agent::Agent;
use crate::change::Change;
use crate::offer_limit;
use crate::transition::{Recheck, Transition};

/// The ontology comes only once the agent has opened its database, or joined.
const WITHOUT_ONTOLOGY: Tolerance<'static> = Tolerance::NOTHING.invariants_about_concepts();

pub(crate) struct PolicyFile {
    source: SourceFile,
    compilation: Compilation,
    /// Without the stored edits, and without an ontology.
    alone: Snapshot,
}

impl PolicyFile {
    /// Fails only for what no agent could run with, since this may be the file that is in force already.
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let source = SourceFile::read(path)?;
        let compilation = compile(&source.text, &[], None);
        let alone = source.accept(compilation.accept(WITHOUT_ONTOLOGY.broken_invariants()))?;
        Ok(Self { source, compilation, alone })
    }

    /// A file that is not in force yet is held to its invariants too.
    pub(crate) async fn check_if_new(&self, service: &Service) -> anyhow::Result<()> {
        let Err(problems) = self.compilation.accept(WITHOUT_ONTOLOGY) else { return Ok(()) };
        if HISTORY.has_loaded_file(&mut *service.database.read().await?, &self.source.text).await? {
            return Ok(());
        }
        self.source.accept(Err(problems))
    }

    /// Does nothing if it is the file that was loaded last time.
    pub(crate) async fn load(self, agent: &Arc<Agent>) -> anyhow::Result<()> {
        let recheck = Recheck::queue(agent);
        recheck.take_turn().await?;
        let transition = Transition::begin(agent).await?;
        if HISTORY.has_loaded_file(&mut *agent.service.database.read().await?, &self.source.text).await? {
            if super::current(&mut *agent.service.database.read().await?).await?.text != self.source.text {
                tracing::warn!(
                    "the policy file has not changed, so a later version stays in force; `apply` the file to use it"
                );
            }
            return Ok(());
        }
        let draft = Draft::of(&agent.service, self.source.text, false).await?;
        let from = &transition.from;
        let compilation = if draft.edits.kept.is_empty() {
            Compilation::of_ontology(&self.alone, from.ontology())
        } else {
            compile(&draft.text, &draft.edits.kept, from.ontology())
        };
        // The stored ontology may be out of date, and what it broke is not this file's doing.
        let compiled = compilation.accept(Tolerance::NOTHING.unknown_concepts().faults_of(&from.snapshot));
        let compiled = compiled.context("the policy file cannot be loaded")?;
        let publishable = if agent.membership.is_some() && from.ontology().is_none() {
            offer_limit::check_without_ontology(&compiled.value)
        } else {
            offer_limit::check_change(&from.snapshot, &compiled.value)
        };
        publishable.context("the policy file cannot be loaded")?;
        let replacement = Replacement::plan(agent, Arc::clone(from), draft, compiled).await?;
        for problem in replacement.warnings.iter() {
            tracing::warn!(%problem, "the policy needs attention");
        }

        let mut transaction = transition.write().await?;
        HISTORY.note_loaded_file(&mut transaction, &replacement.draft.text).await?;
        replacement.store(&mut transaction, &Actor::server()).await?;
        let withdrawn = transition.commit(transaction, replacement.effects, Change::Policy).await?;
        let withdrawn = recheck.after_change(withdrawn).await?;
        for change in &withdrawn.names.renames {
            tracing::warn!(change = change.message, "the policy file renames or removes someone");
        }
        for side in &withdrawn.weakened_walls {
            tracing::warn!(%side, "the policy file leaves a side of a wall guarding less");
        }
        Ok(())
    }
}
