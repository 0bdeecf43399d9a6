//! Grants, a page at a time.

use coalition_engine::Outsider;
use coalition_protocol::Page;
use coalition_service::http::Paging;
use coalition_service::{Result, clock};
use jiff::Timestamp;
use uuid::Uuid;

use super::grant::GrantView;
use super::store::{Cursor, Scan};
use crate::agent::Agent;

/// Those that end last come first.
pub(super) async fn page(agent: &Agent, with_ended: bool, paging: &Paging) -> Result<Page<GrantView>> {
    let now = clock::now();
    let scan = if with_ended { Scan::expiring_after(Timestamp::MIN) } else { Scan::live(now) }
        .from(paging.cursor()?);
    let grants = scan.take(&mut *agent.service.database.read().await?, paging.rows_to_fetch()).await?;
    let Page { items, next } = paging.page(grants, |grant| Cursor::after(grant).to_string());
    Ok(Page { items: items.iter().map(|grant| grant.view(now)).collect(), next })
}

/// Goes through the live grants without holding up any writer.
pub(crate) async fn for_each_live(agent: &Agent, mut visit: impl FnMut(Uuid, Outsider<'_>)) -> Result<()> {
    let mut connection = agent.service.database.read().await?;
    let mut scan = Scan::live(clock::now());
    while let Some(grant) = scan.next(&mut connection).await? {
        visit(grant.id, grant.holder());
    }
    Ok(())
}
