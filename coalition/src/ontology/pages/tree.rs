//! The ontology as a tree, and finding concepts in it.

use std::sync::Arc;

use actix_web::web::Data;
use coalition_service::pages::{Rendered, Visit, count, empty, table};
use itertools::Itertools;
use maud::{Markup, html};

use super::{GRAPH, HISTORY, IMPORT, NEW};
use crate::coalition::Coalition;
use crate::register::check_text;
use crate::sections::{ONTOLOGY, concept_address, concept_link};
use crate::vocabulary::Vocabulary;

/// The tree goes as deep as keeps it within this. What lies deeper is on its concept's own page.
const MAX_NODES: usize = 1_500;
const MAX_DEPTH: usize = 16;
const MAX_BRANCHES: usize = 100;
/// A tree that is no larger is shown unfolded.
const SMALL: usize = 60;

pub(super) async fn page(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    let (vocabulary, query) = (Arc::clone(&coalition.published().vocabulary), visit.query());
    let (ontology, text) = (&vocabulary.ontology, query.get("q").to_owned());
    check_text("q", &text)?;
    let within = Arc::clone(&vocabulary);
    let listed = if text.is_empty() {
        vocabulary.roots().to_vec()
    } else {
        visit.service.scheduler.run(move |_| Ok(find(&within, &text))).await?
    };
    let page = visit.paging().slice(listed)?;
    let content = html! {
        .heading {
            p.lead { @if let Some(name) = ontology.name() { (name) ": " } (count(ontology.concepts().len(), "concept")) ", in version " (vocabulary.version) "." }
            .actions {
                a.button href=(GRAPH) { "Graph" } a.button href=(HISTORY) { "History" } a.button href=(IMPORT) { "Import a file" }
                a.button.primary href=(NEW) { "Add a concept" }
            }
        }
        form.card.row method="get" action=(ONTOLOGY) role="search" { (query.field("q", "Find a concept").input("search")) button { "Find" } }
        @if ontology.concepts().len() == 0 {
            (empty("The ontology is empty", html! { a href=(IMPORT) { "Import a file" } " in YAML, OWL, RDFS or SKOS, or " a href=(NEW) { "add the first concept" } "." }))
        } @else if page.items.is_empty() {
            (empty("No concept fits", html! { "Try a part of its name, or " a href=(NEW) { "add it" } "." }))
        } @else if query.has("q") {
            (table(["Concept", "Place in the tree"], page.items.iter().map(|name| found(&vocabulary, name))))
        } @else {
            section.card { (tree(&vocabulary, &page.items)) }
        }
        (visit.pager(ONTOLOGY, &page))
    };
    visit.page("Ontology", content)
}

/// By a part of the name, shortest first, and then as the portal would.
fn find(Vocabulary { ontology, .. }: &Vocabulary, text: &str) -> Vec<String> {
    let part = text.to_lowercase();
    let named = ontology.concepts().map(|(name, _)| name).filter(|name| name.to_lowercase().contains(&part));
    let meant = ontology.translate(text).hits.into_iter().map(|hit| hit.concept);
    named.sorted_by_key(|name| name.len()).chain(meant).unique().map(str::to_owned).collect()
}

fn found(vocabulary: &Vocabulary, name: &str) -> [Markup; 2] {
    let upward = std::iter::successors(Some(name), |name| vocabulary.ontology.broader(name).first().copied());
    let path: Vec<_> = upward.skip(1).take(MAX_DEPTH).collect();
    [
        html! { strong { (concept_link(ONTOLOGY, name)) } small { (vocabulary.gist_of(name)) } },
        html! { @for upper in path.into_iter().rev() { (concept_link(ONTOLOGY, upper)) " › " } (name) },
    ]
}

pub(super) fn tree(vocabulary: &Vocabulary, tops: &[String]) -> Markup {
    let (mut level, mut nodes, mut depth) = (Vec::from_iter(tops), tops.len(), 0);
    while depth < MAX_DEPTH {
        level = level.iter().flat_map(|name| vocabulary.narrower(name).iter().take(MAX_BRANCHES)).collect();
        if level.is_empty() || nodes + level.len() > MAX_NODES {
            break;
        }
        (nodes, depth) = (nodes + level.len(), depth + 1);
    }
    let unfolded = if nodes <= SMALL { MAX_DEPTH } else { usize::from(tops.len() <= 3) };
    html! { ul.tree { @for name in tops { (branch(vocabulary, name, depth, unfolded)) } } }
}

fn branch(vocabulary: &Vocabulary, name: &str, depth: usize, unfolded: usize) -> Markup {
    let below = vocabulary.narrower(name);
    let shown = &below[..below.len().min(if depth == 0 { 0 } else { MAX_BRANCHES })];
    let label = html! { (concept_link(ONTOLOGY, name)) " " span.quiet { (vocabulary.gist_of(name)) } };
    html! {
        li {
            @if below.is_empty() { .leaf { (label) } } @else {
                details open[unfolded > 0] {
                    summary { (label) }
                    ul {
                        @for lower in shown { (branch(vocabulary, lower, depth - 1, unfolded.saturating_sub(1))) }
                        @if shown.len() < below.len() {
                            li { .leaf { a href={ (concept_address(ONTOLOGY, name)) "#below" } { "See all " (below.len()) " below it" } } }
                        }
                    }
                }
            }
        }
    }
}
