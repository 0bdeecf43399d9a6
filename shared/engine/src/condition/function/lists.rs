//! The lists extension. Its `reverse` is with that of strings, and `sortBy` is a macro.

use super::{Function, NO_SIGNATURE, Signature, global, method};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::kind::Kinds;
use crate::condition::sorting::{firsts, sorted};
use crate::condition::value::{List, MAX_DEPTH, Value};

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    Distinct,
    Flatten,
    Range,
    Slice,
    Sort,
}

const LIST: Kinds = Kinds::LIST;

pub(super) static SIGNATURES: &[Signature] = &[
    method("distinct", &[LIST], LIST, Function::Lists(Operation::Distinct)),
    method("flatten", &[LIST], LIST, Function::Lists(Operation::Flatten)),
    method("flatten", &[LIST, Kinds::INT], LIST, Function::Lists(Operation::Flatten)),
    method("slice", &[LIST, Kinds::INT, Kinds::INT], LIST, Function::Lists(Operation::Slice)),
    method("sort", &[LIST], LIST, Function::Lists(Operation::Sort)),
    global("lists.range", &[Kinds::INT], LIST, Function::Lists(Operation::Range)),
];

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        let items = match (self, arguments) {
            (Self::Distinct, [Value::List(list)]) => {
                budget.spend(list.len())?;
                firsts(list.iter().collect(), budget)?
            }
            (Self::Flatten, [Value::List(list), levels @ ..]) => {
                let levels = levels.first().map_or(Ok(1), Value::as_count)?;
                let mut items = Vec::new();
                flatten(list, levels, MAX_DEPTH, &mut items, budget)?;
                items
            }
            (Self::Range, [count]) => {
                let count = count.as_count()?;
                budget.spend(count)?;
                (0..).map(Value::Int).take(count).collect()
            }
            (Self::Slice, [Value::List(list), start, end]) => {
                let range = start.as_count()?..end.as_count()?;
                if range.start > range.end || range.end > list.len() {
                    return Err(Cause::OutOfRange);
                }
                budget.spend(range.len())?;
                range.filter_map(|index| list.get(index)).collect()
            }
            (Self::Sort, [Value::List(list)]) => sorted(list, budget)?,
            _ => return Err(NO_SIGNATURE),
        };
        Ok(Value::list(items))
    }
}

fn flatten<'a>(
    list: &List<'a>,
    levels: usize,
    depth: usize,
    items: &mut Vec<Value<'a>>,
    budget: &mut Budget,
) -> Result<(), Cause> {
    let depth = depth.checked_sub(1).ok_or(Cause::OutOfRange)?;
    budget.spend(list.len())?;
    for item in list.iter() {
        match item {
            Value::List(inner) if levels > 0 => flatten(&inner, levels - 1, depth, items, budget)?,
            other => items.push(other),
        }
    }
    Ok(())
}
