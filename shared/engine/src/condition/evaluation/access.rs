//! Evaluates fields, indexes and the methods of optional values.

use super::{Binding, Interpreter, Outcome, Scope};
use crate::condition::cause::Cause;
use crate::condition::comparison::{element, entry};
use crate::condition::expression::{Expression, OptionalMethod};
use crate::condition::fault::Failure;
use crate::condition::kind::Kinds;
use crate::condition::value::Value;

impl<'a> Interpreter<'a, '_> {
    /// What an optional value holds.
    pub(super) fn content(
        &mut self,
        part: &'a Expression,
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Option<Value<'a>>> {
        self.value(part, scope)?.into_content().map_err(|cause| Failure { part, cause })
    }

    /// `map` is the value of `part`. It may be within an optional value.
    pub(super) fn field(
        &mut self,
        part: &'a Expression,
        map: Value<'a>,
        name: &str,
    ) -> Outcome<'a, Option<Value<'a>>> {
        let found = match map.unwrapped() {
            Some(Value::Map(map)) => entry(map, &Value::text(name), self.budget),
            Some(other) => Err(other.is_not(Kinds::MAP)),
            None => Ok(None),
        };
        found.map_err(|cause| Failure { part, cause })
    }

    pub(super) fn index(
        &mut self,
        whole: &'a Expression,
        operands: &'a [Expression; 2],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        let [collection, key] = operands;
        let value = self.value(collection, scope)?;
        if !matches!(value, Value::List(_) | Value::Map(_)) {
            return self.optional_index(whole, operands, value, scope);
        }
        let key = self.value_of(Kinds::INDEX, key, scope)?;
        let found = element(&value, &key, self.budget).and_then(|found| found.ok_or(Cause::Missing));
        found.map_err(|cause| Failure { part: whole, cause })
    }

    /// `value` is that of the first operand. Only what is absent is forgiven, and never a wrong type.
    pub(super) fn optional_index(
        &mut self,
        whole: &'a Expression,
        [collection, key]: &'a [Expression; 2],
        value: Value<'a>,
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        let Some(value) = value.unwrapped() else { return Ok(Value::Optional(None)) };
        if !Kinds::COLLECTION.contains(value.kind()) {
            return Err(Failure { part: collection, cause: value.is_not(Kinds::COLLECTION) });
        }
        let key = self.value_of(Kinds::INDEX, key, scope)?;
        element(value, &key, self.budget).map(Value::optional).map_err(|cause| Failure { part: whole, cause })
    }

    pub(super) fn optional_method(
        &mut self,
        method: OptionalMethod,
        [optional, other]: &'a [Expression; 2],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        use OptionalMethod::{FlatMap, Map, Or, OrValue};
        match (method, self.content(optional, scope)?) {
            (Or | OrValue, None) => self.value_of(method.takes(), other, scope),
            (Map | FlatMap, None) => Ok(Value::Optional(None)),
            (Or, content @ Some(_)) => Ok(Value::optional(content)),
            (OrValue, Some(content)) => Ok(content),
            (Map, Some(content)) => {
                self.value(other, Some(&Binding::new(content, scope))).map(Some).map(Value::optional)
            }
            (FlatMap, Some(content)) => {
                self.value_of(method.takes(), other, Some(&Binding::new(content, scope)))
            }
        }
    }
}
