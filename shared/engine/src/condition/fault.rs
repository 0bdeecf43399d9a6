//! Why a condition has no outcome. A fault quotes the condition and never a value of the request.

use std::fmt;
use std::sync::Arc;

use super::budget::MAX_STEPS;
use super::cause::Cause;
use super::expression::Expression;

#[derive(Debug)]
pub(crate) struct Fault {
    part: Arc<str>,
    cause: Cause,
}

/// A fault that `&&`, `||` or a macro may still absorb.
#[derive(Clone, Copy)]
pub(super) struct Failure<'a> {
    pub(super) part: &'a Expression,
    pub(super) cause: Cause,
}

impl Fault {
    pub(super) fn new(part: &Arc<str>, cause: Cause) -> Self {
        Self { part: part.clone(), cause }
    }
}

impl From<Failure<'_>> for Fault {
    fn from(failure: Failure<'_>) -> Self {
        Self::new(&failure.part.quote, failure.cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` ", self.part)?;
        match self.cause {
            Cause::Missing => write!(out, "is missing"),
            Cause::Mistyped { found, expected } => write!(out, "is {found}, not {expected}"),
            Cause::MistypedElement { found, expected } => {
                write!(out, "finds {found} where it needs {expected}")
            }
            Cause::Incomparable(left, right) => write!(out, "cannot compare {left} with {right}"),
            Cause::Incompatible(left, right) => write!(out, "cannot combine {left} with {right}"),
            Cause::OutOfRange => write!(out, "is out of range"),
            Cause::DivisionByZero => write!(out, "divides by zero"),
            Cause::RepeatedKey => write!(out, "has the same key twice"),
            Cause::Unreadable(notation) => write!(out, "needs {notation}"),
            Cause::OtherName => write!(out, "depends on how a name is spelt"),
            Cause::TooMuchWork => write!(out, "takes the condition past its limit of {MAX_STEPS} steps"),
        }
    }
}

impl std::error::Error for Fault {}
