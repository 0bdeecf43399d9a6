//! Changing users, memberships, resources, facts and rules one at a time.

mod planned;
mod routes;
mod tags;

use std::sync::Arc;

use coalition_engine::{EntryEdit, EntryKey};
use coalition_service::audit::Actor;
use coalition_service::{Kind, Result, http};
use planned::{Edited, PlannedEdits, missing};
pub(crate) use routes::routes;

use crate::agent::{Agent, State};
use crate::transition::{Recheck, Transition};

/// Sets or removes one entry, if it is as the admin last saw it.
async fn change_one(agent: &Arc<Agent>, terms: &http::Edit, edit: EntryEdit) -> Result<Edited> {
    let edit = &edit;
    let prepare = |from: Arc<State>| async move {
        tags::check(&mut *agent.service.database.read().await?, &from, &edit.entry, terms).await?;
        PlannedEdits::of_one(agent, from, edit).await
    };
    if terms.dry_run {
        return prepare(agent.state()).await?.dry_run(agent).await;
    }
    if let EntryKey::Rule(_) = edit.entry {
        let recheck = Recheck::queue(agent);
        let prepare_and_wait = |from| async {
            let planned = prepare(from).await?;
            recheck.before_change(&planned.effects).await.map(|()| planned)
        };
        let (transition, planned) = Transition::begin_after(agent, Some(&recheck), prepare_and_wait).await?;
        let mut edited = planned.commit(agent, transition, &terms.actor).await?;
        edited.withdrawn = recheck.after_change(edited.withdrawn).await?;
        return Ok(edited);
    }
    let transition = Transition::begin(agent).await?;
    prepare(Arc::clone(&transition.from)).await?.commit(agent, transition, &terms.actor).await
}

/// All of them are made, or none.
async fn change_facts(agent: &Arc<Agent>, terms: &http::Edit, edits: Vec<EntryEdit>) -> Result<Edited> {
    let transition = if terms.dry_run { None } else { Some(Transition::begin(agent).await?) };
    let from = transition.as_ref().map_or_else(|| agent.state(), |transition| Arc::clone(&transition.from));
    terms.check(from.policy_version)?;
    let planned = PlannedEdits::of(agent, from, edits, None).await?;
    match transition {
        Some(transition) => planned.commit(agent, transition, &terms.actor).await,
        None => planned.dry_run(agent).await,
    }
}

/// For a user whose removal is in force, but could not be stored.
pub(crate) async fn store_removal(agent: &Arc<Agent>, actor: &Actor, user: &str) -> Result<()> {
    let transition = Transition::begin(agent).await?;
    if !agent.restrictions.current().leavers.contains_key(user) {
        return Ok(());
    }
    let removal = EntryEdit::removal(EntryKey::User(user.to_owned()));
    match PlannedEdits::of_one(agent, Arc::clone(&transition.from), &removal).await {
        Err(failure) if failure.kind == Kind::NotFound => {
            agent.restrictions.update(|restrictions| drop(restrictions.leavers.remove(user)));
            Ok(())
        }
        planned => planned?.commit(agent, transition, actor).await.map(drop),
    }
}
