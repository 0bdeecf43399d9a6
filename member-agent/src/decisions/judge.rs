//! One decision, with its explanation if that was asked for.

use std::borrow::Cow;

use coalition_engine::{Decider, Explanation, Question};
use coalition_service::Failure;
use schemars::JsonSchema;
use serde::Serialize;

use super::holders::Holders;

/// An explanation repeats the question's names in each of its grounds.
const MAX_EXPLAINED_BYTES: usize = 4 << 10;

pub(super) struct Judge<'a> {
    pub(super) decider: Decider<'a>,
    pub(super) holders: &'a Holders,
    pub(super) explains: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Decision {
    pub(super) decision: bool,
    /// Clients compare replies strictly, so it is there only on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Context>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Context {
    Error {
        status: u16,
        message: String,
    },
    #[serde(untagged)]
    Explanation(Explanation),
}

impl<'a> Judge<'a> {
    pub(super) fn decide(&self, question: &Question<'_>) -> Decision {
        let decider = self.decider_for(question);
        if !self.explains {
            return Decision { decision: decider.permits(question), context: None };
        }
        if length_of_names(question) > MAX_EXPLAINED_BYTES {
            let message =
                format!("names of over {MAX_EXPLAINED_BYTES} bytes together are too long to explain");
            let context = Some(Context::Error { status: 413, message });
            return Decision { decision: decider.permits(question), context };
        }
        let mut explanation = decider.explain(question);
        if let Some(Err(refusal)) = self.holders.get(question.subject.entity) {
            explanation.reason = format!("Outsiders are refused: {refusal}.");
        }
        Decision { decision: explanation.decision, context: Some(Context::Explanation(explanation)) }
    }

    /// For an item of a batch that is not a question.
    pub(super) fn reject(&self, fault: Failure) -> Decision {
        let context = self.explains.then_some(Context::Error { status: 400, message: fault.detail });
        Decision { decision: false, context }
    }

    pub(super) fn decider_for(&self, question: &Question<'_>) -> Cow<'_, Decider<'a>> {
        match self.holders.get(question.subject.entity) {
            Some(Ok(grant)) => Cow::Owned(self.decider.clone().for_outsider(grant.holder())),
            Some(Err(_)) | None => Cow::Borrowed(&self.decider),
        }
    }
}

fn length_of_names(Question { subject, action, resource, .. }: &Question<'_>) -> usize {
    let (subject, resource) = (subject.entity, resource.entity);
    [subject.kind, subject.id, action.name, resource.kind, resource.id].map(str::len).iter().sum()
}
