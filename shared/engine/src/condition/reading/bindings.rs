//! Reads a macro's parts, each with the variables that it may use.

use cel::IdedExpr;
use cel::common::ast::ComprehensionExpr;

use super::macros::{self, Macro};
use super::{Reader, Typed, Variables};
use crate::condition::expression::{Collection, Expression, Form, Loop, OptionalMethod};
use crate::condition::kind::Kinds;

impl Reader<'_> {
    pub(super) fn fold(&mut self, fold: &ComprehensionExpr) -> Option<Typed> {
        let Some(body) = macros::recognise(fold) else { return self.refuse("this macro is not supported") };
        self.repetition(&fold.iter_range, None, &fold.iter_var, body)
    }

    pub(super) fn macro_call(&mut self, written: Macro<'_>) -> Option<Typed> {
        match written {
            Macro::Loop { range, key, variable, body } => self.repetition(range, key, variable, body),
            Macro::Bind { variable, value, body } => self.bind(variable, value, body),
            Macro::Optional { method, optional, variable, other } => {
                self.optional_method(method, optional, variable, other)
            }
        }
    }

    fn with_variables<T>(
        &mut self,
        key: Option<&str>,
        value: &str,
        kinds: Kinds,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.variables.push(Variables { key: key.map(str::to_owned), value: value.to_owned(), kinds });
        let part = read(self);
        self.variables.pop();
        part
    }

    fn bind(&mut self, variable: &str, value: &IdedExpr, body: &IdedExpr) -> Option<Typed> {
        let value = self.part(value);
        let value_kinds = value.as_ref().map_or(Kinds::ANY, |value| value.kinds);
        let body = self.with_variables(None, variable, value_kinds, |reader| reader.part(body))?;
        let kinds = body.kinds;
        Some((Form::Bind([value?, body].into()), kinds))
    }

    fn optional_method(
        &mut self,
        method: OptionalMethod,
        optional: &IdedExpr,
        variable: Option<&str>,
        other: &IdedExpr,
    ) -> Option<Typed> {
        let optional = self.part_of(Kinds::OPTIONAL, optional);
        let read_other = |reader: &mut Self| reader.part_of(method.takes(), other);
        let other = match variable {
            Some(variable) => self.with_variables(None, variable, Kinds::ANY, read_other),
            None => read_other(self),
        };
        let kinds = if matches!(method, OptionalMethod::OrValue) { Kinds::ANY } else { Kinds::OPTIONAL };
        Some((Form::Optional(method, [optional?, other?].into()), kinds))
    }

    fn repetition(
        &mut self,
        range: &IdedExpr,
        key: Option<&str>,
        variable: &str,
        body: Loop<&IdedExpr>,
    ) -> Option<Typed> {
        if key == Some(variable) {
            return self.refuse(format!("a macro's two variables cannot both be named `{variable}`"));
        }
        let (takes, gives) = match body {
            Loop::All(_) | Loop::Exists(_) | Loop::ExistsOne(_) => (Kinds::COLLECTION, Kinds::BOOL),
            Loop::Collect { into: Collection::List, .. } => (Kinds::COLLECTION, Kinds::LIST),
            Loop::Collect { .. } => (Kinds::COLLECTION, Kinds::MAP),
            Loop::SortBy(_) => (Kinds::LIST, Kinds::LIST),
        };
        let range = self.part_of(takes, range);
        let body = self.with_variables(key, variable, Kinds::ANY, |reader| reader.body(body));
        let form = if key.is_some() { Form::PairLoop } else { Form::Loop };
        Some((form(range?.into(), body?.into()), gives))
    }

    fn body(&mut self, body: Loop<&IdedExpr>) -> Option<Loop<Expression>> {
        match body {
            Loop::All(test) => self.part_of(Kinds::BOOL, test).map(Loop::All),
            Loop::Exists(test) => self.part_of(Kinds::BOOL, test).map(Loop::Exists),
            Loop::ExistsOne(test) => self.part_of(Kinds::BOOL, test).map(Loop::ExistsOne),
            Loop::SortBy(key) => self.part(key).map(Loop::SortBy),
            Loop::Collect { into, test, item } => {
                let test = match test {
                    Some(test) => self.part_of(Kinds::BOOL, test).map(Some),
                    None => Some(None),
                };
                let item_kinds = if matches!(into, Collection::Entries) { Kinds::MAP } else { Kinds::ANY };
                let item = self.part_of(item_kinds, item);
                Some(Loop::Collect { into, test: test?, item: item? })
            }
        }
    }
}
