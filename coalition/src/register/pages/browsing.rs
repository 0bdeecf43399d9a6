//! The concepts, and who offers each.

use std::collections::BTreeSet;

use actix_web::web::Data;
use coalition_service::pages::{Rendered, Visit, address, empty, names, table};
use maud::{Markup, html};

use super::{request_button, viewer};
use crate::coalition::{Coalition, Published};
use crate::register::{Register, Viewer, offers, providers};
use crate::sections::{CONCEPTS, ONTOLOGY, concept_address, concept_link};

pub(super) async fn list(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let (viewer, published, is_all) =
        (viewer(&visit, &coalition).await?, coalition.published(), visit.query().has("all"));
    let register = offers(&published, &viewer);
    let concepts: BTreeSet<_> = match is_all {
        true => published.vocabulary.ontology.concepts().map(|(name, _)| name).collect(),
        false => register.keys().copied().collect(),
    };
    let page = visit.paging().slice(concepts)?;
    let content = html! {
        .heading {
            p.lead { "A concept is the coalition's word for something that members offer. Asking for one also asks for everything below it." }
            @if is_all { a.button href=(CONCEPTS) { "Only those on offer" } }
            @else { a.button href=(address(CONCEPTS, &[("all", "true")])) { "All concepts" } }
        }
        @if page.items.is_empty() { (empty("Nothing to show", html! { "Members have yet to open anything to you. Ask one to, or come back later." })) }
        @else { (concepts_table(&published, &register, &viewer, &page.items)) }
        (visit.pager(CONCEPTS, &page))
    };
    visit.page(if is_all { "All concepts" } else { "Concepts on offer" }, content)
}

fn concepts_table(
    published: &Published,
    register: &Register<'_>,
    viewer: &Viewer,
    concepts: &[&str],
) -> Markup {
    let row = |&concept: &&str| {
        let members = providers(published, register, concept);
        let about = html! { strong { (concept_link(CONCEPTS, concept)) } small { (published.vocabulary.gist_of(concept)) } };
        [about, names(&members), request_button(viewer, concept, !members.is_empty())]
    };
    table(["Concept", "Offered by", ""], concepts.iter().map(row))
}

pub(super) async fn one(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let (viewer, published) = (viewer(&visit, &coalition).await?, coalition.published());
    let (vocabulary, register) = (&published.vocabulary, offers(&published, &viewer));
    let (name, concept) = vocabulary.concept(visit.query().raw("name"))?;
    let (members, above) = (providers(&published, &register, name), vocabulary.ontology.broader(name));
    let below = visit.paging().slice(vocabulary.narrower(name).iter().map(String::as_str))?;
    let labels: Vec<_> = concept.wording.languages().iter().flat_map(|texts| &texts.labels).collect();
    let content = html! {
        .heading {
            p.lead { (concept.wording.description().unwrap_or("It has no description.")) }
            (request_button(&viewer, name, !members.is_empty()))
            @if matches!(viewer, Viewer::Admin) { a.button href=(concept_address(ONTOLOGY, name)) { "Edit" } }
        }
        dl.card {
            dt { "Offered by" } dd { (names(&members)) }
            @if !labels.is_empty() { dt { "Also called" } dd { (names(labels)) } }
            @if !above.is_empty() { dt { "Comes under" } dd.actions { @for upper in above { (concept_link(CONCEPTS, upper)) } } }
        }
        @if !below.items.is_empty() { h2 { "Below it" } (concepts_table(&published, &register, &viewer, &below.items)) }
        (visit.pager(visit.request.path(), &below))
    };
    visit.page(name, content)
}
