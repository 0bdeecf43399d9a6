//! The lines in which two texts differ.

use std::time::Duration;

use coalition_service::Result;
use maud::{Markup, html};
use similar::{ChangeTag, TextDiff};

/// After this the differences are still right, but not the fewest.
const PATIENCE: Duration = Duration::from_secs(1);
const CONTEXT_LINES: usize = 2;
const MAX_LINES: usize = 1_000;

pub(super) async fn between(before: String, after: String) -> Result<Markup> {
    Ok(tokio::task::spawn_blocking(move || show(&before, &after)).await?)
}

fn show(before: &str, after: &str) -> Markup {
    let [before, after] = [before, after].map(|text| text.lines().collect::<Vec<_>>());
    let diff = TextDiff::configure().timeout(PATIENCE).diff_slices(&before, &after);
    let groups = diff.grouped_ops(CONTEXT_LINES);
    let mut lines = groups.iter().flat_map(|group| {
        let start = group.first().map_or(0, |op| op.new_range().start) + 1;
        let changes = group.iter().flat_map(|op| diff.iter_changes(op)).map(|change| match change.tag() {
            ChangeTag::Delete => html! { del.bad { "− " (change.value()) } },
            ChangeTag::Insert => html! { ins.good { "+ " (change.value()) } },
            ChangeTag::Equal => html! { "  " (change.value()) "\n" },
        });
        [html! { span.quiet { "From line " (start) } "\n" }].into_iter().chain(changes)
    });
    html! {
        @if groups.is_empty() { p { "None." } } @else { pre { @for line in lines.by_ref().take(MAX_LINES) { (line) } } }
        @if lines.next().is_some() { p.quiet { "Only the first " (MAX_LINES) " lines are shown." } }
    }
}
