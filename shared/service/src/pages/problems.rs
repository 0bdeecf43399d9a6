//! A document's problems, each beside the line that it is on.

use coalition_engine::{Position, Problem, Problems, Severity};
use maud::{Markup, html};

use super::text::sentence;
use super::widgets::{Tone, badge};

const MAX_SHOWN: usize = 50;
/// To either side of the column.
const CHARS_SHOWN: usize = 80;

/// Without the `source`, positions are left out: they would be of a text that the reader never saw.
pub fn problems(problems: &Problems, source: Option<&str>) -> Markup {
    let mut all: Vec<_> = problems.iter().collect();
    all.sort_by_key(|problem| problem.severity == Severity::Warning);
    let lines: Vec<_> = source.filter(|_| !all.is_empty()).into_iter().flat_map(str::lines).collect();
    html! {
        @if !all.is_empty() {
            ul.problems {
                @for Problem { severity, message, position, help } in all.iter().take(MAX_SHOWN) {
                    li {
                        (badge(if *severity == Severity::Error { Tone::Bad } else { Tone::Wary }, severity)) " "
                        (sentence(message))
                        @if let Some(help) = help { " " span.quiet { (sentence(help)) } }
                        @if let Some(excerpt) = position.and_then(|at| excerpt(&lines, at)) { (excerpt) }
                    }
                }
                @if all.len() > MAX_SHOWN { li { "And " (all.len() - MAX_SHOWN) " more." } }
            }
        }
    }
}

fn excerpt(lines: &[&str], Position { line, column }: Position) -> Option<Markup> {
    let (text, column) = (lines.get((line as usize).checked_sub(1)?)?, (column as usize).saturating_sub(1));
    let start = column.saturating_sub(CHARS_SHOWN);
    let before: String = text.chars().skip(start).take(column - start).collect();
    let rest: String = text.chars().skip(column).take(CHARS_SHOWN).collect();
    let (word, after) = rest.split_at(rest.find([' ', ',', ':', ']', '}']).unwrap_or(rest.len()));
    Some(html! { pre { span.quiet { "line " (line) "  " } (before) mark { (word) } (after) } })
}
