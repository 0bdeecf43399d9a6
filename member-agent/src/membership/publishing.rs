//! Keeping the coalition's register in step with the policy.

use std::sync::Arc;

use coalition_protocol::{BaseUrl, Envelope, Party, Publication, path};
use coalition_service::{Backoff, Result, Service, clock, state};

use crate::agent::{Agent, State};

const URL: &str = "url";

/// A member has one address. Replicas that each published their own would never stop, so the last to start decides.
pub(crate) async fn note_url(service: &Service) -> Result<()> {
    let mut transaction = service.database.write().await?;
    let earlier = state::get::<BaseUrl>(&mut transaction, URL).await?;
    if let Some(earlier) = earlier.filter(|it| *it != service.url && service.database.is_shared()) {
        tracing::warn!(%earlier, "this member's address changes; give all its replicas the same `--url`");
    }
    state::set(&mut transaction, URL, &service.url).await?;
    transaction.commit().await
}

/// Compares the directory with the policy after every change to either, so a publication that was
/// lost, late or refused is made good without anyone noticing it.
pub(crate) async fn keep_published(agent: Arc<Agent>) {
    let (mut changed, mut backoff) = (agent.changed.subscribe(), Backoff::default());
    loop {
        let state = agent.state();
        let result = publish_if_different(&agent, &state).await;
        if state.directory.is_some() {
            agent.announced.send_replace(Some(state.policy_version));
        }
        backoff.until_due("publish the mappings", result, &mut changed).await;
    }
}

async fn publish_if_different(agent: &Agent, state: &State) -> anyhow::Result<()> {
    let (service, membership) = (&agent.service, agent.membership()?);
    let listing = state.directory.as_ref().and_then(|directory| directory.members.get(&membership.id));
    let Some(listing) = listing.filter(|listing| !listing.standing.suspended) else { return Ok(()) };

    let url = state::get(&mut *service.database.read().await?, URL).await?;
    let (url, keys) = (url.unwrap_or_else(|| service.url.clone()), service.keys.current().listed());
    let publication = Publication { url, offers: state.snapshot.offers(), keys };
    if (&listing.url, &listing.offers, &listing.keys)
        != (&publication.url, &publication.offers, &publication.keys)
    {
        let message = Envelope::new(membership.party(), vec![Party::Coalition], publication, clock::now());
        service
            .tell(membership.coalition.join(path::PUBLICATIONS), &message, &agent.coalition_keys())
            .await?;
        tracing::info!(concepts = message.body.offers.len(), "published the mappings");
    }
    Ok(())
}
