//! What a change of the ontology does, and to whom.

use coalition_engine::Diff;
use coalition_service::pages::{Tone, badge, capped_table, names};
use maud::{Markup, html};

use crate::ontology::impact::{Effect, TouchedSide};
use crate::ontology::{Impact, Mapping, Widening};

/// Enough for anyone to read.
const MAX_NAMES: usize = 500;

pub(super) fn show(
    Impact { diff: changes, mappings, walls, widenings, widenings_unlisted, .. }: &Impact,
) -> Markup {
    let mapping = |Mapping { member, concept, effect: it }: &Mapping| {
        [html! { (member) }, html! { (concept) }, effect(*it)]
    };
    let side = |TouchedSide { wall, side }: &TouchedSide| {
        [html! { (wall) }, html! { (side.member) ":" (side.concept) }, effect(side.effect)]
    };
    let widening = |Widening { widened, members }: &Widening| {
        let how = [(widened.in_requests, "in requests"), (widened.in_credentials, "as a credential")];
        let how: Vec<_> = how.into_iter().filter_map(|(applies, how)| applies.then_some(how)).collect();
        [
            html! { (widened.concept) },
            html! { (widened.now_covers) small { (how.join(", ")) } },
            names(members),
        ]
    };
    html! {
        (diff(changes))
        h2 { "Members' mappings that this touches" }
        @if mappings.is_empty() { p { "None." } } @else { (capped_table(["Member", "Concept", "Effect"], mappings.iter().map(mapping), 0)) }
        @if !walls.is_empty() { h2 { "Walls that this touches" } (capped_table(["Wall", "Side", "Effect"], walls.iter().map(side), 0)) }
        @if !widenings.is_empty() {
            h2 { "Concepts that would stand for more" }
            (capped_table(["Concept", "Would also cover", "Mapped by"], widenings.iter().map(widening), *widenings_unlisted))
        }
    }
}

pub(super) fn diff(
    Diff { added, changed, removed, renamed, relations, axioms_added, axioms_removed }: &Diff,
) -> Markup {
    let renamed = renamed.iter().map(|it| format!("{} → {}", it.from, it.to)).collect();
    let lists = [
        ("Added", added),
        ("Changed", changed),
        ("Renamed", &renamed),
        ("Removed", removed),
        ("Relations", relations),
    ];
    let has_axioms = axioms_added + axioms_removed > 0;
    html! {
        dl.card {
            @for (heading, list) in lists.iter().filter(|(_, list)| !list.is_empty()) {
                dt { (heading) " (" (list.len()) ")" } dd { (names(list.iter().take(MAX_NAMES))) }
            }
            @if has_axioms { dt { "Axioms" } dd { (axioms_added) " added, " (axioms_removed) " removed" } }
            @if !has_axioms && lists.iter().all(|(_, list)| list.is_empty()) { dt { "Concepts" } dd { "None differs." } }
        }
    }
}

fn effect(effect: Effect) -> Markup {
    match effect {
        Effect::Removed => badge(Tone::Bad, "removed"),
        Effect::Unsatisfiable => badge(Tone::Bad, "unsatisfiable"),
        Effect::Widened => badge(Tone::Wary, "widened"),
        Effect::Narrowed => badge(Tone::Wary, "narrowed"),
        Effect::Renamed => badge(Tone::Plain, "renamed"),
        Effect::Changed => badge(Tone::Plain, "changed"),
    }
}
