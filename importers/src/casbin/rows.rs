//! The rows of a policy file, as Casbin writes them or as a spreadsheet saves them.
//!
//! Casbin's form is not quite CSV: a row is one line, and a quote may follow spaces.

use std::fmt::Display;

use super::matcher::{Alternative, Value};
use super::model::{Model, POLICY};
use super::request::Part;
use crate::import::composed;
use crate::obstacle::shown;
use crate::{Fault, File};

const DELIMITERS: [char; 4] = [',', ';', '|', '\t'];

#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    file: &'a File,
    line: usize,
}

pub(super) struct Row<'a> {
    pub(super) place: Place<'a>,
    pub(super) kind: String,
    /// As many as the model defines.
    pub(super) values: Vec<String>,
}

impl Row<'_> {
    pub(super) fn domains(&self, model: &Model) -> Vec<&str> {
        if self.kind != POLICY {
            return self.values.get(2).map(String::as_str).into_iter().collect();
        }
        let domain = |alternative: &Alternative| match alternative.tests.get(&Part::Domain)? {
            (_, Value::Field(at)) => self.values.get(*at).map(String::as_str),
            (_, Value::Literal(_)) => None,
        };
        model.matcher.iter().filter_map(domain).collect()
    }
}

impl Place<'_> {
    pub(super) fn fault(self, message: impl Display) -> Fault {
        self.file.fault(self.line, message)
    }

    pub(super) fn note(self, message: impl Display) -> String {
        format!("{}: {message}", self.file.place(self.line))
    }
}

pub(super) fn read<'a>(
    file: &'a File,
    model: &Model,
    notes: &mut Vec<String>,
) -> Result<Vec<Row<'a>>, Fault> {
    let text = composed(&file.text(notes)?).replace("\r\n", "\n");
    let (mut rows, mut has_title) = (Vec::new(), false);
    for (line, text) in (1..).zip(text.split(['\n', '\r'])) {
        let (place, start) = (Place { file, line }, text.trim_start_matches(is_filler));
        if start.is_empty() || start.starts_with('#') || start.starts_with("sep=") {
            continue;
        }
        let kind = start.split(is_filler).next().unwrap_or(start).to_lowercase();
        let width = if kind == POLICY { Some(model.fields.len()) } else { model.links.get(&kind).copied() };
        match width {
            Some(width) => {
                let values =
                    cells(text).and_then(|cells| fit(cells, &kind, width)).map_err(|it| place.fault(it))?;
                rows.push(Row { place, kind, values });
            }
            None if model.unused.contains(&kind) => notes.push(place.note(format!("skipped a `{kind}` row"))),
            None if rows.is_empty() && could_be_title(&kind, text) => {
                notes.push(place.note("skipped, as a title or a heading"));
                has_title = true;
            }
            None => {
                return Err(place.fault(format!("the model defines no rows of the kind {}", shown(&kind))));
            }
        }
    }
    if has_title && rows.is_empty() {
        return Err(file.fault(None, "it has no rows, such as `p, alice, data1, read`"));
    }
    Ok(rows)
}

fn is_filler(letter: char) -> bool {
    letter.is_whitespace() || letter == '"' || DELIMITERS.contains(&letter)
}

/// A deny whose kind is mistyped must not pass for one.
fn could_be_title(first_word: &str, line: &str) -> bool {
    let number = first_word.strip_prefix(['p', 'g']);
    let looks_like_kind = number.is_some_and(|number| number.bytes().all(|it| it.is_ascii_digit()));
    !looks_like_kind && !line.split(DELIMITERS).any(|cell| cell.trim_matches(is_filler) == "deny")
}

/// A spreadsheet that expected another delimiter saves the whole row as one cell.
fn cells(line: &str) -> Result<Vec<String>, String> {
    let cells = split(line)?;
    match &cells[..] {
        [whole, rest @ ..] if rest.iter().all(String::is_empty) => split(whole),
        _ => Ok(cells),
    }
}

/// At the delimiter that follows the row's kind. Empty cells before that are left out.
fn split(line: &str) -> Result<Vec<String>, String> {
    let mut rest = line.trim_start_matches(|it| it != '"' && is_filler(it));
    let (_, after_kind) =
        quoted(rest)?.unwrap_or_else(|| (String::new(), rest.trim_start_matches(char::is_alphanumeric)));
    let gap = after_kind.split(|it| !is_filler(it) || it == '"').next().unwrap_or_default();
    let delimiter = DELIMITERS.into_iter().find(|&it| gap.contains(it)).unwrap_or(',');
    let mut cells = Vec::new();
    loop {
        let start = rest.trim_start_matches(|it: char| it.is_whitespace() && it != delimiter);
        let (inner, outer) = quoted(start)?.map_or((None, start), |(inner, outer)| (Some(inner), outer));
        let (bare, next) =
            outer.split_once(delimiter).map_or((outer, None), |(bare, next)| (bare, Some(next)));
        if inner.is_some() && !bare.trim().is_empty() {
            return Err("there is text after a closing quote".to_owned());
        }
        let cell = inner.as_deref().unwrap_or(bare).trim();
        cells.extend((!cell.is_empty() || !cells.is_empty()).then(|| cell.to_owned()));
        let Some(next) = next else { return Ok(cells) };
        rest = next;
    }
}

/// What is between the quotes, and what follows them. Nothing if the text does not start with one.
fn quoted(text: &str) -> Result<Option<(String, &str)>, String> {
    let (Some(mut rest), mut inner) = (text.strip_prefix('"'), String::new()) else { return Ok(None) };
    loop {
        let (piece, after) = rest.split_once('"').ok_or("a quote is not closed")?;
        inner += piece;
        let Some(after_pair) = after.strip_prefix('"') else { return Ok(Some((inner, after))) };
        inner.push('"');
        rest = after_pair;
    }
}

/// The values after the kind, without the empty cells that a spreadsheet pads a short row with.
fn fit(cells: Vec<String>, kind: &str, width: usize) -> Result<Vec<String>, String> {
    let mut values: Vec<_> = cells.into_iter().skip(1).collect();
    while values.len() > width && values.last().is_some_and(String::is_empty) {
        values.pop();
    }
    if values.len() != width {
        return Err(format!("the model gives a `{kind}` row {width} values, but this has {}", values.len()));
    }
    Ok(values)
}
