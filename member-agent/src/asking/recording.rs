//! What the home agent stores of a request: once before it is sent, and once when it is answered.

use std::sync::Arc;

use coalition_engine::{Applicant, Denial, Policy, Reason};
use coalition_protocol::{Answer, LEEWAY, Status};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::{Job, Transaction};
use coalition_service::{Result, clock};
use serde_json::{Value, json};

use super::plan::{Application, RequestPlan};
use super::store::{self, Answered, SentRequest};
use super::withdrawing::remaining;
use crate::agent::Agent;

pub(super) struct Recording {
    pub(super) agent: Arc<Agent>,
    pub(super) actor: Actor,
    pub(super) request_id: Option<String>,
    pub(super) application: Application,
    pub(super) plan: RequestPlan,
    /// Nothing until it has been sent. The turn takes the tokens out of those that were withdrawn meanwhile.
    pub(super) answers: Option<Vec<Answer>>,
}

impl Job for Recording {
    /// A request is recorded under the state that it was planned in. So whatever it is granted, a later change of
    /// policy finds it and can take it back.
    type Done = Result<()>;

    async fn run_all(recordings: &mut [Self], transaction: &mut Transaction) -> Result<Vec<Self::Done>> {
        let mut sent = Vec::new();
        let mut answered = Vec::new();
        let mut entries = Vec::new();
        let mut results = Vec::new();
        for recording in recordings {
            if recording.answers.is_none() {
                results.push(recording.plan_again_if_need_be().map(|()| {
                    sent.extend(recording.requests());
                    entries.push(recording.entry_of_plan());
                }));
                continue;
            }
            answered.extend(recording.answered());
            recording.withhold_what_was_withdrawn(transaction).await?;
            let answers: Vec<_> = recording.answers.iter().flatten().map(Answer::without_token).collect();
            let detail = json!({"message": recording.plan.message.id, "answers": answers});
            entries.push(recording.entry("request.answered", detail));
            results.push(Ok(()));
        }
        store::insert(transaction, &sent).await?;
        store::note_answers(transaction, &answered, clock::now()).await?;
        audit::record_all(transaction, entries).await?;
        Ok(results)
    }
}

impl Recording {
    fn is_plan_current(&self) -> bool {
        Arc::ptr_eq(&self.plan.state, &self.agent.state.load()) && !self.is_of_leaver()
    }

    fn is_of_leaver(&self) -> bool {
        self.agent.restrictions.current().leavers.contains_key(&self.application.staff.user)
    }

    fn plan_again_if_need_be(&mut self) -> Result<()> {
        if !self.is_plan_current() {
            self.plan = RequestPlan::make(&self.agent, &self.application)?;
        }
        Ok(())
    }

    fn requests(&self) -> impl Iterator<Item = SentRequest> {
        let RequestPlan { asked, routing, message, .. } = &self.plan;
        let expires_at = Policy::asked_ttl(self.application.ttl).after(LEEWAY.after(message.expires_at));
        routing.providers.keys().map(move |provider| SentRequest {
            message: message.id,
            provider: provider.clone(),
            staff: self.application.staff.clone(),
            entitlement: asked.entitlement.clone(),
            expires_at,
        })
    }

    /// A provider that did not answer may have granted all the same, so its request stays as it is.
    fn answered(&self) -> impl Iterator<Item = Answered> {
        let answers = self.answers.iter().flatten().filter(|answer| answer.status != Status::Unreachable);
        answers.map(|answer| Answered {
            message: self.plan.message.id,
            provider: answer.member.clone(),
            granted_until: answer.expires_at.map(|end| LEEWAY.after(end)),
        })
    }

    /// The provider will be told too, but a token that is never handed over cannot even be verified offline.
    async fn withhold_what_was_withdrawn(&mut self, transaction: &mut Transaction) -> Result<()> {
        if self.is_plan_current() {
            return Ok(());
        }
        let state = self.agent.state();
        let is_of_leaver = self.is_of_leaver();
        let entitlement = &self.plan.asked.entitlement;
        for mut request in store::by_message(transaction, self.plan.message.id).await? {
            let mut answers = self.answers.iter_mut().flatten();
            let Some(answer) = answers.find(|answer| answer.member == request.provider) else { continue };
            let Some(end) = answer.expires_at else { continue };
            request.expires_at = LEEWAY.after(end);
            if is_of_leaver || remaining(&state.snapshot, &request) != *entitlement {
                let detail = "The user lost the right to some of this request while it was under way.";
                let denied = Denial::of_each(&entitlement.concepts, Reason::NotEntitled, detail);
                *answer = Answer::denied(request.provider, denied);
            }
        }
        Ok(())
    }

    fn entry_of_plan(&self) -> Entry {
        let RequestPlan { asked, routing, message, .. } = &self.plan;
        let mut detail = json!({
            "message": message.id,
            "concepts": asked.entitlement.concepts,
            "providers": routing.audience(),
            "denied": asked.denied,
        });
        if let Applicant::Staff { user, .. } = &message.body.request.applicant
            && *user != self.application.staff.user
        {
            detail["known_as"] = json!(user);
        }
        self.entry(if routing.providers.is_empty() { "request.refused" } else { "request.sent" }, detail)
    }

    fn entry(&self, action: &'static str, detail: Value) -> Entry {
        Entry {
            actor: self.actor.clone(),
            action,
            subject: self.application.staff.user.clone(),
            request_id: self.request_id.clone(),
            detail,
        }
    }
}
