//! Reads `a.b`, `a[b]` and their optional forms.

use cel::IdedExpr;
use cel::common::ast::{Expr, LiteralValue, SelectExpr};

use super::quoting::quote;
use super::{Reader, Typed};
use crate::condition::expression::{Expression, Form};
use crate::condition::function::Function;
use crate::condition::kind::{Kind, Kinds};
use crate::condition::value::Value;

impl Reader<'_> {
    pub(super) fn select(&mut self, select: &SelectExpr) -> Option<Typed> {
        if let Some(record) = self.record(&select.operand) {
            let field = self.field_of(record, &select.field)?;
            return Some(if select.test { (Form::Constant(Value::Bool(true)), Kinds::BOOL) } else { field });
        }
        let map = self.container(Kinds::MAP, &select.operand)?;
        let name = select.field.as_str().into();
        if select.test {
            return Some((Form::Has(map.into(), name), Kinds::BOOL));
        }
        let kinds = kinds_within(&map);
        Some((Form::Field(map.into(), name), kinds))
    }

    pub(super) fn index(&mut self, collection: &IdedExpr, key: &IdedExpr) -> Option<Typed> {
        if let (Some(record), Some(field)) = (self.record(collection), string_literal(key)) {
            return self.field_of(record, field);
        }
        let (collection, key) =
            self.container(Kinds::COLLECTION, collection).zip(self.part_of(Kinds::INDEX, key))?;
        let kinds = kinds_within(&collection);
        Some((Form::Index([collection, key].into()), kinds))
    }

    pub(super) fn optional_index(
        &mut self,
        whole: &IdedExpr,
        expected: Kinds,
        collection: &IdedExpr,
        key: &IdedExpr,
    ) -> Option<Typed> {
        if let (Some(record), Some(field)) = (self.record(collection), string_literal(key)) {
            let (form, kinds) = self.field_of(record, field)?;
            let always_there = Expression { form, kinds, quote: quote(whole) };
            return Some((Form::Call(Function::OPTIONAL_OF, vec![(always_there, kinds)]), Kinds::OPTIONAL));
        }
        let (collection, key) = self.container(expected, collection).zip(self.part_of(Kinds::INDEX, key))?;
        Some((Form::OptionalIndex([collection, key].into()), Kinds::OPTIONAL))
    }

    /// A part of the expected kinds, or an optional value that may hold one.
    fn container(&mut self, expected: Kinds, written: &IdedExpr) -> Option<Expression> {
        let part = self.part(written)?;
        if part.kinds.contains(Kind::Optional) { Some(part) } else { self.expecting(expected, part) }
    }
}

/// Whatever is selected from an optional value is optional too.
fn kinds_within(container: &Expression) -> Kinds {
    if container.kinds == Kinds::OPTIONAL { Kinds::OPTIONAL } else { Kinds::ANY }
}

fn string_literal(written: &IdedExpr) -> Option<&str> {
    match &written.expr {
        Expr::Literal(LiteralValue::String(text)) => Some(text.inner()),
        _ => None,
    }
}
