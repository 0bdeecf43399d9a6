//! The text of values that the original does not have.

use serde::Serialize;
use serde_json::ser::{PrettyFormatter, Serializer};

use super::layout::Quoting;
use crate::document::tree::{self, LINE_WIDTH, Tree};
use crate::document::yaml::Yaml;

#[derive(Clone, Copy)]
pub(super) enum Syntax<'a> {
    Yaml,
    /// `step` is what each level adds to the indentation.
    Json {
        step: &'a str,
    },
}

/// What surrounds a value.
#[derive(Clone, Copy, Default)]
pub(super) struct Place<'a> {
    /// That of the innermost block list or mapping.
    pub(super) indent: usize,
    /// The indentation of its entry, if that begins a line inside brackets.
    pub(super) margin: Option<&'a str>,
    /// What is left of its line, if it may go on the lines below when that is too little.
    pub(super) room: Option<usize>,
}

impl Place<'_> {
    /// A line end, and the indentation that carries its entry on.
    pub(super) fn next_line(&self) -> String {
        format!("\n{}", self.margin.map_or_else(|| " ".repeat(self.indent + 2), str::to_owned))
    }
}

impl Syntax<'_> {
    /// The value as it can stand inside brackets.
    pub(super) fn inline(self, value: &Yaml, margin: Option<&str>) -> String {
        match (self, margin) {
            (Self::Yaml, _) => value.tree().flow(usize::MAX).unwrap_or_default(),
            (Self::Json { step }, Some(margin)) => json(value, step).replace('\n', &format!("\n{margin}")),
            (Self::Json { .. }, None) => json(value, "").replace(",\n", ", ").replace('\n', ""),
        }
    }

    pub(super) fn inline_entry(self, key: Option<&str>, value: &Yaml, margin: Option<&str>) -> String {
        let value = self.inline(value, margin);
        match key {
            Some(key) => format!("{}: {value}", self.inline(&Yaml::Text(key.to_owned()), None)),
            None => value,
        }
    }

    /// Nothing if the value belongs on the lines below. A text is quoted as the one before it was.
    pub(super) fn fitting(self, value: &Yaml, quoting: Option<Quoting>, place: Place<'_>) -> Option<String> {
        let needs_no_escape = |letter: char| letter.is_alphanumeric() || (' '..='~').contains(&letter);
        match (value, quoting, place.room) {
            (Yaml::Text(text), Some(Quoting::Single), _) if text.chars().all(needs_no_escape) => {
                Some(format!("'{}'", text.replace('\'', "''")))
            }
            (Yaml::Text(text), Some(Quoting::Double), _) => Some(tree::quoted(text)),
            (_, _, Some(room)) => value.tree().flow(room),
            (_, _, None) => Some(self.inline(value, place.margin)),
        }
    }
}

/// A list or a mapping in block style. Each line has its line end before it.
pub(super) fn lines(tree: &Tree<'_>, indent: usize) -> String {
    let mut text = String::from("\n");
    tree.write_block(indent, &mut text);
    text.pop();
    text
}

/// One entry of a block list or mapping, likewise.
pub(super) fn entry_lines(key: Option<&str>, value: &Yaml, indent: usize) -> String {
    let value = value.tree();
    if let Some(key) = key {
        return lines(&Tree::Map(vec![(key, value)]), indent);
    }
    match value.flow(LINE_WIDTH.saturating_sub(indent + 2)) {
        Some(item) => format!("\n{}- {item}", " ".repeat(indent)),
        None => lines(&Tree::List(vec![value]), indent),
    }
}

pub(super) fn json(value: &Yaml, step: &str) -> String {
    let mut bytes = Vec::new();
    let mut serializer =
        Serializer::with_formatter(&mut bytes, PrettyFormatter::with_indent(step.as_bytes()));
    // Only the writer can fail, and memory does not.
    let _ = value.tree().serialize(&mut serializer);
    String::from_utf8(bytes).unwrap_or_default()
}
