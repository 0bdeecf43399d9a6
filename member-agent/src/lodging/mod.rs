//! Leaving the audit log's heads with the coalition, and verifying the log against them.

mod routes;

use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use coalition_protocol::{Envelope, Head, Heads, HeadsWanted, Party, path};
use coalition_service::audit::{self, Verification};
use coalition_service::{Backoff, Result, clock};
pub(crate) use routes::routes;

use crate::agent::Agent;

/// Records younger than this can be cut without a trace.
const ROUND: Duration = Duration::from_secs(60);

pub(crate) async fn keep_lodging(agent: Arc<Agent>) {
    let (mut backoff, mut lodged) = (Backoff::default(), Head::default());
    loop {
        match lodge_unless(&agent, &lodged).await {
            Err(error) => backoff.after("lodge the audit log's head", &error).await,
            Ok(head) => {
                lodged = head;
                backoff.reset();
                tokio::time::sleep(ROUND).await;
            }
        }
    }
}

/// Returns the head, which the coalition then has.
async fn lodge_unless(agent: &Agent, lodged: &Head) -> anyhow::Result<Head> {
    let (service, membership) = (&agent.service, agent.membership()?);
    let head = audit::head(&service.database).await?;
    let message = Envelope::new(membership.party(), vec![Party::Coalition], head, clock::now());
    if message.body != *lodged {
        service.tell(membership.coalition.join(path::LODGE), &message, &agent.coalition_keys()).await?;
    }
    Ok(message.body)
}

async fn verify(agent: &Agent) -> Result<Verification> {
    let database = &agent.service.database;
    let (mut verification, mut after) =
        (Verification::of_chain(database).await?, agent.membership.as_ref().map(|_| Head::default()));
    while let Some(last) = after {
        let mut heads = lodged_after(agent, last).await.unwrap_or_else(|error| {
            verification.add(format!(
                "a cut tail would not show, since the coalition did not give the lodged heads: {error:#}"
            ));
            Vec::new()
        });
        verification.compare(database, &heads).await?;
        after = heads.pop();
    }
    Ok(verification)
}

async fn lodged_after(agent: &Agent, after: Head) -> anyhow::Result<Vec<Head>> {
    let (service, membership) = (&agent.service, agent.membership()?);
    let message =
        Envelope::new(membership.party(), vec![Party::Coalition], HeadsWanted { after }, clock::now());
    let Heads { request, heads } =
        service.ask(membership.coalition.join(path::LODGED), &message, &agent.coalition_keys()).await?;
    ensure!(request == message.id, "its reply is to another message");
    Ok(heads)
}
