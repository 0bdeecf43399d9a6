//! The functions: how each is written, what it takes, and what it does. CEL's own are here, and each
//! extension has a module.

mod encoders;
mod formatting;
mod lists;
mod math;
mod optionals;
mod sets;
mod strings;

use jiff::tz::TimeZone;

use super::budget::Budget;
use super::cause::Cause;
use super::conversion::convert;
use super::kind::{Kind, Kinds};
use super::pattern::Pattern;
use super::time::{self, Part};
use super::value::Value;

/// The most that any signature takes.
pub(super) const MAX_ARGUMENTS: usize = 4;

/// What a function gives for arguments that fit none of its signatures, which its caller rules out.
const NO_SIGNATURE: Cause = Cause::OutOfRange;

#[derive(Clone, Debug)]
pub(super) enum Function {
    Size,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
    /// `Matches`, with its last argument compiled ahead.
    MatchesPattern(Box<Pattern>),
    Convert(Kind),
    Type,
    Dyn,
    /// In the zone that the last argument names, or else in this one.
    Part(Part, TimeZone),
    Encoders(encoders::Operation),
    Lists(lists::Operation),
    Math(math::Operation),
    Optionals(optionals::Operation),
    Sets(sets::Operation),
    Strings(strings::Operation),
}

/// One way to call a function. A method's receiver is the first thing that it takes.
pub(super) struct Signature {
    /// With its namespace, if it has one: `math.abs`.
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

const TWO_TEXTS: &[Kinds] = &[Kinds::TEXT, Kinds::TEXT];
const SIZED: &[Kinds] = &[Kinds::TEXT.or(Kinds::BYTES).or(Kinds::COLLECTION)];
const NUMERIC: Kinds = Kinds::NUMBER.or(Kinds::TEXT);
const TIME: &[Kinds] = &[Kinds::TIME];
const INSTANT: &[Kinds] = &[Kinds::TIMESTAMP];
const ZONED: &[Kinds] = &[Kinds::TIMESTAMP, Kinds::TEXT];

pub(super) fn signatures() -> impl Iterator<Item = &'static Signature> {
    let tables = [
        SIGNATURES,
        strings::SIGNATURES,
        optionals::SIGNATURES,
        lists::SIGNATURES,
        sets::SIGNATURES,
        math::SIGNATURES,
        encoders::SIGNATURES,
    ];
    tables.into_iter().flatten()
}

static SIGNATURES: &[Signature] = &[
    global("size", SIZED, Kinds::INT, Function::Size),
    method("size", SIZED, Kinds::INT, Function::Size),
    method("contains", TWO_TEXTS, Kinds::BOOL, Function::Contains),
    method("startsWith", TWO_TEXTS, Kinds::BOOL, Function::StartsWith),
    method("endsWith", TWO_TEXTS, Kinds::BOOL, Function::EndsWith),
    method("matches", TWO_TEXTS, Kinds::BOOL, Function::Matches),
    global("matches", TWO_TEXTS, Kinds::BOOL, Function::Matches),
    conversion("bool", &[Kinds::BOOL.or(Kinds::TEXT)], Kind::Bool),
    conversion("int", &[NUMERIC.or(Kinds::TIMESTAMP)], Kind::Int),
    conversion("uint", &[NUMERIC], Kind::Uint),
    conversion("double", &[NUMERIC], Kind::Double),
    conversion("string", &[NUMERIC.or(Kinds::BOOL).or(Kinds::TIME).or(Kinds::BYTES)], Kind::Text),
    conversion("bytes", &[Kinds::TEXT.or(Kinds::BYTES)], Kind::Bytes),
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
    pub(super) const OPTIONAL_OF: Self = Self::Optionals(optionals::Operation::Of);

    /// Whether several numbers may be written in place of the one list that it takes.
    pub(super) fn is_variadic(&self) -> bool {
        matches!(self, Self::Math(math::Operation::Greatest | math::Operation::Least))
    }

    /// The arguments are of the kinds that its signature takes. Reading them once is paid for here.
    pub(super) fn apply<'a>(&self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        use Value::{Bool, Bytes, List, Map, Text};
        for argument in arguments {
            match argument {
                Text(text) => budget.spend_on_text(text)?,
                Bytes(bytes) => budget.spend_on_bytes(bytes.len())?,
                _ => {}
            }
        }
        match (self, arguments) {
            (Self::Size, [Text(text)]) => Value::count(text.chars().count()),
            (Self::Size, [Bytes(bytes)]) => Value::count(bytes.len()),
            (Self::Size, [List(list)]) => Value::count(list.len()),
            (Self::Size, [Map(map)]) => Value::count(map.len(budget)?),
            (Self::Contains, [Text(text), Text(piece)]) => Ok(Bool(text.contains(&**piece))),
            (Self::StartsWith, [Text(text), Text(piece)]) => Ok(Bool(text.starts_with(&**piece))),
            (Self::EndsWith, [Text(text), Text(piece)]) => Ok(Bool(text.ends_with(&**piece))),
            (Self::Matches, [Text(text), Text(pattern)]) => {
                Pattern::supplied(pattern, budget)?.is_found_in(text, budget).map(Bool)
            }
            (Self::MatchesPattern(pattern), [Text(text)]) => pattern.is_found_in(text, budget).map(Bool),
            (Self::Convert(to), [value]) => convert(value, *to),
            (Self::Type, [value]) => Ok(Value::Type(value.kind())),
            (Self::Dyn, [value]) => Ok(value.clone()),
            (Self::Part(part, zone), [time]) => part.of(time, zone),
            (Self::Part(part, _), [time, Text(zone)]) => part.of(time, &time::zone(zone)?),
            (Self::Encoders(operation), _) => operation.apply(arguments, budget),
            (Self::Lists(operation), _) => operation.apply(arguments, budget),
            (Self::Math(operation), _) => operation.apply(arguments, budget),
            (Self::Optionals(operation), _) => operation.apply(arguments, budget),
            (Self::Sets(operation), _) => operation.apply(arguments, budget),
            (Self::Strings(operation), _) => operation.apply(arguments, budget),
            _ => Err(NO_SIGNATURE),
        }
    }
}
