//! The model of conditions, in a few fixed shapes.

use coalition_engine::Properties;

use crate::names::Name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    Senior,
    Owner,
    Secret,
    KnownRisk,
    RiskOrSenior,
    ResourceIs(Name),
    RiskWithMargin,
    Markup,
}

pub(crate) struct Variables<'a> {
    pub(crate) subject: &'a Properties,
    pub(crate) resource: &'a Properties,
    pub(crate) context: &'a Properties,
    /// Whether the subject, or the resource, goes by an id. For a deny, that takes in their near spellings.
    pub(crate) is_subject: &'a dyn Fn(&str) -> bool,
    pub(crate) is_resource: &'a dyn Fn(Name) -> bool,
}

impl Condition {
    pub(crate) fn text(self) -> String {
        let text = match self {
            Self::Senior => "subject.properties.level >= 2",
            Self::Owner => "resource.properties.owner == subject.id",
            Self::Secret => "resource.properties.secret == true",
            Self::KnownRisk => "has(context.risk) && context.risk > 5",
            Self::RiskOrSenior => "context.risk > 5 || subject.properties.level >= 2",
            Self::RiskWithMargin => "context.risk + 0.5 > 5.0",
            Self::Markup => r"context.note.matches(r'\</script\>')",
            Self::ResourceIs(id) => &format!("resource.id == '{id}'"),
        };
        text.to_owned()
    }

    /// `None` is a fault.
    pub(crate) fn value(self, of: &Variables<'_>) -> Option<bool> {
        let is_risky = || Some(of.context.get("risk")?.as_i64()? > 5);
        match self {
            Self::Senior => Some(of.subject.get("level")?.as_i64()? >= 2),
            Self::Owner => Some((of.is_subject)(of.resource.get("owner")?.as_str()?)),
            Self::Secret => of.resource.get("secret")?.as_bool(),
            Self::KnownRisk if of.context.contains_key("risk") => is_risky(),
            Self::KnownRisk => Some(false),
            Self::RiskWithMargin => Some(of.context.get("risk")?.as_f64()? + 0.5 > 5.0),
            Self::Markup => Some(of.context.get("note")?.as_str()?.contains("</script>")),
            Self::ResourceIs(id) => Some((of.is_resource)(id)),
            Self::RiskOrSenior => match (is_risky(), Self::Senior.value(of)) {
                (Some(true), _) | (_, Some(true)) => Some(true),
                (first, second) => first.and(second),
            },
        }
    }
}
