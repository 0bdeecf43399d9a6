//! The strings extension. Positions count characters.

use super::formatting::format;
use super::{Function, NO_SIGNATURE, Signature, global, method};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::kind::Kinds;
use crate::condition::value::{List, Value};

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    CharAt,
    Format,
    IndexOf,
    Join,
    LastIndexOf,
    LowerAscii,
    Quote,
    Replace,
    /// Of a list too.
    Reverse,
    Split,
    Substring,
    Trim,
    UpperAscii,
}

const TEXT: Kinds = Kinds::TEXT;
const INT: Kinds = Kinds::INT;
const LIST: Kinds = Kinds::LIST;

const fn signature(
    name: &'static str,
    takes: &'static [Kinds],
    gives: Kinds,
    operation: Operation,
) -> Signature {
    method(name, takes, gives, Function::Strings(operation))
}

pub(super) static SIGNATURES: &[Signature] = &[
    signature("charAt", &[TEXT, INT], TEXT, Operation::CharAt),
    signature("format", &[TEXT, LIST], TEXT, Operation::Format),
    signature("indexOf", &[TEXT, TEXT], INT, Operation::IndexOf),
    signature("indexOf", &[TEXT, TEXT, INT], INT, Operation::IndexOf),
    signature("join", &[LIST], TEXT, Operation::Join),
    signature("join", &[LIST, TEXT], TEXT, Operation::Join),
    signature("lastIndexOf", &[TEXT, TEXT], INT, Operation::LastIndexOf),
    signature("lastIndexOf", &[TEXT, TEXT, INT], INT, Operation::LastIndexOf),
    signature("lowerAscii", &[TEXT], TEXT, Operation::LowerAscii),
    signature("replace", &[TEXT, TEXT, TEXT], TEXT, Operation::Replace),
    signature("replace", &[TEXT, TEXT, TEXT, INT], TEXT, Operation::Replace),
    signature("reverse", &[TEXT.or(LIST)], TEXT.or(LIST), Operation::Reverse),
    signature("split", &[TEXT, TEXT], LIST, Operation::Split),
    signature("split", &[TEXT, TEXT, INT], LIST, Operation::Split),
    signature("substring", &[TEXT, INT], TEXT, Operation::Substring),
    signature("substring", &[TEXT, INT, INT], TEXT, Operation::Substring),
    signature("trim", &[TEXT], TEXT, Operation::Trim),
    signature("upperAscii", &[TEXT], TEXT, Operation::UpperAscii),
    global("strings.quote", &[TEXT], TEXT, Function::Strings(Operation::Quote)),
];

const NOT_FOUND: Value<'static> = Value::Int(-1);

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        use Value::{List, Text};
        match (self, arguments) {
            (Self::CharAt, [Text(text), position]) => {
                let rest = &text[offset(text, position)?..];
                Ok(Value::computed_text(&rest[..rest.ceil_char_boundary(1)]))
            }
            (Self::Format, [Text(template), List(values)]) => {
                format(template, values, budget).map(Value::computed_text)
            }
            (Self::IndexOf, [Text(text), Text(piece), from @ ..]) => index_of(text, piece, from.first()),
            (Self::Join, [List(pieces)]) => join(pieces, "", budget),
            (Self::Join, [List(pieces), Text(separator)]) => join(pieces, separator, budget),
            (Self::LastIndexOf, [Text(text), Text(piece), from @ ..]) => {
                last_index_of(text, piece, from.first())
            }
            (Self::LowerAscii, [Text(text)]) => Ok(Value::computed_text(text.to_ascii_lowercase())),
            (Self::Quote, [Text(text)]) => quote(text, budget),
            (Self::Replace, [Text(text), Text(old), Text(new), most @ ..]) => {
                replace(text, old, new, limit(most.first())?, budget)
            }
            (Self::Reverse, [Text(text)]) => Ok(Value::computed_text(text.chars().rev().collect::<String>())),
            (Self::Reverse, [List(list)]) => {
                budget.spend(list.len())?;
                Ok(Value::list((0..list.len()).rev().filter_map(|index| list.get(index)).collect()))
            }
            (Self::Split, [Text(text), Text(separator), most @ ..]) => {
                split(text, separator, limit(most.first())?, budget)
            }
            (Self::Substring, [Text(text), start, end @ ..]) => {
                let start = offset(text, start)?;
                let end = end.first().map_or(Ok(text.len()), |end| offset(text, end))?;
                text.get(start..end).map(Value::computed_text).ok_or(Cause::OutOfRange)
            }
            (Self::Trim, [Text(text)]) => Ok(Value::computed_text(text.trim())),
            (Self::UpperAscii, [Text(text)]) => Ok(Value::computed_text(text.to_ascii_uppercase())),
            _ => Err(NO_SIGNATURE),
        }
    }
}

/// Where the character at that position starts. The end of the text is a position too.
fn boundary(text: &str, position: usize) -> Option<usize> {
    text.char_indices().map(|(offset, _)| offset).chain([text.len()]).nth(position)
}

fn offset(text: &str, position: &Value<'_>) -> Result<usize, Cause> {
    boundary(text, position.as_count()?).ok_or(Cause::OutOfRange)
}

/// A negative limit is none.
fn limit(most: Option<&Value<'_>>) -> Result<usize, Cause> {
    Ok(usize::try_from(most.map_or(Ok(-1), Value::as_int)?).unwrap_or(usize::MAX))
}

fn position(text: &str, found: Option<usize>) -> Result<Value<'static>, Cause> {
    found.map_or(Ok(NOT_FOUND), |offset| Value::count(text[..offset].chars().count()))
}

fn index_of(text: &str, piece: &str, from: Option<&Value<'_>>) -> Result<Value<'static>, Cause> {
    let start = boundary(text, from.map_or(Ok(0), Value::as_count)?);
    position(text, start.and_then(|start| Some(start + text[start..].find(piece)?)))
}

/// `from` is the last position at which the piece may start.
fn last_index_of(text: &str, piece: &str, from: Option<&Value<'_>>) -> Result<Value<'static>, Cause> {
    let last_start = match from {
        Some(from) => boundary(text, from.as_count()?),
        None => Some(text.len()),
    };
    let found =
        last_start.and_then(|start| text[..text.floor_char_boundary(start + piece.len())].rfind(piece));
    position(text, found)
}

fn join(pieces: &List<'_>, separator: &str, budget: &mut Budget) -> Result<Value<'static>, Cause> {
    let mut joined = String::new();
    for (index, piece) in pieces.iter().enumerate() {
        let Value::Text(piece) = piece else { return Err(piece.is_not_as_element(TEXT)) };
        let separator = if index == 0 { "" } else { separator };
        budget.spend(1)?;
        budget.spend_on_bytes(separator.len() + piece.len())?;
        joined.push_str(separator);
        joined.push_str(&piece);
    }
    Ok(Value::computed_text(joined))
}

fn replace(
    text: &str,
    old: &str,
    new: &str,
    most: usize,
    budget: &mut Budget,
) -> Result<Value<'static>, Cause> {
    let mut replaced = String::new();
    let mut copied = 0;
    for (start, _) in text.match_indices(old).take(most) {
        budget.spend(1)?;
        budget.spend_on_text(new)?;
        replaced.push_str(&text[copied..start]);
        replaced.push_str(new);
        copied = start + old.len();
    }
    replaced.push_str(&text[copied..]);
    Ok(Value::computed_text(replaced))
}

/// The last of `most` pieces is all that remains. An empty separator splits into characters.
fn split(text: &str, separator: &str, most: usize, budget: &mut Budget) -> Result<Value<'static>, Cause> {
    let paid = |piece: &str| budget.spend(1).map(|()| Value::computed_text(piece));
    let pieces: Result<_, _> = if separator.is_empty() && most > 0 {
        // An empty separator is also found before the first character, and after the last.
        text.splitn(most.saturating_add(1), "").filter(|piece| !piece.is_empty()).map(paid).collect()
    } else {
        text.splitn(most, separator).map(paid).collect()
    };
    pieces.map(Value::list)
}

fn quote(text: &str, budget: &mut Budget) -> Result<Value<'static>, Cause> {
    // Escapes may double its length.
    budget.spend_on_text(text)?;
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '\x07' => quoted.push_str(r"\a"),
            '\x08' => quoted.push_str(r"\b"),
            '\x0B' => quoted.push_str(r"\v"),
            '\x0C' => quoted.push_str(r"\f"),
            '\n' | '\r' | '\t' | '\\' | '"' => quoted.extend(character.escape_default()),
            _ => quoted.push(character),
        }
    }
    quoted.push('"');
    Ok(Value::computed_text(quoted))
}
