//! Evaluates the macros that go over a list or a map.

use super::{Binding, Interpreter, Outcome, Scope, settle};
use crate::condition::budget::Budget;
use crate::condition::cause::Cause;
use crate::condition::expression::{Collection, Expression, Loop};
use crate::condition::fault::Failure;
use crate::condition::kind::Kinds;
use crate::condition::sorting::{firsts, sorted_by_key};
use crate::condition::value::Value;

impl<'a> Interpreter<'a, '_> {
    /// Pays for going over the keys of a map.
    fn range(&mut self, whole: &'a Expression, range: &'a Expression, scope: Scope<'_, 'a>) -> Outcome<'a> {
        let value = self.value(range, scope)?;
        if let Value::Map(map) = &value {
            map.len(self.budget).map_err(|cause| Failure { part: whole, cause })?;
        }
        Ok(value)
    }

    pub(super) fn repeat_singly(
        &mut self,
        whole: &'a Expression,
        range: &'a Expression,
        body: &'a Loop<Expression>,
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        match self.range(whole, range, scope)? {
            Value::List(list) => {
                self.repeat(whole, body, &mut list.iter().map(|item| Binding::new(item, scope)))
            }
            other if matches!(body, Loop::SortBy(_)) => {
                Err(Failure { part: range, cause: other.is_not(Kinds::LIST) })
            }
            Value::Map(map) => self.repeat(whole, body, &mut map.keys().map(|key| Binding::new(key, scope))),
            other => Err(Failure { part: range, cause: other.is_not(Kinds::COLLECTION) }),
        }
    }

    pub(super) fn repeat_in_pairs(
        &mut self,
        whole: &'a Expression,
        range: &'a Expression,
        body: &'a Loop<Expression>,
        outer: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        let bind = |(key, value)| Binding { key: Some(key), value: Ok(value), outer };
        match self.range(whole, range, outer)? {
            Value::List(list) => {
                self.repeat(whole, body, &mut (0..).map(Value::Int).zip(list.iter()).map(bind))
            }
            Value::Map(map) => self.repeat(whole, body, &mut map.iter().map(bind)),
            other => Err(Failure { part: range, cause: other.is_not(Kinds::COLLECTION) }),
        }
    }

    fn repeat(
        &mut self,
        whole: &'a Expression,
        body: &'a Loop<Expression>,
        bindings: &mut dyn Iterator<Item = Binding<'_, 'a>>,
    ) -> Outcome<'a> {
        match body {
            Loop::All(test) => settle(false, bindings.map(|binding| self.truth(test, Some(&binding)))),
            Loop::Exists(test) => settle(true, bindings.map(|binding| self.truth(test, Some(&binding)))),
            Loop::ExistsOne(test) => {
                let hits = bindings.map(|binding| self.truth(test, Some(&binding)).map(usize::from));
                Ok(Value::Bool(hits.sum::<Outcome<'a, usize>>()? == 1))
            }
            Loop::Collect { into, test, item } => self.collect(whole, *into, test.as_ref(), item, bindings),
            Loop::SortBy(key) => {
                let keyed = bindings.map(|binding| Ok((self.value(key, Some(&binding))?, binding.value?)));
                let sorted = sorted_by_key(keyed.collect::<Outcome<'a, _>>()?, self.budget);
                let sorted = sorted.map_err(|cause| Failure { part: whole, cause })?;
                Ok(Value::list(sorted.into_iter().map(|(_, item)| item).collect()))
            }
        }
    }

    fn collect(
        &mut self,
        whole: &'a Expression,
        into: Collection,
        test: Option<&'a Expression>,
        item: &'a Expression,
        bindings: &mut dyn Iterator<Item = Binding<'_, 'a>>,
    ) -> Outcome<'a> {
        let here = |cause| Failure { part: whole, cause };
        let mut items = Vec::new();
        let mut entries = Vec::new();
        for binding in bindings {
            if !test.map_or(Ok(true), |test| self.truth(test, Some(&binding)))? {
                continue;
            }
            match (into, self.value(item, Some(&binding))?) {
                (Collection::List, value) => items.push(value),
                (Collection::Values, value) => entries.extend(binding.key.map(|key| (key, value))),
                (Collection::Entries, Value::Map(map)) => {
                    map.len(self.budget).map_err(here)?;
                    entries.extend(map.iter());
                }
                (Collection::Entries, other) => {
                    return Err(Failure { part: item, cause: other.is_not(Kinds::MAP) });
                }
            }
        }
        match into {
            Collection::List => Ok(Value::list(items)),
            Collection::Values => Ok(Value::map(entries)),
            Collection::Entries => merged(entries, self.budget).map_err(here),
        }
    }
}

/// A map of the entries, unless two have the same key.
fn merged<'a>(entries: Vec<(Value<'a>, Value<'a>)>, budget: &mut Budget) -> Result<Value<'a>, Cause> {
    let keys = entries.iter().map(|(key, _)| key.clone()).collect();
    if firsts(keys, budget)?.len() < entries.len() {
        Err(Cause::RepeatedKey)
    } else {
        Ok(Value::map(entries))
    }
}
