//! Reads operators and functions, which the parser both gives as calls.

use cel::IdedExpr;
use cel::common::ast::{CallExpr, operators};

use super::macros::{MACROS, Macro};
use super::quoting::quote;
use super::{Reader, Typed, all};
use crate::condition::expression::{Element, Expression, Form};
use crate::condition::fault::Fault;
use crate::condition::function::{Function, Signature, signatures};
use crate::condition::kind::{Kind, Kinds};
use crate::condition::operator::Operator;
use crate::condition::pattern::Pattern;
use crate::condition::time;
use crate::condition::value::Value;
use crate::problem::{Problem, listed};

impl Reader<'_> {
    pub(super) fn call(&mut self, whole: &IdedExpr, call: &CallExpr) -> Option<Typed> {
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
            (operators::INDEX, [collection, key]) => self.index(collection, key),
            (operators::OPT_INDEX, [collection, key]) => {
                self.optional_index(whole, Kinds::COLLECTION, collection, key)
            }
            (operators::OPT_SELECT, [map, key]) => self.optional_index(whole, Kinds::MAP, map, key),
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
        if operator == Operator::Divide && may_be_json_int(&left) && may_be_json_int(&right) {
            let message =
                format!("`{}` drops the remainder if both sides are JSON integers, unlike CEL", quote(whole));
            let help = "write `double(x) / double(y)` to keep it, or `int(x) / int(y)` to drop it";
            self.report.add(Problem::warning(self.at, message).help(help));
        }
        match operator.gives(left.kinds, right.kinds) {
            Ok(kinds) => Some((Form::Binary(operator, [left, right].into()), kinds)),
            Err(cause) => self.refuse(Fault::new(&quote(whole), cause)),
        }
    }

    fn function(&mut self, whole: &IdedExpr, call: &CallExpr) -> Option<Typed> {
        let namespace = call.target.as_deref().and_then(|target| self.namespace(target));
        let qualified = namespace.map(|namespace| format!("{namespace}.{}", call.func_name));
        let name = qualified.as_deref().unwrap_or(&call.func_name);
        let receiver = call.target.as_deref().filter(|_| namespace.is_none());
        if let Some(written) = Macro::called(name, receiver, &call.args) {
            return self.macro_call(written);
        }

        let written: Vec<_> = receiver.into_iter().chain(&call.args).collect();
        let Some(signature) = signatures().find(|signature| {
            signature.name == name
                && signature.is_method == receiver.is_some()
                && (signature.takes.len() == written.len()
                    || (signature.function.is_variadic() && written.len() > 1))
        }) else {
            self.report_unknown(name);
            return None;
        };
        if signature.takes.len() < written.len() {
            let numbers = (self.numbers_as_list(whole, &call.args)?, Kinds::LIST);
            return Some((Form::Call(signature.function.clone(), vec![numbers]), signature.gives));
        }
        let arguments = written.into_iter().zip(signature.takes);
        let mut arguments =
            all(arguments.map(|(argument, &kinds)| Some((self.part_of(kinds, argument)?, kinds))))?;
        let function = self.prepared(&signature.function, &mut arguments, whole)?;
        Some((Form::Call(function, arguments), signature.gives))
    }

    fn numbers_as_list(&mut self, whole: &IdedExpr, written: &[IdedExpr]) -> Option<Expression> {
        let numbers = self.each_of(Kinds::NUMBER, written)?;
        let elements = numbers.into_iter().map(|value| Element { value, is_optional: false });
        Some(Expression { form: Form::List(elements.collect()), kinds: Kinds::LIST, quote: quote(whole) })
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
        let functions = signatures().filter(|signature| signature.name == name).map(usage);
        let usages: Vec<_> = macros.chain(functions).collect();
        if usages.is_empty() {
            let known = signatures().map(|signature| signature.name).chain(MACROS.map(|(name, _)| name));
            self.report.misspelt(Problem::error(self.at, format!("unknown function `{name}`")), name, known);
        } else {
            let usages = listed(usages.iter().map(String::as_str), "or");
            self.report.error(self.at, format!("`{name}` is written as {usages}"));
        }
    }
}

/// Whether it is a number whose type only the data tells.
fn may_be_json_int(operand: &Expression) -> bool {
    operand.kinds.contains(Kind::Int) && operand.kinds.contains(Kind::Double)
}

fn usage(signature: &Signature) -> String {
    let mut arguments = ["x", "y", "z", "n"].into_iter().take(signature.takes.len());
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
        operators::ADD => Operator::Add,
        operators::SUBSTRACT => Operator::Subtract,
        operators::MULTIPLY => Operator::Multiply,
        operators::DIVIDE => Operator::Divide,
        operators::MODULO => Operator::Remainder,
        _ => return None,
    })
}
