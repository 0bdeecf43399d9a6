//! A policy's permissions and roles, as a vocabulary to match: a permission is below the roles that list it.

use coalition_words::matching::{Description, Source, Text};

use super::MappingKind;
use crate::policy::{Permission, Policy, Target};
use crate::snapshot::Snapshot;
use crate::table::{ConceptId, Id, PermissionId, RoleId};

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Permission(PermissionId),
    Role(RoleId),
}

impl Subject {
    /// In the order of their entries in the vocabulary.
    pub(super) fn all(policy: &Policy) -> impl Iterator<Item = Self> {
        let permissions = policy.permissions().iter().map(|(id, _)| Self::Permission(id));
        permissions.chain(policy.roles().iter().map(|(id, _)| Self::Role(id)))
    }

    pub(super) fn kind(self) -> MappingKind {
        match self {
            Self::Permission(_) => MappingKind::Permission,
            Self::Role(_) => MappingKind::Role,
        }
    }

    pub(super) fn name(self, policy: &Policy) -> &str {
        match self {
            Self::Permission(id) => policy.permissions().name(id),
            Self::Role(id) => policy.roles().name(id),
        }
    }

    /// What it is mapped to already.
    pub(super) fn concepts(self, snapshot: &Snapshot) -> &[ConceptId] {
        match self {
            Self::Permission(id) => &snapshot.concepts_of_permission(id).mapped_to,
            Self::Role(id) => &snapshot.concepts_of_role(id).mapped_to,
        }
    }
}

pub(super) fn describe(snapshot: &Snapshot) -> Vec<Description<'_>> {
    let policy = snapshot.policy();
    let describe = |subject: Subject| {
        let name = subject.name(policy);
        let (mut texts, mut parents) = (vec![Text::new(Source::Name, name)], Vec::new());
        let description = match subject {
            Subject::Permission(id) => {
                let Permission { description, targets, listed_by, .. } = &policy.permissions()[id];
                texts.extend(
                    targets.iter().map(|target| Text::new(Source::Related, in_words(policy, target))),
                );
                parents.extend(listed_by.iter().map(|role| policy.permissions().len() + role.index()));
                description
            }
            Subject::Role(id) => &policy.roles()[id].description,
        };
        texts.splice(1..1, description.as_deref().map(|text| Text::new(Source::Description, text)));
        Description { name, texts, parents }
    };
    Subject::all(policy).map(describe).collect()
}

/// `GET /api/v1/invoices/{id}` is `read invoices`.
fn in_words(policy: &Policy, target: &Target) -> String {
    let action = target.action.map(|action| match policy.actions().names.name(action) {
        "GET" | "HEAD" => "read",
        "POST" => "create",
        "PUT" | "PATCH" => "update",
        "DELETE" => "delete",
        other => other,
    });
    let is_version = |name: &str| name.strip_prefix('v').is_some_and(|number| number.parse::<u32>().is_ok());
    let names = target.resource.names().filter(|&name| name != "api" && !is_version(name));
    let without_extensions = names.filter_map(|name| name.split('.').next());
    action.into_iter().chain(without_extensions).collect::<Vec<_>>().join(" ")
}
