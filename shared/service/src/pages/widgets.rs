//! The small parts that pages share.

use std::fmt::Display;

use coalition_protocol::digest;
use maud::{Markup, html};

use super::text::{address, time};
use crate::documents::Version;

const MAX_ROWS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Good,
    Wary,
    Bad,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Good => "good",
            Self::Wary => "wary",
            Self::Bad => "bad",
        }
    }
}

pub fn badge(tone: Tone, text: impl Display) -> Markup {
    html! { span class={ "badge " (tone.class()) } { (text.to_string().replace('_', " ")) } }
}

pub fn notice(tone: Tone, content: Markup) -> Markup {
    html! { div class={ "notice " (tone.class()) } role="status" { (content) } }
}

/// Says that there is nothing, and what to do next.
pub fn empty(heading: &str, advice: Markup) -> Markup {
    html! { .empty { strong { (heading) } p { (advice) } } }
}

/// A button in a list's row. It sends `step`, and tells a screen reader which row it is for.
pub fn button(tone: Tone, step: &str, label: &str, subject: impl Display) -> Markup {
    html! { button class=(tone.class()) name="step" value=(step) aria-label={ (label) " " (subject.to_string()) } { (label) } }
}

/// The same for a step that cannot be undone: it first says the `consequence`, and asks.
pub fn grave_button(step: &str, label: &str, subject: impl Display, consequence: &str) -> Markup {
    let id = format!("{step}-{}", digest(format!("{subject} {consequence}")));
    html! {
        button.bad type="button" popovertarget=(id) aria-label={ (label) " " (subject.to_string()) } { (label) }
        div popover id=(id) role="alertdialog" aria-label={ (label) " " (subject.to_string()) } {
            p { strong { (label) " " (subject.to_string()) "?" } }
            p { (consequence) }
            .actions {
                button type="button" popovertarget=(id) { "Cancel" }
                button.bad name="step" value=(step) { "Yes, " (label.to_lowercase()) }
            }
        }
    }
}

/// On a narrow screen each row becomes a card, in which a cell shows its heading.
pub fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [Markup; N]>) -> Markup {
    html! {
        table.list {
            thead { tr { @for heading in headings {
                th scope="col" { @if heading.is_empty() { span.unseen { "Actions" } } @else { (heading) } }
            } } }
            tbody { @for row in rows {
                tr { @for (heading, cell) in headings.iter().zip(row) { td data-heading=(heading) { div { (cell) } } } }
            } }
        }
    }
}

/// For a report that has no further pages. `unlisted` more were left out before it came here.
pub fn capped_table<const N: usize>(
    headings: [&str; N],
    rows: impl ExactSizeIterator<Item = [Markup; N]>,
    unlisted: usize,
) -> Markup {
    let more = rows.len().saturating_sub(MAX_ROWS) + unlisted;
    html! { (table(headings, rows.take(MAX_ROWS))) @if more > 0 { p.quiet { "And " (more) " more." } } }
}

/// Each links to `path`, with its `number`.
pub fn versions(all: &[Version], current: i64, path: &str) -> Markup {
    let row = |Version { version, created_at, author }: &Version| {
        let link =
            html! { a href=(address(path, &[("number", &version.to_string())])) { "Version " (version) } };
        [
            html! { (link) @if *version == current { " " (badge(Tone::Good, "in force")) } },
            time(*created_at),
            html! { (author) },
        ]
    };
    html! {
        @if all.is_empty() { (empty("There are no versions", html! { "Each change that is saved appears here." })) }
        @else { (table(["Version", "Saved", "By"], all.iter().map(row))) }
    }
}
