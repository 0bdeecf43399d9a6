//! Long-polling the directory. Its suspensions are in force as soon as it arrives, and polling goes on while it waits
//! to be stored.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use anyhow::{Context, ensure};
use coalition_protocol::{
    DirectoryUpdate, Envelope, ExtendedDirectory, ExtendedPoll, Party, Poll, digest, path,
};
use coalition_service::{Backoff, clock};
use tokio::sync::watch;

use super::showing::DirectoryShower;
use super::storing::{self, Received};
use crate::agent::Agent;

const MAX_UPDATE_BYTES: usize = 256 << 20;
/// Keeps a coalition that answers "nothing new" at once from being asked without pause.
const SHORTEST_EMPTY_POLL: Duration = Duration::from_millis(200);
/// The next poll tells the coalition which directory is stored, so it waits for that, but no longer than this.
const LONGEST_WAIT_FOR_STORING: Duration = Duration::from_millis(400);

pub(crate) async fn follow_directory(agent: Arc<Agent>) {
    let latest = watch::Sender::new(None);
    tokio::join!(keep_polling(&agent, &latest), keep_storing(&agent, latest.subscribe()));
}

async fn keep_polling(agent: &Arc<Agent>, latest: &watch::Sender<Option<Received>>) {
    let last_contact = Arc::new(AtomicI64::new(clock::now().as_second()));
    add_gauges(agent, Arc::clone(&last_contact));
    let mut backoff = Backoff::default();
    let mut shower = DirectoryShower::default();
    loop {
        match refresh(agent, latest).await {
            Ok(()) => {
                last_contact.store(clock::now().as_second(), Ordering::Relaxed);
                backoff.reset();
            }
            Err(error) => {
                shower.after_failed_poll(agent, unstored(agent, latest), &error).await;
                backoff.after("refresh the directory", &error).await;
            }
        }
    }
}

async fn keep_storing(agent: &Arc<Agent>, mut latest: watch::Receiver<Option<Received>>) {
    let mut backoff = Backoff::default();
    while latest.changed().await.is_ok() {
        let Some(received) = latest.borrow_and_update().clone() else { continue };
        let stored = storing::store(agent, &received).await;
        agent.restrictions.directory_failed.store(stored.is_err(), Ordering::Relaxed);
        match stored {
            Ok(()) => backoff.reset(),
            Err(failure) => {
                backoff.after("store the directory", &failure.into()).await;
                latest.mark_changed();
            }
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

async fn refresh(agent: &Arc<Agent>, latest: &watch::Sender<Option<Received>>) -> anyhow::Result<()> {
    let service = &agent.service;
    let membership = agent.membership()?;
    // In this order, a directory that is being stored is one of the two.
    let unstored = unstored(agent, latest);
    let held = agent.state().directory.clone();
    let after = held.as_ref().map_or(0, |held| held.number);
    let newest = unstored.as_ref().map(|received| &received.directory).or(held.as_ref());
    let mut poll =
        ExtendedPoll::new(Poll { after, ontology: newest.map(|directory| directory.ontology.clone()) });
    poll.unstored = unstored.as_ref().map(|received| received.directory.number);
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
    let update: DirectoryUpdate = serde_json::from_slice(&body).context("the reply is not a directory")?;
    let directory = Arc::new(
        ExtendedDirectory::open(&update, agent.coalition_keys()).context("the directory was refused")?,
    );
    let number = directory.number;
    ensure!(number > after, "ignored directory {number}, since this agent has {after}");

    let known = unstored.as_ref().filter(|unstored| unstored.directory.ontology == directory.ontology);
    let ontology = update.ontology.map(Arc::from).or_else(|| known?.ontology.clone());
    let is_held = held.is_some_and(|held| held.ontology == directory.ontology);
    let is_whole = ontology.as_deref().map_or(is_held, |text: &str| digest(text) == directory.ontology);
    ensure!(is_whole, "the directory came without the ontology that it names");
    if unstored.is_none_or(|unstored| unstored.directory.number < number) {
        agent.restrictions.update(|restrictions| restrictions.directory = Some(Arc::clone(&directory)));
        latest.send_replace(Some(Received {
            directory,
            signed: update.directory,
            succession: update.succession,
            ontology,
        }));
    }
    let _ = tokio::time::timeout(LONGEST_WAIT_FOR_STORING, until_settled(agent, number)).await;
    Ok(())
}

fn unstored(agent: &Agent, latest: &watch::Sender<Option<Received>>) -> Option<Received> {
    let stored = agent.state().directory.as_ref().map_or(0, |held| held.number);
    latest.borrow().clone().filter(|received| received.directory.number > stored)
}

/// Until the directory is stored, and the grants that it ends are too.
async fn until_settled(agent: &Agent, number: u64) {
    let is_stored = |(): &()| agent.state().directory.as_ref().is_some_and(|held| held.number >= number);
    let _ = agent.changed.subscribe().wait_for(is_stored).await;
    let _ = agent.pending_recheck.subscribe().wait_for(|pending| pending.is_empty()).await;
}
