//! What a policy knows of: whatever it stores, or mentions in a rule, a permission, a collection or a fact.

use std::collections::BTreeSet;
use std::ops::Bound;

use compact_str::CompactString;
use itertools::Itertools;

use super::named_routes::NamedRoutes;
use super::route::Segment;
use super::spellings::{MAX_SPELLINGS, Names, Spellings};
use super::{Policy, ROUTE_TYPE};
use crate::near_spelling::are_near;
use crate::question::Entity;

/// The ways to find a name that is not spelt exactly. Only denies and invariants need them.
#[derive(Clone, Debug, Default)]
pub(super) struct LooseIndex {
    is_needed: bool,
    kinds: Spellings,
    /// Of users and resources, whatever their types.
    ids: Spellings,
    actions: Spellings,
    organisations: Spellings,
    routes: NamedRoutes,
}

impl LooseIndex {
    pub(super) fn of(policy: &Policy) -> Self {
        if !policy.index.has_denies && policy.invariants.is_empty() {
            return Self::default();
        }
        let known = Known(policy);
        let entities = || known.stored_subjects().chain(known.resources());
        let kinds: BTreeSet<_> = known.stored_subjects().map(|user| user.kind).chain(known.kinds()).collect();
        Self {
            is_needed: true,
            kinds: kinds.into_iter().collect(),
            ids: entities().map(|entity| entity.id).collect(),
            actions: policy.actions.names.names().collect(),
            organisations: policy.named.organisations.names().collect(),
            routes: known
                .kinds()
                .into_iter()
                .filter(|kind| are_near(kind, ROUTE_TYPE))
                .flat_map(|kind| known.ids(kind, None))
                .collect(),
        }
    }

    pub(super) fn add(&mut self, Entity { kind, id }: Entity<'_>) {
        if !self.is_needed {
            return;
        }
        self.kinds.add(kind);
        self.ids.add(id);
        if are_near(kind, ROUTE_TYPE) {
            self.routes.add(id);
        }
    }
}

/// A type and an id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct EntityName {
    pub(crate) kind: CompactString,
    pub(crate) id: CompactString,
}

impl EntityName {
    pub(crate) fn entity(&self) -> Entity<'_> {
        Entity { kind: &self.kind, id: &self.id }
    }
}

impl From<Entity<'_>> for EntityName {
    fn from(Entity { kind, id }: Entity<'_>) -> Self {
        Self { kind: kind.into(), id: id.into() }
    }
}

/// Looks through all the parts of a policy that can name something.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a>(pub(super) &'a Policy);

impl<'a> Known<'a> {
    pub(crate) fn stored_subjects(self) -> impl Iterator<Item = Entity<'a>> {
        self.0.users.iter().map(|(id, user)| Entity { kind: &user.kind, id })
    }

    /// Those of one type, in order.
    pub(crate) fn ids(self, kind: &'a str, after: Option<&'a str>) -> impl Iterator<Item = &'a str> {
        let Policy { index, resources, relations, .. } = self.0;
        let range = (after.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded);
        let mentioned = index.mentioned.get(kind).into_iter().flat_map(move |ids| ids.range::<str, _>(range));
        let stored = resources.of_kind(kind).into_iter().flat_map(move |all| all.after(after));
        stored
            .map(|(id, _)| id)
            .merge(mentioned.map(CompactString::as_str))
            .merge(relations.ids(kind, after))
            .dedup()
    }

    pub(crate) fn kinds(self) -> BTreeSet<&'a str> {
        let mentioned = self.0.index.mentioned.keys().map(CompactString::as_str);
        self.0.resources.kinds().chain(mentioned).chain(self.0.relations.kinds()).collect()
    }

    pub(crate) fn resources(self) -> impl Iterator<Item = Entity<'a>> {
        self.kinds().into_iter().flat_map(move |kind| self.ids(kind, None).map(move |id| Entity { kind, id }))
    }

    pub(crate) fn has_resource(self, entity: Entity<'_>) -> bool {
        self.0.resources.get(entity).is_some()
            || self.0.index.mentioned.get(entity.kind).is_some_and(|ids| ids.contains(entity.id))
            || self.0.relations.mentions(entity)
    }

    pub(crate) fn is_stored_subject(self, entity: Entity<'_>) -> bool {
        self.0.users.get(entity.id).is_some_and(|user| user.kind == entity.kind)
    }

    /// Whether every name that it has is its own loose form, so that a plain question has no other spelling.
    pub(crate) fn is_all_plain(self) -> bool {
        let LooseIndex { kinds, ids, actions, .. } = &self.0.loose_index;
        kinds.is_empty() && ids.is_empty() && actions.is_empty()
    }

    /// The other spellings of a resource, or of its type alone, that the policy knows of. Nothing if too many.
    pub(crate) fn resources_near(self, entity: Entity<'_>) -> Option<Vec<EntityName>> {
        self.entities_near(entity, |other| {
            self.has_resource(other)
                || (other.id == entity.id && self.0.index.mentioned.contains_key(other.kind))
        })
    }

    /// The other spellings of a subject that are stored, or that a fact mentions. Nothing if too many.
    pub(crate) fn subjects_near(self, entity: Entity<'_>) -> Option<Vec<EntityName>> {
        self.entities_near(entity, |other| self.is_stored_subject(other) || self.0.relations.mentions(other))
    }

    fn entities_near(
        self,
        own: Entity<'_>,
        is_known: impl Fn(Entity<'_>) -> bool,
    ) -> Option<Vec<EntityName>> {
        let kinds = self.0.loose_index.kinds.near(own.kind);
        let ids = self.0.loose_index.ids.near(own.id);
        if kinds.is_empty() && ids.is_empty() {
            return Some(Vec::new());
        } else if (kinds.len() + 1) * (ids.len() + 1) > MAX_SPELLINGS {
            return None;
        }
        let kinds = [own.kind].into_iter().chain(kinds.iter().map(CompactString::as_str));
        let ids = [own.id].into_iter().chain(ids.iter().map(CompactString::as_str));
        let others = kinds.cartesian_product(ids).skip(1).map(|(kind, id)| Entity { kind, id });
        Some(others.filter(|&other| is_known(other)).map(EntityName::from).collect())
    }

    pub(crate) fn actions_near(self, action: &str) -> Names {
        let mut near = self.0.loose_index.actions.near(action);
        near.retain(|other| self.0.actions.names.id(other).is_some());
        near
    }

    /// Whether rules name it or not.
    pub(crate) fn organisations_near(self, organisation: &str) -> Names {
        self.0.loose_index.organisations.near(organisation)
    }

    pub(crate) fn has_routes(self) -> bool {
        !self.0.loose_index.routes.is_empty()
    }

    /// The routes that match a path in any near spelling, and with or without a final slash. Nothing if too many.
    pub(crate) fn routes_matching(self, path: &[Segment<'_>]) -> Option<Vec<EntityName>> {
        let mut kinds = self.0.loose_index.kinds.near(ROUTE_TYPE);
        kinds.insert(0, ROUTE_TYPE.into());
        let ids = self.0.loose_index.routes.matching(path);
        if kinds.len().saturating_mul(ids.len()) > MAX_SPELLINGS {
            return None;
        }
        let routes = kinds.iter().cartesian_product(ids).map(|(kind, id)| Entity { kind, id });
        Some(routes.filter(|&route| self.has_resource(route)).map(EntityName::from).collect())
    }
}
