//! Equality, order, membership and look-up.
//!
//! CEL calls values of different kinds unequal. Here they are incomparable, or a deny on
//! `secret == true` could be escaped by sending `"true"`, or `null`.

use std::cmp::Ordering;

use super::budget::Budget;
use super::cause::Cause;
use super::kind::{Kind, Kinds};
use super::value::{MAX_DEPTH, Map, Value};

pub(super) fn order(left: &Value<'_>, right: &Value<'_>, budget: &mut Budget) -> Result<Ordering, Cause> {
    use Value::{Int, JsonInt};
    let ordering = match (left, right) {
        (Int(left) | JsonInt { int: left, .. }, Int(right) | JsonInt { int: right, .. }) => {
            return Ok(left.cmp(right));
        }
        (Value::Text(left), Value::Text(right)) => {
            budget.spend_on_text(if left.len() < right.len() { left } else { right })?;
            Some(str::cmp(left, right))
        }
        (Value::Bytes(left), Value::Bytes(right)) => {
            budget.spend_on_bytes(left.len().min(right.len()))?;
            Some(<[u8]>::cmp(left, right))
        }
        (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
        (Value::Timestamp(left), Value::Timestamp(right)) => Some(left.cmp(right)),
        (Value::Duration(left), Value::Duration(right)) => Some(left.cmp(right)),
        (Value::Double(left), Value::Double(right)) => left.partial_cmp(right),
        (Value::Double(left), _) => {
            right.whole().and_then(|right| exactly(right, *left)).map(Ordering::reverse)
        }
        (_, Value::Double(right)) => left.whole().and_then(|left| exactly(left, *right)),
        _ => left.whole().zip(right.whole()).map(|(left, right)| left.cmp(&right)),
    };
    ordering.ok_or_else(|| Cause::Incomparable(left.kind().into(), right.kind().into()))
}

/// Past 2^53 many whole numbers round to one double, so a tie is settled among whole numbers.
fn exactly(whole: i128, double: f64) -> Option<Ordering> {
    Some((whole as f64).partial_cmp(&double)?.then(whole.cmp(&(double as i128))))
}

pub(super) fn equal(left: &Value<'_>, right: &Value<'_>, budget: &mut Budget) -> Result<bool, Cause> {
    equal_within(MAX_DEPTH, left, right, budget)
}

fn equal_within(
    depth: usize,
    left: &Value<'_>,
    right: &Value<'_>,
    budget: &mut Budget,
) -> Result<bool, Cause> {
    budget.spend(1)?;
    let depth = depth.checked_sub(1).ok_or(Cause::OutOfRange)?;
    match (left, right) {
        (Value::Null, other) | (other, Value::Null) => Ok(other.kind() == Kind::Null),
        (Value::Type(left), Value::Type(right)) => Ok(left == right),
        (Value::Optional(Some(left)), Value::Optional(Some(right))) => {
            equal_within(depth, left, right, budget)
        }
        (Value::Optional(left), Value::Optional(right)) => Ok(left.is_none() && right.is_none()),
        (Value::List(left), Value::List(right)) => {
            let pairs = left.iter().zip(right.iter());
            Ok(left.len() == right.len()
                && every(pairs.map(|(left, right)| equal_within(depth, &left, &right, budget)))?)
        }
        (Value::Map(left), Value::Map(right)) => Ok(left.len(budget)? == right.len(budget)?
            && every(left.iter().map(|(key, left)| match entry(right, &key, budget)? {
                Some(right) => equal_within(depth, &left, &right, budget),
                None => Ok(false),
            }))?),
        _ => order(left, right, budget).map(Ordering::is_eq),
    }
}

/// One unequal pair settles it, even if another is incomparable.
pub(super) fn every(pairs: impl Iterator<Item = Result<bool, Cause>>) -> Result<bool, Cause> {
    let mut outcome = Ok(true);
    for pair in pairs {
        match pair {
            Ok(true) => {}
            Err(Cause::Incomparable(..)) => outcome = outcome.and(pair),
            Ok(false) | Err(_) => return pair,
        }
    }
    outcome
}

/// Fails if some candidates are incomparable with `wanted` and all the others are the literal `null`.
fn position<'a>(
    wanted: &Value<'_>,
    candidates: impl Iterator<Item = Value<'a>>,
    budget: &mut Budget,
) -> Result<Option<usize>, Cause> {
    let (mut compared, mut incomparable) = (false, None);
    for (index, candidate) in candidates.enumerate() {
        match equal(wanted, &candidate, budget) {
            Ok(true) => return Ok(Some(index)),
            Ok(false) => compared |= !matches!(candidate, Value::Null),
            Err(cause @ Cause::Incomparable(..)) => incomparable = incomparable.or(Some(cause)),
            Err(cause) => return Err(cause),
        }
    }
    incomparable.filter(|_| !compared).map_or(Ok(None), Err)
}

pub(super) fn entry<'a>(
    map: &Map<'a>,
    key: &Value<'_>,
    budget: &mut Budget,
) -> Result<Option<Value<'a>>, Cause> {
    if let (Map::Json { .. } | Map::Stored { .. }, Value::Text(key)) = (map, key) {
        budget.spend_on_text(key)?;
        return Ok(map.layers().into_iter().find_map(|layer| layer?.get(key)).map(Value::from));
    }
    let index = position(key, map.keys(), budget)?;
    Ok(index.and_then(|index| map.iter().nth(index)).map(|(_, value)| value))
}

pub(super) fn contains(
    collection: &Value<'_>,
    wanted: &Value<'_>,
    budget: &mut Budget,
) -> Result<bool, Cause> {
    match collection {
        Value::List(list) => Ok(position(wanted, list.iter(), budget)?.is_some()),
        Value::Map(map) => Ok(entry(map, wanted, budget)?.is_some()),
        other => Err(other.is_not(Kinds::COLLECTION)),
    }
}

pub(super) fn element<'a>(
    collection: &Value<'a>,
    key: &Value<'_>,
    budget: &mut Budget,
) -> Result<Option<Value<'a>>, Cause> {
    match collection {
        Value::Map(map) => entry(map, key, budget),
        Value::List(list) => {
            let index = match *key {
                Value::Double(index) if index.fract() == 0.0 => Some(index as i128),
                _ => key.whole(),
            };
            let index = index.ok_or(Cause::Incompatible(Kinds::LIST, key.kind().into()))?;
            Ok(usize::try_from(index).ok().and_then(|index| list.get(index)))
        }
        other => Err(other.is_not(Kinds::COLLECTION)),
    }
}

/// A map literal's value.
pub(super) fn distinct<'a>(
    entries: Vec<(Value<'a>, Value<'a>)>,
    budget: &mut Budget,
) -> Result<Value<'a>, Cause> {
    for (index, (key, _)) in entries.iter().enumerate() {
        match position(key, entries.iter().take(index).map(|(earlier, _)| earlier.borrowed()), budget) {
            Ok(Some(_)) => return Err(Cause::RepeatedKey),
            Ok(None) | Err(Cause::Incomparable(..)) => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(Value::map(entries))
}
