//! The math extension.

use std::cmp::Ordering;

use super::{Function, NO_SIGNATURE, Signature, global};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::comparison::order;
use crate::condition::kind::{Kind, Kinds};
use crate::condition::value::Value;

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    Greatest,
    Least,
    Abs,
    Sign,
    /// `ceil`, `sqrt` and the like.
    OnDouble(fn(f64) -> f64),
    /// `isInf` and the like.
    Test(fn(f64) -> bool),
    /// `bitAnd` and the like.
    OnBits(fn(u64, u64) -> u64),
    BitNot,
    /// Gives nothing if every bit is shifted out.
    Shift(fn(u64, u32) -> Option<u64>),
}

const NUMBER: Kinds = Kinds::NUMBER;
const WHOLE: Kinds = Kinds::WHOLE;

const fn signature(
    name: &'static str,
    takes: &'static [Kinds],
    gives: Kinds,
    operation: Operation,
) -> Signature {
    global(name, takes, gives, Function::Math(operation))
}

pub(super) static SIGNATURES: &[Signature] = &[
    signature("math.greatest", &[NUMBER.or(Kinds::LIST)], NUMBER, Operation::Greatest),
    signature("math.least", &[NUMBER.or(Kinds::LIST)], NUMBER, Operation::Least),
    signature("math.abs", &[NUMBER], NUMBER, Operation::Abs),
    signature("math.sign", &[NUMBER], NUMBER, Operation::Sign),
    signature("math.ceil", &[NUMBER], Kinds::DOUBLE, Operation::OnDouble(f64::ceil)),
    signature("math.floor", &[NUMBER], Kinds::DOUBLE, Operation::OnDouble(f64::floor)),
    signature("math.round", &[NUMBER], Kinds::DOUBLE, Operation::OnDouble(f64::round)),
    signature("math.trunc", &[NUMBER], Kinds::DOUBLE, Operation::OnDouble(f64::trunc)),
    signature("math.sqrt", &[NUMBER], Kinds::DOUBLE, Operation::OnDouble(f64::sqrt)),
    signature("math.isFinite", &[NUMBER], Kinds::BOOL, Operation::Test(f64::is_finite)),
    signature("math.isInf", &[NUMBER], Kinds::BOOL, Operation::Test(f64::is_infinite)),
    signature("math.isNaN", &[NUMBER], Kinds::BOOL, Operation::Test(f64::is_nan)),
    signature("math.bitAnd", &[WHOLE, WHOLE], WHOLE, Operation::OnBits(|left, right| left & right)),
    signature("math.bitOr", &[WHOLE, WHOLE], WHOLE, Operation::OnBits(|left, right| left | right)),
    signature("math.bitXor", &[WHOLE, WHOLE], WHOLE, Operation::OnBits(|left, right| left ^ right)),
    signature("math.bitNot", &[WHOLE], WHOLE, Operation::BitNot),
    signature("math.bitShiftLeft", &[WHOLE, Kinds::INT], WHOLE, Operation::Shift(u64::checked_shl)),
    signature("math.bitShiftRight", &[WHOLE, Kinds::INT], WHOLE, Operation::Shift(u64::checked_shr)),
];

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        match (self, arguments) {
            (Self::Greatest, [numbers]) => extreme(numbers, Ordering::Greater, budget),
            (Self::Least, [numbers]) => extreme(numbers, Ordering::Less, budget),
            (Self::Abs, [number]) => keeping_kind(number, i128::abs, f64::abs),
            (Self::Sign, [number]) => {
                keeping_kind(number, i128::signum, |double| if double == 0.0 { 0.0 } else { double.signum() })
            }
            (Self::OnDouble(work), [number]) => Value::double(work(number.to_double().ok_or(NO_SIGNATURE)?)),
            (Self::Test(test), [number]) => Ok(Value::Bool(test(number.to_double().ok_or(NO_SIGNATURE)?))),
            (Self::OnBits(_), [left, right]) if left.kind() != right.kind() => {
                Err(Cause::Incompatible(left.kind().into(), right.kind().into()))
            }
            (Self::OnBits(work), [left, right]) => {
                Ok(from_bits(work(bits(left)?, bits(right)?), left.kind()))
            }
            (Self::BitNot, [number]) => Ok(from_bits(!bits(number)?, number.kind())),
            (Self::Shift(shift), [number, places]) => {
                let places = u32::try_from(places.as_count()?).unwrap_or(u32::MAX);
                Ok(from_bits(shift(bits(number)?, places).unwrap_or(0), number.kind()))
            }
            _ => Err(NO_SIGNATURE),
        }
    }
}

/// The first number that no other lies beyond.
fn extreme<'a>(numbers: &Value<'a>, beyond: Ordering, budget: &mut Budget) -> Result<Value<'a>, Cause> {
    let Value::List(list) = numbers else { return Ok(numbers.clone()) };
    budget.spend(list.len())?;
    let mut extreme = list.get(0).ok_or(Cause::Missing)?;
    for number in list.iter() {
        if !NUMBER.contains(number.kind()) {
            return Err(number.is_not_as_element(NUMBER));
        }
        if order(&number, &extreme, budget)? == beyond {
            extreme = number;
        }
    }
    Ok(extreme)
}

fn keeping_kind(
    number: &Value<'_>,
    on_whole: fn(i128) -> i128,
    on_double: fn(f64) -> f64,
) -> Result<Value<'static>, Cause> {
    let on_int = |int: i64| i64::try_from(on_whole(int.into())).map_err(|_| Cause::OutOfRange);
    match *number {
        Value::Int(int) => on_int(int).map(Value::Int),
        Value::JsonInt { int, double } => Ok(Value::JsonInt { int: on_int(int)?, double: on_double(double) }),
        Value::Uint(uint) => {
            u64::try_from(on_whole(uint.into())).map(Value::Uint).map_err(|_| Cause::OutOfRange)
        }
        Value::Double(double) => Value::double(on_double(double)),
        _ => Err(NO_SIGNATURE),
    }
}

/// An int's are its two's complement.
fn bits(number: &Value<'_>) -> Result<u64, Cause> {
    match *number {
        Value::Uint(uint) => Ok(uint),
        _ => number.as_int().map(i64::cast_unsigned),
    }
}

fn from_bits(bits: u64, kind: Kind) -> Value<'static> {
    if kind == Kind::Uint { Value::Uint(bits) } else { Value::Int(bits.cast_signed()) }
}
