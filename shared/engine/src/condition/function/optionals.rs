//! The functions that make optional values and take them apart.

use super::{Function, NO_SIGNATURE, Signature, global, method};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::kind::Kinds;
use crate::condition::value::{List, Value};

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    First,
    HasValue,
    Last,
    None,
    Of,
    OfNonZeroValue,
    Unwrap,
    Value,
}

const OPTIONAL: Kinds = Kinds::OPTIONAL;

pub(super) static SIGNATURES: &[Signature] = &[
    method("first", &[Kinds::LIST], OPTIONAL, Function::Optionals(Operation::First)),
    method("hasValue", &[OPTIONAL], Kinds::BOOL, Function::Optionals(Operation::HasValue)),
    method("last", &[Kinds::LIST], OPTIONAL, Function::Optionals(Operation::Last)),
    method("unwrapOpt", &[Kinds::LIST], Kinds::LIST, Function::Optionals(Operation::Unwrap)),
    method("value", &[OPTIONAL], Kinds::ANY, Function::Optionals(Operation::Value)),
    global("optional.none", &[], OPTIONAL, Function::Optionals(Operation::None)),
    global("optional.of", &[Kinds::ANY], OPTIONAL, Function::Optionals(Operation::Of)),
    global(
        "optional.ofNonZeroValue",
        &[Kinds::ANY],
        OPTIONAL,
        Function::Optionals(Operation::OfNonZeroValue),
    ),
    global("optional.unwrap", &[Kinds::LIST], Kinds::LIST, Function::Optionals(Operation::Unwrap)),
];

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        match (self, arguments) {
            (Self::First, [Value::List(list)]) => Ok(Value::optional(list.get(0))),
            (Self::HasValue, [Value::Optional(content)]) => Ok(Value::Bool(content.is_some())),
            (Self::Last, [Value::List(list)]) => Ok(Value::optional(list.get(list.len().saturating_sub(1)))),
            (Self::None, []) => Ok(Value::Optional(None)),
            (Self::OfNonZeroValue, [value]) if is_zero(value) => Ok(Value::Optional(None)),
            (Self::Of | Self::OfNonZeroValue, [value]) => Ok(Value::optional(Some(value.clone()))),
            (Self::Unwrap, [Value::List(list)]) => contents(list, budget),
            (Self::Value, [Value::Optional(content)]) => content.as_deref().cloned().ok_or(Cause::Missing),
            _ => Err(NO_SIGNATURE),
        }
    }
}

fn is_zero(value: &Value<'_>) -> bool {
    match value {
        Value::Null | Value::Blank => true,
        Value::Bool(truth) => !truth,
        Value::Int(_) | Value::JsonInt { .. } | Value::Uint(_) => value.whole() == Some(0),
        Value::Double(number) => *number == 0.0,
        Value::Text(text) => text.is_empty(),
        Value::Bytes(bytes) => bytes.is_empty(),
        Value::List(list) => list.len() == 0,
        Value::Map(map) => map.iter().next().is_none(),
        Value::Timestamp(instant) => instant.is_zero(),
        Value::Duration(length) => length.is_zero(),
        Value::Type(_) | Value::Optional(_) => false,
    }
}

fn contents<'a>(optionals: &List<'a>, budget: &mut Budget) -> Result<Value<'a>, Cause> {
    budget.spend(optionals.len())?;
    let mut contents = Vec::new();
    for optional in optionals.iter() {
        let Value::Optional(content) = optional else { return Err(optional.is_not_as_element(OPTIONAL)) };
        contents.extend(content.as_deref().cloned());
    }
    Ok(Value::list(contents))
}
