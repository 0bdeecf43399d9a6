//! Grants, a page at a time.

use coalition_engine::Outsider;
use coalition_protocol::Page;
use coalition_service::http::Paging;
use coalition_service::{Result, clock};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::{Grant, GrantView, Status};
use super::scan::{Cursor, Scan};
use super::store;
use super::validity::restriction;
use crate::agent::Agent;

/// Those that end last come first.
pub(super) async fn page(agent: &Agent, with_ended: bool, paging: &Paging) -> Result<Page<GrantView>> {
    let now = clock::now();
    let scan = if with_ended { Scan::expiring_after(Timestamp::MIN) } else { Scan::live(now) }
        .from(paging.cursor()?);
    let grants = scan.take(&mut *agent.service.database.read().await?, paging.rows_to_fetch()).await?;
    let Page { items, next } = paging.page(grants, |grant| Cursor::after(grant).to_string());
    let views = items.into_iter().map(|grant| view(agent, grant, now));
    Ok(Page { items: views.filter(|view| with_ended || view.status == Status::Live).collect(), next })
}

pub(super) async fn one(agent: &Agent, id: Uuid) -> Result<GrantView> {
    let grant = store::get(&mut *agent.service.database.read().await?, id).await?;
    Ok(view(agent, grant, clock::now()))
}

/// A suspension or a revocation shows from the moment that it is in force, stored or not.
fn view(agent: &Agent, mut grant: Grant, now: Timestamp) -> GrantView {
    let state = agent.state();
    if let Some(membership) =
        agent.membership.as_ref().filter(|_| grant.is_live(now) && state.directory.is_some())
    {
        let because = restriction(membership, &state, &agent.restrictions.current(), &grant);
        grant.revocation = because.map(|because| (now, because));
    }
    grant.view(now)
}

/// Goes through the live grants without holding up any writer.
pub(crate) async fn for_each_live(agent: &Agent, mut visit: impl FnMut(Uuid, Outsider<'_>)) -> Result<()> {
    let mut scan = Scan::live(clock::now());
    loop {
        let step = scan.next_step(&mut *agent.service.database.read().await?).await?;
        let Some(grants) = step else { return Ok(()) };
        for grant in grants {
            visit(grant.id, grant.holder());
        }
    }
}
