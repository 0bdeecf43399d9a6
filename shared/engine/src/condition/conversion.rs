//! `int(x)`, `string(x)`, `timestamp(x)` and the like.

use std::str::FromStr;

use jiff::Timestamp;

use super::cause::{Cause, Notation};
use super::duration;
use super::kind::Kind;
use super::time;
use super::value::Value;

pub(super) fn convert<'a>(value: &Value<'a>, to: Kind) -> Result<Value<'a>, Cause> {
    use Value::{Bool, Double, Duration, Int, Text, Uint};
    match (to, value) {
        (_, &Value::JsonInt { int, .. }) => convert(&Int(int), to),
        _ if value.kind() == to => Ok(value.clone()),

        (Kind::Int, &Uint(number)) => narrow(number.into()).map(Int),
        (Kind::Int, &Double(number)) => narrow(number as i128).map(Int),
        (Kind::Int, Text(text)) => parse(text, Notation::Number).map(Int),
        (Kind::Int, Value::Timestamp(instant)) => {
            narrow(instant.as_nanosecond().div_euclid(1_000_000_000)).map(Int)
        }

        (Kind::Uint, &Int(number)) => narrow(number.into()).map(Uint),
        (Kind::Uint, &Double(number)) => narrow(number.floor() as i128).map(Uint),
        (Kind::Uint, Text(text)) => parse(text, Notation::Number).map(Uint),

        (Kind::Double, &Int(number)) => Ok(Double(number as f64)),
        (Kind::Double, &Uint(number)) => Ok(Double(number as f64)),
        (Kind::Double, Text(text)) => Value::double(parse(text, Notation::Number)?),

        (Kind::Bool, Text(text)) => match &**text {
            "true" | "True" | "TRUE" | "t" | "T" | "1" => Ok(Bool(true)),
            "false" | "False" | "FALSE" | "f" | "F" | "0" => Ok(Bool(false)),
            _ => Err(Cause::Unreadable(Notation::Bool)),
        },

        (Kind::Text, Bool(truth)) => Ok(Value::computed_text(truth.to_string())),
        (Kind::Text, Int(number)) => Ok(Value::computed_text(number.to_string())),
        (Kind::Text, Uint(number)) => Ok(Value::computed_text(number.to_string())),
        (Kind::Text, Double(number)) => Ok(Value::computed_text(number.to_string())),
        (Kind::Text, Value::Timestamp(instant)) => Ok(Value::computed_text(instant.to_string())),
        (Kind::Text, Duration(length)) => Ok(Value::computed_text(format!("{}s", length.as_secs_f64()))),

        (Kind::Text, Value::Bytes(bytes)) => {
            str::from_utf8(bytes).map(Value::computed_text).map_err(|_| Cause::Unreadable(Notation::Utf8))
        }
        (Kind::Bytes, Text(text)) => Ok(Value::bytes(text.as_bytes())),

        (Kind::Timestamp, Text(text)) => time::instant(Some(parse(text, Notation::Timestamp)?)),
        (Kind::Timestamp, &Int(seconds)) => time::instant(Timestamp::from_second(seconds).ok()),
        (Kind::Duration, Text(text)) => time::length(Some(duration::parse(text)?)),

        _ => Err(value.is_not(to.into())),
    }
}

fn parse<T: FromStr>(text: &str, notation: Notation) -> Result<T, Cause> {
    text.parse().map_err(|_| Cause::Unreadable(notation))
}

fn narrow<N: TryFrom<i128>>(number: i128) -> Result<N, Cause> {
    number.try_into().map_err(|_| Cause::OutOfRange)
}
