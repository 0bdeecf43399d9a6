//! What each `p` row allows or denies, once it is put into the matcher.

use coalition_engine::Effect;
use itertools::Itertools;

use super::matcher::{Alternative, Comparison, Value};
use super::model::{Combining, Model, POLICY};
use super::patterns::Syntax;
use super::request::Part;
use super::rows::{Place, Row};
use crate::obstacle::shown;

pub(super) struct Statement<'a> {
    pub(super) place: Place<'a>,
    pub(super) effect: Effect,
    pub(super) subject: Selection<'a>,
    pub(super) object: Selection<'a>,
    pub(super) action: Selection<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Selection<'a> {
    Any,
    Exactly(&'a str),
    /// The name, and all that are linked to it.
    Under(&'a str),
    Like(Syntax, &'a str),
}

pub(super) fn of<'a>(
    model: &'a Model,
    rows: &'a [Row<'a>],
    domain: Option<&str>,
    notes: &mut Vec<String>,
) -> Vec<Statement<'a>> {
    let mut all = Vec::new();
    if model.combining == Combining::NoDeny {
        notes.push(
            "whatever no row denies is allowed to all of this member's staff, as the effect says".to_owned(),
        );
        all.extend(rows.first().map(|row| Statement::about_anything(row.place, Effect::Permit)));
    }
    for row in rows.iter().filter(|row| row.kind == POLICY) {
        match effect(model, row) {
            Ok(effect) => all.extend(of_row(model, row, effect, domain)),
            Err(reason) => notes.push(row.place.note(format!("skipped, as in Casbin, since {reason}"))),
        }
    }
    all
}

/// Fails for a row that Casbin passes over.
fn effect(model: &Model, row: &Row<'_>) -> Result<Effect, String> {
    let written = model.fields.iter().zip(&row.values).find(|(field, _)| *field == "eft");
    match (written.map_or("allow", |(_, value)| value), model.combining) {
        ("allow", Combining::NoDeny) => Err("the model's effect looks only at denies".to_owned()),
        ("deny", Combining::SomeAllow) => Err("the model's effect looks only at allows".to_owned()),
        ("allow", _) => Ok(Effect::Permit),
        ("deny", _) => Ok(Effect::Deny),
        (other, _) => Err(format!("{} is neither `allow` nor `deny`", shown(other))),
    }
}

/// One that another covers is left out: with `p.act == "*" || regexMatch(r.act, p.act)`, `*` is never a pattern.
fn of_row<'a>(
    model: &'a Model,
    row: &'a Row<'a>,
    effect: Effect,
    domain: Option<&str>,
) -> Vec<Statement<'a>> {
    let mut widest: Vec<Statement<'_>> = Vec::new();
    for next in model.matcher.iter().filter_map(|it| Statement::of(it, row, effect, domain)) {
        if !widest.iter().any(|earlier| earlier.covers(&next)) {
            widest.retain(|earlier| !next.covers(earlier));
            widest.push(next);
        }
    }
    widest
}

impl<'a> Statement<'a> {
    fn about_anything(place: Place<'a>, effect: Effect) -> Self {
        Self { place, effect, subject: Selection::Any, object: Selection::Any, action: Selection::Any }
    }

    fn of(
        alternative: &'a Alternative,
        row: &'a Row<'a>,
        effect: Effect,
        domain: Option<&str>,
    ) -> Option<Self> {
        let text = |value: &'a Value| match value {
            Value::Field(at) => row.values.get(*at).map_or("", String::as_str),
            Value::Literal(text) => text,
        };
        let mut statement = Self::about_anything(row.place, effect);
        for (part, (comparison, value)) in &alternative.tests {
            let selection = match comparison {
                Comparison::Equal => Selection::Exactly(text(value)),
                Comparison::Linked(_) => Selection::Under(text(value)),
                Comparison::Pattern(syntax) => Selection::Like(*syntax, text(value)),
            };
            match part {
                Part::Subject => statement.subject = selection,
                Part::Object => statement.object = selection,
                Part::Action => statement.action = selection,
                Part::Domain if domain == Some(text(value)) => {}
                Part::Domain => return None,
            }
        }
        alternative.filters.iter().all(|pair| pair.iter().map(text).all_equal()).then_some(statement)
    }

    pub(super) fn selection(&self, part: Part) -> Selection<'a> {
        match part {
            Part::Subject => self.subject,
            Part::Object => self.object,
            Part::Action => self.action,
            Part::Domain => Selection::Any,
        }
    }

    fn covers(&self, other: &Self) -> bool {
        let covers = |part| [Selection::Any, other.selection(part)].contains(&self.selection(part));
        [Part::Subject, Part::Object, Part::Action].into_iter().all(covers)
    }
}
