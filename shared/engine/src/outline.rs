//! A policy as its admin reads it: what is mapped, how roles stand to each other, and what outsiders can reach.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::policy::{ConceptName, SideKind};
use crate::{Audience, Organisation, Policy, Remember, Scope, Snapshot};

/// What a mapping gives its concepts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MappingKind {
    /// One permission.
    Permission,
    /// A role, and so the permissions that it has.
    Role,
}

impl std::fmt::Display for MappingKind {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

/// A permission or a role, and the concepts that it is mapped to, if any.
pub struct Mapping<'a> {
    pub kind: MappingKind,
    pub name: &'a str,
    pub description: Option<&'a str>,
    pub concepts: Vec<&'a str>,
    pub open_to: &'a Audience,
    /// A role has none.
    pub requires: Vec<&'a str>,
}

pub struct RoleOutline<'a> {
    pub name: &'a str,
    pub inherits: Vec<&'a str>,
    /// Those that it lists itself.
    pub permissions: Vec<&'a str>,
    /// The sides that it holds, each after its conflict.
    pub sides: Vec<(&'a str, &'a str)>,
}

pub struct ConflictOutline<'a> {
    pub name: &'a str,
    pub sides: Vec<&'a str>,
    pub at_most: usize,
    pub scope: Scope,
    pub remember: Remember,
}

/// A permission that an organisation's people could be granted.
pub struct Reachable<'a> {
    pub permission: Mapping<'a>,
    /// The mapped concepts that stand for it, also by way of a role.
    pub through: Vec<&'a str>,
    pub conflicts: Vec<&'a str>,
}

fn texts(names: &[ConceptName]) -> Vec<&str> {
    names.iter().map(|name| name.text.as_str()).collect()
}

impl Policy {
    /// Its permissions, then its roles, as they are written.
    pub fn mappings(&self) -> impl Iterator<Item = Mapping<'_>> {
        let permissions = self.permissions.named().map(|(name, it)| Mapping {
            kind: MappingKind::Permission,
            name,
            description: it.description.as_deref(),
            concepts: texts(&it.concepts),
            open_to: &it.open_to,
            requires: texts(&it.requires),
        });
        permissions.chain(self.roles.named().map(|(name, it)| Mapping {
            kind: MappingKind::Role,
            name,
            description: it.description.as_deref(),
            concepts: texts(&it.concepts),
            open_to: &it.open_to,
            requires: Vec::new(),
        }))
    }

    /// Each role, with those that it inherits directly.
    pub fn inheritance(&self) -> impl ExactSizeIterator<Item = (&str, impl Iterator<Item = &str>)> {
        self.roles.named().map(|(name, role)| (name, role.inherits.iter().map(|&id| self.roles.name(id))))
    }

    pub fn role(&self, name: &str) -> Option<RoleOutline<'_>> {
        let id = self.roles.id(name)?;
        let role = &self.roles[id];
        let sides = self
            .conflicts
            .named()
            .flat_map(|(name, conflict)| conflict.sides.iter().map(move |side| (name, side)));
        let held = sides.filter(|(_, side)| {
            matches!(side.kind, SideKind::Role(own) if self.seniority.is_at_or_below(own, id))
                || !side.permissions.is_disjoint(&role.authorised)
        });
        Some(RoleOutline {
            name: self.roles.name(id),
            inherits: role.inherits.iter().map(|&id| self.roles.name(id)).collect(),
            permissions: role.own.iter().map(|id| self.permissions.name(id)).collect(),
            sides: held.map(|(conflict, side)| (conflict, side.name.as_str())).collect(),
        })
    }

    pub fn conflicts(&self) -> impl ExactSizeIterator<Item = ConflictOutline<'_>> {
        self.conflicts.named().map(|(name, it)| ConflictOutline {
            name,
            sides: it.sides.iter().map(|side| side.name.as_str()).collect(),
            at_most: it.at_most,
            scope: it.scope,
            remember: it.remember,
        })
    }
}

impl Snapshot {
    /// With the right credentials, at the right time and with nothing held.
    pub fn reachable_by(&self, organisation: &Organisation) -> Vec<Reachable<'_>> {
        let mut through = BTreeMap::<_, Vec<_>>::new();
        let mut note = |permission, concepts: &[_]| {
            if !concepts.is_empty() && self.policy.permissions[permission].open_to.admits(organisation) {
                through
                    .entry(permission)
                    .or_default()
                    .extend(concepts.iter().map(|&id| self.ontology.name_of(id)));
            }
        };
        self.policy
            .permissions
            .iter()
            .for_each(|(id, _)| note(id, &self.concepts_of_permission(id).mapped_to));
        for (id, role) in self
            .policy
            .roles
            .iter()
            .filter(|(_, role)| !role.concepts.is_empty() && role.open_to.admits(organisation))
        {
            role.authorised
                .iter()
                .for_each(|permission| note(permission, &self.concepts_of_role(id).mapped_to));
        }
        let reachable =
            self.policy.permissions.iter().zip(self.policy.mappings()).filter_map(|((id, _), permission)| {
                let mut through = through.remove(&id)?;
                through.sort_unstable();
                through.dedup();
                let conflicts = self
                    .policy
                    .sides_held_by(id)
                    .iter()
                    .map(|side| self.policy.conflicts.name(side.conflict));
                Some(Reachable { permission, through, conflicts: conflicts.collect() })
            });
        // A partner never has a credential.
        let is_partner = matches!(organisation, Organisation::Partner(_));
        reachable.filter(|it| !is_partner || it.permission.requires.is_empty()).collect()
    }
}
