//! What the home agent stores of a request: once before it is sent, and once when it is answered.

use std::sync::Arc;

use coalition_engine::{Applicant, Policy};
use coalition_protocol::{Answer, LEEWAY, Status};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::{Job, Transaction};
use coalition_service::{Result, clock};
use serde_json::{Value, json};
use uuid::Uuid;

use super::plan::{Plan, Wish};
use super::store::{self, Ask};
use crate::agent::Agent;

pub(super) struct Recording {
    pub(super) agent: Arc<Agent>,
    pub(super) actor: Actor,
    pub(super) request_id: Option<String>,
    pub(super) wish: Wish,
    /// The id of the message and the answers to it, as they are audited, once it has been sent.
    pub(super) answered: Option<(Uuid, Vec<Answer>)>,
}

impl Job for Recording {
    /// A request is planned and recorded in one turn. So whatever it is granted, a later change of policy
    /// finds it and can take it back.
    type Done = Option<Result<Plan>>;

    async fn run_all(recordings: &mut [Self], transaction: &mut Transaction) -> Result<Vec<Self::Done>> {
        let (mut asks, mut granted, mut denied) = (Vec::new(), Vec::new(), Vec::new());
        let (mut entries, mut plans) = (Vec::new(), Vec::new());
        for recording in recordings {
            let Some((message, answers)) = &recording.answered else {
                plans.push(Some(Plan::make(&recording.agent, &recording.wish).inspect(|plan| {
                    asks.extend(recording.asks(plan));
                    entries.push(recording.entry_of(plan));
                })));
                continue;
            };
            // A provider that did not answer may have granted all the same, so its record stays as it is.
            for answer in answers.iter().filter(|answer| answer.status != Status::Unreachable) {
                match answer.expires_at {
                    Some(end) => granted.push((*message, answer.member.clone(), LEEWAY.after(end))),
                    None => denied.push((*message, answer.member.clone())),
                }
            }
            entries
                .push(recording.entry("request.answered", json!({"message": message, "answers": answers})));
            plans.push(None);
        }
        store::insert(transaction, &asks).await?;
        store::set_expiries(transaction, &granted).await?;
        store::delete(transaction, &denied).await?;
        if !granted.is_empty() || !denied.is_empty() {
            store::prune(transaction, clock::now()).await?;
        }
        audit::record_all(transaction, entries).await?;
        Ok(plans)
    }
}

impl Recording {
    fn asks(&self, Plan { asked, routing, message, .. }: &Plan) -> impl Iterator<Item = Ask> {
        let expires_at = Policy::asked_ttl(self.wish.ttl).after(LEEWAY.after(message.expires_at));
        routing.providers.keys().map(move |provider| Ask {
            message: message.id,
            provider: provider.clone(),
            staff: self.wish.staff.clone(),
            entitlement: asked.entitlement.clone(),
            expires_at,
        })
    }

    fn entry_of(&self, Plan { asked, routing, message, .. }: &Plan) -> Entry {
        let mut detail = json!({
            "message": message.id,
            "concepts": asked.entitlement.concepts,
            "providers": routing.audience(),
            "denied": asked.denied,
        });
        if let Applicant::Staff { user, .. } = &message.body.request.applicant
            && *user != self.wish.staff.user
        {
            detail["known_as"] = json!(user);
        }
        self.entry(if routing.providers.is_empty() { "request.refused" } else { "request.sent" }, detail)
    }

    fn entry(&self, action: &'static str, detail: Value) -> Entry {
        let (actor, request_id) = (self.actor.clone(), self.request_id.clone());
        Entry { actor, action, subject: self.wish.staff.user.clone(), request_id, detail }
    }
}
