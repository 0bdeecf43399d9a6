//! Which inputs a condition reads, and what it does with them.

use super::expression::{Expression, Form, Input, Loop};
use super::operator::Operator;
use super::value::{List, Shared, Value};

/// One place where a condition reads an input, or one key of it.
pub(crate) struct InputUse<'a> {
    pub(crate) input: Input,
    pub(crate) key: Option<&'a str>,
    pub(crate) usage: Usage<'a>,
}

pub(crate) enum Usage<'a> {
    /// By `==`, `!=` or `in`, with strings that the condition spells out.
    ComparedWith(Vec<&'a str>),
    /// By `has`.
    Presence,
    Other,
}

/// It recurses no deeper than a condition may nest.
pub(super) fn collect<'a>(part: &'a Expression, uses: &mut Vec<InputUse<'a>>) {
    if let Some(found) = direct_use(part) {
        uses.push(found);
        return;
    }
    for operand in operands(part) {
        collect(operand, uses);
    }
}

fn direct_use(part: &Expression) -> Option<InputUse<'_>> {
    match &part.form {
        Form::Has(map, key) => {
            Some(InputUse { input: whole_input(map)?, key: Some(key), usage: Usage::Presence })
        }
        Form::Binary(Operator::Equal | Operator::Unequal | Operator::In, operands) => {
            let [left, right] = &**operands;
            comparison(left, right).or_else(|| comparison(right, left))
        }
        _ => input_or_key(part).map(|(input, key)| InputUse { input, key, usage: Usage::Other }),
    }
}

fn comparison<'a>(variable: &'a Expression, constant: &'a Expression) -> Option<InputUse<'a>> {
    let texts = match constant.constant()? {
        Value::List(List::Built(Shared::Computed(items))) => items.iter().map(text).collect::<Option<_>>()?,
        single => vec![text(single)?],
    };
    let (input, key) = input_or_key(variable)?;
    Some(InputUse { input, key, usage: Usage::ComparedWith(texts) })
}

fn text<'a>(value: &'a Value<'static>) -> Option<&'a str> {
    match value {
        Value::Text(text) => Some(&**text),
        _ => None,
    }
}

/// The input that the part is, or of which it is one key.
pub(super) fn input_or_key(part: &Expression) -> Option<(Input, Option<&str>)> {
    match &part.form {
        Form::Field(map, key) => Some((whole_input(map)?, Some(key))),
        Form::Index(operands) | Form::OptionalIndex(operands) => {
            let [map, key] = &**operands;
            Some((whole_input(map)?, Some(text(key.constant()?)?)))
        }
        _ => Some((whole_input(part)?, None)),
    }
}

fn whole_input(part: &Expression) -> Option<Input> {
    match part.form {
        Form::Input(input) => Some(input),
        _ => None,
    }
}

pub(super) fn operands(part: &Expression) -> Vec<&Expression> {
    match &part.form {
        Form::Constant(_) | Form::Input(_) | Form::Variable(_) | Form::Key(_) => Vec::new(),
        Form::And(terms) | Form::Or(terms) => terms.iter().collect(),
        Form::List(elements) => elements.iter().map(|element| &element.value).collect(),
        Form::Map(entries) => entries.iter().flat_map(|(key, element)| [key, &element.value]).collect(),
        Form::Field(operand, _) | Form::Has(operand, _) | Form::Not(operand) | Form::Negate(operand) => {
            vec![operand]
        }
        Form::Choice(parts) => parts.iter().collect(),
        Form::Binary(_, parts)
        | Form::Index(parts)
        | Form::OptionalIndex(parts)
        | Form::Bind(parts)
        | Form::Optional(_, parts) => parts.iter().collect(),
        Form::Call(_, arguments) => arguments.iter().map(|(argument, _)| argument).collect(),
        Form::Loop(range, body) | Form::PairLoop(range, body) => match &**body {
            Loop::All(test) | Loop::Exists(test) | Loop::ExistsOne(test) => vec![range, test],
            Loop::SortBy(key) => vec![range, key],
            Loop::Collect { test, item, .. } => [&**range, item].into_iter().chain(test).collect(),
        },
    }
}
