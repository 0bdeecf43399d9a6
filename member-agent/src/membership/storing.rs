//! Storing a directory, with its ontology and all that follows from the two.

use std::sync::Arc;

use anyhow::ensure;
use coalition_engine::{Compilation, Ontology, Snapshot};
use coalition_protocol::{Directory, Endorsement, ExtendedDirectory, Party, PublicKey, Signed, digest};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Kind, Result, clock, state};
use serde_json::json;
use tokio::task::spawn_blocking;

use super::coalition_keys;
use crate::agent::{Agent, Membership, State};
use crate::change::Change;
use crate::policy;
use crate::transition::{Effects, Extent, Transition};

pub(super) const DIRECTORY: &str = "directory";
pub(super) const ONTOLOGY: &str = "ontology";
/// Stored only for a directory that goes on for as long as the one before it would have.
const VALID_UNTIL: &str = "directory_valid_until";
const MAX_AUDITED_WIDENINGS: usize = 1_000;

/// A directory whose signature has been checked.
#[derive(Clone)]
pub(super) struct Received {
    pub(super) directory: Arc<ExtendedDirectory>,
    pub(super) signed: Signed,
    pub(super) succession: Vec<Endorsement>,
    /// Nothing if the agent had stored it when it asked.
    pub(super) ontology: Option<Arc<str>>,
}

/// With its ontology, unless `held` has that already.
pub(crate) async fn stored_directory(
    connection: &mut Connection,
    membership: &Membership,
    held: &State,
) -> Result<(Option<Arc<ExtendedDirectory>>, Option<Ontology>)> {
    let damaged =
        |error: anyhow::Error| Kind::Internal.because(format!("the stored directory is damaged: {error}"));
    let Some(signed) = state::get::<Signed>(connection, DIRECTORY).await? else { return Ok((None, None)) };
    let mut directory =
        ExtendedDirectory::reopen(&signed, &membership.coalition_keys).map_err(|it| damaged(it.into()))?;
    directory.base.valid_until = state::get(connection, VALID_UNTIL).await?.unwrap_or(directory.valid_until);
    let directory = Arc::new(directory);
    if held.directory.as_ref().is_some_and(|held| held.ontology == directory.ontology) {
        return Ok((Some(directory), None));
    }
    let (text, named) = (state::get::<String>(connection, ONTOLOGY).await?, Arc::clone(&directory));
    let ontology = spawn_blocking(move || read_ontology(&text.unwrap_or_default(), &named)).await?;
    Ok((Some(directory), Some(ontology.map_err(damaged)?)))
}

/// The coalition's keys, as the stored directory lists them. None if that is missing or damaged.
pub(super) async fn stored_keys(
    connection: &mut Connection,
    membership: &Membership,
) -> Result<Vec<PublicKey>> {
    let signed = state::get::<Signed>(connection, DIRECTORY).await?;
    let directory = signed.and_then(|signed| Directory::reopen(&signed, &membership.coalition_keys).ok());
    Ok(directory.map(|directory| directory.keys).unwrap_or_default())
}

/// The coalition may have been restored to an earlier number, or to earlier keys.
pub(super) async fn forget_directory(connection: &mut Connection) -> Result<()> {
    state::remove(connection, VALID_UNTIL).await?;
    state::remove(connection, DIRECTORY).await
}

pub(super) async fn store(agent: &Arc<Agent>, received: &Received) -> Result<()> {
    let (transition, effects) =
        Transition::begin_after(agent, None, |from| plan(agent, from, received)).await?;
    let Some(effects) = effects else { return Ok(()) };
    let mut transaction = transition.write().await?;
    state::set(&mut transaction, DIRECTORY, &received.signed).await?;
    coalition_keys::note(&mut transaction, &received.directory.keys, &received.succession).await?;
    let valid_until = effects.next.directory()?.valid_until;
    if valid_until == received.directory.valid_until {
        state::remove(&mut transaction, VALID_UNTIL).await?;
    } else {
        tracing::warn!(%valid_until, "a directory had expired when it came, so check both clocks; it lasts as the one before did");
        state::set(&mut transaction, VALID_UNTIL, &valid_until).await?;
    }
    if !Arc::ptr_eq(effects.from.snapshot.ontology(), effects.next.snapshot.ontology()) {
        state::set(&mut transaction, ONTOLOGY, &received.ontology.as_deref()).await?;
        audit_widening(&mut transaction, &effects.from, &effects.next).await?;
    }
    transition.commit(transaction, effects, Change::Directory).await?;
    tracing::debug!(number = received.directory.number, "accepted a directory");
    Ok(())
}

/// Nothing if another replica was quicker.
async fn plan(agent: &Agent, from: Arc<State>, received: &Received) -> Result<Option<Effects>> {
    let mut directory = Arc::clone(&received.directory);
    let held = from.directory.as_deref();
    if held.is_some_and(|held| held.number >= directory.number) {
        return Ok(None);
    }
    // The coalition's clock was behind. What the directory says still counts, since it may be a suspension.
    if let Some(held) =
        held.filter(|held| held.valid_until > directory.valid_until && !directory.is_valid(clock::now()))
    {
        Arc::make_mut(&mut directory).base.valid_until = held.valid_until;
    }
    let has_ontology = held.is_some_and(|held| held.ontology == directory.ontology);
    let next = State { directory: Some(directory), ..State::clone(&from) };
    if has_ontology {
        return Effects::plan(agent, from, next, Extent::Entries).await.map(Some);
    }
    let text = received
        .ontology
        .clone()
        .ok_or_else(|| Kind::Internal.because("the directory came without its ontology"))?;
    let snapshot = rebind(&next, text).await.map_err(|error| Kind::Internal.because(format!("{error:#}")))?;
    Effects::plan(agent, from, next.with_snapshot(snapshot), Extent::Everything).await.map(Some)
}

fn read_ontology(text: &str, directory: &Directory) -> anyhow::Result<Ontology> {
    ensure!(digest(text) == directory.ontology, "the ontology is not the one that the directory names");
    Ok(Ontology::parse(text)?.value)
}

/// Ties the policy to the ontology of the state's directory.
async fn rebind(state: &State, ontology: Arc<str>) -> anyhow::Result<Snapshot> {
    let state = state.clone();
    let compile = move || {
        let ontology = read_ontology(&ontology, state.directory()?)?;
        let compilation = Compilation::of_ontology(&state.snapshot, Some(ontology.into()));
        Ok(policy::logging_warnings(compilation.accept(policy::IN_FORCE)?))
    };
    spawn_blocking(compile).await?
}

async fn audit_widening(transaction: &mut Transaction, from: &State, to: &State) -> Result<()> {
    if from.directory.is_none() {
        return Ok(());
    }
    let widenings = to.snapshot.widenings_since(from.snapshot.ontology());
    if !widenings.is_empty() {
        let listed = &widenings[..widenings.len().min(MAX_AUDITED_WIDENINGS)];
        let (actor, detail) =
            (Actor::new(Party::Coalition), json!({"total": widenings.len(), "widenings": listed}));
        let subject = format!("directory {}", to.directory()?.number);
        audit::record(transaction, &actor, "ontology.widened", &subject, detail).await?;
    }
    Ok(())
}
