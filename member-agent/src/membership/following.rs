//! Long-polling the directory, and taking in each newer one.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use anyhow::{Context, ensure};
use coalition_engine::{Compilation, Ontology, Snapshot};
use coalition_protocol::{
    Directory, DirectoryUpdate, Envelope, ExtendedDirectory, ExtendedPoll, Party, Poll, Signed, digest, path,
};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Backoff, Kind, Result, clock, state};
use serde_json::json;
use tokio::task::spawn_blocking;

use crate::agent::{Agent, Membership, State};
use crate::policy;
use crate::transition::{Change, Transition};

const DIRECTORY: &str = "directory";
const ONTOLOGY: &str = "ontology";
const MAX_UPDATE_BYTES: usize = 256 << 20;
const MAX_AUDITED_WIDENINGS: usize = 1_000;
/// Keeps a coalition that answers "nothing new" at once from being asked without pause.
const SHORTEST_EMPTY_POLL: Duration = Duration::from_millis(200);

/// With its ontology, unless `held` has that already.
pub(crate) async fn stored_directory(
    connection: &mut Connection,
    membership: &Membership,
    held: &State,
) -> Result<(Option<Arc<ExtendedDirectory>>, Option<Ontology>)> {
    let damaged =
        |error: anyhow::Error| Kind::Internal.because(format!("the stored directory is damaged: {error}"));
    let Some(signed) = state::get::<Signed>(connection, DIRECTORY).await? else { return Ok((None, None)) };
    let directory =
        ExtendedDirectory::reopen(&signed, &membership.coalition_keys).map_err(|it| damaged(it.into()))?;
    let directory = Arc::new(directory);
    if held.directory.as_ref().is_some_and(|held| held.ontology == directory.ontology) {
        return Ok((Some(directory), None));
    }
    let (text, named) = (state::get::<String>(connection, ONTOLOGY).await?, Arc::clone(&directory));
    let ontology = spawn_blocking(move || read_ontology(&text.unwrap_or_default(), &named)).await?;
    Ok((Some(directory), Some(ontology.map_err(damaged)?)))
}

/// The coalition may have been restored to an earlier number, or to earlier keys.
pub(super) async fn forget_directory(connection: &mut Connection) -> Result<()> {
    state::remove(connection, DIRECTORY).await
}

pub(crate) async fn follow_directory(agent: Arc<Agent>) {
    let last_contact = Arc::new(AtomicI64::new(clock::now().as_second()));
    add_gauges(&agent, Arc::clone(&last_contact));
    let mut backoff = Backoff::default();
    loop {
        match refresh(&agent).await {
            Ok(()) => {
                last_contact.store(clock::now().as_second(), Ordering::Relaxed);
                backoff.reset();
            }
            Err(error) => backoff.after("refresh the directory", &error).await,
        }
    }
}

fn add_gauges(agent: &Arc<Agent>, last_contact: Arc<AtomicI64>) {
    let (metrics, agent) = (&agent.service.metrics, Arc::downgrade(agent));
    let holder = agent.clone();
    metrics.gauge("directory_number", "The number of the directory in use; 0 without one", move || {
        let number = holder.upgrade().and_then(|agent| Some(agent.state().directory.as_ref()?.number));
        number.unwrap_or(0).cast_signed()
    });
    metrics.gauge(
        "directory_age_seconds",
        "Time since the directory in use was issued; -1 without one",
        move || {
            let issued_at =
                agent.upgrade().and_then(|agent| Some(agent.state().directory.as_ref()?.issued_at));
            issued_at.map_or(-1, |issued_at| clock::now().as_second() - issued_at.as_second())
        },
    );
    metrics.gauge(
        "directory_refresh_age_seconds",
        "Time since the coalition last answered a poll",
        move || clock::now().as_second() - last_contact.load(Ordering::Relaxed),
    );
}

async fn refresh(agent: &Arc<Agent>) -> anyhow::Result<()> {
    let (service, membership, held) = (&agent.service, agent.membership()?, agent.state().directory.clone());
    let after = held.as_ref().map_or(0, |it| it.number);
    let poll = ExtendedPoll::new(Poll { after, ontology: held.map(|it| it.ontology.clone()) });
    let signed =
        service.sign(&Envelope::new(membership.party(), vec![Party::Coalition], poll, clock::now()))?;
    let deadline = Duration::from(Poll::WAIT) + Duration::from(service.deadline);

    let pause = tokio::time::sleep(SHORTEST_EMPTY_POLL);
    let request = service.client.post_signed(membership.coalition.join(path::DIRECTORY), &signed, deadline);
    let body = service.client.fetch(request, MAX_UPDATE_BYTES).await?;
    if body.is_empty() {
        pause.await;
        return Ok(());
    }
    accept(agent, serde_json::from_slice(&body).context("the reply is not a directory")?, after).await
}

async fn accept(agent: &Arc<Agent>, update: DirectoryUpdate, after: u64) -> anyhow::Result<()> {
    let directory = ExtendedDirectory::open(&update, agent.coalition_keys());
    let directory = Arc::new(directory.context("the directory was refused")?);
    let transition = Transition::begin(agent).await?;
    let held = transition.from.directory.as_deref();
    let (number, held_number) = (directory.number, held.map_or(0, |held| held.number));
    ensure!(number > after, "ignored directory {number}, since this agent has {after}");
    if number <= held_number {
        // Another replica was quicker.
        return Ok(());
    }

    let mut next = State { directory: Some(Arc::clone(&directory)), ..State::clone(&transition.from) };
    let new_ontology = if held.is_none_or(|held| held.ontology != directory.ontology) {
        let text = update.ontology.context("the directory came without its ontology")?;
        next = next.with_snapshot(rebind(&next, text.clone()).await?);
        Some(text)
    } else {
        None
    };

    let mut transaction = transition.write().await?;
    state::set(&mut transaction, DIRECTORY, &update.directory).await?;
    if let Some(text) = &new_ontology {
        state::set(&mut transaction, ONTOLOGY, text).await?;
        audit_widening(&mut transaction, &transition.from, &next).await?;
    }
    let changed = held.map(|held| held.standings_changed_by(&directory)).unwrap_or_default();
    if new_ontology.is_some() {
        transition.withdraw(&mut transaction, &next).await?;
    } else if !changed.is_empty() {
        transition.withdraw_grants(&mut transaction, &next, &changed).await?;
    }
    transition.commit(transaction, next, Change::Directory).await?;
    tracing::debug!(number, "accepted a directory");
    Ok(())
}

fn read_ontology(text: &str, directory: &Directory) -> anyhow::Result<Ontology> {
    ensure!(digest(text) == directory.ontology, "the ontology is not the one that the directory names");
    Ok(Ontology::parse(text)?.value)
}

/// Ties the policy to the ontology of the state's directory.
async fn rebind(state: &State, ontology: String) -> anyhow::Result<Snapshot> {
    let state = state.clone();
    let compile = move || {
        let ontology = read_ontology(&ontology, state.directory()?)?;
        let compilation = Compilation::of_ontology(&state.snapshot, Some(ontology.into()));
        Ok(policy::logging_warnings(compilation.accept(policy::IN_FORCE)?))
    };
    spawn_blocking(compile).await?
}

async fn audit_widening(transaction: &mut Transaction, from: &State, to: &State) -> anyhow::Result<()> {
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
