//! Keeping the coalition's register in step with the policy.

use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use coalition_protocol::{
    BaseUrl, Envelope, ExtendedPublication, Feature, Party, Publication, PublicationReceipt, SideReport,
    Software, path,
};
use coalition_service::{Backoff, Result, Service, clock, state};
use tokio::time::{Instant, timeout_at};

use crate::agent::{Agent, State};
use crate::walls;
use crate::walls::coverage::{self, SideCoverage};

const URL: &str = "url";
const FEATURES: &[Feature] = &[Feature::RevocationBatches, Feature::WallReports];
/// Replicas of different versions undo each other's announcements, and must not do so without pause.
const ANNOUNCING_INTERVAL: Duration = Duration::from_secs(5);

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
    let mut sent = LastPublication::default();
    loop {
        let state_read_at = Instant::now();
        let state = agent.state();
        let result = publish_if_different(&agent, &state, &mut sent).await;
        agent.publication.note(&agent.service, &result).await;
        if state.directory.is_some() {
            agent.announced.send_replace(Some(state.policy_version));
        }
        let due = backoff.until_due("publish the mappings", result, &mut changed);
        match sent.next_announcement.filter(|&next| state_read_at < next) {
            Some(next) => timeout_at(next, due).await.unwrap_or_default(),
            None => due.await,
        }
    }
}

/// What this process last told the coalition.
#[derive(Default)]
struct LastPublication {
    /// Until then, a listing that differs only in the version or the features is left as it is.
    next_announcement: Option<Instant>,
    /// On its sides of walls, which the directory does not show.
    reports: Vec<SideReport>,
    /// The sides that it said guard more.
    widened: Vec<SideCoverage>,
    /// The directory at the time, if the coalition ignored them. It issues another when it is upgraded.
    ignored_under: Option<u64>,
}

impl LastPublication {
    fn lacks_any_of(&self, reports: &[SideReport], directory: u64) -> bool {
        let is_ignored = self.ignored_under.is_some_and(|number| number != directory);
        let mut weakened = reports.iter().filter(|report| report.weakening.is_some());
        weakened.any(|report| is_ignored || !self.reports.contains(report))
    }
}

async fn publish_if_different(
    agent: &Agent,
    state: &State,
    sent: &mut LastPublication,
) -> anyhow::Result<()> {
    let (service, membership) = (&agent.service, agent.membership()?);
    let Some(directory) = &state.directory else { return Ok(()) };
    let listing = directory.members.get(&membership.id);
    let Some(listing) = listing.filter(|listing| !listing.standing.suspended) else { return Ok(()) };

    let url = state::get(&mut *service.database.read().await?, URL).await?;
    let (url, keys) = (url.unwrap_or_else(|| service.url.clone()), service.keys.current().listed());
    let publication = Publication { url, offers: state.snapshot.offers(), keys };
    let reports = walls::reports(&mut *service.database.read().await?, &membership.id, state).await?;
    let is_listed = (&listing.url, &listing.offers, &listing.keys)
        == (&publication.url, &publication.offers, &publication.keys);
    let software = Software::new(env!("CARGO_PKG_VERSION"), FEATURES);
    // A coalition of the first release would drop the features. It issues another directory once it is upgraded.
    let must_announce = directory.coalition.is_some()
        && directory.agents.get(&membership.id) != Some(&software)
        && sent.next_announcement.is_none_or(|next| next <= Instant::now());
    let mut widened =
        coverage::unreported(&mut *service.database.read().await?, &membership.id, state).await?;
    widened.retain(|side| side.must_announce && directory.coalition_has(Feature::WallReports));
    let is_widening_known = widened.iter().all(|side| sent.widened.contains(side));
    if is_listed && is_widening_known && !must_announce && !sent.lacks_any_of(&reports, directory.number) {
        return Ok(());
    }
    crate::offer_limit::check(&publication.offers)?;

    let mut publication = ExtendedPublication::new(publication, reports);
    publication.agent = Some(software);
    let newly_widened = widened.iter().filter(|side| !sent.widened.contains(side));
    publication.unreported_sides = newly_widened.map(|coverage| coverage.side.clone()).collect();
    let message = Envelope::new(membership.party(), vec![Party::Coalition], publication, clock::now());
    let url = membership.coalition.join(path::PUBLICATIONS);
    let receipt: PublicationReceipt = service.ask(url, &message, &agent.coalition_keys()).await?;
    ensure!(receipt.request == message.id, "its receipt is for another message");
    tracing::info!(concepts = message.body.listing.offers.len(), "published the mappings");
    let ignored_under = if receipt.has_wall_sides { None } else { Some(directory.number) };
    let next_announcement =
        if must_announce { Some(Instant::now() + ANNOUNCING_INTERVAL) } else { sent.next_announcement };
    *sent = LastPublication { next_announcement, widened, reports: message.body.wall_sides, ignored_under };
    Ok(())
}
