//! Sorting, and finding the repeats in a list with its help.

use super::budget::Budget;
use super::cause::Cause;
use super::comparison::{equal, order};
use super::kind::{Kind, Kinds};
use super::value::{List, Value};

pub(super) fn sorted<'a>(list: &List<'a>, budget: &mut Budget) -> Result<Vec<Value<'a>>, Cause> {
    budget.spend(list.len())?;
    let keyed = sorted_by_key(list.iter().map(|item| (item, ())).collect(), budget)?;
    Ok(keyed.into_iter().map(|(item, ())| item).collect())
}

/// Keeps the order of equal keys. Fails unless the keys have an order among them all.
pub(super) fn sorted_by_key<'a, T>(
    mut keyed: Vec<(Value<'a>, T)>,
    budget: &mut Budget,
) -> Result<Vec<(Value<'a>, T)>, Cause> {
    let Some((first, _)) = keyed.first() else { return Ok(keyed) };
    // A sort cannot stop halfway, so it is checked and paid for first.
    for (key, _) in &keyed {
        budget.spend(1)?;
        order(first, key, budget)?;
    }
    let rounds = keyed.len().ilog2() as usize;
    for (key, _) in &keyed {
        budget.spend(rounds)?;
        match key {
            Value::Text(text) => budget.spend_on_bytes(text.len().saturating_mul(rounds))?,
            Value::Bytes(bytes) => budget.spend_on_bytes(bytes.len().saturating_mul(rounds))?,
            _ => {}
        }
    }
    keyed.sort_by(|(left, _), (right, _)| {
        order(left, right, &mut Budget::paid_ahead()).unwrap_or(std::cmp::Ordering::Equal)
    });
    Ok(keyed)
}

/// The values without those that equal an earlier one.
pub(super) fn firsts<'a>(values: Vec<Value<'a>>, budget: &mut Budget) -> Result<Vec<Value<'a>>, Cause> {
    let sorted = match sorted_by_key(values.iter().cloned().zip(0_usize..).collect(), budget) {
        Ok(sorted) => sorted,
        Err(Cause::Incomparable(..)) => return firsts_without_order(values, budget),
        Err(cause) => return Err(cause),
    };
    let mut is_first = vec![true; values.len()];
    for ((earlier, _), (later, position)) in sorted.iter().zip(sorted.iter().skip(1)) {
        is_first[*position] = !equal(earlier, later, budget)?;
    }
    Ok(values.into_iter().zip(is_first).filter(|(_, is_first)| *is_first).map(|(value, _)| value).collect())
}

fn firsts_without_order<'a>(values: Vec<Value<'a>>, budget: &mut Budget) -> Result<Vec<Value<'a>>, Cause> {
    let mut firsts: Vec<Value<'a>> = Vec::new();
    'values: for value in values {
        for earlier in &firsts {
            if is_repeat(earlier, &value, budget)? {
                continue 'values;
            }
        }
        firsts.push(value);
    }
    Ok(firsts)
}

/// Values of different kinds are different. Nulls of the data do not compare, but must not count as many
/// values either: two of them are one, and two lists or maps that differ only by them are a fault.
fn is_repeat(earlier: &Value<'_>, later: &Value<'_>, budget: &mut Budget) -> Result<bool, Cause> {
    let null = Kinds::from(Kind::Null);
    match equal(earlier, later, budget) {
        Err(Cause::Incomparable(left, right)) if left != null || right != null => Ok(false),
        Err(Cause::Incomparable(..)) if later.kind() == Kind::Null => Ok(true),
        outcome => outcome,
    }
}
