//! Resolves variables and their fields.

use cel::IdedExpr;
use cel::common::ast::Expr;

use super::{Reader, Typed, Variables};
use crate::condition::expression::{Form, Input};
use crate::condition::kind::{Kind, Kinds};
use crate::condition::value::Value;
use crate::problem::{Problem, listed};
use crate::spelling;

const VARIABLES: [&str; 4] = ["subject", "action", "resource", "context"];
const NAMESPACES: [&str; 7] = ["base64", "cel", "lists", "math", "optional", "sets", "strings"];

/// A variable whose fields are fixed.
pub(super) struct Record {
    name: &'static str,
    fields: &'static [(&'static str, Input, Kinds)],
}

static RECORDS: [Record; 3] = [
    Record {
        name: "subject",
        fields: &[
            ("type", Input::SubjectType, Kinds::TEXT),
            ("id", Input::SubjectId, Kinds::TEXT),
            ("properties", Input::SubjectProperties, Kinds::MAP),
        ],
    },
    Record {
        name: "action",
        fields: &[
            ("name", Input::ActionName, Kinds::TEXT),
            ("properties", Input::ActionProperties, Kinds::MAP),
        ],
    },
    Record {
        name: "resource",
        fields: &[
            ("type", Input::ResourceType, Kinds::TEXT),
            ("id", Input::ResourceId, Kinds::TEXT),
            ("properties", Input::ResourceProperties, Kinds::MAP),
        ],
    },
];

impl Record {
    fn named(name: &str) -> Option<&'static Self> {
        RECORDS.iter().find(|record| record.name == name)
    }

    fn field_names(&self) -> impl Iterator<Item = &'static str> {
        self.fields.iter().map(|&(name, ..)| name)
    }
}

impl Reader<'_> {
    pub(super) fn variable(&mut self, name: &str) -> Option<Typed> {
        if let Some(index) = self.binder_of(name) {
            self.depends_on_level(index + 1);
            let distance = self.variables.len() - 1 - index;
            let bound = &self.variables[index];
            return Some(if bound.value == name {
                (Form::Variable(distance), bound.kinds)
            } else {
                (Form::Key(distance), Kinds::KEY)
            });
        }
        if name == "context" {
            return Some(self.input(Input::Context, Kinds::MAP));
        }
        if let Some(kind) = Kind::named(name) {
            return Some((Form::Constant(Value::Type(kind)), Kind::Type.into()));
        }
        if let Some(record) = Record::named(name) {
            return self.refuse(format!("`{name}` needs a field: {}", listed(record.field_names(), "or")));
        }
        let known = VARIABLES.into_iter().chain(self.variables.iter().flat_map(Variables::names));
        let help = format!("a condition reads {}; a string needs quotes", listed(VARIABLES, "and"));
        let problem = Problem::error(self.at, format!("unknown variable `{name}`")).help(help);
        self.report.misspelt(problem, name, known);
        None
    }

    /// The position of the innermost macro that binds the name.
    fn binder_of(&self, name: &str) -> Option<usize> {
        self.variables.iter().rposition(|bound| bound.names().any(|bound| bound == name))
    }

    /// The namespace of functions that `written` names, unless a macro's variable hides it.
    pub(super) fn namespace<'w>(&self, written: &'w IdedExpr) -> Option<&'w str> {
        match &written.expr {
            Expr::Ident(name) if NAMESPACES.contains(&name.as_str()) && self.binder_of(name).is_none() => {
                Some(name)
            }
            _ => None,
        }
    }

    /// The record that `written` names, unless a macro's variable hides it.
    pub(super) fn record(&self, written: &IdedExpr) -> Option<&'static Record> {
        match &written.expr {
            Expr::Ident(name) if self.binder_of(name).is_none() => Record::named(name),
            _ => None,
        }
    }

    pub(super) fn field_of(&mut self, record: &Record, field: &str) -> Option<Typed> {
        if let Some(&(_, input, kinds)) = record.fields.iter().find(|&&(name, ..)| name == field) {
            return Some(self.input(input, kinds));
        }
        let name = record.name;
        let help = match spelling::nearest(field, record.field_names()) {
            Some(nearest) => format!("did you mean `{name}.{nearest}`?"),
            None => format!("did you mean `{name}.properties.{field}`?"),
        };
        self.report.add(Problem::error(self.at, format!("`{name}` has no field `{field}`")).help(help));
        None
    }

    fn input(&mut self, input: Input, kinds: Kinds) -> Typed {
        self.depends_on_level(0);
        (Form::Input(input), kinds)
    }
}
