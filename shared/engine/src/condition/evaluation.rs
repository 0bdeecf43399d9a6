//! Walks a condition's tree over the inputs of one question.

use super::Inputs;
use super::budget::Budget;
use super::cause::Cause;
use super::comparison::{distinct, entry};
use super::expression::{Expression, Form, Input, Loop};
use super::fault::Failure;
use super::function::Function;
use super::kind::Kinds;
use super::operator::negate;
use super::value::{Map, Value};

type Outcome<'a, T = Value<'a>> = Result<T, Failure<'a>>;

/// The variables of the enclosing macros, innermost first.
type Scope<'s, 'a> = Option<&'s Binding<'s, 'a>>;

pub(super) struct Binding<'s, 'a> {
    value: Value<'a>,
    outer: Scope<'s, 'a>,
}

pub(super) struct Evaluation<'a, 'b> {
    inputs: &'a Inputs<'a>,
    budget: &'b mut Budget,
}

impl<'a, 'b> Evaluation<'a, 'b> {
    pub(super) fn new(inputs: &'a Inputs<'a>, budget: &'b mut Budget) -> Self {
        Self { inputs, budget }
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
                let binding = std::iter::successors(scope, |binding| binding.outer).nth(*distance);
                binding.map(|binding| binding.value.clone()).ok_or(here(Cause::Missing))
            }
            Form::List(items) => {
                items.iter().map(|item| self.value(item, scope)).collect::<Result<_, _>>().map(Value::list)
            }
            Form::Map(entries) => distinct(self.entries(entries, scope)?, self.budget).map_err(here),
            Form::Field(map, name) => self.field(map, name, scope)?.ok_or(here(Cause::Missing)),
            Form::Has(map, name) => self.field(map, name, scope).map(|found| Value::Bool(found.is_some())),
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
                let ([left, right], [left_kinds, right_kinds]) = (&**operands, operator.takes());
                let left = self.value_of(left_kinds, left, scope)?;
                let right = self.value_of(right_kinds, right, scope)?;
                operator.apply(&left, &right, self.budget).map_err(here)
            }
            Form::Call(function, arguments) => self.call(function, arguments, scope)?.map_err(here),
            Form::Loop(range, body) => match self.value(range, scope)? {
                Value::List(list) => self.repeat(body, &mut list.iter(), scope),
                Value::Map(map) => {
                    map.len(self.budget).map_err(here)?;
                    self.repeat(body, &mut map.keys(), scope)
                }
                other => Err(Failure { part: range, cause: other.is_not(Kinds::COLLECTION) }),
            },
        }
    }

    fn input(&self, input: Input) -> Value<'a> {
        let Inputs { question, stored_subject, stored_resource } = *self.inputs;
        let layers = |over, under| Value::Map(Map::Json { over, under });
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

    fn entries(
        &mut self,
        entries: &'a [(Expression, Expression)],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Vec<(Value<'a>, Value<'a>)>> {
        let entries = entries.iter();
        entries
            .map(|(key, value)| Ok((self.value_of(Kinds::KEY, key, scope)?, self.value(value, scope)?)))
            .collect()
    }

    fn field(
        &mut self,
        part: &'a Expression,
        name: &str,
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Option<Value<'a>>> {
        let found = match self.value(part, scope)? {
            Value::Map(map) => entry(&map, &Value::text(name), self.budget),
            other => Err(other.is_not(Kinds::MAP)),
        };
        found.map_err(|cause| Failure { part, cause })
    }

    /// The outer failure is an argument's, the inner one the function's.
    fn call(
        &mut self,
        function: &Function,
        arguments: &'a [(Expression, Kinds)],
        scope: Scope<'_, 'a>,
    ) -> Outcome<'a, Result<Value<'a>, Cause>> {
        // No function takes more, and an array spares an allocation.
        let mut values = [const { Value::Null }; 3];
        for (value, (argument, kinds)) in values.iter_mut().zip(arguments) {
            *value = self.value_of(*kinds, argument, scope)?;
        }
        Ok(function.apply(values.get(..arguments.len()).unwrap_or_default(), self.budget))
    }

    fn repeat(
        &mut self,
        body: &'a Loop<Expression>,
        range: &mut dyn Iterator<Item = Value<'a>>,
        outer: Scope<'_, 'a>,
    ) -> Outcome<'a> {
        let bindings = range.map(|value| Binding { value, outer });
        match body {
            Loop::All(test) => settle(false, bindings.map(|binding| self.truth(test, Some(&binding)))),
            Loop::Exists(test) => settle(true, bindings.map(|binding| self.truth(test, Some(&binding)))),
            Loop::ExistsOne(test) => {
                let hits = bindings.map(|binding| self.truth(test, Some(&binding)).map(usize::from));
                Ok(Value::Bool(hits.sum::<Outcome<'a, usize>>()? == 1))
            }
            Loop::Collect { test, item } => {
                let mut items = Vec::new();
                for binding in bindings {
                    if test.as_ref().map_or(Ok(true), |test| self.truth(test, Some(&binding)))? {
                        items.push(self.value(item, Some(&binding))?);
                    }
                }
                Ok(Value::list(items))
            }
        }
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
