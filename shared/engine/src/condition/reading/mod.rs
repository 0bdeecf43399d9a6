//! Turns a condition's text into a checked tree, and works out ahead whatever reads no input.

mod access;
mod bindings;
mod calls;
mod macros;
mod names;
mod quoting;
mod syntax;

use std::fmt::Display;

use cel::IdedExpr;
use cel::common::ast::{EntryExpr, Expr, ListExpr, LiteralValue, MapExpr};

use super::Inputs;
use super::budget::Budget;
use super::cause::Cause;
use super::evaluation::Interpreter;
use super::expression::{Element, Expression, Form};
use super::fault::{Failure, Fault};
use super::kind::Kinds;
use super::value::Value;
use crate::document::Name;
use crate::problem::{Position, Report};
use crate::question::{Entity, Question};

const NO_MESSAGES: &str = "a condition cannot build a protocol buffer message";

pub(super) fn read(written: &Name, report: &mut Report) -> Option<Expression> {
    let at = written.at;
    let tree = syntax::parse(&written.text).map_err(|message| report.error(at, message)).ok()?;
    let mut reader =
        Reader { at, report, budget: Budget::full(), variables: vec![], nesting: 0, outermost: None };
    reader.part_of(Kinds::BOOL, &tree)
}

/// A form, and what it may evaluate to.
type Typed = (Form, Kinds);

/// Whatever reads as `None` has been reported.
struct Reader<'r> {
    at: Position,
    report: &'r mut Report,
    /// For all of the constant parts together.
    budget: Budget,
    /// Those of the enclosing macros, outermost first.
    variables: Vec<Variables>,
    nesting: u16,
    /// The lowest level that the current part reads: 0 for an input, `n` for the `n`th macro's variables.
    outermost: Option<usize>,
}

/// What one macro binds.
struct Variables {
    /// The first name, if there are two.
    key: Option<String>,
    value: String,
    /// Those of the value.
    kinds: Kinds,
}

impl Variables {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.key.as_deref().into_iter().chain([self.value.as_str()])
    }
}

impl Reader<'_> {
    fn refuse<T>(&mut self, message: impl Display) -> Option<T> {
        self.report.error(self.at, message.to_string());
        None
    }

    fn depends_on_level(&mut self, level: usize) {
        self.outermost = Some(self.outermost.map_or(level, |outermost| outermost.min(level)));
    }

    fn part_of(&mut self, expected: Kinds, written: &IdedExpr) -> Option<Expression> {
        let part = self.part(written)?;
        self.expecting(expected, part)
    }

    fn expecting(&mut self, expected: Kinds, part: Expression) -> Option<Expression> {
        if part.kinds.and(expected).is_empty() {
            return self.refuse(Fault::new(&part.quote, Cause::Mistyped { found: part.kinds, expected }));
        }
        Some(part)
    }

    fn each_of(&mut self, expected: Kinds, written: &[IdedExpr]) -> Option<Vec<Expression>> {
        all(written.iter().map(|part| self.part_of(expected, part)))
    }

    fn part(&mut self, written: &IdedExpr) -> Option<Expression> {
        if self.nesting == syntax::MAX_NESTING {
            return self.refuse(syntax::too_deep());
        }
        let read_before = self.outermost.take();
        self.nesting += 1;
        let typed = self.form(written);
        self.nesting -= 1;
        let is_constant = self.outermost.is_none_or(|level| level > self.variables.len());
        read_before.into_iter().for_each(|level| self.depends_on_level(level));

        let (form, kinds) = typed?;
        let part = Expression { form, kinds, quote: quoting::quote(written) };
        if is_constant && part.constant().is_none() { self.worked_out(part) } else { Some(part) }
    }

    fn worked_out(&mut self, part: Expression) -> Option<Expression> {
        let nobody = Entity { kind: "", id: "" };
        let question = Question::new(nobody, "", nobody);
        let inputs = Inputs { question: &question, stored_subject: None, stored_resource: None };
        let value = Interpreter::new(&inputs, &mut self.budget).value(&part, None);
        let owned = value
            .and_then(|value| value.owned(&mut self.budget).map_err(|cause| Failure { part: &part, cause }));
        match owned {
            Ok(value) => Some(Expression {
                kinds: value.kind().into(),
                form: Form::Constant(value),
                quote: part.quote,
            }),
            Err(failure) => self.refuse(Fault::from(failure)),
        }
    }

    fn form(&mut self, written: &IdedExpr) -> Option<Typed> {
        match &written.expr {
            Expr::Literal(value) => Some(literal(value)),
            Expr::Ident(name) => self.variable(name),
            Expr::Select(select) => self.select(select),
            Expr::Call(call) => self.call(written, call),
            Expr::List(list) => self.list(list),
            Expr::Map(map) => self.map(map),
            Expr::Comprehension(fold) => self.fold(fold),
            Expr::Struct(_) | Expr::Unspecified => self.refuse(NO_MESSAGES),
        }
    }

    fn list(&mut self, list: &ListExpr) -> Option<Typed> {
        let written = list.elements.iter().enumerate();
        let elements =
            all(written.map(|(index, value)| self.element(value, list.optional_indices.contains(&index))));
        Some((Form::List(elements?), Kinds::LIST))
    }

    fn map(&mut self, map: &MapExpr) -> Option<Typed> {
        let entries = all(map.entries.iter().map(|entry| match &entry.expr {
            EntryExpr::MapEntry(entry) => {
                self.part_of(Kinds::KEY, &entry.key).zip(self.element(&entry.value, entry.optional))
            }
            EntryExpr::StructField(_) => self.refuse(NO_MESSAGES),
        }));
        Some((Form::Map(entries?), Kinds::MAP))
    }

    fn element(&mut self, written: &IdedExpr, is_optional: bool) -> Option<Element> {
        let value = self.part_of(if is_optional { Kinds::OPTIONAL } else { Kinds::ANY }, written)?;
        Some(Element { value, is_optional })
    }
}

fn literal(literal: &LiteralValue) -> Typed {
    let value = match literal {
        LiteralValue::Null => Value::Null,
        LiteralValue::Boolean(truth) => Value::Bool(*truth.inner()),
        LiteralValue::Int(number) => Value::Int(*number.inner()),
        LiteralValue::UInt(number) => Value::Uint(*number.inner()),
        LiteralValue::Double(number) => Value::Double(*number.inner()),
        LiteralValue::String(text) => Value::computed_text(text.inner()),
        LiteralValue::Bytes(bytes) => Value::bytes(bytes.inner()),
    };
    let kinds = value.kind().into();
    (Form::Constant(value), kinds)
}

/// Reads on past a part that fails, so that one run reports every problem.
fn all<T>(parts: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    parts.collect::<Vec<_>>().into_iter().collect()
}
