//! A question as an author writes it: `alice read record:r1`, or in full with properties and a context.

use crate::document::{Fields, Name, Node};
use crate::policy::USER_TYPE;
use crate::problem::{Position, Problem, Report};
use crate::question::{Action, Described, Entity, Properties, Question};

pub(super) const KEYS: [&str; 4] = ["subject", "action", "resource", "context"];

pub(super) struct WrittenQuestion {
    pub(super) at: Position,
    pub(super) subject: WrittenEntity,
    pub(super) action: WrittenAction,
    pub(super) resource: WrittenEntity,
    pub(super) context: Option<Properties>,
}

pub(super) struct WrittenEntity {
    kind: String,
    id: String,
    properties: Option<Properties>,
}

#[derive(Default)]
pub(super) struct WrittenAction {
    name: String,
    properties: Option<Properties>,
}

impl WrittenQuestion {
    pub(super) fn read(node: &Node, report: &mut Report) -> Option<Self> {
        if !node.is_map() {
            return Self::of_words(&node.text(report)?, report);
        }
        let fields = Fields::of(node, "a question", &KEYS, report);
        let subject = WrittenEntity::subject(&fields, node, report);
        let action = WrittenAction::read(&fields, node, report);
        let resource = WrittenEntity::resource(&fields, node, report);
        let context = properties(&fields, "context", report);
        Some(Self { at: node.at, subject: subject?, action: action?, resource: resource?, context })
    }

    fn of_words(&Name { ref text, at }: &Name, report: &mut Report) -> Option<Self> {
        let [subject, action, resource] = text.split_whitespace().collect::<Vec<_>>()[..] else {
            let problem = Problem::error(at, "expected three words, such as `alice read record:r1`");
            report.add(
                problem.help("for a name with a space, write `{subject: ..., action: ..., resource: ...}`"),
            );
            return None;
        };
        Some(Self {
            at,
            subject: WrittenEntity::of_text(subject, Some(USER_TYPE), at, report)?,
            action: WrittenAction { name: action.to_owned(), properties: None },
            resource: WrittenEntity::of_text(resource, None, at, report)?,
            context: None,
        })
    }

    pub(super) fn borrowed(&self) -> Question<'_> {
        let [subject, resource] = [&self.subject, &self.resource]
            .map(|it| Described { entity: it.entity(), properties: it.properties.as_ref() });
        let action = Action { name: &self.action.name, properties: self.action.properties.as_ref() };
        Question { subject, action, resource, context: self.context.as_ref() }
    }
}

impl WrittenEntity {
    pub(super) fn subject(fields: &Fields<'_>, owner: &Node, report: &mut Report) -> Option<Self> {
        Self::read(fields.required("subject", owner, report)?, Some(USER_TYPE), report)
    }

    pub(super) fn resource(fields: &Fields<'_>, owner: &Node, report: &mut Report) -> Option<Self> {
        Self::read(fields.required("resource", owner, report)?, None, report)
    }

    /// What a search fills in.
    pub(super) fn any(kind: &str) -> Self {
        Self { kind: kind.to_owned(), id: String::new(), properties: None }
    }

    fn read(node: &Node, default_kind: Option<&str>, report: &mut Report) -> Option<Self> {
        if !node.is_map() {
            return Self::of_text(&node.name(report)?.text, default_kind, node.at, report);
        }
        let fields = Fields::of(node, "an entity", &["type", "id", "properties"], report);
        let kind = match default_kind.filter(|_| fields.get("type").is_none()) {
            Some(kind) => Some(kind.to_owned()),
            None => required_name(&fields, "type", node, report),
        };
        let (id, properties) =
            (required_name(&fields, "id", node, report), properties(&fields, "properties", report));
        Some(Self { kind: kind?, id: id?, properties })
    }

    fn of_text(text: &str, default_kind: Option<&str>, at: Position, report: &mut Report) -> Option<Self> {
        let bare = default_kind.filter(|_| !text.contains(':')).map(|kind| Entity { kind, id: text });
        let Some(Entity { kind, id }) = Entity::parse(text).or(bare) else {
            report.error(at, format!("expected `type:id`, such as `record:r1`, found `{text}`"));
            return None;
        };
        Some(Self { id: id.to_owned(), ..Self::any(kind) })
    }

    pub(super) fn entity(&self) -> Entity<'_> {
        Entity { kind: &self.kind, id: &self.id }
    }
}

impl WrittenAction {
    pub(super) fn read(fields: &Fields<'_>, owner: &Node, report: &mut Report) -> Option<Self> {
        let node = fields.required("action", owner, report)?;
        if !node.is_map() {
            return Some(Self { name: node.name(report)?.text.to_string(), properties: None });
        }
        let fields = Fields::of(node, "an action", &["name", "properties"], report);
        let properties = properties(&fields, "properties", report);
        Some(Self { name: required_name(&fields, "name", node, report)?, properties })
    }
}

pub(super) fn required_name(
    fields: &Fields<'_>,
    key: &str,
    owner: &Node,
    report: &mut Report,
) -> Option<String> {
    Some(fields.required(key, owner, report)?.name(report)?.text.to_string())
}

pub(super) fn properties(fields: &Fields<'_>, key: &str, report: &mut Report) -> Option<Properties> {
    let entries = fields.get(key)?.definitions(report);
    Some(entries.iter().map(|(name, value)| (name.text.to_string(), value.json())).collect())
}

/// In the short form, with `?` for what a search leaves open.
pub(super) fn words(Question { subject, action, resource, .. }: &Question<'_>) -> String {
    let [subject_id, action, id] =
        [subject.entity.id, action.name, resource.entity.id].map(|it| if it.is_empty() { "?" } else { it });
    format!("{}:{subject_id} {action} {}:{id}", subject.entity.kind, resource.entity.kind)
}
