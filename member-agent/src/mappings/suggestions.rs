//! The suggestions for the policy in force, less those that an admin has rejected.

use std::collections::BTreeSet;
use std::sync::{Arc, Weak};

use coalition_engine::{Snapshot, SuggestedRule, Suggestions, Unmapped};
use coalition_protocol::digest;
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Result, Service, state};
use serde_json::json;
use tokio::sync::Mutex;

const REJECTED: &str = "rejected_suggestions";

/// Matching takes a while, so it is done once for each snapshot, when someone first looks.
#[derive(Default)]
pub(crate) struct Suggester(Mutex<Option<(Weak<Snapshot>, Arc<Suggestions>)>>);

impl Suggester {
    pub(super) async fn of(&self, snapshot: &Arc<Snapshot>) -> Result<Arc<Suggestions>> {
        let mut last = self.0.lock().await;
        if let Some((_, suggestions)) = last.as_ref().filter(|(of, _)| of.ptr_eq(&Arc::downgrade(snapshot))) {
            return Ok(Arc::clone(suggestions));
        }
        let matched = Arc::clone(snapshot);
        let suggestions = Arc::new(tokio::task::spawn_blocking(move || matched.suggestions(None)).await?);
        *last = Some((Arc::downgrade(snapshot), Arc::clone(&suggestions)));
        Ok(suggestions)
    }
}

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

pub(super) async fn forget_rejections(service: &Service) -> Result<()> {
    let mut transaction = service.database.write().await?;
    state::remove(&mut transaction, REJECTED).await?;
    transaction.commit().await
}
