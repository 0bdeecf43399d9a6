//! A document to be written out, as YAML that a person would write or, through serde, as JSON.

use std::fmt::Write;

use serde::{Serialize, Serializer};

pub(super) const LINE_WIDTH: usize = 110;

/// A value to be written out, which borrows its text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Tree<'a> {
    /// Text, which is quoted where it could be taken for anything else.
    Text(&'a str),
    /// A number, `true`, `false` or `null`.
    Bare(&'a str),
    /// A whole number.
    Number(u32),
    /// `true` or `false`.
    Flag(bool),
    /// A list.
    List(Vec<Self>),
    /// A mapping, in the order of its entries.
    Map(Vec<(&'a str, Self)>),
}

impl<'a> Tree<'a> {
    /// A list of texts. Nothing if there are none.
    pub fn texts(texts: &'a [String]) -> Option<Self> {
        Self::list(texts.iter().map(|text| Self::Text(text)))
    }

    /// The text, if there is one.
    pub fn text(text: &'a Option<String>) -> Option<Self> {
        text.as_deref().map(Self::Text)
    }

    /// Nothing if there are no items.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Option<Self> {
        Some(Vec::from_iter(items)).filter(|items| !items.is_empty()).map(Self::List)
    }

    /// Nothing if there are no entries.
    pub fn map(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Option<Self> {
        Some(Vec::from_iter(entries)).filter(|entries| !entries.is_empty()).map(Self::Map)
    }

    /// A mapping of the keys that have a value.
    pub fn fields(fields: impl IntoIterator<Item = (&'a str, Option<Self>)>) -> Self {
        Self::Map(fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect())
    }

    /// The document in YAML. What fits on a line is written on one.
    pub fn to_yaml(&self) -> String {
        let mut out = String::new();
        self.write_block(0, &mut out);
        out
    }

    pub(super) fn write_block(&self, indent: usize, out: &mut String) {
        let mut line = |start: String, value: &Self| {
            out.extend(std::iter::repeat_n(' ', indent));
            out.push_str(&start);
            let room = LINE_WIDTH.saturating_sub(indent + start.len() + 1);
            let is_section = indent == 0 && value.has_children();
            match value.flow(room).filter(|_| !is_section) {
                Some(flow) => out.extend([" ", &flow, "\n"]),
                None => {
                    out.push('\n');
                    value.write_block(indent + 2, out);
                }
            }
        };
        match self {
            Self::List(items) => items.iter().for_each(|item| line("-".to_owned(), item)),
            Self::Map(entries) => entries.iter().for_each(|(key, value)| line(scalar(key) + ":", value)),
            scalar => out.extend(scalar.flow(0)),
        }
    }

    fn has_children(&self) -> bool {
        matches!(self, Self::List(items) if !items.is_empty())
            || matches!(self, Self::Map(entries) if !entries.is_empty())
    }

    /// The value on one line, unless that is longer than `room` and could be broken.
    pub(super) fn flow(&self, room: usize) -> Option<String> {
        let joined = |brackets: [char; 2], parts: &mut dyn Iterator<Item = Option<String>>| {
            let mut line = String::from(brackets[0]);
            for (index, part) in parts.enumerate() {
                line.extend([if index == 0 { "" } else { ", " }, &part?]);
                if line.len() >= room {
                    return None;
                }
            }
            line.push(brackets[1]);
            Some(line)
        };
        match self {
            Self::Text(text) => Some(scalar(text)),
            Self::Bare(text) => Some((*text).to_owned()),
            Self::Number(number) => Some(number.to_string()),
            Self::Flag(flag) => Some(flag.to_string()),
            Self::List(items) => joined(['[', ']'], &mut items.iter().map(|item| item.flow(room))),
            Self::Map(entries) => {
                let entry =
                    |(key, value): &(&str, Self)| Some(format!("{}: {}", scalar(key), value.flow(room)?));
                joined(['{', '}'], &mut entries.iter().map(entry))
            }
        }
    }
}

/// Bare if every YAML reader takes it for the same text, and quoted otherwise.
fn scalar(text: &str) -> String {
    const KEYWORDS: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let is_bare = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text.chars().all(|letter| letter.is_alphanumeric() || " _-./()".contains(letter))
        && !KEYWORDS.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_bare { text.to_owned() } else { quoted(text) }
}

pub(super) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => quoted.extend(['\\', letter]),
            '\n' => quoted.push_str("\\n"),
            '\0'..='\u{1f}'
            | '\u{7f}'..='\u{9f}'
            | '\u{2028}'
            | '\u{2029}'
            | '\u{feff}'
            | '\u{fffe}'
            | '\u{ffff}' => {
                let _ = write!(quoted, "\\u{:04x}", u32::from(letter));
            }
            _ => quoted.push(letter),
        }
    }
    quoted + "\""
}

impl Serialize for Tree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => serializer.serialize_str(text),
            Self::Bare(text) => {
                text.to_lowercase().parse::<serde_json::Value>().unwrap_or_default().serialize(serializer)
            }
            Self::Number(number) => serializer.serialize_u32(*number),
            Self::Flag(flag) => serializer.serialize_bool(*flag),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(entries) => serializer.collect_map(entries.iter().map(|(key, value)| (key, value))),
        }
    }
}
