//! Trying a decision, through the decision API.

use actix_web::web::Data;
use coalition_service::pages::{Form, Tone, badge, names, prose, table};
use coalition_service::{Kind, Result};
use maud::{Markup, html};
use serde_json::{Value, json};

use crate::agent::Agent;
use crate::decisions::{self, Endpoint};

pub(super) fn fields(form: &Form) -> Markup {
    html! {
        .pair {
            (form.field("subject", "Subject").hint("Such as user:alice, or grant:ID").required().text())
            (form.field("action", "Action").hint("Such as read, or GET").required().text())
        }
        (form.field("resource", "Resource").hint("Such as record:r1, or route:/trades/{id}").required().text())
        (form.field("context", "Context").hint("A JSON object, if a rule's condition needs one").text())
        button.primary name="step" value="decision" { "Try the decision" }
    }
}

pub(super) async fn outcome(agent: &Data<Agent>, form: &Form) -> Result<Markup> {
    let entity = |name| {
        let misfit = || Kind::BadRequest.because(format!("write the {name} as `type:id`"));
        form.get(name).split_once(':').map(|(kind, id)| json!({"type": kind, "id": id})).ok_or_else(misfit)
    };
    let context: Value = coalition_service::json::parse(
        if form.has("context") { form.get("context") } else { "{}" }.as_bytes(),
    )
    .map_err(|fault| Kind::BadRequest.because(format!("in the context: {fault}")))?;
    let question = json!({"subject": entity("subject")?, "action": {"name": form.get("action")}, "resource": entity("resource")?, "context": context});
    let reply: Value = serde_json::from_slice(
        &decisions::serve(agent, Endpoint::Evaluation, serde_json::to_vec(&question)?, true).await?,
    )?;
    let (explanation, is_permit) = (&reply["context"], reply["decision"] == true);
    Ok(html! {
        section.card.answer {
            h2 { "The decision " @if is_permit { (badge(Tone::Good, "permitted")) } @else { (badge(Tone::Bad, "denied")) } }
            p { (prose(text(&explanation["reason"]))) (text(&explanation["error"]["message"])) }
        }
        @if items(&explanation["grounds"]).next().is_some() { (table(["Ground", "Effect", "Standing", "How it is reached"], items(&explanation["grounds"]).map(ground))) }
    })
}

fn ground(ground: &Value) -> [Markup; 4] {
    let kind = if ground["rule"].is_string() { "rule" } else { "permission" };
    let chain = |part: &str| items(&ground[part]).map(text).collect::<Vec<_>>().join(" → ");
    [
        html! { strong { (text(&ground[kind])) } small { (kind) } },
        badge(if ground["effect"] == "permit" { Tone::Good } else { Tone::Bad }, text(&ground["effect"])),
        html! { (badge(Tone::Plain, text(&ground["standing"]))) small { (prose(text(&ground["note"]))) } },
        html! {
            @for chain in ["subject", "action", "resource"].map(chain).iter().filter(|it| !it.is_empty()) { div { (prose(chain)) } }
            @for step in items(&ground["facts"]) { div { (names([text(&step["fact"])])) " " span.quiet { (prose(text(&step["because"]))) } } }
        },
    ]
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
