//! Recognises macros. The parser expands CEL's own to folds, and leaves those of the extensions as calls.

use cel::IdedExpr;
use cel::common::ast::{ComprehensionExpr, Expr, operators};

use crate::condition::expression::{Collection, Loop, OptionalMethod};

/// Each macro, and how it is written.
pub(super) const MACROS: [(&str, &str); 20] = [
    ("has", "has(map.key)"),
    ("all", "list.all(x, test)"),
    ("all", "map.all(key, x, test)"),
    ("exists", "list.exists(x, test)"),
    ("exists", "map.exists(key, x, test)"),
    ("exists_one", "list.exists_one(x, test)"),
    ("exists_one", "map.exists_one(key, x, test)"),
    ("existsOne", "list.existsOne(x, test)"),
    ("existsOne", "map.existsOne(key, x, test)"),
    ("map", "list.map(x, value)"),
    ("filter", "list.filter(x, test)"),
    ("transformList", "map.transformList(key, x, value)"),
    ("transformMap", "map.transformMap(key, x, value)"),
    ("transformMapEntry", "map.transformMapEntry(key, x, entries)"),
    ("sortBy", "list.sortBy(x, key)"),
    ("cel.bind", "cel.bind(x, value, result)"),
    ("or", "optional.or(other)"),
    ("orValue", "optional.orValue(default)"),
    ("optMap", "optional.optMap(x, value)"),
    ("optFlatMap", "optional.optFlatMap(x, other)"),
];

/// A call that does not simply evaluate its arguments.
pub(super) enum Macro<'w> {
    Loop {
        range: &'w IdedExpr,
        key: Option<&'w str>,
        variable: &'w str,
        body: Loop<&'w IdedExpr>,
    },
    Bind {
        variable: &'w str,
        value: &'w IdedExpr,
        body: &'w IdedExpr,
    },
    Optional {
        method: OptionalMethod,
        optional: &'w IdedExpr,
        variable: Option<&'w str>,
        other: &'w IdedExpr,
    },
}

impl<'w> Macro<'w> {
    pub(super) fn called(
        name: &str,
        receiver: Option<&'w IdedExpr>,
        arguments: &'w [IdedExpr],
    ) -> Option<Self> {
        if let ("cel.bind", [variable, value, body]) = (name, arguments) {
            return Some(Self::Bind { variable: identifier(variable)?, value, body });
        }
        let receiver = receiver?;
        let optional =
            |method, variable, other| Self::Optional { method, optional: receiver, variable, other };
        Some(match (name, arguments) {
            ("or", [other]) => optional(OptionalMethod::Or, None, other),
            ("orValue", [other]) => optional(OptionalMethod::OrValue, None, other),
            ("optMap", [variable, other]) => {
                optional(OptionalMethod::Map, Some(identifier(variable)?), other)
            }
            ("optFlatMap", [variable, other]) => {
                optional(OptionalMethod::FlatMap, Some(identifier(variable)?), other)
            }
            ("sortBy", [variable, key]) => Self::Loop {
                range: receiver,
                key: None,
                variable: identifier(variable)?,
                body: Loop::SortBy(key),
            },
            (_, [key, variable, rest @ ..]) => Self::Loop {
                body: body_over_pairs(name, rest)?,
                range: receiver,
                key: Some(identifier(key)?),
                variable: identifier(variable)?,
            },
            _ => return None,
        })
    }
}

fn body_over_pairs<'w>(name: &str, arguments: &'w [IdedExpr]) -> Option<Loop<&'w IdedExpr>> {
    let into = match (name, arguments) {
        ("all", [test]) => return Some(Loop::All(test)),
        ("exists", [test]) => return Some(Loop::Exists(test)),
        ("exists_one" | "existsOne", [test]) => return Some(Loop::ExistsOne(test)),
        ("transformList", _) => Collection::List,
        ("transformMap", _) => Collection::Values,
        ("transformMapEntry", _) => Collection::Entries,
        _ => return None,
    };
    match arguments {
        [item] => Some(Loop::Collect { into, test: None, item }),
        [test, item] => Some(Loop::Collect { into, test: Some(test), item }),
        _ => None,
    }
}

fn identifier(written: &IdedExpr) -> Option<&str> {
    match &written.expr {
        Expr::Ident(name) => Some(name),
        _ => None,
    }
}

/// Tells `all`, `exists`, `exists_one`, `map` and `filter` by their folds.
pub(super) fn recognise(fold: &ComprehensionExpr) -> Option<Loop<&IdedExpr>> {
    Some(match call(&fold.loop_step)? {
        (operators::LOGICAL_AND, [_, test]) => Loop::All(test),
        (operators::LOGICAL_OR, [_, test]) => Loop::Exists(test),
        (operators::CONDITIONAL, [test, step, _]) => match appended(step) {
            Some(item) => Loop::Collect { into: Collection::List, test: Some(test), item },
            None => Loop::ExistsOne(test),
        },
        _ => Loop::Collect { into: Collection::List, test: None, item: appended(&fold.loop_step)? },
    })
}

/// The `item` of `result + [item]`.
fn appended(step: &IdedExpr) -> Option<&IdedExpr> {
    match call(step)? {
        (operators::ADD, [_, IdedExpr { expr: Expr::List(list), .. }]) => list.elements.first(),
        _ => None,
    }
}

fn call(written: &IdedExpr) -> Option<(&str, &[IdedExpr])> {
    match &written.expr {
        Expr::Call(call) => Some((&call.func_name, &call.args)),
        _ => None,
    }
}
