//! The functions: how each is written, what it takes, and what it does.

use jiff::tz::TimeZone;

use super::budget::Budget;
use super::cause::Cause;
use super::conversion::convert;
use super::kind::{Kind, Kinds};
use super::pattern::Pattern;
use super::time::{self, Part};
use super::value::Value;

#[derive(Clone, Debug)]
pub(super) enum Function {
    Size,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
    /// `Matches`, with its last argument compiled ahead.
    MatchesPattern(Box<Pattern>),
    LowerAscii,
    UpperAscii,
    Trim,
    Split,
    Substring,
    Convert(Kind),
    Type,
    Dyn,
    /// In the zone that the last argument names, or else in this one.
    Part(Part, TimeZone),
}

/// One way to call a function. A method's receiver is the first thing that it takes.
pub(super) struct Signature {
    pub(super) name: &'static str,
    pub(super) is_method: bool,
    pub(super) takes: &'static [Kinds],
    pub(super) gives: Kinds,
    pub(super) function: Function,
}

const fn global(name: &'static str, takes: &'static [Kinds], gives: Kinds, function: Function) -> Signature {
    Signature { name, is_method: false, takes, gives, function }
}

const fn method(name: &'static str, takes: &'static [Kinds], gives: Kinds, function: Function) -> Signature {
    Signature { name, is_method: true, takes, gives, function }
}

const fn conversion(name: &'static str, takes: &'static [Kinds], to: Kind) -> Signature {
    global(name, takes, Kinds::of(&[to]), Function::Convert(to))
}

const fn part(name: &'static str, takes: &'static [Kinds], part: Part) -> Signature {
    method(name, takes, Kinds::INT, Function::Part(part, TimeZone::UTC))
}

const TEXT: &[Kinds] = &[Kinds::TEXT];
const TWO_TEXTS: &[Kinds] = &[Kinds::TEXT, Kinds::TEXT];
const SIZED: &[Kinds] = &[Kinds::TEXT.or(Kinds::COLLECTION)];
const NUMERIC: Kinds = Kinds::NUMBER.or(Kinds::TEXT);
const TIME: &[Kinds] = &[Kinds::TIME];
const INSTANT: &[Kinds] = &[Kinds::TIMESTAMP];
const ZONED: &[Kinds] = &[Kinds::TIMESTAMP, Kinds::TEXT];

pub(super) static SIGNATURES: [Signature; 42] = [
    global("size", SIZED, Kinds::INT, Function::Size),
    method("size", SIZED, Kinds::INT, Function::Size),
    method("contains", TWO_TEXTS, Kinds::BOOL, Function::Contains),
    method("startsWith", TWO_TEXTS, Kinds::BOOL, Function::StartsWith),
    method("endsWith", TWO_TEXTS, Kinds::BOOL, Function::EndsWith),
    method("matches", TWO_TEXTS, Kinds::BOOL, Function::Matches),
    global("matches", TWO_TEXTS, Kinds::BOOL, Function::Matches),
    method("lowerAscii", TEXT, Kinds::TEXT, Function::LowerAscii),
    method("upperAscii", TEXT, Kinds::TEXT, Function::UpperAscii),
    method("trim", TEXT, Kinds::TEXT, Function::Trim),
    method("split", TWO_TEXTS, Kinds::LIST, Function::Split),
    method("substring", &[Kinds::TEXT, Kinds::INT], Kinds::TEXT, Function::Substring),
    method("substring", &[Kinds::TEXT, Kinds::INT, Kinds::INT], Kinds::TEXT, Function::Substring),
    conversion("bool", &[Kinds::BOOL.or(Kinds::TEXT)], Kind::Bool),
    conversion("int", &[NUMERIC.or(Kinds::TIMESTAMP)], Kind::Int),
    conversion("uint", &[NUMERIC], Kind::Uint),
    conversion("double", &[NUMERIC], Kind::Double),
    conversion("string", &[NUMERIC.or(Kinds::BOOL).or(Kinds::TIME)], Kind::Text),
    conversion("timestamp", &[Kinds::of(&[Kind::Text, Kind::Int, Kind::Timestamp])], Kind::Timestamp),
    conversion("duration", &[Kinds::of(&[Kind::Text, Kind::Duration])], Kind::Duration),
    global("type", &[Kinds::ANY], Kinds::of(&[Kind::Type]), Function::Type),
    global("dyn", &[Kinds::ANY], Kinds::ANY, Function::Dyn),
    part("getFullYear", INSTANT, Part::FullYear),
    part("getFullYear", ZONED, Part::FullYear),
    part("getMonth", INSTANT, Part::Month),
    part("getMonth", ZONED, Part::Month),
    part("getDate", INSTANT, Part::Date),
    part("getDate", ZONED, Part::Date),
    part("getDayOfMonth", INSTANT, Part::DayOfMonth),
    part("getDayOfMonth", ZONED, Part::DayOfMonth),
    part("getDayOfYear", INSTANT, Part::DayOfYear),
    part("getDayOfYear", ZONED, Part::DayOfYear),
    part("getDayOfWeek", INSTANT, Part::DayOfWeek),
    part("getDayOfWeek", ZONED, Part::DayOfWeek),
    part("getHours", TIME, Part::Hours),
    part("getHours", ZONED, Part::Hours),
    part("getMinutes", TIME, Part::Minutes),
    part("getMinutes", ZONED, Part::Minutes),
    part("getSeconds", TIME, Part::Seconds),
    part("getSeconds", ZONED, Part::Seconds),
    part("getMilliseconds", TIME, Part::Milliseconds),
    part("getMilliseconds", ZONED, Part::Milliseconds),
];

impl Function {
    /// The arguments are of the kinds that its signature takes.
    pub(super) fn apply<'a>(&self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        use Value::{Bool, Int, List, Map, Text};
        for argument in arguments {
            if let Text(text) = argument {
                budget.spend_on_text(text)?;
            }
        }
        let size = |count: usize| i64::try_from(count).map(Int).map_err(|_| Cause::OutOfRange);
        match (self, arguments) {
            (Self::Size, [Text(text)]) => size(text.chars().count()),
            (Self::Size, [List(list)]) => size(list.len()),
            (Self::Size, [Map(map)]) => size(map.len(budget)?),
            (Self::Contains, [Text(text), Text(piece)]) => Ok(Bool(text.contains(&**piece))),
            (Self::StartsWith, [Text(text), Text(piece)]) => Ok(Bool(text.starts_with(&**piece))),
            (Self::EndsWith, [Text(text), Text(piece)]) => Ok(Bool(text.ends_with(&**piece))),
            (Self::Matches, [Text(text), Text(pattern)]) => {
                Pattern::supplied(pattern, budget)?.is_found_in(text, budget).map(Bool)
            }
            (Self::MatchesPattern(pattern), [Text(text)]) => pattern.is_found_in(text, budget).map(Bool),
            (Self::LowerAscii, [Text(text)]) => Ok(Value::computed_text(text.to_ascii_lowercase())),
            (Self::UpperAscii, [Text(text)]) => Ok(Value::computed_text(text.to_ascii_uppercase())),
            (Self::Trim, [Text(text)]) => Ok(Value::computed_text(text.trim())),
            (Self::Split, [Text(text), Text(separator)]) => split(text, separator, budget),
            (Self::Substring, [Text(text), Int(start)]) => substring(text, *start, None),
            (Self::Substring, [Text(text), Int(start), Int(end)]) => substring(text, *start, Some(*end)),
            (Self::Convert(to), [value]) => convert(value, *to),
            (Self::Type, [value]) => Ok(Value::Type(value.kind())),
            (Self::Dyn, [value]) => Ok(value.clone()),
            (Self::Part(part, zone), [time]) => part.of(time, zone),
            (Self::Part(part, _), [time, Text(zone)]) => part.of(time, &time::zone(zone)?),
            _ => Err(Cause::OutOfRange),
        }
    }
}

/// An empty separator splits into characters.
fn split(text: &str, separator: &str, budget: &mut Budget) -> Result<Value<'static>, Cause> {
    let pieces = text.split(separator).filter(|piece| !(separator.is_empty() && piece.is_empty()));
    let pieces = pieces.map(|piece| budget.spend(1).map(|()| Value::computed_text(piece)));
    pieces.collect::<Result<_, _>>().map(Value::list)
}

/// Positions count characters.
fn substring(text: &str, start: i64, end: Option<i64>) -> Result<Value<'static>, Cause> {
    let offset = |position: i64| {
        let mut boundaries = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
        boundaries.nth(position.try_into().ok()?)
    };
    let range = offset(start).zip(end.map_or(Some(text.len()), offset));
    range.and_then(|(start, end)| text.get(start..end)).map(Value::computed_text).ok_or(Cause::OutOfRange)
}
