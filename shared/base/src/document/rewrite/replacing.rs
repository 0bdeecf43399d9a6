//! Writing a value in the place of one that has nothing to keep but its comments.

use super::fresh::{self, Place, Syntax};
use super::gaps::{self, SPACES};
use super::layout::{Form, Written};
use super::output::Output;
use crate::document::yaml::Yaml;

/// Writes `new` for the gap and the span of `old`. If it belongs on lines of its own, it returns those,
/// which must follow the rest of the entry.
pub(super) fn replace(
    text: &str,
    old: &Written,
    new: &Yaml,
    syntax: Syntax<'_>,
    place: Place<'_>,
    out: &mut Output,
) -> Option<String> {
    if old.lacks_colon {
        if place.room.is_some() {
            out.new_line(place.indent);
        }
        out.push(":");
    }
    let gap = &text[old.gap()];
    let comments = comments_to_keep(text, old, new);
    let quoting = if let Form::Scalar(quoting) = old.form { Some(quoting) } else { None };
    let Some(value) = syntax.fitting(new, quoting, place) else {
        closing_comments(gap, &comments, place, out);
        return Some(fresh::lines(&new.tree(), place.indent + 2));
    };
    if !old.is_block() {
        out.push(gap);
        for comment in &comments {
            out.push(&format!(" {}", comment.trim_start_matches(SPACES)));
            out.new_line(place.indent + 2);
        }
    }
    out.separate();
    out.push_new(&value);
    if old.is_block() {
        closing_comments(gap, &comments, place, out);
    }
    None
}

/// Writes a gap and further comments where no value follows them on their line.
fn closing_comments(gap: &str, comments: &[&str], place: Place<'_>, out: &mut Output) {
    let mut has_comment = gap.contains('#');
    if has_comment {
        out.push(gaps::before_indentation(gap).unwrap_or(gap));
    }
    for comment in comments {
        if has_comment {
            out.new_line(place.indent + 2);
            out.push(comment.trim_start_matches(SPACES));
        } else {
            out.push(&format!("  {}", comment.trim_start_matches(SPACES)));
        }
        has_comment = true;
    }
}

/// The comments in a replaced value that belong to no entry of it, or to the item that replaces it.
fn comments_to_keep<'a>(text: &'a str, old: &Written, new: &Yaml) -> Vec<&'a str> {
    let Some(collection) = old.collection() else {
        let header_end =
            if old.is_block() { gaps::end_of_line(text, old.span.start) } else { old.span.start };
        return gaps::comments(&text[old.span.start..header_end]).collect();
    };
    let mut kept = vec![&text[old.span.start..collection.body.start]];
    for entry in &collection.entries {
        let lead = &text[entry.lead.clone()];
        if entry.key.is_none() && entry.value.value() == *new {
            kept.extend([lead, &text[entry.value.gap()], &text[entry.trail()]]);
        } else {
            kept.extend(gaps::detached(lead));
        }
    }
    kept.push(&text[collection.body.end..old.span.end]);
    kept.into_iter().flat_map(gaps::comments).collect()
}
