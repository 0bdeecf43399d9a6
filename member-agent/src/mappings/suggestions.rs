//! The suggestions that an admin has rejected, and the ids that they are kept by.

use std::collections::BTreeSet;

use coalition_engine::{SuggestedRule, Unmapped};
use coalition_protocol::digest;
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Result, Service, state};
use serde_json::json;

const REJECTED: &str = "rejected_suggestions";

pub(super) fn id_of_mapping(of: &Unmapped, concept: &str) -> String {
    digest(json!([of.kind, of.name, concept]).to_string())
}

pub(super) fn id_of_rule(rule: &SuggestedRule) -> String {
    digest(json!([rule.group, rule.collection]).to_string())
}

pub(super) async fn rejected(connection: &mut Connection) -> Result<BTreeSet<String>> {
    Ok(state::get(connection, REJECTED).await?.unwrap_or_default())
}

pub(super) async fn reject(service: &Service, actor: &Actor, id: &str, subject: &str) -> Result<()> {
    let mut transaction = service.database.write().await?;
    let mut all = rejected(&mut transaction).await?;
    all.insert(id.to_owned());
    state::set(&mut transaction, REJECTED, &all).await?;
    audit::record(&mut transaction, actor, "suggestion.rejected", subject, json!({})).await?;
    transaction.commit().await
}

pub(super) async fn forget_rejections(service: &Service, actor: &Actor) -> Result<()> {
    let mut transaction = service.database.write().await?;
    let count = rejected(&mut transaction).await?.len();
    state::remove(&mut transaction, REJECTED).await?;
    audit::record(&mut transaction, actor, "suggestion.restored", "all", json!({"count": count})).await?;
    transaction.commit().await
}
