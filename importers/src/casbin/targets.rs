//! A statement's subject, action and object, in the terms of a policy.

use coalition_engine::document::Yaml;
use itertools::Itertools;

use super::heirs::{Heirs, Relation};
use super::patterns::Matched;
use super::statements::Selection;
use crate::Section;
use crate::obstacle::{obstacle, shown};

const OBJECT_TYPE: &str = "object";

pub(super) enum Who<'a> {
    Anyone,
    Role(&'a str),
    User(&'a str),
}

pub(super) enum What<'a> {
    Matching(Matched),
    Collection(&'a str),
}

pub(super) enum Hindrance {
    /// One that a policy cannot hold.
    Name(String),
    Pattern(String),
}

impl<'a> Who<'a> {
    pub(super) fn of(selection: Selection<'a>, subjects: &Relation<'a>) -> Result<Self, Hindrance> {
        match selection {
            Selection::Any => Ok(Self::Anyone),
            Selection::Exactly(name) if subjects.heirs.has_any(name) => Ok(Self::User(name)),
            Selection::Exactly(name) | Selection::Under(name) => {
                held(Section::Roles, name).map(|()| Self::Role(subjects.acyclic.head(name)))
            }
            Selection::Like(..) => Err(Hindrance::Pattern("a pattern cannot select subjects".to_owned())),
        }
    }
}

impl<'a> What<'a> {
    pub(super) fn of(selection: Selection<'a>, objects: &Relation<'a>) -> Result<Self, Hindrance> {
        match selection {
            Selection::Under(name) if objects.heirs.has_any(name) => {
                Ok(Self::Collection(objects.acyclic.head(name)))
            }
            _ => matched(selection, &objects.heirs).map(Self::Matching),
        }
    }
}

pub(super) fn matched<'a>(selection: Selection<'a>, heirs: &Heirs<'a>) -> Result<Matched, Hindrance> {
    let matched = match selection {
        Selection::Any => Matched::Any,
        Selection::Exactly(name) => Matched::Names(vec![name.to_owned()]),
        Selection::Under(name) => {
            Matched::Names(heirs.under([name]).into_iter().map(str::to_owned).collect())
        }
        Selection::Like(syntax, pattern) => syntax.read(pattern).map_err(Hindrance::Pattern)?,
    };
    if let Matched::Names(names) = &matched {
        names.iter().try_for_each(|name| held(Section::Permissions, name))?;
    }
    Ok(matched)
}

fn held(section: Section, name: &str) -> Result<(), Hindrance> {
    let hindrance =
        |problem| Hindrance::Name(format!("a policy cannot hold {}, since {problem}", shown(name)));
    obstacle(section, name).map(hindrance).map_or(Ok(()), Err)
}

/// In CEL. Nothing if it would hold for any value of the variable.
pub(super) fn condition(variable: &str, matched: &Matched) -> Option<String> {
    let literal = |text: &String| format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'"));
    match matched {
        Matched::Any => None,
        Matched::Names(names) => Some(format!("{variable} in [{}]", names.iter().map(literal).join(", "))),
        Matched::Prefix(prefix) => Some(format!("{variable}.startsWith({})", literal(prefix))),
        Matched::Regex(expression) => Some(format!("{variable}.matches({})", literal(expression))),
    }
}

/// The object with that id, or any object.
pub(super) fn resource(id: Option<&str>) -> Yaml {
    mapping([("type", OBJECT_TYPE)].into_iter().chain(id.map(|id| ("id", id))))
}

/// As a collection lists it.
pub(super) fn member(object: &str) -> String {
    format!("{OBJECT_TYPE}:{object}")
}

pub(super) fn mapping<'a>(entries: impl IntoIterator<Item = (&'a str, &'a str)>) -> Yaml {
    Yaml::Map(entries.into_iter().map(|(key, value)| (key.to_owned(), value.into())).collect())
}
