//! What is asked: may this subject do this action on this resource?

use std::fmt;

use crate::near_spelling::is_plain;
use crate::spelling::composed;

/// What is known of a subject, an action or a resource, or of the circumstances.
pub type Properties = serde_json::Map<String, serde_json::Value>;

/// May this subject do this action on this resource?
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    /// Who would act.
    pub subject: Described<'a>,
    /// What they would do.
    pub action: Action<'a>,
    /// What they would do it to.
    pub resource: Described<'a>,
    /// What a condition sees as `context`.
    pub context: Option<&'a Properties>,
}

/// A subject or a resource. `kind` is what policies and AuthZEN call `type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entity<'a> {
    /// Its type, such as `user`.
    pub kind: &'a str,
    /// Its id among those of its type.
    pub id: &'a str,
}

/// An entity, with properties that lie over the stored ones, key by key.
#[derive(Clone, Copy, Debug)]
pub struct Described<'a> {
    /// Which entity it is.
    pub entity: Entity<'a>,
    /// What the question says of it.
    pub properties: Option<&'a Properties>,
}

/// What a subject would do.
#[derive(Clone, Copy, Debug)]
pub struct Action<'a> {
    /// Its name in the policy, such as `read`.
    pub name: &'a str,
    /// What the question says of it.
    pub properties: Option<&'a Properties>,
}

impl<'a> Question<'a> {
    /// With no properties and no context.
    pub fn new(subject: Entity<'a>, action: &'a str, resource: Entity<'a>) -> Self {
        let [subject, resource] = [subject, resource].map(Described::from);
        Self { subject, action: Action { name: action, properties: None }, resource, context: None }
    }
}

impl<'a> Entity<'a> {
    /// Reads `type:id`. The type ends at the first colon.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (kind, id) = text.split_once(':').filter(|(kind, id)| !kind.is_empty() && !id.is_empty())?;
        Some(Self { kind, id })
    }
}

impl fmt::Display for Entity<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.kind, self.id)
    }
}

impl Question<'_> {
    /// Whether each of its names is its own loose form, and so has no accents either.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        let (subject, resource) = (self.subject.entity, self.resource.entity);
        is_plain(subject.kind)
            && is_plain(subject.id)
            && is_plain(self.action.name)
            && is_plain(resource.kind)
            && is_plain(resource.id)
    }

    /// With its names spelt as a policy spells them, whichever way their accents were written.
    pub(crate) fn composed<T>(&self, then: impl FnOnce(&Question<'_>) -> T) -> T {
        let (subject, resource) = (self.subject.entity, self.resource.entity);
        let names = [subject.kind, subject.id, self.action.name, resource.kind, resource.id];
        if names.iter().all(|name| name.is_ascii()) {
            return then(self);
        }
        let [subject_kind, subject_id, name, kind, id] = &names.map(composed);
        then(&Question {
            subject: Described { entity: Entity { kind: subject_kind, id: subject_id }, ..self.subject },
            action: Action { name, ..self.action },
            resource: Described { entity: Entity { kind, id }, ..self.resource },
            context: self.context,
        })
    }
}

impl<'a> From<Entity<'a>> for Described<'a> {
    fn from(entity: Entity<'a>) -> Self {
        Self { entity, properties: None }
    }
}
