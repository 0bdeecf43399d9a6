//! Taking any of the ontology's forms through its review to a new version.

use actix_web::web::Data;
use coalition_service::http::Body;
use coalition_service::pages::{Form, Rendered, Tone, Visit, notice, problems, sentence};
use coalition_service::{Kind, Result};
use maud::html;
use serde_json::json;

use super::{CHANGE, concept, impact, versions};
use crate::coalition::Coalition;
use crate::ontology::change::Change;
use crate::ontology::{Edited, edit, history};
use crate::sections::{ONTOLOGY, concept_address};

pub(super) async fn submit(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?.with_file_as("text"));
    if form.get("step") == "back" || form.failure().is_some() {
        return origin(&visit, &coalition, &form).await;
    }
    let mut terms = form.edit_by(actor);
    let edited = async {
        let tried = edit(&coalition, &terms, change(&coalition, &form).await?).await?;
        if !form.approves(&consequences(&tried)) {
            return Ok(tried);
        }
        terms.dry_run = false;
        edit(&coalition, &terms, change(&coalition, &form).await?).await
    };
    match edited.await {
        Err(failure) => origin(&visit, &coalition, &form.failed(failure)).await,
        Ok(edited) if edited.dry_run => {
            review(&visit, &form.reviewing(&consequences(&edited)).without("force"), &edited)
        }
        Ok(Edited { version, .. }) => {
            let next = match form.get("change") {
                "add" | "edit" => concept_address(ONTOLOGY, form.get("name")),
                "rename" => concept_address(ONTOLOGY, form.get("to")),
                _ => ONTOLOGY.to_owned(),
            };
            visit.done(&next, &format!("Saved. The ontology is at version {version}."))
        }
    }
}

/// These can differ under one version, as members publish and walls go up.
fn consequences(Edited { impact, needs_force, .. }: &Edited) -> String {
    json!([impact.mappings, impact.walls, needs_force]).to_string()
}

async fn change(coalition: &Coalition, form: &Form) -> Result<Change> {
    let (vocabulary, concept) = (&coalition.published().vocabulary, form.get("name").to_owned());
    Ok(match form.get("change") {
        "add" => match vocabulary.ontology.canonical(&concept) {
            Some(other) => return Err(Kind::Clash.because(format!("there is a concept `{other}` already"))),
            None => Change::Define { concept, text: concept::definition(form, None) },
        },
        "edit" => {
            Change::Define { text: concept::definition(form, Some(vocabulary.concept(&concept)?.1)), concept }
        }
        "rename" => Change::Rename { concept, to: form.get("to").to_owned() },
        "delete" => Change::Delete { concept },
        "roll back" => {
            Change::RollBack { to: history::version(&coalition.service, form.parse("number")?).await?.into() }
        }
        _ if !form.has("text") => return Err(Kind::BadRequest.because("choose a file, or paste its text")),
        _ => Change::Replace { text: form.raw("text").to_owned() },
    })
}

/// The page that the form came from, with what was typed.
async fn origin(visit: &Visit, coalition: &Coalition, form: &Form) -> Rendered {
    let published = coalition.published();
    match form.get("change") {
        "edit" if published.vocabulary.concept(form.raw("name")).is_err() => {
            concept::new_page(visit, &published, form)
        }
        "add" => concept::new_page(visit, &published, form),
        "edit" | "rename" | "delete" => concept::page(visit, &published, form),
        "roll back" => versions::page(visit, coalition, form).await,
        _ => versions::import_page(visit, &published, form),
    }
}

fn review(visit: &Visit, form: &Form, Edited { impact, needs_force, warnings, .. }: &Edited) -> Rendered {
    let buttons = html! {
        (form.hidden())
        @if let Some(reason) = needs_force {
            (notice(Tone::Bad, sentence(reason)))
            (Form::default().field("force", "I have read this, and want to go ahead").required().checkbox())
        }
        .actions {
            button.primary name="step" value="save" { "Save" }
            button name="step" value="back" formnovalidate { "Go back" }
        }
    };
    let content = html! {
        p.lead { "Nothing has been saved yet. Members recheck their live grants as soon as it is." }
        (impact::show(impact))
        @if !warnings.is_empty() { section.card { h2 { "Warnings" } (problems(warnings, form.has("text").then(|| form.raw("text")))) } }
        (visit.upload(CHANGE, buttons))
    };
    visit.page_with(form, "Review the change", content)
}
