//! Walks a condition's tree over the inputs of one question.

mod access;
mod loops;

use super::Inputs;
use super::budget::Budget;
use super::cause::Cause;
use super::comparison::{distinct, entry};
use super::expression::{Element, Expression, Form, Input};
use super::fault::Failure;
use super::function::{Function, MAX_ARGUMENTS};
use super::kind::Kinds;
use super::name_tests::{self, OtherNames};
use super::operator::negate;
use super::value::{Map, Value};

type Outcome<'a, T = Value<'a>> = Result<T, Failure<'a>>;

/// The variables of the enclosing macros, innermost first.
type Scope<'s, 'a> = Option<&'s Binding<'s, 'a>>;

pub(super) struct Binding<'s, 'a> {
    /// The first variable of a macro that has two.
    key: Option<Value<'a>>,
    /// A fault in the value of a `cel.bind` counts only where the variable is read.
    value: Outcome<'a>,
    outer: Scope<'s, 'a>,
}

impl<'s, 'a> Binding<'s, 'a> {
    fn new(value: Value<'a>, outer: Scope<'s, 'a>) -> Self {
        Self { key: None, value: Ok(value), outer }
    }

    fn at(distance: usize, scope: Scope<'s, 'a>) -> Scope<'s, 'a> {
        std::iter::successors(scope, |binding| binding.outer).nth(distance)
    }
}

pub(super) struct Interpreter<'a, 'b> {
    inputs: &'a Inputs<'a>,
    budget: &'b mut Budget,
    other_names: Option<&'b dyn OtherNames>,
}

impl<'a, 'b> Interpreter<'a, 'b> {
    pub(super) fn new(inputs: &'a Inputs<'a>, budget: &'b mut Budget) -> Self {
        Self { inputs, budget, other_names: None }
    }

    pub(super) fn with_other_names(self, names: &'b dyn OtherNames) -> Self {
        Self { other_names: Some(names), ..self }
    }

    pub(super) fn truth(&mut self, part: &'a Expression, scope: Scope<'_, 'a>) -> Outcome<'a, bool> {
        match self.value(part, scope)? {
            Value::Bool(truth) => Ok(truth),
            other => Err(Failure { part, cause: other.is_not(Kinds::BOOL) }),
        }
    }

    fn value_of(&mut self, kinds: Kinds, part: &'a Expression, scope: Scope<'_, 'a>) -> Outcome<'a> {
        let value = self.value(part, scope)?;
        if kinds.contains(value.kind()) {
            Ok(value)
        } else {
            Err(Failure { part, cause: value.is_not(kinds) })
        }
    }

    pub(super) fn value(&mut self, part: &'a Expression, scope: Scope<'_, 'a>) -> Outcome<'a> {
        let here = |cause| Failure { part, cause };
        self.budget.spend(1).map_err(here)?;
        match &part.form {
            Form::Constant(value) => Ok(value.borrowed()),
            Form::Input(input) => Ok(self.input(*input)),
            Form::Variable(distance) => {
                Binding::at(*distance, scope).ok_or(here(Cause::Missing))?.value.clone()
            }
            Form::Key(distance) => Binding::at(*distance, scope)
                .and_then(|binding| binding.key.clone())
                .ok_or(here(Cause::Missing)),
            Form::List(elements) => self.list(elements, scope),
            Form::Map(entries) => distinct(self.entries(entries, scope)?, self.budget).map_err(here),
            Form::Field(map, name) => match self.value(map, scope)? {
                Value::Map(map_value) => match entry(&map_value, &Value::text(name), self.budget) {
                    Ok(found) => found.ok_or(here(Cause::Missing)),
                    Err(cause) => Err(Failure { part: map, cause }),
                },
                other => self.field(map, other, name).map(Value::optional),
            },
            Form::Has(map, name) => {
                let value = self.value(map, scope)?;
                self.field(map, value, name).map(|found| Value::Bool(found.is_some()))
            }
            Form::Index(operands) => self.index(part, operands, scope),
            Form::OptionalIndex(operands) => {
                let [collection, _] = &**operands;
                let value = self.value(collection, scope)?;
                self.optional_index(part, operands, value, scope)
            }
            Form::Not(operand) => self.truth(operand, scope).map(|truth| Value::Bool(!truth)),
            Form::Negate(operand) => negate(&self.value_of(Kinds::SIGNED, operand, scope)?).map_err(here),
            Form::And(terms) => settle(false, terms.iter().map(|term| self.truth(term, scope))),
            Form::Or(terms) => settle(true, terms.iter().map(|term| self.truth(term, scope))),
            Form::Choice(parts) => {
                let [test, then, otherwise] = &**parts;
                let chosen = if self.truth(test, scope)? { then } else { otherwise };
                self.value(chosen, scope)
            }
            Form::Binary(operator, operands) => {
                let [left_operand, right_operand] = &**operands;
                let [left_kinds, right_kinds] = operator.takes();
                let left = self.value_of(left_kinds, left_operand, scope)?;
                let right = self.value_of(right_kinds, right_operand, scope)?;
                let value = operator.apply(&left, &right, self.budget).map_err(here)?;
                if let Some(names) = self.other_names {
                    let sides = [(left_operand, &left), (right_operand, &right)];
                    let otherwise =
                        name_tests::compare(names, *operator, sides, self.budget).map_err(here)?;
                    if otherwise.is_some_and(|truth| !matches!(value, Value::Bool(same) if same == truth)) {
                        return Err(here(Cause::OtherName));
                    }
                }
                Ok(value)
            }
            Form::Call(function, arguments) => self.call(function, arguments, scope)?.map_err(here),
            Form::Loop(range, body) => self.repeat_singly(part, range, body, scope),
            Form::PairLoop(range, body) => self.repeat_in_pairs(part, range, body, scope),
            Form::Bind(parts) => self.bind(parts, scope),
            Form::Optional(method, parts) => self.optional_method(*method, parts, scope),
        }
    }

    fn input(&self, input: Input) -> Value<'a> {
        let Inputs { question, stored_subject, stored_resource } = *self.inputs;
        let layers = |over, under| Value::Map(Map::layered(over, under));
        match input {
            Input::SubjectType => Value::text(question.subject.entity.kind),
            Input::SubjectId => Value::text(question.subject.entity.id),
            Input::SubjectProperties => layers(question.subject.properties, stored_subject),
            Input::ActionName => Value::text(question.action.name),
            Input::ActionProperties => layers(question.action.properties, None),
            Input::ResourceType => Value::text(question.resource.entity.kind),
            Input::ResourceId => Value::text(question.resource.entity.id),
            Input::ResourceProperties => layers(question.resource.properties, stored_resource),
            Input::Context => layers(question.context, None),
        }
    }

    fn list(&mut self, elements: &'a [Element], scope: Scope<'_, 'a>) -> Outcome<'a> {
        let mut items = Vec::with_capacity(elements.len());
        for element in elements {
            if let Some(item) = self.element(element, scope)? {
                items.push(item);
            }
        }
        Ok(Value::list(items))
    }

    fn entries(
        &mut self,
        written: &'a [(Expression, Element)],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Vec<(Value<'a>, Value<'a>)>> {
        let mut entries = Vec::with_capacity(written.len());
        for (key, element) in written {
            let key = self.value_of(Kinds::KEY, key, scope)?;
            if let Some(value) = self.element(element, scope)? {
                entries.push((key, value));
            }
        }
        Ok(entries)
    }

    fn element(&mut self, element: &'a Element, scope: Scope<'_, 'a>) -> Outcome<'a, Option<Value<'a>>> {
        if element.is_optional {
            self.content(&element.value, scope)
        } else {
            self.value(&element.value, scope).map(Some)
        }
    }

    fn bind(&mut self, [value, body]: &'a [Expression; 2], outer: Scope<'_, 'a>) -> Outcome<'a> {
        match self.value(value, outer) {
            Err(failure) if failure.cause == Cause::TooMuchWork => Err(failure),
            value => self.value(body, Some(&Binding { key: None, value, outer })),
        }
    }

    /// The outer failure is an argument's, the inner one the function's.
    fn call(
        &mut self,
        function: &Function,
        arguments: &'a [(Expression, Kinds)],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Result<Value<'a>, Cause>> {
        // An array spares an allocation.
        let mut values = [const { Value::Null }; MAX_ARGUMENTS];
        for (value, (argument, kinds)) in values.iter_mut().zip(arguments) {
            *value = self.value_of(*kinds, argument, scope)?;
        }
        let values = values.get(..arguments.len()).unwrap_or_default();
        let outcome = function.apply(values, self.budget);
        let (Some(names), Some((receiver, _)), Ok(Value::Bool(false))) =
            (self.other_names, arguments.first(), &outcome)
        else {
            return Ok(outcome);
        };
        let is_found = name_tests::finds_piece(names, function, receiver, values, self.budget);
        Ok(is_found.and_then(|is_found| if is_found { Err(Cause::OtherName) } else { outcome }))
    }
}

/// One `decisive` term settles the outcome, whatever faults the others have, until the budget runs out.
fn settle<'a>(decisive: bool, terms: impl Iterator<Item = Outcome<'a, bool>>) -> Outcome<'a> {
    let mut first_failure = None;
    for term in terms {
        match term {
            Ok(truth) if truth == decisive => return Ok(Value::Bool(decisive)),
            Ok(_) => {}
            Err(failure) if failure.cause == Cause::TooMuchWork => return Err(failure),
            Err(failure) => first_failure = first_failure.or(Some(failure)),
        }
    }
    first_failure.map_or(Ok(Value::Bool(!decisive)), Err)
}
