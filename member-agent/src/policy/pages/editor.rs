//! Editing or uploading the policy, and reviewing it before it is saved.

use actix_web::web::Data;
use coalition_service::Kind;
use coalition_service::http::Body;
use coalition_service::pages::{Form, Rendered, Tone, Visit, count, notice, problems};
use maud::html;
use serde_json::json;

use super::{HISTORY, history, impact, text_diff};
use crate::agent::Agent;
use crate::policy::{self, Applied};
use crate::sections::POLICY;

/// A browser labours over a longer text area.
const MAX_EDITABLE_BYTES: usize = 2 << 20;

pub(super) async fn show(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let current = policy::current(&mut *agent.service.database.read().await?).await?;
    let text = match visit.query().optional("from")? {
        Some(number) => history::text(&agent, number).await?,
        None => current.text,
    };
    page(&visit, &agent, &Form::default().with("version", current.version).with("text", text))
}

fn page(visit: &Visit, agent: &Agent, form: &Form) -> Rendered {
    let (state, is_stale) = (agent.state(), form.failure().is_some_and(|it| it.kind == Kind::Stale));
    let fields = html! {
        // The review shows what a second try would undo.
        input type="hidden" name="version" value=(if is_stale { state.policy_version.to_string() } else { form.get("version").to_owned() });
        @if form.raw("text").len() <= MAX_EDITABLE_BYTES { (form.field("text", "The policy, in YAML or JSON").code(26)) }
        @else { (notice(Tone::Plain, html! { "This policy is too large to edit here. Change the file, and upload it." })) }
        (form.field("file", "Or upload a file in its place").input("file"))
        (form.field("force", "Discard the users, resources, facts and rules that were changed one at a time").checkbox())
        button.primary { "Check and review" }
    };
    let content = html! {
        .heading {
            p.lead { "Version " (state.policy_version) " is in force: " (state.snapshot.policy().summary()) "." }
            a.button href=(HISTORY) { "History" }
        }
        @if let Some(cause) = agent.publication.failure() { (notice(Tone::Bad, html! { "This member's offers are not published: " (cause) })) }
        @if let Some(failure) = form.failure() { (problems(&failure.problems, Some(form.raw("text")))) }
        section.card { (visit.upload(POLICY, fields)) }
    };
    visit.page_with(form, "Policy", content)
}

pub(super) async fn submit(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    visit.admin()?;
    let form = visit.form(body).await?.with_file_as("text");
    if form.get("step") == "back" || form.failure().is_some() {
        return page(&visit, &agent, &form);
    } else if !form.has("text") {
        return page(
            &visit,
            &agent,
            &form.failed(Kind::BadRequest.because("write the policy, or choose a file")),
        );
    }
    propose(&visit, &agent, form).await
}

/// Reviews the form's `text`, or saves it if that is the step.
pub(crate) async fn propose(visit: &Visit, agent: &Data<Agent>, form: Form) -> Rendered {
    let (mut terms, text) = (form.edit_by(visit.admin()?), form.raw("text"));
    let applied = async {
        let tried = policy::replace(agent, &terms, text.to_owned()).await?;
        if !form.approves(&consequences(&tried)) {
            return Ok(tried);
        }
        terms.dry_run = false;
        policy::replace(agent, &terms, text.to_owned()).await
    };
    match applied.await {
        Err(failure) => page(visit, agent, &form.failed(failure)),
        Ok(Applied { dry_run: false, version, withdrawn, .. }) => {
            let revoked = match withdrawn.revoked.len() {
                0 => String::new(),
                number => format!(" It revoked {}.", count(number, "grant")),
            };
            visit.done(POLICY, &format!("Saved. Version {version} is in force.{revoked}"))
        }
        Ok(applied) => review(visit, agent, &form.reviewing(&consequences(&applied)), &applied).await,
    }
}

/// These can differ under one version. Grants come and go all the time, so only whether any are lost counts.
fn consequences(Applied { edits, outsiders, withdrawn, .. }: &Applied) -> String {
    json!([
        edits.superseded,
        withdrawn.dropped_sides,
        withdrawn.notices(),
        withdrawn.revoked.is_empty(),
        withdrawn.staff.is_empty(),
        outsiders.as_ref().map(policy::outsiders::consequences)
    ])
    .to_string()
}

async fn review(visit: &Visit, agent: &Agent, form: &Form, applied: &Applied) -> Rendered {
    let before = policy::current(&mut *agent.service.database.read().await?).await?.text;
    let buttons = html! {
        (form.hidden())
        .actions { button.primary name="step" value="save" { "Save" } button name="step" value="back" { "Go back" } }
    };
    let content = html! {
        p.lead { "The policy is valid: " (applied.summary) ". Nothing has been saved yet." }
        @if !applied.warnings.is_empty() { section.card { h2 { "Warnings" } (problems(&applied.warnings, Some(form.raw("text")))) } }
        (impact::show(applied, &agent.state().snapshot.offers()))
        section.card { h2 { "Lines that change" } (text_diff::between(before, form.raw("text").to_owned()).await?) }
        (visit.upload(POLICY, buttons))
    };
    visit.page_with(form, "Review the change", content)
}
