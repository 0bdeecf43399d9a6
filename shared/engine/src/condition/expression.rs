//! A condition's tree, checked and with every name resolved.

use std::sync::Arc;

use super::function::Function;
use super::kind::Kinds;
use super::operator::Operator;
use super::value::Value;

#[derive(Debug)]
pub(super) struct Expression {
    pub(super) form: Form,
    /// What it may evaluate to.
    pub(super) kinds: Kinds,
    /// How a message refers to it.
    pub(super) quote: Arc<str>,
}

#[derive(Debug)]
pub(super) enum Form {
    Constant(Value<'static>),
    Input(Input),
    /// The variable of the macro that lies so many macros further out.
    Variable(usize),
    List(Vec<Expression>),
    Map(Vec<(Expression, Expression)>),
    Field(Box<Expression>, Box<str>),
    Has(Box<Expression>, Box<str>),
    Not(Box<Expression>),
    Negate(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    /// The test, and the values for true and for false.
    Choice(Box<[Expression; 3]>),
    Binary(Operator, Box<[Expression; 2]>),
    /// Each argument comes with the kinds that it must have.
    Call(Function, Vec<(Expression, Kinds)>),
    /// A macro over a list's elements or a map's keys.
    Loop(Box<Expression>, Box<Loop<Expression>>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Input {
    SubjectType,
    SubjectId,
    SubjectProperties,
    ActionName,
    ActionProperties,
    ResourceType,
    ResourceId,
    ResourceProperties,
    Context,
}

#[derive(Debug)]
pub(super) enum Loop<E> {
    All(E),
    Exists(E),
    ExistsOne(E),
    /// `map` and `filter`.
    Collect {
        test: Option<E>,
        item: E,
    },
}

impl Expression {
    pub(super) fn constant(&self) -> Option<&Value<'static>> {
        match &self.form {
            Form::Constant(value) => Some(value),
            _ => None,
        }
    }
}
