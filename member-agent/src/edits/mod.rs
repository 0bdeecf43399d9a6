//! Changing users, memberships, resources, facts and rules one at a time.

mod routes;
mod tags;

use std::sync::Arc;

use coalition_engine::document::{self, Yaml};
use coalition_engine::{
    Checked, Compilation, EntryEdit, EntryKey, Impact, OutsiderImpact, Policy, Problems, Report, Snapshot,
    Tolerance,
};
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
    /// How many entries were set or removed. A fact or a membership that was there already does not count.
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
    /// Of the one entry that was set.
    #[serde(skip)]
    tag: Option<String>,
}

/// Sets or removes one entry, if it is as the admin last saw it.
async fn change_one(agent: &Arc<Agent>, terms: &http::Edit, edit: EntryEdit) -> Result<Edited> {
    let transition = Transition::begin(agent).await?;
    let policy = transition.from.snapshot.policy();
    let key = edit.entry.clone();
    let mut connection = agent.service.database.read().await?;
    tags::check(&mut connection, &transition.from, &key, terms).await?;
    if edit.definition.is_none() && !policy.has_entry(&key) {
        return Err(missing(&key));
    }

    let mut edits = vec![edit];
    match &key {
        EntryKey::Membership { user, .. } if !policy.has_entry(&EntryKey::User(user.clone())) => {
            return Err(missing(&EntryKey::User(user.clone())));
        }
        // A later user of the same id must not find themselves in a leaver's groups.
        EntryKey::User(user) if edits[0].definition.is_none() => {
            let memberships = policy::store::added_memberships(&mut connection, user).await?;
            edits.extend(memberships.into_iter().map(EntryEdit::removal));
        }
        EntryKey::User(user) => {
            let former = newly_renamed_from(policy, &edits[0]);
            let groups = former.iter().flat_map(|former| policy.groups_listing(former));
            let membership =
                |group: &str| EntryKey::Membership { user: user.clone(), group: group.to_owned() };
            edits.extend(groups.map(|group| EntryEdit::set(membership(group), "")));
        }
        _ => {}
    }
    drop(connection);
    apply(agent, transition, terms, edits, Some(&key)).await
}

/// The id that a user's new definition says they were renamed from, unless their present one says so already.
fn newly_renamed_from(policy: &Policy, edit: &EntryEdit) -> Option<String> {
    let definition = Yaml::from(&document::parse(edit.definition.as_ref()?, &mut Report::default()).ok()?);
    let former = definition.get("renamed_from")?.items().first()?.as_text()?;
    let is_said_already = policy.entry(&edit.entry).is_some_and(|present| present["renamed_from"] == former);
    (!is_said_already).then(|| former.to_owned())
}

/// All of them are made, or none.
async fn change_facts(agent: &Arc<Agent>, terms: &http::Edit, edits: Vec<EntryEdit>) -> Result<Edited> {
    let transition = Transition::begin(agent).await?;
    terms.check(transition.from.policy_version)?;
    apply(agent, transition, terms, edits, None).await
}

/// `own` is the entry that the request is about, if it is about one.
async fn apply(
    agent: &Arc<Agent>,
    transition: Transition,
    terms: &http::Edit,
    mut edits: Vec<EntryEdit>,
    own: Option<&EntryKey>,
) -> Result<Edited> {
    let before = Arc::clone(transition.from.snapshot.policy());
    edits.retain(|edit| {
        let has_no_content = matches!(edit.entry, EntryKey::Fact(_) | EntryKey::Membership { .. });
        !has_no_content || edit.definition.is_some() != before.has_entry(&edit.entry)
    });

    let edits: Arc<[EntryEdit]> = edits.into();
    let Checked { value: snapshot, warnings } = compile(agent, &transition.from, &edits).await?;
    let next = transition.from.with_snapshot(snapshot);
    let impact = policy::impact(&transition.from, &next, terms.dry_run).await?;
    let already_implied_by = match own {
        Some(EntryKey::Rule(name)) => next.snapshot.implying(name),
        _ => None,
    };

    let mut transaction = transition.write().await?;
    let stored: Vec<_> = edits.iter().map(|edit| (edit, before.has_entry(&edit.entry))).collect();
    policy::store::put_edits(&mut transaction, &stored, next.policy_version).await?;
    if let Some(first) = edits.first() {
        let is_about_one = own.is_some() || edits.len() == 1;
        let subject = if is_about_one { first.entry.to_string() } else { format!("{} facts", edits.len()) };
        audit::record(&mut transaction, &terms.actor, "policy.edited", &subject, json!({"edits": &*edits}))
            .await?;
    }
    // Only a user's roles bear on what has been asked, and only a rule on what has been granted.
    let withdrawn = match own {
        Some(EntryKey::User(user) | EntryKey::Membership { user, .. }) => {
            transition.withdraw_requests(&mut transaction, &next, user).await?
        }
        Some(EntryKey::Rule(_)) => transition.withdraw(&mut transaction, &next).await?,
        _ => Withdrawn::default(),
    };
    let mut tag = None;
    let outsiders = if terms.dry_run {
        Some(policy::outsiders::end_dry_run(agent, transition, transaction, &next, &withdrawn).await?)
    } else {
        if let Some(key) = own {
            tag = tags::current(&mut transaction, &next, key).await?;
        }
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
        tag,
    })
}

/// An edit answers for the faults that it brings, and for no others.
async fn compile(agent: &Agent, from: &Arc<State>, edits: &Arc<[EntryEdit]>) -> Result<Checked<Snapshot>> {
    let accept = |compilation: Compilation, from: &State| {
        compilation.accept(Tolerance::NOTHING.faults_of(&from.snapshot))
    };
    let (state, new) = (Arc::clone(from), Arc::clone(edits));
    let in_place = move || Some(accept(Compilation::of_edits(&state.snapshot, &new)?, &state));
    if let Some(edited) = spawn_blocking(in_place).await? {
        return Ok(edited?);
    }
    let (document, mut all) = policy::sources(&mut *agent.service.database.read().await?).await?;
    all.retain(|earlier| edits.iter().all(|edit| edit.entry != earlier.entry));
    all.extend_from_slice(edits);
    let state = Arc::clone(from);
    let anew = move || accept(coalition_engine::compile(&document.text, &all, state.ontology()), &state);
    Ok(spawn_blocking(anew).await??)
}

fn missing(entry: &EntryKey) -> coalition_service::Failure {
    Kind::NotFound.because(format!("the policy has no {entry}"))
}
