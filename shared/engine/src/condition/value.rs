//! What an expression evaluates to. Strings, lists and maps of the inputs are borrowed, never copied.

use std::ops::Deref;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use serde_json::Value as Json;

use super::budget::Budget;
use super::cause::Cause;
use super::kind::{Kind, Kinds};
use crate::properties::{Layer, StoredProperties};
use crate::question::Properties;

/// How deep a walk of a value goes, which is as deep as `serde_json` reads.
pub(super) const MAX_DEPTH: usize = 128;

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    /// The literal.
    Null,
    /// A `null` in the data, which compares with the literal alone.
    Blank,
    Bool(bool),
    Int(i64),
    /// An integer of the data, or the result of arithmetic on such integers alone. It is an int, but CEL
    /// reads every JSON number as a double, so it also has the value that it takes beside a double.
    JsonInt {
        int: i64,
        double: f64,
    },
    Uint(u64),
    /// Never NaN, which would make every comparison false.
    Double(f64),
    Text(Shared<'a, str>),
    List(List<'a>),
    Map(Map<'a>),
    Timestamp(Timestamp),
    Duration(SignedDuration),
    Type(Kind),
    Bytes(Shared<'a, [u8]>),
    Optional(Option<Arc<Value<'a>>>),
}

#[derive(Clone, Debug)]
pub(super) enum List<'a> {
    Json(&'a [Json]),
    Built(Shared<'a, [Value<'a>]>),
}

#[derive(Clone, Debug)]
pub(super) enum Map<'a> {
    Json { over: Option<&'a Properties>, under: Option<&'a Properties> },
    Stored { over: Option<&'a Properties>, under: &'a StoredProperties },
    Built(Shared<'a, [(Value<'a>, Value<'a>)]>),
}

/// Borrowed or computed, and cheap to clone either way.
#[derive(Debug)]
pub(super) enum Shared<'a, T: ?Sized> {
    Borrowed(&'a T),
    Computed(Arc<T>),
}

impl<'a> Value<'a> {
    pub(super) fn text(text: &'a str) -> Self {
        Self::Text(Shared::Borrowed(text))
    }

    pub(super) fn computed_text(text: impl Into<Arc<str>>) -> Self {
        Self::Text(Shared::Computed(text.into()))
    }

    pub(super) fn bytes(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self::Bytes(Shared::Computed(bytes.into()))
    }

    pub(super) fn optional(content: Option<Self>) -> Self {
        Self::Optional(content.map(Arc::new))
    }

    /// A size or a position.
    pub(super) fn count(count: usize) -> Result<Self, Cause> {
        i64::try_from(count).map(Self::Int).map_err(|_| Cause::OutOfRange)
    }

    pub(super) fn list(items: Vec<Self>) -> Self {
        Self::List(List::Built(Shared::Computed(items.into())))
    }

    pub(super) fn map(entries: Vec<(Self, Self)>) -> Self {
        Self::Map(Map::Built(Shared::Computed(entries.into())))
    }

    pub(super) fn double(number: f64) -> Result<Self, Cause> {
        if number.is_nan() { Err(Cause::OutOfRange) } else { Ok(Self::Double(number)) }
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Null | Self::Blank => Kind::Null,
            Self::Bool(_) => Kind::Bool,
            Self::Int(_) | Self::JsonInt { .. } => Kind::Int,
            Self::Uint(_) => Kind::Uint,
            Self::Double(_) => Kind::Double,
            Self::Text(_) => Kind::Text,
            Self::List(_) => Kind::List,
            Self::Map(_) => Kind::Map,
            Self::Timestamp(_) => Kind::Timestamp,
            Self::Duration(_) => Kind::Duration,
            Self::Type(_) => Kind::Type,
            Self::Bytes(_) => Kind::Bytes,
            Self::Optional(_) => Kind::Optional,
        }
    }

    pub(super) fn as_int(&self) -> Result<i64, Cause> {
        match *self {
            Self::Int(int) | Self::JsonInt { int, .. } => Ok(int),
            _ => Err(self.is_not(Kinds::INT)),
        }
    }

    /// An int that is not negative.
    pub(super) fn as_count(&self) -> Result<usize, Cause> {
        usize::try_from(self.as_int()?).map_err(|_| Cause::OutOfRange)
    }

    /// The value of an int or a uint.
    pub(super) fn whole(&self) -> Option<i128> {
        match *self {
            Self::Int(int) | Self::JsonInt { int, .. } => Some(int.into()),
            Self::Uint(number) => Some(number.into()),
            _ => None,
        }
    }

    /// The value of any number, rounded if need be.
    pub(super) fn to_double(&self) -> Option<f64> {
        match *self {
            Self::Double(double) | Self::JsonInt { double, .. } => Some(double),
            _ => self.whole().map(|whole| whole as f64),
        }
    }

    /// What it holds if it is an optional value, and otherwise itself.
    pub(super) fn unwrapped(&self) -> Option<&Self> {
        match self {
            Self::Optional(content) => content.as_deref(),
            other => Some(other),
        }
    }

    pub(super) fn into_content(self) -> Result<Option<Self>, Cause> {
        match self {
            Self::Optional(content) => Ok(content.map(Arc::unwrap_or_clone)),
            other => Err(other.is_not(Kinds::OPTIONAL)),
        }
    }

    pub(super) fn is_not_as_element(&self, expected: Kinds) -> Cause {
        Cause::MistypedElement { found: self.kind().into(), expected }
    }

    pub(super) fn is_not(&self, expected: Kinds) -> Cause {
        Cause::Mistyped { found: self.kind().into(), expected }
    }

    /// A clone that touches no reference count, which threads would contend for.
    pub(super) fn borrowed(&'a self) -> Self {
        match self {
            Self::Text(text) => Self::text(text),
            Self::Bytes(bytes) => Self::Bytes(Shared::Borrowed(bytes)),
            Self::List(List::Built(items)) => Self::List(List::Built(Shared::Borrowed(items))),
            Self::Map(Map::Built(entries)) => Self::Map(Map::Built(Shared::Borrowed(entries))),
            other => other.clone(),
        }
    }

    /// A deep copy.
    pub(super) fn owned(&self, budget: &mut Budget) -> Result<Value<'static>, Cause> {
        budget.spend(1)?;
        Ok(match *self {
            Self::Null => Value::Null,
            Self::Blank => Value::Blank,
            Self::Bool(truth) => Value::Bool(truth),
            Self::Int(number) => Value::Int(number),
            Self::JsonInt { int, double } => Value::JsonInt { int, double },
            Self::Uint(number) => Value::Uint(number),
            Self::Double(number) => Value::Double(number),
            Self::Timestamp(instant) => Value::Timestamp(instant),
            Self::Duration(length) => Value::Duration(length),
            Self::Type(kind) => Value::Type(kind),
            Self::Text(ref text) => {
                budget.spend_on_text(text)?;
                Value::computed_text(&**text)
            }
            Self::Bytes(ref bytes) => {
                budget.spend_on_bytes(bytes.len())?;
                Value::bytes(&**bytes)
            }
            Self::Optional(ref content) => {
                Value::optional(content.as_ref().map(|content| content.owned(budget)).transpose()?)
            }
            Self::List(ref list) => {
                Value::list(list.iter().map(|item| item.owned(budget)).collect::<Result<_, _>>()?)
            }
            Self::Map(ref map) => {
                let entries = map.iter().map(|(key, value)| Ok((key.owned(budget)?, value.owned(budget)?)));
                Value::map(entries.collect::<Result<_, _>>()?)
            }
        })
    }
}

impl<'a> From<&'a Json> for Value<'a> {
    fn from(json: &'a Json) -> Self {
        match json {
            Json::Null => Self::Blank,
            Json::Bool(truth) => Self::Bool(*truth),
            Json::Number(number) => (number.as_i64().map(|int| Self::JsonInt { int, double: int as f64 }))
                .or_else(|| number.as_u64().map(Self::Uint))
                .or_else(|| number.as_f64().map(Self::Double))
                .unwrap_or(Self::Null),
            Json::String(text) => Self::text(text),
            Json::Array(items) => Self::List(List::Json(items)),
            Json::Object(entries) => Self::Map(Map::Json { over: Some(entries), under: None }),
        }
    }
}

impl<'a> List<'a> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Json(items) => items.len(),
            Self::Built(items) => items.len(),
        }
    }

    pub(super) fn get(&self, index: usize) -> Option<Value<'a>> {
        match self {
            Self::Json(items) => items.get(index).map(Value::from),
            Self::Built(Shared::Borrowed(items)) => items.get(index).map(Value::borrowed),
            Self::Built(Shared::Computed(items)) => items.get(index).cloned(),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Value<'a>> {
        (0..).map_while(|index| self.get(index))
    }
}

impl<'a> Map<'a> {
    pub(super) fn layered(over: Option<&'a Properties>, under: Option<Layer<'a>>) -> Self {
        match under {
            Some(Layer::Stored(under)) => Self::Stored { over, under },
            Some(Layer::Json(under)) => Self::Json { over, under: Some(under) },
            None => Self::Json { over, under: None },
        }
    }

    /// The upper and the lower. A map that a condition built has neither.
    pub(super) fn layers(&self) -> [Option<Layer<'a>>; 2] {
        match *self {
            Self::Json { over, under } => [over.map(Layer::Json), under.map(Layer::Json)],
            Self::Stored { over, under } => [over.map(Layer::Json), Some(under.layer())],
            Self::Built(_) => [None, None],
        }
    }

    pub(super) fn iter(&self) -> Box<dyn Iterator<Item = (Value<'a>, Value<'a>)> + '_> {
        match *self {
            Self::Built(ref entries) => Box::new(entries.iter().cloned()),
            Self::Json { .. } | Self::Stored { .. } => {
                let [over, under] = self.layers();
                let is_visible = move |key: &str| over.is_none_or(|over| over.get(key).is_none());
                let visible = under.into_iter().flat_map(Layer::iter).filter(move |(key, _)| is_visible(key));
                let entries = over.into_iter().flat_map(Layer::iter).chain(visible);
                Box::new(entries.map(|(key, value)| (Value::text(key), value.into())))
            }
        }
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = Value<'a>> {
        self.iter().map(|(key, _)| key)
    }

    pub(super) fn len(&self, budget: &mut Budget) -> Result<usize, Cause> {
        self.keys().try_fold(0, |count, key| {
            budget.spend(1)?;
            if let Value::Text(key) = key {
                budget.spend_on_text(&key)?;
            }
            Ok(count + 1)
        })
    }
}

impl<T: ?Sized> Clone for Shared<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Borrowed(inner) => Self::Borrowed(inner),
            Self::Computed(inner) => Self::Computed(inner.clone()),
        }
    }
}

impl<T: ?Sized> Deref for Shared<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(inner) => inner,
            Self::Computed(inner) => inner,
        }
    }
}
