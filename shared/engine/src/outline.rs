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
    /// Which of the two it is.
    pub kind: MappingKind,
    /// As the policy spells it.
    pub name: &'a str,
    /// Its `description`.
    pub description: Option<&'a str>,
    /// As the policy names them.
    pub concepts: Vec<&'a str>,
    /// Who may be granted it.
    pub open_to: &'a Audience,
    /// A role has none.
    pub requires: Vec<&'a str>,
}

/// How a role stands to the others, and to the conflicts.
pub struct RoleOutline<'a> {
    /// As the policy spells it.
    pub name: &'a str,
    /// The roles directly junior to it.
    pub inherits: Vec<&'a str>,
    /// Those that it lists itself.
    pub permissions: Vec<&'a str>,
    /// The sides that it holds, each after its conflict.
    pub sides: Vec<(&'a str, &'a str)>,
}

/// A conflict, as its admin reads it.
pub struct ConflictOutline<'a> {
    /// As the policy spells it.
    pub name: &'a str,
    /// The permissions or roles that it keeps apart.
    pub sides: Vec<&'a str>,
    /// How many sides one pool may hold.
    pub at_most: usize,
    /// Whose grants are pooled.
    pub scope: Scope,
    /// How long a side counts after its grant expires.
    pub remember: Remember,
}

/// A permission that an organisation's people could be granted.
pub struct Reachable<'a> {
    /// The permission, with its own mapping.
    pub permission: Mapping<'a>,
    /// The mapped concepts that stand for it, also by way of a role.
    pub through: Vec<&'a str>,
    /// The conflicts of which it holds a side.
    pub conflicts: Vec<&'a str>,
}

fn texts(names: &[ConceptName]) -> Vec<&str> {
    names.iter().map(|name| name.text.as_str()).collect()
}

pub(crate) fn mappings(policy: &Policy) -> impl Iterator<Item = Mapping<'_>> {
    let permissions = policy.permissions().named().map(|(name, it)| Mapping {
        kind: MappingKind::Permission,
        name,
        description: it.description.as_deref(),
        concepts: texts(&it.concepts),
        open_to: &it.open_to,
        requires: texts(&it.requires),
    });
    permissions.chain(policy.roles().named().map(|(name, it)| Mapping {
        kind: MappingKind::Role,
        name,
        description: it.description.as_deref(),
        concepts: texts(&it.concepts),
        open_to: &it.open_to,
        requires: Vec::new(),
    }))
}

pub(crate) fn inheritance(
    policy: &Policy,
) -> impl ExactSizeIterator<Item = (&str, impl Iterator<Item = &str>)> {
    policy.roles().named().map(|(name, role)| (name, role.inherits.iter().map(|&id| policy.roles().name(id))))
}

pub(crate) fn role<'a>(policy: &'a Policy, name: &str) -> Option<RoleOutline<'a>> {
    let id = policy.roles().id(name)?;
    let role = &policy.roles()[id];
    let sides = policy
        .conflict_table()
        .named()
        .flat_map(|(name, conflict)| conflict.sides.iter().map(move |side| (name, side)));
    let held = sides.filter(|(_, side)| {
        matches!(side.kind, SideKind::Role(own) if policy.seniority().is_at_or_below(own, id))
            || !side.permissions.is_disjoint(&role.authorised)
    });
    Some(RoleOutline {
        name: policy.roles().name(id),
        inherits: role.inherits.iter().map(|&id| policy.roles().name(id)).collect(),
        permissions: role.own.iter().map(|id| policy.permissions().name(id)).collect(),
        sides: held.map(|(conflict, side)| (conflict, side.name.as_str())).collect(),
    })
}

pub(crate) fn conflicts(policy: &Policy) -> impl ExactSizeIterator<Item = ConflictOutline<'_>> {
    policy.conflict_table().named().map(|(name, it)| ConflictOutline {
        name,
        sides: it.sides.iter().map(|side| side.name.as_str()).collect(),
        at_most: it.at_most,
        scope: it.scope,
        remember: it.remember,
    })
}

pub(crate) fn reachable_by<'a>(snapshot: &'a Snapshot, organisation: &Organisation) -> Vec<Reachable<'a>> {
    let mut through = BTreeMap::<_, Vec<_>>::new();
    let mut note = |permission, concepts: &[_]| {
        if !concepts.is_empty() && snapshot.policy().permissions()[permission].open_to.admits(organisation) {
            through
                .entry(permission)
                .or_default()
                .extend(concepts.iter().map(|&id| snapshot.ontology().name_of(id)));
        }
    };
    snapshot
        .policy()
        .permissions()
        .iter()
        .for_each(|(id, _)| note(id, &snapshot.concepts_of_permission(id).mapped_to));
    for (id, role) in snapshot
        .policy()
        .roles()
        .iter()
        .filter(|(_, role)| !role.concepts.is_empty() && role.open_to.admits(organisation))
    {
        role.authorised
            .iter()
            .for_each(|permission| note(permission, &snapshot.concepts_of_role(id).mapped_to));
    }
    let reachable = snapshot.policy().permissions().iter().zip(mappings(snapshot.policy())).filter_map(
        |((id, _), permission)| {
            let mut through = through.remove(&id)?;
            through.sort_unstable();
            through.dedup();
            let conflicts = snapshot
                .policy()
                .sides_held_by(id)
                .iter()
                .map(|side| snapshot.policy().conflict_table().name(side.conflict));
            Some(Reachable { permission, through, conflicts: conflicts.collect() })
        },
    );
    // A partner never has a credential.
    let is_partner = matches!(organisation, Organisation::Partner(_));
    reachable.filter(|it| !is_partner || it.permission.requires.is_empty()).collect()
}
