//! The tests that a condition puts to one of the question's names, as a deny must read them: a test is not
//! settled if another name for the same thing would change its outcome.

use super::budget::Budget;
use super::cause::Cause;
use super::expression::{Expression, Input};
use super::function::Function;
use super::input_uses::{input_or_key, operands};
use super::operator::Operator;
use super::value::Value;
use crate::near_spelling::folded;

/// A part of a question that names something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NamePart {
    SubjectId,
    /// The properties `subject` and `organisation`, which a grant gives its holder.
    OutsiderName,
    ActionName,
    ResourceType,
    ResourceId,
}

/// What else the names of one question may be taken for. `own` is the name as the question has it.
pub(crate) trait OtherNames {
    fn is_taken_for(&self, part: NamePart, own: &str, other: &str) -> bool;

    /// The folded forms in which to look for a piece of the name.
    fn forms(&self, part: NamePart, own: &str) -> Vec<String>;
}

fn name_part(operand: &Expression) -> Option<NamePart> {
    match input_or_key(operand)? {
        (Input::SubjectId, None) => Some(NamePart::SubjectId),
        (Input::SubjectProperties, Some("subject" | "organisation")) => Some(NamePart::OutsiderName),
        (Input::ActionName, None) => Some(NamePart::ActionName),
        (Input::ResourceType, None) => Some(NamePart::ResourceType),
        (Input::ResourceId, None) => Some(NamePart::ResourceId),
        _ => None,
    }
}

/// Whether any part of the condition reads a name. It recurses no deeper than a condition may nest.
pub(super) fn reads_a_name(part: &Expression) -> bool {
    name_part(part).is_some() || operands(part).into_iter().any(reads_a_name)
}

/// What `==`, `!=` or `in` gives if another name makes the two sides match. Nothing if none does.
pub(super) fn compare(
    names: &dyn OtherNames,
    operator: Operator,
    [left, right]: [(&Expression, &Value<'_>); 2],
    budget: &mut Budget,
) -> Result<Option<bool>, Cause> {
    let mut matches = |(operand, own): (&Expression, &Value<'_>), other: &Value<'_>| {
        budget.spend(1)?;
        let (Some(part), Value::Text(own), Value::Text(other)) = (name_part(operand), own, other) else {
            return Ok(false);
        };
        budget.spend_on_text(own)?;
        budget.spend_on_text(other)?;
        Ok(names.is_taken_for(part, own, other))
    };
    let candidates: Box<dyn Iterator<Item = Value<'_>>> = match (operator, right.1) {
        (Operator::Equal | Operator::Unequal, _) => {
            let is_match = matches(left, right.1)? || matches(right, left.1)?;
            return Ok(is_match.then_some(operator == Operator::Equal));
        }
        _ if name_part(left.0).is_none() => return Ok(None),
        (Operator::In, Value::List(list)) => Box::new(list.iter()),
        (Operator::In, Value::Map(map)) => Box::new(map.keys()),
        _ => return Ok(None),
    };
    for candidate in candidates {
        if matches(left, &candidate)? {
            return Ok(Some(true));
        }
    }
    Ok(None)
}

/// Whether `startsWith`, `endsWith` or `contains` finds its piece in another form of a name.
pub(super) fn finds_piece(
    names: &dyn OtherNames,
    function: &Function,
    receiver: &Expression,
    arguments: &[Value<'_>],
    budget: &mut Budget,
) -> Result<bool, Cause> {
    let finds: fn(&str, &str) -> bool = match function {
        Function::StartsWith => |form, piece| form.starts_with(piece),
        Function::EndsWith => |form, piece| form.ends_with(piece),
        Function::Contains => |form, piece| form.contains(piece),
        _ => return Ok(false),
    };
    let (Some(part), [Value::Text(own), Value::Text(piece)]) = (name_part(receiver), arguments) else {
        return Ok(false);
    };
    budget.spend_on_text(own)?;
    budget.spend_on_text(piece)?;
    let piece = folded(piece);
    // A piece that is all invisible would be found in every name.
    Ok(!piece.is_empty() && names.forms(part, own).iter().any(|form| finds(form, &piece)))
}
