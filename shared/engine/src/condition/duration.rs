//! Reads a duration from a string.

use jiff::SignedDuration;

use super::cause::{Cause, Notation};

const SECOND: i128 = 1_000_000_000;
/// Digits of a fraction beyond these are worth far less than a nanosecond.
const MAX_FRACTION_DIGITS: usize = 20;

/// Takes the notations that `jiff` does, such as `PT1H30M` and `2 hours`, and Go's, by which CEL defines it.
pub(super) fn parse(text: &str) -> Result<SignedDuration, Cause> {
    if let Ok(length) = text.parse() {
        return Ok(length);
    }
    let nanoseconds = nanoseconds_in_go(text).ok_or(Cause::Unreadable(Notation::Duration))?;
    i64::try_from(nanoseconds).map(SignedDuration::from_nanos).map_err(|_| Cause::OutOfRange)
}

/// A sign, and then `0` or any number of terms such as `1.5h`, in any order.
fn nanoseconds_in_go(text: &str) -> Option<i128> {
    let mut rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    if rest == "0" {
        return Some(0);
    }
    let is_numeric = |character: char| character.is_ascii_digit() || character == '.';
    let mut total: i128 = 0;
    loop {
        let (number, after_number) = rest.split_at(rest.find(|character| !is_numeric(character))?);
        let (unit, after_unit) =
            after_number.split_at(after_number.find(is_numeric).unwrap_or(after_number.len()));
        total = total.saturating_add(term(number, nanoseconds_in(unit)?)?);
        rest = after_unit;
        if rest.is_empty() {
            return Some(if text.starts_with('-') { -total } else { total });
        }
    }
}

fn nanoseconds_in(unit: &str) -> Option<i128> {
    Some(match unit {
        "ns" => 1,
        "us" | "\u{B5}s" | "\u{3BC}s" => 1_000,
        "ms" => 1_000_000,
        "s" => SECOND,
        "m" => 60 * SECOND,
        "h" => 3600 * SECOND,
        _ => return None,
    })
}

/// Either side of the point may be empty, but not both. What is less than a nanosecond is dropped.
fn term(number: &str, unit: i128) -> Option<i128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if (whole.is_empty() && fraction.is_empty()) || fraction.contains('.') {
        return None;
    }
    let fraction = fraction.get(..MAX_FRACTION_DIGITS).unwrap_or(fraction);
    let scale = 10_i128.pow(u32::try_from(fraction.len()).ok()?);
    Some(value_of(whole).saturating_mul(unit).saturating_add(value_of(fraction) * unit / scale))
}

fn value_of(digits: &str) -> i128 {
    digits
        .bytes()
        .fold(0, |value: i128, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()))
}
