//! Sending reports of grants in the form that the coalition takes.

use anyhow::ensure;
use coalition_protocol::{
    Envelope, Feature, GrantReport, Party, ReportBatch, ReportVerdict, ReportVerdicts, Reservation, Verdict,
    path,
};
use coalition_service::{CallError, clock};
use uuid::Uuid;

use crate::agent::Agent;

/// For each grant, why it must be revoked, if it must.
pub(super) async fn report(agent: &Agent, reports: Vec<GrantReport>) -> anyhow::Result<Vec<Option<String>>> {
    let mut verdicts = Vec::new();
    if agent.state().directory()?.coalition_has(Feature::WallReports) {
        let is_alone = reports.len() == 1;
        verdicts = match send_batch(agent, ReportBatch::new(reports, Vec::new())).await {
            Err(error) if is_alone && is_final(&error) => vec![ReportVerdict::Rejected(error.to_string())],
            result => result?,
        };
    } else {
        for report in reports {
            verdicts.push(match send_one(agent, report).await {
                Err(error) if is_final(&error) => ReportVerdict::Rejected(error.to_string()),
                result => result?,
            });
        }
    }
    Ok(verdicts.iter().map(fault).collect())
}

/// Says that nothing is left of these pending reports.
pub(super) async fn confirm(agent: &Agent, completed: Vec<Uuid>) -> anyhow::Result<()> {
    if !completed.is_empty() {
        send_batch(agent, ReportBatch::new(Vec::new(), completed)).await?;
    }
    Ok(())
}

fn is_final(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(CallError::is_final)
}

fn fault(verdict: &ReportVerdict) -> Option<String> {
    const UNRESERVED: &str = "it is behind a wall, and the coalition would not reserve its side";
    match verdict {
        ReportVerdict::Recorded(refused) => {
            let (claim, _) = refused.first()?;
            Some(format!("its holder is on too many sides of the wall `{}`", claim.wall))
        }
        ReportVerdict::Rejected(cause) => Some(format!("{UNRESERVED}: {cause}")),
        _ => Some(UNRESERVED.to_owned()),
    }
}

async fn send_batch(agent: &Agent, batch: ReportBatch) -> anyhow::Result<Vec<ReportVerdict>> {
    let membership = agent.membership()?;
    let message = Envelope::new(membership.party(), vec![Party::Coalition], batch, clock::now());
    let url = membership.coalition.join(path::REPORT_BATCHES);
    let reply: ReportVerdicts = agent.service.ask(url, &message, &agent.coalition_keys()).await?;
    ensure!(
        reply.request == message.id && reply.verdicts.len() == message.body.grants.len(),
        "the verdicts are on another batch"
    );
    Ok(reply.verdicts)
}

/// For a coalition of the first release.
async fn send_one(agent: &Agent, report: GrantReport) -> anyhow::Result<ReportVerdict> {
    let membership = agent.membership()?;
    let GrantReport { request, claims, expires_at, .. } = report;
    let reservation = Reservation { request, claims, expires_at, is_granted: true };
    let message = Envelope::new(membership.party(), vec![Party::Coalition], reservation, clock::now());
    let url = membership.coalition.join(path::RESERVATIONS);
    let verdict: Verdict = agent.service.ask(url, &message, &agent.coalition_keys()).await?;
    ensure!(verdict.reservation == message.id, "the verdict is on another reservation");
    Ok(ReportVerdict::Recorded(verdict.refused))
}
