//! The words in which a page or a terminal shows what a dry run says about outsiders.

use coalition_engine::{
    AccessChange, AudienceImpact, Organisation, OutsiderGroup, OutsiderImpact, RouteChange,
};
use serde_json::{Value, json};

pub(crate) const UNCHANGED: &str = "Can obtain the same as before.";
pub(crate) const INCOMPLETE: &str =
    "The limit on comparing what outsiders can do was reached, so what is shown may not be all that changes.";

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
