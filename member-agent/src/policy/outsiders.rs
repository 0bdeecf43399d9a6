//! What a dry run says about outsiders, and the words in which a page or a terminal shows it.

use std::collections::HashSet;
use std::sync::Arc;

use coalition_engine::{
    AccessChange, AudienceImpact, LiveGrants, Organisation, OutsiderGroup, OutsiderImpact, RouteChange,
};
use coalition_service::Result;
use coalition_service::database::Transaction;
use serde_json::{Value, json};
use tokio::task::spawn_blocking;

use crate::agent::{Agent, State};
use crate::grants;
use crate::transition::{Transition, Withdrawn};

pub(crate) const UNCHANGED: &str = "Can obtain the same as before.";
pub(crate) const INCOMPLETE: &str =
    "The limit on comparing what outsiders can do was reached, so more may change than is shown.";

/// Rolls the change back, and only then compares, so that no writer and no other change waits for it.
pub(crate) async fn end_dry_run(
    agent: &Agent,
    transition: Transition,
    transaction: Transaction,
    next: &State,
    withdrawn: &Withdrawn,
) -> Result<OutsiderImpact> {
    let before = Arc::clone(&transition.from.snapshot);
    let after = Arc::clone(&next.snapshot);
    drop(transaction);
    drop(transition);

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
    Ok(spawn_blocking(move || OutsiderImpact::between(&before, &after, &live)).await?)
}

/// What an admin must see again if it differs, as it can after a single edit or a new ontology. Grants come
/// and go all the time, so only whether any change counts.
pub(super) fn consequences(impact: &OutsiderImpact) -> Value {
    let changed = impact.audiences.iter().filter(|item| item.changes_access());
    let changes: Vec<Value> =
        changed.map(|item| json!([item.audience, item.credentials, changes(item)])).collect();
    json!([changes, impact.is_complete, impact.audiences.iter().any(|item| item.grants > 0)])
}

/// Such as "Staff of jn with the credential broker".
pub(crate) fn audience(item: &AudienceImpact) -> String {
    let who = match &item.audience {
        OutsiderGroup::OtherMembers => "Staff of any member that is not named".to_owned(),
        OutsiderGroup::OtherPartners => "Any partner that is not named".to_owned(),
        OutsiderGroup::Organisation(Organisation::Member(member)) => format!("Staff of {member}"),
        named => named.to_string(),
    };
    match item.credentials.as_slice() {
        [] => who,
        [credential] => format!("{who}, with the credential {credential}"),
        several => format!("{who}, with the credentials {}", several.join(" and ")),
    }
}

/// Each kind of change that the item has, after the words that introduce it.
pub(crate) fn changes(item: &AudienceImpact) -> Vec<(&'static str, &AccessChange)> {
    let kinds = [
        ("Gains", &item.gains),
        ("Loses", &item.losses),
        ("Depending on a condition, may gain", &item.possible_gains),
        ("Depending on a condition, may lose", &item.possible_losses),
    ];
    kinds.into_iter().filter(|(_, change)| !change.is_empty()).collect()
}

pub(crate) fn items(change: &AccessChange) -> Vec<String> {
    let routes = change.routes.iter().map(RouteChange::to_string);
    let actions = change.actions.iter().map(|access| format!("{} on {}", access.action, access.resource));
    let permissions = change.permissions.iter().map(|name| format!("the permission {name}"));
    routes.chain(actions).chain(permissions).collect()
}
