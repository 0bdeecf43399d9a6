//! Sentences, names, times and addresses, as pages write them.

use std::fmt::Display;

use coalition_engine::Period;
use jiff::Timestamp;
use maud::{Markup, html};

use crate::clock;

const NAMES_SHOWN: usize = 8;

/// A message, with the names that it has between backticks set as code.
pub fn prose(text: &str) -> Markup {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    html! {
        @if is_paired {
            @for (place, part) in text.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } }
        } @else {
            (text)
        }
    }
}

/// A failure's detail, with a capital and a full stop.
pub fn sentence(detail: &str) -> Markup {
    let mut letters = detail.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    prose(&first.chain(letters).chain((!detail.ends_with(['.', '?'])).then_some('.')).collect::<String>())
}

/// Such as `1 member` and `2 members`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A row of names. Past a few, the rest are folded away.
pub fn names<T: Display>(all: impl IntoIterator<Item = T>) -> Markup {
    let mut shown: Vec<_> =
        all.into_iter().map(|name| html! { span.name { (name.to_string()) } " " }).collect();
    let rest = shown.split_off(shown.len().min(NAMES_SHOWN));
    html! {
        @if shown.is_empty() { span.quiet { "none" } }
        @for name in shown { (name) }
        @if !rest.is_empty() { details.more { summary { (rest.len()) " more" } @for name in rest { (name) } } }
    }
}

/// In UTC, and if it is near, how near.
pub fn time(at: Timestamp) -> Markup {
    let now = clock::now();
    let distance = match Period::between(at.min(now), at.max(now)).seconds() as usize {
        seconds @ ..60 => Some(count(seconds, "second")),
        seconds @ ..5_400 => Some(count((seconds + 30) / 60, "minute")),
        seconds @ ..172_800 => Some(count((seconds + 1_800) / 3_600, "hour")),
        _ => None,
    };
    html! {
        time datetime=(at) { (at.strftime("%Y-%m-%d %H:%M UTC")) }
        @if let Some(distance) = distance {
            " " span.quiet.whole { @if at > now { "in " (distance) } @else { (distance) " ago" } }
        }
    }
}

/// Empty values are left out. Names go in the query, since in a path a browser would take `..` for a step up.
pub fn address(path: &str, query: &[(&str, &str)]) -> String {
    let pairs = query.iter().filter(|(_, value)| !value.is_empty());
    let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}
