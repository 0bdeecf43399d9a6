//! Reads operators and functions, which the parser both gives as calls.

use cel::IdedExpr;
use cel::common::ast::{CallExpr, Expr, LiteralValue, operators};

use super::macros::MACROS;
use super::quoting::quote;
use super::{Reader, Typed, all};
use crate::condition::expression::{Expression, Form};
use crate::condition::fault::Fault;
use crate::condition::function::{Function, SIGNATURES, Signature};
use crate::condition::kind::Kinds;
use crate::condition::operator::Operator;
use crate::condition::pattern::Pattern;
use crate::condition::time;
use crate::condition::value::Value;
use crate::problem::{Problem, listed};

impl Reader<'_> {
    pub(super) fn call(&mut self, whole: &IdedExpr, call: &CallExpr) -> Option<Typed> {
        if let (operators::INDEX, [collection, key]) = (call.func_name.as_str(), call.args.as_slice())
            && let (Some(record), Expr::Literal(LiteralValue::String(field))) =
                (self.record(collection), &key.expr)
        {
            return self.field_of(record, field.inner());
        }
        match (call.func_name.as_str(), call.args.as_slice()) {
            (operators::LOGICAL_AND, terms) => {
                Some((Form::And(self.each_of(Kinds::BOOL, terms)?), Kinds::BOOL))
            }
            (operators::LOGICAL_OR, terms) => {
                Some((Form::Or(self.each_of(Kinds::BOOL, terms)?), Kinds::BOOL))
            }
            (operators::LOGICAL_NOT, [operand]) => {
                Some((Form::Not(self.part_of(Kinds::BOOL, operand)?.into()), Kinds::BOOL))
            }
            (operators::NEGATE, [operand]) => {
                let operand = self.part_of(Kinds::SIGNED, operand)?;
                let kinds = operand.kinds.and(Kinds::SIGNED);
                Some((Form::Negate(operand.into()), kinds))
            }
            (operators::CONDITIONAL, [test, then, otherwise]) => self.choice(test, then, otherwise),
            (name, arguments) => match (operator(name), arguments) {
                (Some(operator), [left, right]) => self.binary(whole, operator, left, right),
                _ => self.function(whole, call),
            },
        }
    }

    fn choice(&mut self, test: &IdedExpr, then: &IdedExpr, otherwise: &IdedExpr) -> Option<Typed> {
        let (test, then, otherwise) =
            (self.part_of(Kinds::BOOL, test), self.part(then), self.part(otherwise));
        let (test, then, otherwise) = (test?, then?, otherwise?);
        let kinds = then.kinds.or(otherwise.kinds);
        Some((Form::Choice([test, then, otherwise].into()), kinds))
    }

    fn binary(
        &mut self,
        whole: &IdedExpr,
        operator: Operator,
        left: &IdedExpr,
        right: &IdedExpr,
    ) -> Option<Typed> {
        let [left_kinds, right_kinds] = operator.takes();
        let (left, right) = self.part_of(left_kinds, left).zip(self.part_of(right_kinds, right))?;
        match operator.gives(left.kinds, right.kinds) {
            Ok(kinds) => Some((Form::Binary(operator, [left, right].into()), kinds)),
            Err(cause) => self.refuse(Fault::new(&quote(whole), cause)),
        }
    }

    fn function(&mut self, whole: &IdedExpr, call: &CallExpr) -> Option<Typed> {
        let written: Vec<_> = call.target.as_deref().into_iter().chain(&call.args).collect();
        let Some(signature) = SIGNATURES.iter().find(|signature| {
            signature.name == call.func_name
                && signature.is_method == call.target.is_some()
                && signature.takes.len() == written.len()
        }) else {
            self.report_unknown(&call.func_name);
            return None;
        };
        let arguments = written.into_iter().zip(signature.takes);
        let mut arguments =
            all(arguments.map(|(argument, &kinds)| Some((self.part_of(kinds, argument)?, kinds))))?;
        let function = self.prepared(&signature.function, &mut arguments, whole)?;
        Some((Form::Call(function, arguments), signature.gives))
    }

    /// Builds the last argument into the function, if it is a constant pattern or zone.
    fn prepared(
        &mut self,
        function: &Function,
        arguments: &mut Vec<(Expression, Kinds)>,
        whole: &IdedExpr,
    ) -> Option<Function> {
        let [_, (last, _)] = arguments.as_slice() else { return Some(function.clone()) };
        let prepared = match (function, last.constant()) {
            (Function::Matches, Some(Value::Text(text))) => {
                Function::MatchesPattern(self.pattern(text, &last.quote)?.into())
            }
            (Function::Part(part, _), Some(Value::Text(name))) => match time::zone(name) {
                Ok(zone) => Function::Part(*part, zone),
                Err(cause) => return self.refuse(Fault::new(&quote(whole), cause)),
            },
            _ => return Some(function.clone()),
        };
        arguments.pop();
        Some(prepared)
    }

    fn pattern(&mut self, text: &str, quote: &str) -> Option<Pattern> {
        match Pattern::written(text) {
            Ok((pattern, differences)) => {
                for difference in differences {
                    let message = format!("the pattern `{quote}` {difference}");
                    self.report.add(Problem::warning(self.at, message).help(difference.help()));
                }
                Some(pattern)
            }
            Err(reason) => self.refuse(format!("`{quote}` is not a valid regular expression: {reason}")),
        }
    }

    fn report_unknown(&mut self, name: &str) {
        let macros = MACROS.iter().filter(|(known, _)| *known == name).map(|(_, usage)| (*usage).to_owned());
        let functions = SIGNATURES.iter().filter(|signature| signature.name == name).map(usage);
        let usages: Vec<_> = macros.chain(functions).collect();
        if usages.is_empty() {
            let known = SIGNATURES.iter().map(|signature| signature.name).chain(MACROS.map(|(name, _)| name));
            self.report.misspelt(Problem::error(self.at, format!("unknown function `{name}`")), name, known);
        } else {
            let usages = listed(usages.iter().map(String::as_str), "or");
            self.report.error(self.at, format!("`{name}` is written as {usages}"));
        }
    }
}

fn usage(signature: &Signature) -> String {
    let mut arguments = ["x", "y", "z"].into_iter().take(signature.takes.len());
    let receiver = signature.is_method.then(|| arguments.next()).flatten().map(|name| format!("{name}."));
    format!(
        "{}{}({})",
        receiver.unwrap_or_default(),
        signature.name,
        arguments.collect::<Vec<_>>().join(", ")
    )
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        operators::EQUALS => Operator::Equal,
        operators::NOT_EQUALS => Operator::Unequal,
        operators::LESS => Operator::Less,
        operators::LESS_EQUALS => Operator::AtMost,
        operators::GREATER => Operator::Greater,
        operators::GREATER_EQUALS => Operator::AtLeast,
        operators::IN => Operator::In,
        operators::INDEX => Operator::Index,
        operators::ADD => Operator::Add,
        operators::SUBSTRACT => Operator::Subtract,
        operators::MULTIPLY => Operator::Multiply,
        operators::DIVIDE => Operator::Divide,
        operators::MODULO => Operator::Remainder,
        _ => return None,
    })
}
