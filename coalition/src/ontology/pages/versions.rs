//! Whole versions of the ontology: importing one, comparing them, and going back.

use actix_web::web::Data;
use coalition_engine::document::Yaml;
use coalition_service::pages::{Form, Rendered, Visit, capped_table, problems, versions};
use maud::{Markup, html};
use serde_json::Value;

use super::{CHANGE, HISTORY, VERSION, impact};
use crate::coalition::{Coalition, Published};
use crate::ontology::{Definitions, history};

pub(super) async fn show_import(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    import_page(&visit, &coalition.published(), &Form::default())
}

pub(super) fn import_page(visit: &Visit, published: &Published, form: &Form) -> Rendered {
    let fields = html! {
        input type="hidden" name="change" value="import";
        input type="hidden" name="version" value=(published.vocabulary.version);
        (form.field("file", "A file").hint("YAML, JSON, or OWL, RDFS or SKOS in any RDF syntax").input("file"))
        (form.field("text", "Or its text").code(14))
        button.primary { "Review the import" }
    };
    let content = html! {
        p.lead {
            "The file takes the place of the whole ontology. To build on the present one, start from "
            a href="/api/v1/ontology?format=yaml" download="ontology.yaml" { "a copy of it" } "."
        }
        @if let Some(failure) = form.failure() { (problems(&failure.problems, Some(form.raw("text")))) }
        section.card { (visit.upload(CHANGE, fields)) }
    };
    visit.page_with(form, "Import an ontology", content)
}

pub(super) async fn list(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    let page = history::list(&coalition.service, &visit.paging()).await?;
    let list = versions(&page.items, coalition.published().vocabulary.version, VERSION);
    visit.page("The ontology's history", html! { (list) (visit.pager(HISTORY, &page)) })
}

pub(super) async fn show(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    page(&visit, &coalition, &visit.query()).await
}

pub(super) async fn page(visit: &Visit, coalition: &Coalition, form: &Form) -> Rendered {
    let (number, current): (i64, _) = (form.parse("number")?, coalition.published().vocabulary.version);
    let from = form.optional("from")?.unwrap_or(number.saturating_sub(1).max(0));
    let comparison = history::compare(&coalition.service, from, number).await?;
    let row = |Definitions { concept, before, after }: &Definitions| {
        [html! { strong { (concept) } }, written(before), written(after)]
    };
    let going_back = html! {
        input type="hidden" name="change" value="roll back";
        input type="hidden" name="number" value=(number);
        input type="hidden" name="version" value=(current);
        button { "Roll back to this version" }
    };
    let content = html! {
        .heading {
            p.lead { "How it differs from version " (from) ". " a href=(HISTORY) { "All versions" } }
            @if number != current { (visit.post(CHANGE, going_back)) }
        }
        (impact::diff(&comparison.diff))
        @if !comparison.definitions.is_empty() { (capped_table(["Concept", "Before", "After"], comparison.definitions.iter().map(row), 0)) }
        form.card.row.narrow method="get" action=(VERSION) {
            input type="hidden" name="number" value=(number);
            (form.field("from", "Compare with version").required().input("number")) button { "Compare" }
        }
    };
    visit.page_with(form, &format!("Version {number} of the ontology"), content)
}

fn written(definition: &Value) -> Markup {
    html! { @if definition.is_null() { span.quiet { "absent" } } @else { pre { (Yaml::from(definition.clone()).to_text()) } } }
}
