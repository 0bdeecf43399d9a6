//! The `permissions` section.

use std::collections::HashMap;

use super::route::{ROUTE_TYPE, Route};
use super::selector::{ResourceSelector, Target, read_actions};
use super::{ConceptName, Mentions};
use crate::audience::Audience;
use crate::document::{Fields, Name, Node};
use crate::problem::{Problem, Report};
use crate::spelling;
use crate::table::{Id, PermissionId, RoleId, Table};

#[derive(Debug)]
pub(crate) struct Permission {
    pub(crate) description: Option<String>,
    pub(crate) concepts: Vec<ConceptName>,
    pub(crate) open_to: Audience,
    /// Any one of these credentials will do.
    pub(crate) requires: Vec<ConceptName>,
    pub(crate) routes: Box<[Route]>,
    pub(crate) targets: Box<[Target]>,
    /// The roles that list it themselves, not by inheritance.
    pub(crate) listed_by: Vec<RoleId>,
}

/// The permissions, and the other names by which staff can ask for them.
pub(super) fn read(
    policy: &Fields<'_>,
    mentions: &mut Mentions,
    report: &mut Report,
) -> (Table<PermissionId, Permission>, HashMap<String, PermissionId>) {
    let definitions = policy.section("permissions", report);
    let mut permissions = Table::with_capacity(definitions.len());
    let mut aliases = Vec::new();
    for (index, (name, node)) in definitions.iter().enumerate() {
        permissions.set(&*name.text, read_one(&node, mentions, report));
        let own = Fields::any(&node).names("aliases", report);
        aliases.extend(own.into_iter().map(|alias| (alias, PermissionId::at(index))));
    }
    let aliases = index_aliases(aliases, &permissions, report);
    (permissions, aliases)
}

fn index_aliases(
    written: Vec<(Name, PermissionId)>,
    permissions: &Table<PermissionId, Permission>,
    report: &mut Report,
) -> HashMap<String, PermissionId> {
    let mut aliases = HashMap::new();
    for (Name { text, at }, id) in written {
        let owner = permissions.id(&text).unwrap_or_else(|| *aliases.entry(text.to_string()).or_insert(id));
        if owner != id {
            let message = format!("`{text}` already stands for the permission `{}`", permissions.name(owner));
            report.add(Problem::error(at, message).help("choose another alias"));
        }
    }
    aliases
}

fn read_one(node: &Node, mentions: &mut Mentions, report: &mut Report) -> Permission {
    let keys = ["concept", "aliases", "open_to", "requires", "routes", "action", "resource"];
    let fields = Fields::of_entry(node, "a permission", &keys, report);
    let description = fields.text("description", report);
    let written = fields.names("routes", report);
    let mut routes = Vec::<Route>::with_capacity(written.len());
    routes.extend(written.iter().filter_map(|route| route.parse(report)));
    let mut targets = read_targets(&fields, mentions, report);
    targets.reserve_exact(routes.len());
    targets.extend(routes.iter().map(|route| Target {
        action: route.method().map(|method| mentions.actions.intern(method)),
        resource: ResourceSelector::One { kind: ROUTE_TYPE.into(), id: route.path().into() },
    }));
    Permission {
        description,
        concepts: ConceptName::read(&fields, "concept", report),
        open_to: read_open_to(&fields, report),
        requires: ConceptName::read(&fields, "requires", report),
        routes: routes.into(),
        targets: targets.into(),
        listed_by: Vec::new(),
    }
}

/// One for each of its actions. Without an action it permits nothing.
fn read_targets(permission: &Fields<'_>, mentions: &mut Mentions, report: &mut Report) -> Vec<Target> {
    let actions =
        permission.get("action").map(|_| read_actions(permission, mentions, report)).unwrap_or_default();
    let resource = permission.written("resource").map_or(Some(ResourceSelector::Any), |node| {
        if actions.is_empty() {
            report.error(node.at, "a `resource` needs an `action` beside it");
        }
        let fields = Fields::of(node, "a resource", &["type", "id"], report);
        if fields.get("type").is_none() {
            report.error(node.at, "a resource needs a `type`");
        }
        ResourceSelector::typed(&fields.get("type")?.name(report)?, fields.written("id"), report)
    });
    let Some(resource) = resource else { return Vec::new() };
    actions.into_iter().map(|action| Target { action, resource: resource.clone() }).collect()
}

pub(super) fn read_open_to(fields: &Fields<'_>, report: &mut Report) -> Audience {
    const WORDS: [&str; 3] = ["members", "everyone", "nobody"];
    let Some(node) = fields.written("open_to") else { return Audience::members() };
    if node.is_null() {
        let problem = Problem::error(node.at, "`open_to` is blank");
        report.add(problem.help("write `members`, `everyone`, `nobody` or a list of members"));
    }
    let names = node.names(report);
    let (mut audience, mut named) = (Audience::default(), Vec::new());
    for name @ Name { text, at } in &names {
        match &**text {
            "members" => audience.widen(&Audience::members()),
            "everyone" => audience.widen(&Audience::everyone()),
            "nobody" if names.len() == 1 => {}
            "nobody" => report.error(*at, "`nobody` cannot stand beside other names"),
            _ => {
                // Any id may be a member that has yet to join, so a likely slip is only a warning.
                if let Some(word) = spelling::nearest(text, WORDS) {
                    let problem = Problem::warning(*at, format!("`{text}` is taken for a member's id"));
                    report.add(problem.help(format!("did you mean `{word}`?")));
                }
                named.extend(name.parse::<crate::Organisation>(report));
            }
        }
    }
    audience.widen(&Audience::named(named));
    audience
}
