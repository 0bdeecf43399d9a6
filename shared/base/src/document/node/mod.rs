//! One value of a document, and the ways to read it. A wrong shape is reported and reads as nothing.

mod packed;

use std::fmt::Display;
use std::rc::Rc;
use std::str::FromStr;

use itertools::Either;
pub(super) use packed::Packed;
use serde_json::{Number, Value as Json};

use crate::period::Period;
use crate::problem::{Position, Report};

/// The longest name that a document may give anything.
pub const MAX_NAME_BYTES: usize = 512;
const MERGE_KEY: &str = "<<";

/// One value of a document: a scalar, a list or a mapping.
///
/// A method that reads it as one shape reports any other shape as an error, and gives nothing.
#[derive(Clone, Debug)]
pub struct Node {
    /// Where it starts.
    pub at: Position,
    pub(super) value: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// `bare` is without quotes.
    Scalar {
        text: Rc<str>,
        bare: bool,
    },
    List(Rc<[Node]>),
    Map(Rc<[(Name, Node)]>),
    /// A large list or mapping.
    Packed(Rc<Packed>),
}

/// A piece of text and where it was written.
#[derive(Clone, Debug)]
pub struct Name {
    /// The text, with its accents composed.
    pub text: Rc<str>,
    /// Where it starts.
    pub at: Position,
}

impl Name {
    /// Names end up in tokens, headers and logs, so they are short and hold no control characters.
    pub(super) fn check(&self, report: &mut Report) -> bool {
        let fault = if self.text.trim().is_empty() {
            "a name cannot be empty".to_owned()
        } else if self.text.len() > MAX_NAME_BYTES {
            format!("a name cannot be longer than {MAX_NAME_BYTES} bytes")
        } else if self.text.chars().any(char::is_control) {
            format!("the name {:?} has a control character in it", self.text)
        } else {
            return true;
        };
        report.error(self.at, fault);
        false
    }

    #[doc(hidden)]
    pub fn checked(text: &str, report: &mut Report) -> Option<Self> {
        let name = Self { text: crate::spelling::composed(text).into(), at: Position { line: 1, column: 1 } };
        name.check(report).then_some(name)
    }

    /// The text as a `T`. A failure is reported at this position.
    pub fn parse<T: FromStr<Err: Display>>(&self, report: &mut Report) -> Option<T> {
        self.text.parse().map_err(|error: T::Err| report.error(self.at, error.to_string())).ok()
    }
}

impl Node {
    #[doc(hidden)]
    pub fn is_null(&self) -> bool {
        matches!(&self.value, Value::Scalar { text, bare: true } if matches!(&**text, "" | "~" | "null"))
    }

    pub(super) fn is_merge_key(&self) -> bool {
        matches!(&self.value, Value::Scalar { text, bare: true } if &**text == MERGE_KEY)
    }

    pub(super) fn scalar(&self) -> Option<&str> {
        if let Value::Scalar { text, .. } = &self.value { Some(text) } else { None }
    }

    pub(super) fn into_name(self) -> Option<Name> {
        if let Value::Scalar { text, .. } = self.value { Some(Name { text, at: self.at }) } else { None }
    }

    /// How deep lists and mappings nest in it.
    pub(super) fn levels(&self) -> usize {
        match &self.value {
            Value::Scalar { .. } => 0,
            Value::List(items) => 1 + items.iter().map(Self::levels).max().unwrap_or(0),
            Value::Map(entries) => 1 + entries.iter().map(|(_, value)| value.levels()).max().unwrap_or(0),
            Value::Packed(packed) => 1 + packed.values().map(|value| value.levels()).max().unwrap_or(0),
        }
    }

    /// Whether it is a mapping.
    pub fn is_map(&self) -> bool {
        match &self.value {
            Value::Packed(packed) => packed.is_map(),
            other => matches!(other, Value::Map(_)),
        }
    }

    fn mismatch(&self, expected: &str, report: &mut Report) {
        let found = match &self.value {
            _ if self.is_null() => "nothing".to_owned(),
            Value::Scalar { text, .. } => format!("`{}`", text.chars().take(60).collect::<String>()),
            _ if self.is_map() => "a mapping".to_owned(),
            _ => "a list".to_owned(),
        };
        report.error(self.at, format!("expected {expected}, found {found}"));
    }

    /// A list's items. One value will do for a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            Value::Packed(packed) if !packed.is_map() => packed.items(),
            _ if self.is_null() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The same, one at a time. A list that may be large is read this way, which takes far less memory.
    #[doc(hidden)]
    pub fn each_item(&self) -> impl ExactSizeIterator<Item = Node> {
        match &self.value {
            Value::Packed(packed) if !packed.is_map() => Either::Left(packed.values()),
            _ => Either::Right(self.items().iter().cloned()),
        }
    }

    /// A blank will do for an empty one.
    pub(super) fn check_is_mapping(&self, report: &mut Report) -> bool {
        let is_mapping = self.is_map() || self.is_null();
        if !is_mapping {
            self.mismatch("a mapping, such as `{key: value}`", report);
        }
        is_mapping
    }

    pub(super) fn entries(&self, report: &mut Report) -> &[(Name, Node)] {
        self.check_is_mapping(report);
        self.borrowed_entries()
    }

    fn borrowed_entries(&self) -> &[(Name, Node)] {
        match &self.value {
            Value::Map(entries) => entries,
            Value::Packed(packed) if packed.is_map() => packed.entries(),
            _ => &[],
        }
    }

    pub(super) fn each_entry(&self) -> impl Iterator<Item = (Name, Node)> {
        match &self.value {
            Value::Packed(packed) => Either::Left(packed.names().zip(packed.values())),
            _ => Either::Right(self.borrowed_entries().iter().cloned()),
        }
    }

    pub(super) fn each_key(&self) -> impl Iterator<Item = Name> {
        match &self.value {
            Value::Packed(packed) => Either::Left(packed.names()),
            _ => Either::Right(self.borrowed_entries().iter().map(|(key, _)| key.clone())),
        }
    }

    /// A mapping whose keys are names that the author chose.
    #[doc(hidden)]
    pub fn definitions(&self, report: &mut Report) -> Vec<&(Name, Node)> {
        self.entries(report).iter().filter(|(name, _)| name.check(report)).collect()
    }

    /// A scalar, as text.
    pub fn text(&self, report: &mut Report) -> Option<Name> {
        match &self.value {
            Value::Scalar { text, bare } if !(*bare && matches!(&**text, "" | "~")) => {
                return Some(Name { text: text.clone(), at: self.at });
            }
            _ => self.mismatch("text", report),
        }
        None
    }

    /// Text that can serve as a name: not blank, at most 512 bytes long, and without control characters.
    pub fn name(&self, report: &mut Report) -> Option<Name> {
        self.text(report).filter(|name| name.check(report))
    }

    #[doc(hidden)]
    pub fn names(&self, report: &mut Report) -> Vec<Name> {
        self.each_item().filter_map(|item| item.name(report)).collect()
    }

    /// A scalar as a `T`. A failure is reported at this position.
    pub fn parse<T: FromStr<Err: Display>>(&self, report: &mut Report) -> Option<T> {
        self.text(report)?.parse(report)
    }

    /// With the types that YAML gives it, but that a number stays text unless it is written the way
    /// JSON writes one: `007` and `no` are text.
    #[doc(hidden)]
    pub fn json(&self) -> Json {
        match &self.value {
            _ if self.is_null() => Json::Null,
            Value::Scalar { text, bare: true } if text.eq_ignore_ascii_case("true") => true.into(),
            Value::Scalar { text, bare: true } if text.eq_ignore_ascii_case("false") => false.into(),
            Value::Scalar { text, bare } => {
                let is_exact = |number: &Number| !number.is_f64() || text.contains(['.', 'e', 'E']);
                text.parse()
                    .ok()
                    .filter(|it| *bare && is_exact(it))
                    .map_or_else(|| Json::from(&**text), Json::Number)
            }
            Value::List(items) => items.iter().map(Self::json).collect(),
            Value::Map(entries) => entries.iter().map(|(key, value)| (&*key.text, value.json())).collect(),
            Value::Packed(_) if self.is_map() => {
                self.each_entry().map(|(key, value)| (key.text.to_string(), value.json())).collect()
            }
            Value::Packed(_) => self.each_item().map(|item| item.json()).collect(),
        }
    }

    /// `true` or `false`, in any case.
    pub fn flag(&self, report: &mut Report) -> Option<bool> {
        let flag = self.text(report)?.text.to_lowercase().parse().ok();
        if flag.is_none() {
            self.mismatch("`true` or `false`", report);
        }
        flag
    }

    /// A duration. One of zero is reported as an error, and is still returned.
    pub fn positive_period(&self, report: &mut Report) -> Option<Period> {
        let period: Period = self.parse(report)?;
        if period.is_zero() {
            self.mismatch("at least one second", report);
        }
        Some(period)
    }

    #[doc(hidden)]
    pub fn number(&self, report: &mut Report) -> Option<u32> {
        let number = self.text(report)?.text.parse().ok();
        if number.is_none() {
            self.mismatch("a whole number from 0 up", report);
        }
        number
    }

    #[doc(hidden)]
    pub fn positive_number(&self, report: &mut Report) -> Option<usize> {
        let number = self.text(report)?.text.parse().ok().filter(|&number| number > 0);
        if number.is_none() {
            self.mismatch("a whole number from 1 up", report);
        }
        number
    }
}
