//! Writes a part of a condition back as text, for messages: the parser keeps no spans.

use std::sync::Arc;

use cel::IdedExpr;
use cel::common::ast::{CallExpr, ComprehensionExpr, Expr, LiteralValue, operators};

use super::macros;
use crate::condition::expression::Loop;

const MAX_CHARACTERS: usize = 100;
/// What lies deeper in a quote is left out.
const MAX_LEVELS: usize = 10;
const OMITTED: &str = "...";

pub(super) fn quote(written: &IdedExpr) -> Arc<str> {
    let mut text = Quoter { levels: MAX_LEVELS }.part(written);
    if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        text.replace_range(end.., OMITTED);
    }
    text.into()
}

#[derive(Clone, Copy)]
struct Quoter {
    levels: usize,
}

impl Quoter {
    fn part(self, written: &IdedExpr) -> String {
        let Some(levels) = self.levels.checked_sub(1) else { return OMITTED.to_owned() };
        let inner = Self { levels };
        match &written.expr {
            Expr::Ident(name) => name.clone(),
            Expr::Literal(value) => literal(value),
            Expr::Select(select) if select.test => {
                format!("has({}.{})", inner.operand(&select.operand), select.field)
            }
            Expr::Select(select) => format!("{}.{}", inner.operand(&select.operand), select.field),
            Expr::List(list) => {
                let mark = |index| if list.optional_indices.contains(&index) { "?" } else { "" };
                let elements = list.elements.iter().enumerate();
                let elements =
                    elements.map(|(index, element)| format!("{}{}", mark(index), inner.part(element)));
                format!("[{}]", elements.collect::<Vec<_>>().join(", "))
            }
            Expr::Call(call) => inner.call(call),
            Expr::Comprehension(fold) => inner.fold(fold),
            Expr::Map(_) | Expr::Struct(_) | Expr::Unspecified => format!("{{{OMITTED}}}"),
        }
    }

    fn operand(self, written: &IdedExpr) -> String {
        match &written.expr {
            Expr::Call(call) if infix(call).is_some() => format!("({})", self.part(written)),
            _ => self.part(written),
        }
    }

    fn list<'a>(self, items: impl IntoIterator<Item = &'a IdedExpr>) -> String {
        items.into_iter().map(|item| self.part(item)).collect::<Vec<_>>().join(", ")
    }

    fn call(self, call: &CallExpr) -> String {
        let operand = |written| self.operand(written);
        match (call.func_name.as_str(), call.args.as_slice(), infix(call)) {
            (operators::CONDITIONAL, [test, then, otherwise], _) => {
                format!("{} ? {} : {}", operand(test), operand(then), operand(otherwise))
            }
            (operators::INDEX, [collection, key], _) => {
                format!("{}[{}]", operand(collection), self.part(key))
            }
            (operators::OPT_INDEX, [collection, key], _) => {
                format!("{}[?{}]", operand(collection), self.part(key))
            }
            (
                operators::OPT_SELECT,
                [map, IdedExpr { expr: Expr::Literal(LiteralValue::String(name)), .. }],
                _,
            ) => {
                format!("{}.?{}", operand(map), name.inner())
            }
            (operators::LOGICAL_NOT, [only], _) => format!("!{}", operand(only)),
            (operators::NEGATE, [only], _) => format!("-{}", operand(only)),
            (_, operands, Some(sign)) => {
                operands.iter().map(operand).collect::<Vec<_>>().join(&format!(" {sign} "))
            }
            (name, arguments, None) => match &call.target {
                Some(receiver) => format!("{}.{name}({})", operand(receiver), self.list(arguments)),
                None => format!("{name}({})", self.list(arguments)),
            },
        }
    }

    fn fold(self, fold: &ComprehensionExpr) -> String {
        let is_variable = |item: &IdedExpr| matches!(&item.expr, Expr::Ident(name) if *name == fold.iter_var);
        let (name, body) = match macros::recognise(fold) {
            Some(Loop::All(test)) => ("all", self.part(test)),
            Some(Loop::Exists(test)) => ("exists", self.part(test)),
            Some(Loop::ExistsOne(test)) => ("exists_one", self.part(test)),
            Some(Loop::Collect { test: Some(test), item, .. }) if is_variable(item) => {
                ("filter", self.part(test))
            }
            Some(Loop::Collect { test, item, .. }) => ("map", self.list(test.into_iter().chain([item]))),
            Some(Loop::SortBy(_)) | None => return OMITTED.to_owned(),
        };
        format!("{}.{name}({}, {body})", self.operand(&fold.iter_range), fold.iter_var)
    }
}

/// The parser names an operator by its sign between underscores.
fn infix(call: &CallExpr) -> Option<&str> {
    match call.func_name.as_str() {
        operators::IN => Some("in"),
        operators::OPT_SELECT => None,
        name => name.strip_prefix('_')?.strip_suffix('_'),
    }
}

fn literal(value: &LiteralValue) -> String {
    match value {
        LiteralValue::Null => "null".to_owned(),
        LiteralValue::Boolean(truth) => truth.inner().to_string(),
        LiteralValue::Int(number) => number.inner().to_string(),
        LiteralValue::UInt(number) => format!("{}u", number.inner()),
        LiteralValue::Double(number) => format!("{:?}", number.inner()),
        LiteralValue::String(text) => format!("'{}'", text.inner().escape_debug()),
        LiteralValue::Bytes(_) => format!("b'{OMITTED}'"),
    }
}
