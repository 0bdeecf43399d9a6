//! The portal's first page: a search in plain words.

use std::sync::Arc;

use actix_web::web::Data;
use coalition_service::pages::{Rendered, Visit, count, empty, names, table};
use maud::{Markup, html};

use super::{request_button, viewer};
use crate::coalition::{Coalition, Published};
use crate::register::search::search;
use crate::register::{Found, Viewer, offers};
use crate::sections::{CONCEPTS, SIGN_UP, concept_link};
use crate::vocabulary::gist;

const MOST_OFFERED: usize = 8;

pub(super) async fn page(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let (viewer, published, mut query) =
        (viewer(&visit, &coalition).await?, coalition.published(), visit.query());
    let (text, paging, within, seeker) =
        (query.get("q").to_owned(), visit.paging(), Arc::clone(&published), viewer.clone());
    let below = match text.is_empty() {
        true => overview(&published, &viewer),
        false => match visit.service.scheduler.run(move |_| search(&within, &seeker, &text, &paging)).await {
            Ok(found) if found.items.is_empty() => empty(
                "No concept fits these words",
                html! { "Try other words, or " a href=(CONCEPTS) { "browse what is offered" } "." },
            ),
            Ok(found) => {
                html! { h2 { "Concepts that fit" } (results(&found.items, &viewer)) (visit.pager("/", &found)) }
            }
            Err(failure) => {
                query = query.failed(failure);
                html! {}
            }
        },
    };
    let content = html! {
        p.lead {
            "Search what the members of " (published.vocabulary.ontology.name().unwrap_or("this coalition")) " offer, in your own words. "
            "One request reaches every member that offers it, and you open no account with any of them."
        }
        form.card.row method="get" action="/" role="search" {
            (query.field("q", "What do you need?").input("search"))
            button.primary { "Search" }
        }
        (below)
    };
    visit.page_with(&query, "Find a service", content)
}

fn results(found: &[Found], viewer: &Viewer) -> Markup {
    let row = |Found { concept, description, matched, members, .. }: &Found| {
        [
            html! { strong { (concept_link(CONCEPTS, concept)) } small { (gist(description.as_deref())) } },
            html! { (matched.join(", ")) },
            html! { @if members.is_empty() { span.quiet { "No member offers it to you" } } @else { (names(members)) } },
            request_button(viewer, concept, !members.is_empty()),
        ]
    };
    table(["Concept", "Your words", "Offered by", ""], found.iter().map(row))
}

fn overview(published: &Published, viewer: &Viewer) -> Markup {
    let mut offered: Vec<_> = offers(published, viewer).into_iter().collect();
    offered.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
    let rows = offered.iter().take(MOST_OFFERED).map(|(concept, members)| {
        [
            html! { strong { (concept_link(CONCEPTS, concept)) } small { (published.vocabulary.gist_of(concept)) } },
            names(members),
            request_button(viewer, concept, true),
        ]
    });
    html! {
        @if offered.is_empty() {
            (empty("Nothing is offered to you yet", html! { "Members choose what they open to partners. Ask one to open what you need, or come back later." }))
        } @else {
            h2 { "Most widely offered" }
            (table(["Concept", "Offered by", ""], rows))
            p { a href=(CONCEPTS) { "Browse all " (count(offered.len(), "concept")) " on offer" } }
        }
        @if matches!(viewer, Viewer::Anonymous) { p.quiet { "Anyone may search. To request access, you must be an approved " a href=(SIGN_UP) { "partner" } "." } }
    }
}
