//! `'%s: %.2f'.format([name, price])`, of the strings extension.

use crate::condition::budget::Budget;
use crate::condition::cause::{Cause, Notation};
use crate::condition::conversion::convert;
use crate::condition::kind::{Kind, Kinds};
use crate::condition::sorting::sorted_by_key;
use crate::condition::value::{List, MAX_DEPTH, Map, Value};

const DEFAULT_PRECISION: usize = 6;
const MAX_PRECISION: usize = 100;
const MALFORMED: Cause = Cause::Unreadable(Notation::Format);

/// Values that no clause asks for are passed over.
pub(super) fn format(template: &str, values: &List<'_>, budget: &mut Budget) -> Result<String, Cause> {
    let mut output = Output { text: String::new(), budget };
    let mut values = values.iter();
    let mut rest = template;
    while let Some((plain, clause)) = rest.split_once('%') {
        output.push(plain)?;
        if let Some(after) = clause.strip_prefix('%') {
            output.push("%")?;
            rest = after;
            continue;
        }
        let (precision, after_precision) = precision(clause)?;
        let (conversion, after) = after_precision.split_at_checked(1).ok_or(MALFORMED)?;
        output.clause(conversion, precision, &values.next().ok_or(MALFORMED)?)?;
        rest = after;
    }
    output.push(rest)?;
    Ok(output.text)
}

/// Also gives what follows it.
fn precision(clause: &str) -> Result<(usize, &str), Cause> {
    let Some(written) = clause.strip_prefix('.') else { return Ok((DEFAULT_PRECISION, clause)) };
    let (digits, rest) = written.split_at(written.bytes().take_while(u8::is_ascii_digit).count());
    match digits.parse() {
        Ok(precision @ ..=MAX_PRECISION) => Ok((precision, rest)),
        Ok(_) => Err(Cause::OutOfRange),
        Err(_) => Err(MALFORMED),
    }
}

struct Output<'b> {
    text: String,
    budget: &'b mut Budget,
}

impl Output<'_> {
    fn push(&mut self, piece: &str) -> Result<(), Cause> {
        self.budget.spend(1)?;
        self.budget.spend_on_text(piece)?;
        self.text.push_str(piece);
        Ok(())
    }

    fn clause(&mut self, conversion: &str, precision: usize, value: &Value<'_>) -> Result<(), Cause> {
        let number = || value.to_double().ok_or(value.is_not_as_element(Kinds::NUMBER));
        let piece = match conversion {
            "s" => return self.value(value, MAX_DEPTH),
            "d" => return number().and_then(|_| self.value(value, MAX_DEPTH)),
            "f" | "e" => {
                let number = number()?;
                // Exact digits are slow to find, and more so the more there are.
                self.budget
                    .spend(precision + number.abs().log10().abs().min(f64::MAX_10_EXP.into()) as usize)?;
                match not_finite(number) {
                    Some(name) => name.to_owned(),
                    None if conversion == "f" => format!("{number:.precision$}"),
                    None => scientific(number, precision),
                }
            }
            "x" => self.hexadecimal(value)?,
            "X" => self.hexadecimal(value)?.to_ascii_uppercase(),
            "o" => signed(value, Kinds::WHOLE, |magnitude| format!("{magnitude:o}"))?,
            "b" => match value {
                Value::Bool(truth) => u8::from(*truth).to_string(),
                _ => signed(value, Kinds::WHOLE.or(Kinds::BOOL), |magnitude| format!("{magnitude:b}"))?,
            },
            _ => return Err(MALFORMED),
        };
        self.push(&piece)
    }

    fn hexadecimal(&mut self, value: &Value<'_>) -> Result<String, Cause> {
        let bytes = match value {
            Value::Text(text) => text.as_bytes(),
            Value::Bytes(bytes) => bytes,
            _ => {
                let expected = Kinds::WHOLE.or(Kinds::TEXT).or(Kinds::BYTES);
                return signed(value, expected, |magnitude| format!("{magnitude:x}"));
            }
        };
        self.budget.spend_on_bytes(bytes.len())?;
        Ok(hex::encode(bytes))
    }

    /// As `%s` writes it.
    fn value(&mut self, value: &Value<'_>, depth: usize) -> Result<(), Cause> {
        let depth = depth.checked_sub(1).ok_or(Cause::OutOfRange)?;
        match value {
            Value::Null | Value::Blank => self.push("null"),
            Value::Text(text) => self.push(text),
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Type(kind) => self.push(kind.name()),
            Value::Double(number) => {
                self.push(&not_finite(*number).map_or_else(|| number.to_string(), str::to_owned))
            }
            Value::List(list) => {
                self.push("[")?;
                for (index, item) in list.iter().enumerate() {
                    self.push(if index == 0 { "" } else { ", " })?;
                    self.value(&item, depth)?;
                }
                self.push("]")
            }
            Value::Map(map) => self.map(map, depth),
            Value::Optional(_) => Err(value.is_not_as_element(Kinds::TEXT)),
            _ => self.value(&convert(value, Kind::Text)?, depth),
        }
    }

    /// One replacement character stands for each stretch that is not UTF-8.
    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        for (index, chunk) in bytes.utf8_chunks().enumerate() {
            self.push(chunk.valid())?;
            let continues_a_stretch = index > 0 && chunk.valid().is_empty();
            if !chunk.invalid().is_empty() && !continues_a_stretch {
                self.push("\u{FFFD}")?;
            }
        }
        Ok(())
    }

    /// In the order of the keys as they are written.
    fn map(&mut self, map: &Map<'_>, depth: usize) -> Result<(), Cause> {
        let mut entries = Vec::with_capacity(map.len(self.budget)?);
        for (key, value) in map.iter() {
            entries.push((convert(&key, Kind::Text)?, value));
        }
        self.push("{")?;
        for (index, (key, value)) in sorted_by_key(entries, self.budget)?.iter().enumerate() {
            self.push(if index == 0 { "" } else { ", " })?;
            self.value(key, depth)?;
            self.push(": ")?;
            self.value(value, depth)?;
        }
        self.push("}")
    }
}

fn not_finite(number: f64) -> Option<&'static str> {
    match number {
        f64::INFINITY => Some("Infinity"),
        f64::NEG_INFINITY => Some("-Infinity"),
        _ if number.is_nan() => Some("NaN"),
        _ => None,
    }
}

/// The exponent has a sign and at least two digits.
fn scientific(number: f64, precision: usize) -> String {
    let text = format!("{number:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (sign, digits) = exponent.strip_prefix('-').map_or(('+', exponent), |digits| ('-', digits));
    format!("{mantissa}e{sign}{digits:0>2}")
}

fn signed(value: &Value<'_>, expected: Kinds, digits: impl Fn(u128) -> String) -> Result<String, Cause> {
    let number = value.whole().ok_or(value.is_not_as_element(expected))?;
    Ok(format!("{}{}", if number < 0 { "-" } else { "" }, digits(number.unsigned_abs())))
}
