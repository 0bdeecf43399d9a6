//! The ontology drawn: from its top, or around one concept.

use std::cmp::Reverse;
use std::collections::VecDeque;

use actix_web::web::Data;
use coalition_service::pages::{Diagram, Line, Rendered, Tone, Visit, empty};
use itertools::Itertools;
use maud::{Markup, html};

use super::NEW;
use crate::coalition::Coalition;
use crate::sections::{ONTOLOGY, concept_address};
use crate::vocabulary::Vocabulary;

const LEGEND: [(Line, &str); 3] =
    [(Line::Solid, "is a"), (Line::Dashed, "part of"), (Line::Clash, "disjoint with")];
const MAX_NEIGHBOURS: usize = 12;
const FEW: usize = 4;
const OVERVIEW: usize = 32;

pub(super) async fn page(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    let (vocabulary, mut diagram) = (&coalition.published().vocabulary, Diagram::default());
    // Where not all fit, a few branches of each show the shape best.
    let is_small = vocabulary.ontology.concepts().len() <= Diagram::MAX_NODES;
    let (branches, room) = if is_small { (Diagram::MAX_NODES, Diagram::MAX_NODES) } else { (FEW, OVERVIEW) };
    let mut waiting: VecDeque<_> = vocabulary.roots().iter().take(branches).collect();
    while let Some(name) = waiting.pop_front().filter(|_| diagram.names().len() < room) {
        if !diagram.has(name) && diagram.add(name, concept_address(ONTOLOGY, name), Tone::Plain) {
            let below = vocabulary.narrower(name).iter();
            waiting
                .extend(below.k_largest_by_key(branches, |it| (vocabulary.narrower(it).len(), Reverse(*it))));
        }
    }
    let (drawn, total) = (diagram.names().len(), vocabulary.ontology.concepts().len());
    let content = html! {
        p.lead {
            "Broader concepts are to the left. "
            @if drawn < total { "These are " (drawn) " of " (total) ", from the largest families. " }
            "Choose one to see its surroundings and to edit it."
        }
        @if total == 0 { (empty("There is nothing to draw", html! { a href=(NEW) { "Add the first concept" } "." })) }
        @else { section.card { (draw(vocabulary, diagram)) } }
    };
    visit.page("The ontology as a graph", content)
}

/// Its own and its parents' parents, some of its children, and what it excludes.
pub(super) fn around(vocabulary: &Vocabulary, name: &str) -> Markup {
    let (ontology, mut diagram) = (&vocabulary.ontology, Diagram::default());
    diagram.add(name, concept_address(ONTOLOGY, name), Tone::Good);
    let parents = ontology.broader(name);
    let grandparents = parents.iter().flat_map(|parent| ontology.broader(parent)).collect();
    let children = vocabulary.narrower(name).iter().map(String::as_str).collect();
    let excluded = ontology
        .concept(name)
        .into_iter()
        .flat_map(|(_, it)| &it.disjoint_with)
        .map(String::as_str)
        .collect();
    for neighbour in [parents, grandparents, children, excluded]
        .into_iter()
        .flat_map(|it| it.into_iter().take(MAX_NEIGHBOURS))
    {
        diagram.add(neighbour, concept_address(ONTOLOGY, neighbour), Tone::Plain);
    }
    draw(vocabulary, diagram)
}

fn draw(Vocabulary { ontology, .. }: &Vocabulary, mut diagram: Diagram<'_>) -> Markup {
    for (name, concept) in diagram.names().into_iter().filter_map(|name| ontology.concept(name)) {
        for upper in ontology.broader(name) {
            diagram.join(
                upper,
                name,
                if concept.part_of.iter().any(|it| it == upper) { Line::Dashed } else { Line::Solid },
            );
        }
        concept.disjoint_with.iter().for_each(|other| diagram.join(name, other, Line::Clash));
    }
    diagram.draw("Concepts, and how they are related", &LEGEND)
}
