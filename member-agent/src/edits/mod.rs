//! Changing users, resources, facts and rules one at a time.

mod routes;

use std::sync::Arc;

use coalition_engine::{Checked, Edit, Entry, Impact, OutsiderImpact, Problems, Snapshot};
use coalition_service::{Kind, Result, audit, http};
pub(crate) use routes::routes;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;
use tokio::task::spawn_blocking;

use crate::agent::{Agent, State};
use crate::policy;
use crate::transition::{Change, Transition, Withdrawn};

#[derive(Serialize, JsonSchema)]
struct Edited {
    dry_run: bool,
    /// How many entries were set or removed. A fact that was there already does not count.
    changed: usize,
    /// For a rule: the rule or permission that says as much already.
    #[serde(skip_serializing_if = "Option::is_none")]
    already_implied_by: Option<coalition_engine::Source>,
    /// Only for a dry run.
    #[serde(flatten)]
    impact: Option<Impact>,
    /// Only for a dry run.
    #[serde(flatten)]
    outsiders: Option<OutsiderImpact>,
    #[serde(flatten)]
    withdrawn: Withdrawn,
    warnings: Problems,
}

/// All of the edits are made, or none.
async fn apply(agent: &Arc<Agent>, terms: &http::Edit, mut edits: Vec<Edit>) -> Result<Edited> {
    let transition = Transition::begin(agent).await?;
    terms.check(transition.from.policy_version)?;
    let before = Arc::clone(transition.from.snapshot.policy());
    edits.retain(|edit| {
        !matches!(edit.entry, Entry::Fact(_)) || before.has(&edit.entry) != edit.definition.is_some()
    });
    if let Some(Edit { entry, .. }) =
        edits.iter().find(|edit| edit.definition.is_none() && !before.has(&edit.entry))
    {
        return Err(missing(entry));
    }

    let edits: Arc<[Edit]> = edits.into();
    let Checked { value: snapshot, warnings } = compile(agent, &transition.from, &edits).await?;
    let next = transition.from.with_snapshot(snapshot);
    let impact = policy::impact(&transition.from, &next, terms.dry_run).await?;
    let already_implied_by = edits.iter().find_map(|edit| match &edit.entry {
        Entry::Rule(name) => next.snapshot.implying(name),
        _ => None,
    });

    let mut transaction = transition.write().await?;
    for edit in edits.iter() {
        policy::store::put_edit(&mut transaction, edit, before.has(&edit.entry)).await?;
    }
    if let Some(first) = edits.first() {
        let subject =
            if edits.len() == 1 { first.entry.to_string() } else { format!("{} facts", edits.len()) };
        audit::record(&mut transaction, &terms.actor, "policy.edited", &subject, json!({"edits": &*edits}))
            .await?;
    }
    // Only a user's roles bear on what has been asked, and only a rule on what has been granted.
    let withdrawn = match edits.first().map(|edit| &edit.entry) {
        Some(Entry::User(user)) => transition.withdraw_requests(&mut transaction, &next, user).await?,
        Some(Entry::Rule(_)) => transition.withdraw(&mut transaction, &next).await?,
        _ => Withdrawn::default(),
    };
    let outsiders = if terms.dry_run {
        Some(policy::outsiders::end_dry_run(agent, transition, transaction, &next, &withdrawn).await?)
    } else {
        transition.commit(transaction, next, Change::Edits(edits.to_vec())).await?;
        None
    };
    Ok(Edited {
        dry_run: terms.dry_run,
        changed: edits.len(),
        already_implied_by,
        impact,
        outsiders,
        withdrawn,
        warnings,
    })
}

async fn compile(agent: &Agent, from: &Arc<State>, edits: &Arc<[Edit]>) -> Result<Checked<Snapshot>> {
    let (state, new) = (Arc::clone(from), Arc::clone(edits));
    if let Some(edited) = spawn_blocking(move || state.snapshot.edited(&new)).await? {
        return Ok(edited?);
    }
    let (text, mut all) = policy::sources(&mut *agent.service.database.read().await?).await?;
    all.retain(|earlier| edits.iter().all(|edit| edit.entry != earlier.entry));
    all.extend_from_slice(edits);
    let state = Arc::clone(from);
    Ok(spawn_blocking(move || policy::recompile(&text.text, &all, &state)).await??)
}

fn missing(entry: &Entry) -> coalition_service::Failure {
    Kind::NotFound.because(format!("the policy has no {entry}"))
}
