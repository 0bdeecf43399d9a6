//! The `conflicts` section, and which permissions hold each side.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::str::FromStr;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::selector::Target;
use super::{Policy, resolve};
use crate::document::{Fields, Node};
use crate::problem::{Position, Problem, Report, listed};
use crate::remember::Remember;
use crate::table::{ConflictId, IdSet, PermissionId, RoleId, Table};

#[derive(Debug)]
pub(crate) struct Conflict {
    pub(crate) at: Position,
    pub(crate) sides: Vec<Side>,
    pub(crate) at_most: usize,
    pub(crate) scope: Scope,
    pub(crate) remember: Remember,
    pub(crate) exempt_staff: bool,
}

#[derive(Debug)]
pub(crate) struct Side {
    /// The name of the permission or role that it is.
    pub(crate) name: String,
    pub(crate) kind: SideKind,
    /// Holding any one of these holds the side.
    pub(crate) permissions: IdSet<PermissionId>,
    /// What it lets one do that no other side does.
    pub(crate) targets: Vec<Target>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum SideKind {
    Permission,
    Role(RoleId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SideId {
    pub(crate) conflict: ConflictId,
    pub(crate) side: usize,
}

/// Whose grants are pooled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ConflictScope", transform = coalition_base::schema::plain_enum)]
pub enum Scope {
    /// One user's.
    User,
    /// One user's, and those of all who are under one role.
    #[default]
    Hierarchy,
    /// All of one organisation's.
    Organisation,
}

impl fmt::Display for Scope {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl FromStr for Scope {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "user" => Ok(Self::User),
            "hierarchy" => Ok(Self::Hierarchy),
            "organisation" => Ok(Self::Organisation),
            _ => Err(format!("unknown scope `{text}`: write `user`, `hierarchy` or `organisation`")),
        }
    }
}

pub(super) fn read(
    section: Option<&Node>,
    policy: &Policy,
    report: &mut Report,
) -> Table<ConflictId, Conflict> {
    let nodes = section.map_or(&[][..], Node::items);
    if nodes.is_empty() {
        return Table::default();
    }
    let mut by_target = HashMap::<_, IdSet<_>>::new();
    for (id, permission) in policy.permissions.iter() {
        permission
            .targets
            .iter()
            .for_each(|target| by_target.entry(target.normalised()).or_default().extend([id]));
    }
    let reader = Reader { policy, by_target, offered: offered(policy) };

    let mut conflicts = IndexMap::<String, Conflict>::new();
    for (name, conflict) in nodes.iter().filter_map(|node| reader.conflict(node, report)).collect::<Vec<_>>()
    {
        if let Some(first) = conflicts.get(&name) {
            let message = format!("the conflict on line {} is also called `{name}`", first.at.line);
            report.add(Problem::error(conflict.at, message).help("give each its own `name`"));
        } else {
            conflicts.insert(name, conflict);
        }
    }
    conflicts.into_iter().collect()
}

pub(super) fn index(conflicts: &Table<ConflictId, Conflict>) -> HashMap<PermissionId, Vec<SideId>> {
    let mut index = HashMap::<_, Vec<_>>::new();
    for (conflict, Conflict { sides, .. }) in conflicts.iter() {
        for (side, Side { permissions, .. }) in sides.iter().enumerate() {
            permissions.iter().for_each(|id| index.entry(id).or_default().push(SideId { conflict, side }));
        }
    }
    index
}

/// The permissions that some outsider could be granted.
pub(super) fn offered(policy: &Policy) -> IdSet<PermissionId> {
    let mut mapped: IdSet<_> =
        policy.permissions.iter().filter(|(_, it)| !it.concepts.is_empty()).map(|(id, _)| id).collect();
    for (_, role) in policy.roles.iter().filter(|(_, role)| role.is_offered()) {
        mapped.add_all(&role.authorised);
    }
    mapped.iter().filter(|&id| !policy.permissions[id].open_to.is_nobody()).collect()
}

struct Reader<'a> {
    policy: &'a Policy,
    by_target: HashMap<Target, IdSet<PermissionId>>,
    offered: IdSet<PermissionId>,
}

impl Reader<'_> {
    fn conflict(&self, node: &Node, report: &mut Report) -> Option<(String, Conflict)> {
        let keys = ["name", "permissions", "roles", "at_most", "scope", "remember", "exempt_staff"];
        let fields = Fields::of_entry(node, "a conflict", &keys, report);
        let name = fields.get("name").and_then(|name| name.name(report));
        let mut conflict = Conflict {
            at: node.at,
            sides: Vec::new(),
            at_most: fields.get("at_most").and_then(|node| node.positive_number(report)).unwrap_or(1),
            scope: fields.get("scope").and_then(|node| node.parse(report)).unwrap_or_default(),
            remember: fields.get("remember").and_then(|node| node.parse(report)).unwrap_or_default(),
            exempt_staff: fields.get("exempt_staff").and_then(|node| node.flag(report)).unwrap_or(false),
        };
        conflict.sides = self.sides(&fields, &conflict, report)?;
        self.add_covering_permissions(&mut conflict.sides);

        let mut sides: Vec<_> = conflict.sides.iter().map(|side| side.name.as_str()).collect();
        sides.sort_unstable();
        Some((name.map_or_else(|| sides.join(" | "), |name| name.text.to_string()), conflict))
    }

    fn sides(&self, fields: &Fields<'_>, conflict: &Conflict, report: &mut Report) -> Option<Vec<Side>> {
        let (permissions, roles) = (fields.names("permissions", report), fields.names("roles", report));
        let permission_ids = resolve(&permissions, "permission", &self.policy.permissions, report);
        let role_ids = resolve(&roles, "role", &self.policy.roles, report);
        if permissions.is_empty() == roles.is_empty() {
            report.error(conflict.at, "a conflict lists its sides under either `permissions` or `roles`");
            return None;
        }
        let written: HashSet<_> = permissions.iter().chain(&roles).map(|it| &it.text).collect();
        if written.len() <= conflict.at_most {
            let message = format!(
                "this conflict forbids nothing: it allows {} of {} sides",
                conflict.at_most,
                written.len()
            );
            report.add(Problem::error(conflict.at, message).help("add a side or lower `at_most`"));
            return None;
        }
        let permission_side = |&id| Side {
            name: self.policy.permissions.name(id).to_owned(),
            kind: SideKind::Permission,
            permissions: IdSet::from_iter([id]),
            targets: Vec::new(),
        };
        let mut sides: Vec<_> = permission_ids.iter().map(permission_side).collect();
        sides.extend(self.role_sides(&role_ids, conflict.at, report));
        Some(sides).filter(|sides| !sides.is_empty())
    }

    /// A role's side is the permissions that no other side's role has.
    fn role_sides(&self, ids: &[RoleId], at: Position, report: &mut Report) -> Vec<Side> {
        let Policy { roles, permissions, .. } = self.policy;
        let (mut seen, mut shared) = (IdSet::default(), IdSet::default());
        for &id in ids {
            shared.add_all(&roles[id].authorised.shared_with(&seen));
            seen.add_all(&roles[id].authorised);
        }
        if !shared.is_empty() {
            let names = listed(shared.iter().map(|id| permissions.name(id)), "and");
            let message = format!("on no side of this conflict, because its roles share them: {names}");
            report.add(Problem::warning(at, message));
        }
        let side = |&id: &RoleId| {
            let (name, permissions) = (roles.name(id), roles[id].authorised.without(&shared));
            if permissions.is_empty() && self.outsiders_can_reach(id) {
                let message =
                    format!("outsiders can reach `{name}`, but no permission tells it from the other sides");
                report.add(
                    Problem::error(at, message).help("give it one of its own, or set `open_to: nobody`"),
                );
            }
            Side { name: name.to_owned(), kind: SideKind::Role(id), permissions, targets: Vec::new() }
        };
        ids.iter().map(side).collect()
    }

    fn outsiders_can_reach(&self, id: RoleId) -> bool {
        let Policy { roles, seniority, .. } = self.policy;
        let can_be_handed = |id| {
            let role: &super::Role = &roles[id];
            !role.handed_to.is_nobody()
                && !role.authorised.is_empty()
                && role.authorised.is_subset(&self.offered)
        };
        roles[id].is_offered() || seniority.at_or_above_any([id]).iter().any(can_be_handed)
    }

    /// A permission also holds a side if it covers something that only that side lets one do.
    fn add_covering_permissions(&self, sides: &mut [Side]) {
        let mut owners = IndexMap::<Target, Option<usize>>::new();
        for (index, side) in sides.iter().enumerate() {
            for target in side.permissions.iter().flat_map(|id| &self.policy.permissions[id].targets) {
                let owner = owners.entry(target.normalised()).or_insert(Some(index));
                *owner = owner.filter(|&owner| owner == index);
            }
        }
        for (target, owner) in owners.into_iter().filter_map(|(target, owner)| Some((target, owner?))) {
            for covering in
                self.policy.actions().covering(&target).iter().filter_map(|wider| self.by_target.get(wider))
            {
                sides[owner].permissions.add_all(covering);
            }
            sides[owner].targets.push(target);
        }
    }
}
