//! Single edits between being asked for and being stored.

use std::collections::BTreeSet;
use std::sync::Arc;

use coalition_engine::document::{self, Yaml};
use coalition_engine::{
    Checked, Compilation, EntryEdit, EntryKey, Impact, OutsiderImpact, Policy, Problems, Report, Snapshot,
    Tolerance,
};
use coalition_protocol::UserRevocation;
use coalition_service::audit::{self, Actor};
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;
use tokio::task::spawn_blocking;

use super::tags;
use crate::agent::{Agent, State};
use crate::change::Change;
use crate::policy::{self, DryRun};
use crate::restrictions::{Leaver, is_failure_to_store};
use crate::transition::{Effects, Extent, Transition, Withdrawn};

#[derive(Serialize, JsonSchema)]
pub(super) struct Edited {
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
    pub(super) withdrawn: Withdrawn,
    warnings: Problems,
    /// Of the one entry that was set.
    #[serde(skip)]
    pub(super) tag: Option<String>,
}

/// Edits that compile, with all that follows from them.
pub(super) struct PlannedEdits {
    edits: Arc<[EntryEdit]>,
    /// The entry that the request is about, if it is about one.
    own: Option<EntryKey>,
    pub(super) effects: Effects,
    warnings: Problems,
}

impl PlannedEdits {
    pub(super) async fn of_one(agent: &Agent, from: Arc<State>, edit: &EntryEdit) -> Result<Self> {
        let policy = from.snapshot.policy();
        if edit.definition.is_none() && !policy.has_entry(&edit.entry) {
            return Err(missing(&edit.entry));
        }
        let mut edits = vec![edit.clone()];
        match &edit.entry {
            EntryKey::Membership { user, .. } if !policy.has_entry(&EntryKey::User(user.clone())) => {
                return Err(missing(&EntryKey::User(user.clone())));
            }
            // A later user of the same id must not find themselves in a leaver's groups.
            EntryKey::User(user) if edit.definition.is_none() => {
                let mut connection = agent.service.database.read().await?;
                let memberships = policy::store::added_memberships(&mut connection, user).await?;
                edits.extend(memberships.into_iter().map(EntryEdit::removal));
            }
            EntryKey::User(user) => {
                let former = newly_renamed_from(policy, edit);
                let groups = former.iter().flat_map(|former| policy.groups_listing(former));
                let membership =
                    |group: &str| EntryKey::Membership { user: user.clone(), group: group.to_owned() };
                edits.extend(groups.map(|group| EntryEdit::set(membership(group), "")));
            }
            _ => {}
        }
        Self::of(agent, from, edits, Some(edit.entry.clone())).await
    }

    pub(super) async fn of(
        agent: &Agent,
        from: Arc<State>,
        mut edits: Vec<EntryEdit>,
        own: Option<EntryKey>,
    ) -> Result<Self> {
        edits.retain(|edit| {
            let has_no_content = matches!(edit.entry, EntryKey::Fact(_) | EntryKey::Membership { .. });
            !has_no_content || edit.definition.is_some() != from.snapshot.policy().has_entry(&edit.entry)
        });
        let edits: Arc<[EntryEdit]> = edits.into();
        let Checked { value: snapshot, warnings } = compile(agent, &from, &edits).await?;
        // Only a user's roles bear on what has been asked, and only a rule on what has been granted.
        let (next, extent) = match &own {
            Some(EntryKey::User(user) | EntryKey::Membership { user, .. }) => {
                (from.with_entries_of(snapshot), Extent::User(user.clone()))
            }
            Some(EntryKey::Rule(_)) => (from.with_snapshot(snapshot), Extent::Everything),
            _ => (from.with_entries_of(snapshot), Extent::Entries),
        };
        Ok(Self { edits, own, effects: Effects::plan(agent, from, next, extent).await?, warnings })
    }

    /// As yet with nothing withdrawn.
    fn edited(&self, dry_run: bool) -> Edited {
        let already_implied_by = match &self.own {
            Some(EntryKey::Rule(name)) => self.effects.next.snapshot.implying(name),
            _ => None,
        };
        Edited {
            dry_run,
            changed: self.edits.len(),
            already_implied_by,
            impact: None,
            outsiders: None,
            withdrawn: Withdrawn::default(),
            warnings: self.warnings.clone(),
            tag: None,
        }
    }

    pub(super) async fn dry_run(self, agent: &Agent) -> Result<Edited> {
        let edited = self.edited(true);
        let DryRun { impact, outsiders, withdrawn } = DryRun::of(agent, self.effects).await?;
        Ok(Edited { impact: Some(impact), outsiders: Some(outsiders), withdrawn, ..edited })
    }

    /// A user's removal takes effect even if it cannot be stored.
    pub(super) async fn commit(self, agent: &Agent, transition: Transition, actor: &Actor) -> Result<Edited> {
        let Some(EntryKey::User(user)) = self.own.clone() else { return self.store(transition, actor).await };
        let is_removal = self
            .edits
            .iter()
            .any(|edit| matches!(edit.entry, EntryKey::User(_)) && edit.definition.is_none());
        if !is_removal && agent.restrictions.current().leavers.contains_key(&user) {
            return Err(
                Kind::Unavailable.because(format!("the removal of `{user}` is yet to be stored; try again"))
            );
        }
        let holder = self.effects.user_revocations.holder_of(&user).map(str::to_owned);
        let stored = self.store(transition, actor).await;
        match stored {
            Err(failure) if is_removal && is_failure_to_store(&failure) => {
                let id = clock::ordered_id();
                let revocation = holder.map(|holder| UserRevocation::new(holder, id, BTreeSet::new()));
                let leaver = Leaver { removed_by: actor.clone(), revocation, id };
                agent.restrictions.update(|restrictions| {
                    restrictions.leavers.entry(user.clone()).or_insert_with(|| leaver.clone());
                });
                agent.revocations_queued.send_replace(());
                Err(agent.restrictions.not_stored(failure))
            }
            Ok(_) if agent.restrictions.current().leavers.contains_key(&user) => {
                agent.restrictions.update(|restrictions| drop(restrictions.leavers.remove(&user)));
                stored
            }
            _ => stored,
        }
    }

    async fn store(self, transition: Transition, actor: &Actor) -> Result<Edited> {
        let mut edited = self.edited(false);
        let Self { edits, own, effects, .. } = self;
        let before = effects.from.snapshot.policy();
        let stored: Vec<_> = edits.iter().map(|edit| (edit, before.has_entry(&edit.entry))).collect();
        let mut transaction = transition.write().await?;
        policy::store::put_edits(&mut transaction, &stored, effects.next.policy_version).await?;
        if let Some(first) = edits.first() {
            let is_about_one = own.is_some() || edits.len() == 1;
            let subject =
                if is_about_one { first.entry.to_string() } else { format!("{} facts", edits.len()) };
            audit::record(&mut transaction, actor, "policy.edited", &subject, json!({"edits": &*edits}))
                .await?;
        }
        if let Some(key) = &own {
            edited.tag = tags::current(&mut transaction, &effects.next, key).await?;
        }
        edited.withdrawn = transition.commit(transaction, effects, Change::Edits(edits.to_vec())).await?;
        Ok(edited)
    }
}

/// The id that a user's new definition says they were renamed from, unless their present one says so already.
fn newly_renamed_from(policy: &Policy, edit: &EntryEdit) -> Option<String> {
    let definition = Yaml::from(&document::parse(edit.definition.as_ref()?, &mut Report::default()).ok()?);
    let former = definition.get("renamed_from")?.items().first()?.as_text()?;
    let is_said_already = policy.entry(&edit.entry).is_some_and(|present| present["renamed_from"] == former);
    (!is_said_already).then(|| former.to_owned())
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

pub(super) fn missing(entry: &EntryKey) -> coalition_service::Failure {
    Kind::NotFound.because(format!("the policy has no {entry}"))
}
