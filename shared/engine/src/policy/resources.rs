//! The `resources` section.

use std::sync::Arc;

use imbl::OrdMap;

use super::Mentions;
use super::categories::{Collections, Placement, Placements, Section};
use super::roster::Roster;
use crate::document::{Fields, Name, Node};
use crate::problem::{Problem, Report};
use crate::properties::StoredProperties;
use crate::question::Entity;
use crate::table::{CollectionId, TopicId};

#[derive(Debug)]
pub(crate) struct Resource {
    pub(crate) properties: StoredProperties,
    /// By its stored properties.
    pub(crate) collections: Arc<Placement<CollectionId, TopicId>>,
}

/// By type, then id.
#[derive(Clone, Debug, Default)]
pub(crate) struct Resources(OrdMap<Arc<str>, Roster<Resource>>);

impl Resource {
    pub(super) fn read(
        entity: Entity<'_>,
        node: &Node,
        collections: &Collections,
        made: &mut Placements<CollectionId, TopicId>,
        report: &mut Report,
    ) -> Self {
        let fields = Fields::of(node, "a resource", &["description", "properties"], report);
        fields.text("description", report);
        let properties = StoredProperties::read(&fields, report);
        let placement = collections.place(collections.listing(entity), &[properties.layer()], made);
        collections.warn_of_doubt(&placement, properties.layer(), (entity, node.at), "collection", report);
        Self { collections: placement, properties }
    }
}

impl Resources {
    pub(crate) fn get(&self, Entity { kind, id }: Entity<'_>) -> Option<&Resource> {
        self.0.get(kind)?.get(id)
    }

    pub(crate) fn of_kind(&self, kind: &str) -> Option<&Roster<Resource>> {
        self.0.get(kind)
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|kind| &**kind)
    }

    pub(super) fn len(&self) -> usize {
        self.0.values().map(Roster::len).sum()
    }

    pub(super) fn add_kind(&mut self, kind: &str, resources: Roster<Resource>) {
        self.0.extend((resources.len() > 0).then(|| (Arc::<str>::from(kind), resources)));
    }

    pub(super) fn set(&mut self, Entity { kind, id }: Entity<'_>, resource: Option<Resource>) {
        let of_kind = self.0.entry(kind.into()).or_default();
        of_kind.set(id, resource);
        if of_kind.len() == 0 {
            self.0.remove(kind);
        }
    }
}

pub(super) struct CollectionsSection<'a>(pub(super) &'a mut Mentions);

impl Section<TopicId> for CollectionsSection<'_> {
    const KEY: &'static str = "collections";
    const NOUN: &'static str = "collection";
    const CONFERS: &'static str = "concept";

    fn conferred(&mut self, names: &[Name], _: &mut Report) -> Vec<TopicId> {
        names.iter().map(|name| self.0.topic(name)).collect()
    }

    fn member<'a>(&self, Name { text, at }: &'a Name, report: &mut Report) -> Option<Entity<'a>> {
        let member = Entity::parse(text);
        if member.is_none() {
            let problem = Problem::error(*at, format!("`{text}` has no type"));
            report.add(problem.help("write a resource as `type:id`, such as `record:r1`"));
        }
        member
    }
}
