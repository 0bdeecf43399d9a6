//! The things that a side of a wall stands before, in terms that outlast a policy.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::policy::{Effect, Permission, Policy, ROUTE_TYPE, Target};
use crate::snapshot::Snapshot;
use crate::table::{ConceptId, IdSet, PermissionId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Guarded {
    /// A service that verifies tokens itself goes by the name.
    Permission(String),
    /// No method is any.
    Route { method: Option<String>, path: String },
    /// No type is any resource, and no id is any of the type.
    Action { action: String, kind: Option<String>, id: Option<String> },
}

impl Guarded {
    /// All that the concept stands for, whoever it is open to.
    pub(super) fn all(concept: &str, snapshot: &Snapshot) -> BTreeSet<Self> {
        let policy = snapshot.policy();
        let mut all = BTreeSet::new();
        for id in meant_for_anyone(concept, snapshot).iter() {
            let permission = &policy.permissions()[id];
            all.insert(Self::Permission(policy.permissions().name(id).to_owned()));
            let routes = permission.routes.iter();
            all.extend(routes.map(|route| Self::Route {
                method: route.method().map(str::to_owned),
                path: route.path().to_owned(),
            }));
            all.extend(Self::actions_of(policy, permission));
        }
        all
    }

    /// With those that they imply.
    pub(super) fn actions_of(policy: &Policy, permission: &Permission) -> Vec<Self> {
        let is_route = |target: &&Target| {
            let resource = target.resource.entity().filter(|entity| entity.kind == ROUTE_TYPE);
            resource.is_some_and(|entity| permission.routes.iter().any(|route| route.path() == entity.id))
        };
        let mut actions = Vec::new();
        for Target { action, resource } in permission.targets.iter().filter(|target| !is_route(target)) {
            let permitted = policy.actions().reach(Effect::Permit).at_or_below_any(*action);
            actions.extend(permitted.iter().map(|action| Self::Action {
                action: policy.actions().names.name(action).to_owned(),
                kind: resource.kind().map(str::to_owned),
                id: resource.entity().map(|entity| entity.id.to_owned()),
            }));
        }
        actions
    }
}

fn meant_for_anyone(concept: &str, snapshot: &Snapshot) -> IdSet<PermissionId> {
    let mut meant = IdSet::default();
    let Some(concept) = snapshot.ontology().find(concept) else { return meant };
    let is_below = |mapped: &[ConceptId]| {
        mapped.iter().any(|&own| snapshot.ontology().below.is_at_or_below(own, concept))
    };
    let policy = snapshot.policy();
    let permissions = policy.permissions().iter().map(|(id, _)| id);
    meant.extend(permissions.filter(|&id| is_below(&snapshot.concepts_of_permission(id).mapped_to)));
    for (id, role) in policy.roles().iter() {
        if !role.open_to.is_nobody() && is_below(&snapshot.concepts_of_role(id).mapped_to) {
            meant.add_all(&role.authorised);
        }
    }
    meant
}

impl fmt::Display for Guarded {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Permission(name) => out.write_str(name),
            Self::Route { method, path } => write!(out, "{} {path}", method.as_deref().unwrap_or("*")),
            Self::Action { action, kind: None, .. } => write!(out, "{action} on any resource"),
            Self::Action { action, kind: Some(kind), id: None } => write!(out, "{action} on any `{kind}`"),
            Self::Action { action, kind: Some(kind), id: Some(id) } => {
                write!(out, "{action} on `{kind}:{id}`")
            }
        }
    }
}
