//! The operators that evaluate all of their operands.

use std::cmp::Ordering;

use super::budget::Budget;
use super::cause::Cause;
use super::comparison::{contains, equal, order};
use super::kind::{Kind, Kinds};
use super::time;
use super::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// The kinds that it takes on its left and on its right, though not in every pairing.
    pub(super) fn takes(self) -> [Kinds; 2] {
        match self {
            Self::In => [Kinds::ANY, Kinds::COLLECTION],
            _ => [Kinds::ANY; 2],
        }
    }

    /// What it may give for operands of these kinds, or why it can give nothing.
    pub(super) fn gives(self, left: Kinds, right: Kinds) -> Result<Kinds, Cause> {
        let pairs = left.iter().flat_map(|left| right.iter().map(move |right| (left, right)));
        let kinds: Kinds = pairs.filter_map(|(left, right)| self.gives_for(left, right)).collect();
        match self {
            _ if !kinds.is_empty() => Ok(kinds),
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder => {
                Err(Cause::Incompatible(left, right))
            }
            _ => Err(Cause::Incomparable(left, right)),
        }
    }

    fn gives_for(self, left: Kind, right: Kind) -> Option<Kind> {
        use Kind::{
            Bool, Bytes, Double, Duration, Int, List, Map, Null, Optional, Text, Timestamp, Type, Uint,
        };
        let alike = left == right || (Kinds::NUMBER.contains(left) && Kinds::NUMBER.contains(right));
        match (self, left, right) {
            (Self::In, ..) => Some(Bool),
            (Self::Equal | Self::Unequal, ..) => (alike || left == Null || right == Null).then_some(Bool),
            (Self::Less | Self::AtMost | Self::Greater | Self::AtLeast, ..) => {
                (alike && !matches!(left, Null | List | Map | Type | Optional)).then_some(Bool)
            }
            (Self::Remainder, Double, _) => None,
            (_, Int, Int) | (_, Uint, Uint) | (_, Double, Double) => Some(left),
            (Self::Add, Text, Text) | (Self::Add, Bytes, Bytes) | (Self::Add, List, List) => Some(left),
            (Self::Add | Self::Subtract, Timestamp | Duration, Duration) => Some(left),
            (Self::Add, Duration, Timestamp) => Some(Timestamp),
            (Self::Subtract, Timestamp, Timestamp) => Some(Duration),
            _ => None,
        }
    }

    pub(super) fn apply<'a>(
        self,
        left: &Value<'a>,
        right: &Value<'a>,
        budget: &mut Budget,
    ) -> Result<Value<'a>, Cause> {
        let truth = match self {
            Self::Equal => equal(left, right, budget),
            Self::Unequal => equal(left, right, budget).map(|equal| !equal),
            Self::Less => order(left, right, budget).map(Ordering::is_lt),
            Self::AtMost => order(left, right, budget).map(Ordering::is_le),
            Self::Greater => order(left, right, budget).map(Ordering::is_gt),
            Self::AtLeast => order(left, right, budget).map(Ordering::is_ge),
            Self::In => contains(right, left, budget),
            _ => return self.calculate(left, right, budget),
        };
        truth.map(Value::Bool)
    }

    fn calculate<'a>(
        self,
        left: &Value<'a>,
        right: &Value<'a>,
        budget: &mut Budget,
    ) -> Result<Value<'a>, Cause> {
        use Value::{Bytes, Duration, Int, JsonInt, List, Text, Timestamp, Uint};
        match (self, left, right) {
            (
                _,
                &JsonInt { int: left, double: left_double },
                &JsonInt { int: right, double: right_double },
            ) => {
                let int = self.on_whole_numbers(left, right)?;
                Ok(self
                    .on_doubles(left_double, right_double)
                    .map_or(Int(int), |double| JsonInt { int, double }))
            }
            (_, &(Int(left) | JsonInt { int: left, .. }), &(Int(right) | JsonInt { int: right, .. })) => {
                self.on_whole_numbers(left, right).map(Int)
            }
            (_, &Uint(left), &Uint(right)) => self.on_whole_numbers(left, right).map(Uint),
            (Self::Add, Text(left), Text(right)) => {
                budget.spend_on_text(left)?;
                budget.spend_on_text(right)?;
                Ok(Value::computed_text([&**left, &**right].concat()))
            }
            (Self::Add, Bytes(left), Bytes(right)) => {
                budget.spend_on_bytes(left.len() + right.len())?;
                Ok(Value::bytes([&**left, &**right].concat()))
            }
            (Self::Add, List(left), List(right)) => {
                budget.spend(left.len() + right.len())?;
                Ok(Value::list(left.iter().chain(right.iter()).collect()))
            }
            (Self::Add, Timestamp(instant), Duration(length))
            | (Self::Add, Duration(length), Timestamp(instant)) => {
                time::instant(instant.checked_add(*length).ok())
            }
            (Self::Subtract, Timestamp(instant), Duration(length)) => {
                time::instant(instant.checked_sub(*length).ok())
            }
            (Self::Subtract, Timestamp(left), Timestamp(right)) => {
                time::length(Some(left.duration_since(*right)))
            }
            (Self::Add, Duration(left), Duration(right)) => time::length(left.checked_add(*right)),
            (Self::Subtract, Duration(left), Duration(right)) => time::length(left.checked_sub(*right)),
            _ => {
                let operands = double_in_cel(left).zip(double_in_cel(right));
                match operands.and_then(|(left, right)| self.on_doubles(left, right)) {
                    Some(result) => Value::double(result),
                    None => Err(Cause::Incompatible(left.kind().into(), right.kind().into())),
                }
            }
        }
    }

    /// Doubles have no remainder.
    fn on_doubles(self, left: f64, right: f64) -> Option<f64> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => Some(left * right),
            Self::Divide => Some(left / right),
            _ => None,
        }
    }

    fn on_whole_numbers<N: Into<i128> + TryFrom<i128>>(self, left: N, right: N) -> Result<N, Cause> {
        let (left, right): (i128, i128) = (left.into(), right.into());
        let result = match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            _ if right == 0 => return Err(Cause::DivisionByZero),
            Self::Divide => left.checked_div(right),
            _ => left.checked_rem(right),
        };
        result.and_then(|result| result.try_into().ok()).ok_or(Cause::OutOfRange)
    }
}

/// A double, or a JSON number, which CEL reads as one. A JSON integer too large for an int is a uint here.
fn double_in_cel(operand: &Value<'_>) -> Option<f64> {
    match *operand {
        Value::Double(double) | Value::JsonInt { double, .. } => Some(double),
        Value::Uint(number) if i64::try_from(number).is_err() => Some(number as f64),
        _ => None,
    }
}

pub(super) fn negate(operand: &Value<'_>) -> Result<Value<'static>, Cause> {
    match operand {
        Value::Int(number) => number.checked_neg().map(Value::Int).ok_or(Cause::OutOfRange),
        Value::JsonInt { int, double } => {
            int.checked_neg().map(|int| Value::JsonInt { int, double: -double }).ok_or(Cause::OutOfRange)
        }
        Value::Double(number) => Ok(Value::Double(-number)),
        Value::Duration(length) => time::length(length.checked_neg()),
        other => Err(other.is_not(Kinds::SIGNED)),
    }
}
