//! The sets extension. Each element is looked for as `in` would, with the same faults.

use std::cmp::Ordering;

use super::{Function, NO_SIGNATURE, Signature, global};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::comparison::{contains, every, order};
use crate::condition::kind::Kinds;
use crate::condition::sorting::sorted;
use crate::condition::value::{List, Value};

/// For so few look-ups, scanning a list costs no more than sorting it.
const FEW: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    Contains,
    Equivalent,
    Intersects,
}

const TWO_LISTS: &[Kinds] = &[Kinds::LIST, Kinds::LIST];

pub(super) static SIGNATURES: &[Signature] = &[
    global("sets.contains", TWO_LISTS, Kinds::BOOL, Function::Sets(Operation::Contains)),
    global("sets.equivalent", TWO_LISTS, Kinds::BOOL, Function::Sets(Operation::Equivalent)),
    global("sets.intersects", TWO_LISTS, Kinds::BOOL, Function::Sets(Operation::Intersects)),
];

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        let [Value::List(left), Value::List(right)] = arguments else { return Err(NO_SIGNATURE) };
        let truth = match self {
            Self::Contains => is_subset(right, left, budget)?,
            Self::Equivalent => every(
                [(left, right), (right, left)]
                    .into_iter()
                    .map(|(part, whole)| is_subset(part, whole, budget)),
            )?,
            Self::Intersects => {
                let set = Set::new(right, left.len(), budget)?;
                !every(left.iter().map(|item| set.contains(&item, budget).map(|is_in| !is_in)))?
            }
        };
        Ok(Value::Bool(truth))
    }
}

fn is_subset(part: &List<'_>, whole: &List<'_>, budget: &mut Budget) -> Result<bool, Cause> {
    let set = Set::new(whole, part.len(), budget)?;
    every(part.iter().map(|item| set.contains(&item, budget)))
}

struct Set<'a> {
    list: Value<'a>,
    /// The same elements, if they have an order and were worth sorting.
    sorted: Option<Vec<Value<'a>>>,
}

impl<'a> Set<'a> {
    fn new(list: &List<'a>, look_ups: usize, budget: &mut Budget) -> Result<Self, Cause> {
        let mut set = Self { list: Value::List(list.clone()), sorted: None };
        if look_ups > FEW {
            match sorted(list, budget) {
                Ok(sorted) => set.sorted = Some(sorted),
                Err(Cause::Incomparable(..)) => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(set)
    }

    fn contains(&self, wanted: &Value<'_>, budget: &mut Budget) -> Result<bool, Cause> {
        budget.spend(1)?;
        match self.sorted.as_deref().map(|sorted| search(sorted, wanted, budget)) {
            None | Some(Err(Cause::Incomparable(..))) => contains(&self.list, wanted, budget),
            Some(outcome) => outcome,
        }
    }
}

/// A binary search whose comparisons can fail.
fn search(mut sorted: &[Value<'_>], wanted: &Value<'_>, budget: &mut Budget) -> Result<bool, Cause> {
    while let (below, [middle, above @ ..]) = sorted.split_at(sorted.len() / 2) {
        budget.spend(1)?;
        sorted = match order(wanted, middle, budget)? {
            Ordering::Less => below,
            Ordering::Equal => return Ok(true),
            Ordering::Greater => above,
        };
    }
    Ok(false)
}
