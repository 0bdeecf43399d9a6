//! Turning a role on outside its schedule, for a stated time and reason.

mod routes;
mod store;

use std::sync::Arc;

use coalition_engine::{Emergency, Period, Snapshot};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Kind, Result, clock};
pub(crate) use routes::routes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use crate::agent::{Agent, State};
use crate::change::Change;
use crate::transition::{Effects, Extent, Recheck, Transition};

/// Anything longer belongs in the policy.
const LONGEST: Period = Period::from_seconds(30 * 24 * 60 * 60);
const MAX_REASON_CHARS: usize = 1_000;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Declaration {
    pub(crate) role: String,
    #[serde(rename = "for")]
    pub(crate) period: Period,
    pub(crate) reason: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Declared {
    pub(crate) id: Uuid,
    #[serde(flatten)]
    pub(crate) emergency: Emergency,
    pub(crate) reason: String,
    pub(crate) author: String,
}

pub(crate) async fn recorded(connection: &mut Connection) -> Result<Arc<[Emergency]>> {
    Ok(store::all(connection).await?.into_iter().map(|declared| declared.emergency).collect())
}

async fn declare(
    agent: &Arc<Agent>,
    actor: &Actor,
    Declaration { role, period, reason }: Declaration,
) -> Result<Declared> {
    let refuse = |fault: String| Err(Kind::BadRequest.because(fault));
    if reason.trim().is_empty() || reason.chars().count() > MAX_REASON_CHARS || reason.contains('\0') {
        return refuse(format!("give a `reason`, in up to {MAX_REASON_CHARS} characters"));
    }
    if period.is_zero() || period > LONGEST {
        return refuse("`for` must be from a second to 30 days".to_owned());
    }
    let recheck = Recheck::queue(agent);
    let transition = Transition::begin(agent).await?;
    let policy = transition.from.snapshot.policy();
    let role = policy
        .role_named(&role)
        .ok_or_else(|| Kind::NotFound.because(format!("the policy has no role `{role}`")))?;
    if !policy.is_scheduled(role) {
        return Err(Kind::Clash.because(format!("the role `{role}` has no schedule, so it is always on")));
    }
    let now = clock::now();
    let emergency = Emergency {
        role: role.to_owned(),
        from: clock::from_second(now.as_second()),
        until: period.after(now),
    };
    let declared = Declared { id: Uuid::now_v7(), emergency, reason, author: actor.as_str().to_owned() };
    record(agent, (recheck, transition), actor, "emergency.declared", &declared).await.map(|()| declared)
}

async fn end(agent: &Arc<Agent>, actor: &Actor, id: &str) -> Result<Declared> {
    let recheck = Recheck::queue(agent);
    let transition = Transition::begin(agent).await?;
    let now = clock::now();
    let all = store::all(&mut *agent.service.database.read().await?).await?;
    let running = all.into_iter().find(|it| it.id.to_string() == id && now < it.emergency.until);
    let mut declared = running.ok_or_else(|| Kind::NotFound.because("no such emergency is running"))?;
    declared.emergency.until = now;
    record(agent, (recheck, transition), actor, "emergency.ended", &declared).await.map(|()| declared)
}

/// Either end of an emergency may turn roles off, so grants and requests are rechecked.
async fn record(
    agent: &Agent,
    (recheck, transition): (Recheck, Transition),
    actor: &Actor,
    action: &'static str,
    declared: &Declared,
) -> Result<()> {
    let mut all = store::all(&mut *agent.service.database.read().await?).await?;
    all.retain(|other| other.id != declared.id);
    let emergencies =
        all.into_iter().map(|other| other.emergency).chain([declared.emergency.clone()]).collect();
    let next = State { emergencies, ..State::clone(&transition.from) };
    let next = next.with_snapshot(Snapshot::clone(&next.snapshot));
    let effects = Effects::plan(agent, Arc::clone(&transition.from), next, Extent::Everything).await?;

    let mut transaction = transition.write().await?;
    store::put(&mut transaction, declared).await?;
    audit::record(&mut transaction, actor, action, &declared.emergency.role, json!(declared)).await?;
    let withdrawn = transition.commit(transaction, effects, Change::Emergencies).await?;
    recheck.after_change(withdrawn).await.map(drop)
}
