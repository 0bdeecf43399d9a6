//! Showing the latest directory to a coalition that refuses polls, since it may have been restored and lost it.

use std::time::{Duration, Instant};

use coalition_protocol::{Envelope, HeldDirectory, HeldDirectoryReply, Party, digest, path};
use coalition_service::{CallError, clock, state};
use reqwest::Method;

use super::storing::{DIRECTORY, ONTOLOGY, Received};
use crate::agent::Agent;

/// A directory can be large, and polls are tried again far more often than this.
const PAUSE: Duration = Duration::from_secs(10);
const MAX_REPLY_BYTES: usize = 4 << 10;

#[derive(Default)]
pub(super) struct DirectoryShower {
    last_shown: Option<Instant>,
}

impl DirectoryShower {
    /// A restored coalition answers 409 for a directory that it does not know, and 401 for a member or a key.
    pub(super) async fn after_failed_poll(
        &mut self,
        agent: &Agent,
        unstored: Option<Received>,
        error: &anyhow::Error,
    ) {
        if !matches!(error.downcast_ref(), Some(CallError::Refused { status: 401 | 409, .. })) {
            self.last_shown = None;
            return;
        }
        if self.last_shown.is_some_and(|at| at.elapsed() < PAUSE) {
            return;
        }
        self.last_shown = Some(Instant::now());
        if let Err(error) = show(agent, unstored).await {
            tracing::warn!(error = format!("{error:#}"), "could not show the coalition the latest directory");
        }
    }
}

async fn show(agent: &Agent, unstored: Option<Received>) -> anyhow::Result<()> {
    let service = &agent.service;
    let membership = agent.membership()?;
    let deadline = Duration::from(service.deadline);
    let stored = state::get(&mut *service.database.read().await?, DIRECTORY).await?;
    let Some(directory) = unstored.as_ref().map(|received| received.signed.clone()).or(stored) else {
        return Ok(());
    };
    let held = HeldDirectory::new(directory);
    let signed =
        service.sign(&Envelope::new(membership.party(), vec![Party::Coalition], held, clock::now()))?;
    let request =
        service.client.post_signed(membership.coalition.join(path::HELD_DIRECTORY), &signed, deadline);
    let reply: HeldDirectoryReply =
        serde_json::from_slice(&service.client.fetch(request, MAX_REPLY_BYTES).await?)?;

    let Some(wanted) = reply.wanted_ontology else { return Ok(()) };
    let stored: Option<String> = state::get(&mut *service.database.read().await?, ONTOLOGY).await?;
    let received = unstored.and_then(|received| received.ontology).map(|text| text.to_string());
    if let Some(text) = received.into_iter().chain(stored).find(|text| digest(text) == wanted) {
        let url = membership.coalition.join(path::HELD_ONTOLOGY);
        let request = service.client.request(Method::POST, url, deadline).body(text);
        service.client.fetch(request, MAX_REPLY_BYTES).await?;
    }
    Ok(())
}
