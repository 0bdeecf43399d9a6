//! What a change of policy would do. It takes no turn, so no grant and no other change waits for it.

use std::collections::HashSet;
use std::sync::Arc;

use coalition_engine::{Impact, LiveGrants, OutsiderImpact};
use coalition_service::{Result, Scheduler};
use tokio::task::spawn_blocking;

use crate::agent::Agent;
use crate::grants;
use crate::transition::{Effects, Withdrawn};

pub(crate) struct DryRun {
    pub(crate) impact: Impact,
    pub(crate) outsiders: OutsiderImpact,
    pub(crate) withdrawn: Withdrawn,
}

impl DryRun {
    /// If the client leaves, no further stage begins.
    pub(crate) async fn of(agent: &Agent, effects: Effects) -> Result<Self> {
        Scheduler::while_wanted(Self::work_out(agent, effects)).await
    }

    async fn work_out(agent: &Agent, effects: Effects) -> Result<Self> {
        let before = Arc::clone(&effects.from.snapshot);
        let after = Arc::clone(&effects.next.snapshot);
        let withdrawn = effects.preview(agent).await?;
        let revoked: HashSet<_> = withdrawn.revoked.iter().map(|revoked| revoked.grant).collect();
        let mut live = LiveGrants::default();
        grants::for_each_live(agent, |id, holder| {
            if revoked.contains(&id) {
                live.add_revoked(holder);
            } else {
                live.add(&id.to_string(), holder);
            }
        })
        .await?;
        let [earlier, later] = [&before, &after].map(Arc::clone);
        let impact = spawn_blocking(move || later.impact_since(&earlier)).await?;
        let outsiders = spawn_blocking(move || OutsiderImpact::between(&before, &after, &live)).await?;
        Ok(Self { impact, outsiders, withdrawn })
    }
}
