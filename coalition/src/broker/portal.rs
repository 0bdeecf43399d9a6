//! A partner's request, from its words to the providers' answers.

use std::sync::Arc;

use coalition_engine::{Applicant, MemberId, Organisation, Period, Request};
use coalition_protocol::{AccessRequest, Answer, Answers, Envelope, Party, Routing, check_request, path};
use coalition_service::audit::{self, Actor};
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::grants;
use super::meaning::{Meaning, Unsettled};
use crate::coalition::{Coalition, Published};
use crate::partners::Partner;
use crate::register::check_text;

/// A few unknown names travel on and are recorded, so that a slip shows in each answer. The rest
/// are only listed in the reply: they would cost providers time and disk for nothing.
const MAX_UNKNOWN_KEPT: usize = 8;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct PortalRequest {
    pub(super) concepts: Option<Vec<String>>,
    pub(super) text: Option<String>,
    pub(super) members: Option<Vec<MemberId>>,
    pub(super) ttl: Option<Period>,
    #[serde(default)]
    pub(super) dry_run: bool,
}

#[derive(Debug, Serialize, JsonSchema)]
pub(super) struct Reply {
    #[serde(flatten)]
    pub(super) answers: Answers,
    #[serde(flatten)]
    pub(super) unsettled: Unsettled,
}

pub(super) async fn ask(coalition: &Coalition, partner: &Partner, asked: PortalRequest) -> Result<Reply> {
    let (published, organisation) = (coalition.published(), partner.organisation());
    let (directory, ontology) = (&published.directory, &published.vocabulary.ontology);
    let Meaning { concepts, unknown: mut denied, unsettled } =
        asked.meaning(coalition, Arc::clone(&published), organisation.clone()).await?;
    let kept = denied[..denied.len().min(MAX_UNKNOWN_KEPT)].to_vec();

    if !asked.dry_run {
        coalition.service.limits.check_stored_names(&organisation, concepts.len() + kept.len())?;
    }

    let mut names = concepts.clone();
    names.extend(kept.iter().filter(|_| asked.text.is_none()).map(|denial| denial.concept.clone()));
    let routing = match asked.members {
        Some(named) if !names.is_empty() => Routing::to_named(directory, &organisation, &names, named),
        _ => Routing::to_offering(directory, ontology, &organisation, &concepts),
    };
    let unoffered = routing.unoffered(&concepts);
    let request =
        Request { applicant: Applicant::Partner(partner.id.clone()), credentials: vec![], concepts: names };
    let body = AccessRequest {
        request,
        ttl: asked.ttl,
        dry_run: asked.dry_run,
        providers: routing.walled(directory),
    };
    let message = Envelope::new(Party::Coalition, routing.audience(), body, clock::now());

    let record = async |action: &'static str, detail: Value, answers: &[Answer]| {
        if asked.dry_run {
            return Ok(());
        }
        let (mut transaction, subject) =
            (coalition.service.database.write().await?, organisation.to_string());
        audit::record(&mut transaction, &Actor::new(&subject), action, &subject, detail).await?;
        for answer in answers {
            grants::record(&mut transaction, &partner.id, answer).await?;
        }
        transaction.commit().await
    };
    // Recorded before it is sent, since the partner may hang up while a provider grants.
    let (was_sent, refused) = (!routing.providers.is_empty(), [&kept[..], &unoffered].concat());
    if !asked.dry_run {
        coalition.service.metrics.count_refusals(&refused);
    }
    let detail = json!({"message": message.id, "concepts": concepts, "providers": message.audience, "denied": refused});
    record(if was_sent { "request.sent" } else { "request.refused" }, detail, &[]).await?;

    let deliveries = coalition.service.deliver(&routing.providers, path::REQUESTS, &message).await?;
    let answers = routing.answers(deliveries, &message, directory, clock::now());
    if was_sent {
        let asked_of = |answer: &&Answer| message.audience.contains(&Party::from(&answer.member));
        let answers: Vec<_> = answers.iter().filter(asked_of).map(Answer::without_token).collect();
        record("request.answered", json!({"message": message.id, "answers": answers}), &answers).await?;
    }
    denied.extend(unoffered);
    Ok(Reply { answers: Answers { concepts, answers, denied }, unsettled })
}

impl PortalRequest {
    async fn meaning(
        &self,
        coalition: &Coalition,
        published: Arc<Published>,
        partner: Organisation,
    ) -> Result<Meaning> {
        let check = |field, names: &[String]| {
            check_request(field, names, self.members.as_deref(), self.ttl)
                .map_err(|it| Kind::BadRequest.because(it))
        };
        let scheduler = &coalition.service.scheduler;
        match (self.concepts.clone(), self.text.clone()) {
            (Some(names), None) => {
                check("concepts", &names)?;
                scheduler.run(move |_| Ok(Meaning::of_names(&published.vocabulary.ontology, &names))).await
            }
            (None, Some(text)) => {
                check_text("text", &text).and(check("text", &[String::new()]))?;
                scheduler.run(move |_| Ok(Meaning::of_text(&published, partner, &text))).await
            }
            _ => Err(Kind::BadRequest.because("give either `concepts` or `text`")),
        }
    }
}
