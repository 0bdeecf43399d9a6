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
    /// The first variable of such a macro, if it has two: an index or a key.
    Key(usize),
    List(Vec<Element>),
    Map(Vec<(Expression, Element)>),
    Field(Box<Expression>, Box<str>),
    Has(Box<Expression>, Box<str>),
    /// `a[b]`.
    Index(Box<[Expression; 2]>),
    /// `a[?b]` and `a.?b`.
    OptionalIndex(Box<[Expression; 2]>),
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
    /// A macro over a list's indexes and elements, or a map's keys and values.
    PairLoop(Box<Expression>, Box<Loop<Expression>>),
    /// `cel.bind`: the variable's value, and the body.
    Bind(Box<[Expression; 2]>),
    /// An optional value, and a part that is evaluated only if the method needs it.
    Optional(OptionalMethod, Box<[Expression; 2]>),
}

/// An element of a list literal, or a value of a map literal.
#[derive(Debug)]
pub(super) struct Element {
    pub(super) value: Expression,
    /// It is written with `?`, and is left out if it is empty.
    pub(super) is_optional: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum OptionalMethod {
    Or,
    OrValue,
    Map,
    FlatMap,
}

impl OptionalMethod {
    /// What its second part must be.
    pub(super) fn takes(self) -> Kinds {
        match self {
            Self::Or | Self::FlatMap => Kinds::OPTIONAL,
            Self::OrValue | Self::Map => Kinds::ANY,
        }
    }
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
    Collect { into: Collection, test: Option<E>, item: E },
    SortBy(E),
}

/// What a macro makes of its items.
#[derive(Clone, Copy, Debug)]
pub(super) enum Collection {
    /// `map`, `filter` and `transformList`.
    List,
    /// `transformMap`: each item is the value under its index or key.
    Values,
    /// `transformMapEntry`: each item is a map, and they are merged.
    Entries,
}

impl Expression {
    pub(super) fn constant(&self) -> Option<&Value<'static>> {
        match &self.form {
            Form::Constant(value) => Some(value),
            _ => None,
        }
    }
}
