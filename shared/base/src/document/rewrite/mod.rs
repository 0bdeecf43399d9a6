//! Writing a changed document with the comments and the layout of whatever did not change.

mod block;
mod flow;
mod fresh;
mod gaps;
mod layout;
mod merging;
mod output;
mod pairing;
mod patch;
mod replacing;
mod separators;

use std::collections::HashSet;

use fresh::Syntax;
use layout::Layout;
use patch::Patch;
use serde::de::IgnoredAny;

use super::parse::{escaped_for_yaml, parse};
use super::spaces::plainly_spaced;
use super::yaml::Yaml;
use crate::problem::Report;

/// A text that reads as `changed`, and differs from `original` only where the values do. Comments,
/// quotation marks, line ends, anchors and merge keys stay, and JSON stays JSON. A comment goes only with
/// the entry that it stands in, beside or directly above.
///
/// ```
/// use coalition_base::problem::Report;
/// use coalition_base::document::{Yaml, parse, rewrite};
///
/// let original = "audit: {open_to: 'jn'}  # agreed in May\n";
/// let changed = parse("audit: {open_to: jn, concept: query}", &mut Report::default()).unwrap();
/// assert_eq!(
///     rewrite(original, &Yaml::from(&changed)),
///     "audit: {open_to: 'jn', concept: query}  # agreed in May\n"
/// );
/// ```
///
/// The result is read back. If it is not `changed`, or `original` cannot be read, the whole is written anew.
pub fn rewrite(original: &str, changed: &Yaml) -> String {
    let body = original.strip_prefix('\u{feff}').unwrap_or(original);
    let byte_order_mark = &original[..original.len() - body.len()];
    let body = plainly_spaced(body);
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(|&end| body.contains(end)).unwrap_or("\n");
    let is_json = serde_json::from_str::<IgnoredAny>(&body).is_ok();

    let anew = || {
        let text = if is_json { fresh::json(changed, "  ") + "\n" } else { changed.to_text() };
        text.replace('\n', line_end)
    };
    // Some values have two spellings, such as `~` and `null`, of which reading gives one.
    let reads_as_changed =
        |text: &String| read(text).is_some_and(|value| value == *changed || Some(value) == read(&anew()));
    let text = patched(&body, changed, is_json, line_end).filter(reads_as_changed).unwrap_or_else(anew);
    format!("{byte_order_mark}{text}")
}

fn read(text: &str) -> Option<Yaml> {
    parse(text, &mut Report::default()).ok().map(|root| Yaml::from(&root))
}

fn patched(original: &str, changed: &Yaml, is_json: bool, line_end: &'static str) -> Option<String> {
    // With a line end before it, the first line is like any other.
    let text = format!("{line_end}{}", escaped_for_yaml(original));
    let layout = Layout::of(&text)?;
    let syntax =
        if is_json { Syntax::Json { step: layout.first_margin().unwrap_or("  ") } } else { Syntax::Yaml };

    let write = |shared| Patch::new(&layout, syntax, line_end, shared).write(changed);
    let mut written = write(HashSet::new());
    // Only writing shows which anchors changed under an alias that still needs the old value.
    if !written.disturbed.is_empty() {
        written = write(written.disturbed);
    }
    Some(gaps::after_line_end(&written.text).unwrap_or(&written.text).to_owned())
}
