//! The `roles` section, and what each role inherits.

use super::former_names::FormerNames;
use super::permissions::{Permission, read_open_to};
use super::{ConceptName, resolve};
use crate::audience::Audience;
use crate::document::{Fields, Name, Node};
use crate::hierarchy::{Flaw, Hierarchy, Link, too_tangled};
use crate::problem::{Position, Problem, Report, arrows};
use crate::table::{Id, IdSet, PermissionId, RoleId, Table};

/// Starts the name of every generated role, and of no other.
pub(crate) const GENERATED_PREFIX: &str = "generated:";
const MAX_AUTHORISED_BYTES: usize = 256 << 20;

#[derive(Debug)]
pub(crate) struct Role {
    pub(crate) at: Position,
    pub(crate) description: Option<String>,
    pub(crate) former_names: FormerNames,
    pub(crate) concepts: Vec<ConceptName>,
    pub(crate) credentials: Vec<ConceptName>,
    pub(crate) may_request: Vec<ConceptName>,
    pub(crate) may_request_anything: bool,
    pub(crate) open_to: Audience,
    pub(crate) inherits: Vec<RoleId>,
    /// The permissions that it lists itself.
    pub(crate) own: IdSet<PermissionId>,
    /// Its own permissions and those of every role it inherits.
    pub(crate) authorised: IdSet<PermissionId>,
    /// Who may be handed it: those to whom it and every role it inherits are open.
    pub(crate) handed_to: Audience,
}

impl Role {
    /// Whether some outsider can ask for the whole role by a concept.
    pub(super) fn is_offered(&self) -> bool {
        !self.concepts.is_empty() && !self.open_to.is_nobody()
    }
}

/// Each role's `enabled`, if it has the key.
type Schedules = Table<RoleId, Option<Box<Node>>>;

pub(super) fn read(
    policy: &Fields<'_>,
    permissions: &mut Table<PermissionId, Permission>,
    report: &mut Report,
) -> (Table<RoleId, Role>, Hierarchy<RoleId>, Schedules) {
    let definitions = policy.section("roles", report);
    let mut schedules = Schedules::with_capacity(definitions.len());
    for name in definitions.names() {
        schedules.set(&*name.text, None);
    }
    let mut roles = Table::<RoleId, _>::with_capacity(definitions.len());
    for (name, node) in definitions.iter() {
        schedules[RoleId::at(roles.len())] = Fields::any(&node).written("enabled").cloned().map(Box::new);
        roles.set(&*name.text, read_one(&name, &node, &schedules, permissions, report));
    }
    for (id, role) in roles.iter() {
        role.authorised.iter().for_each(|permission| permissions[permission].listed_by.push(id));
    }
    let (seniority, is_too_tangled) = link(&roles, report);
    if !is_too_tangled {
        inherit(&mut roles, &seniority, report);
    }
    (roles, seniority, schedules)
}

fn read_one(
    name: &Name,
    node: &Node,
    roles: &Schedules,
    permissions: &Table<PermissionId, Permission>,
    report: &mut Report,
) -> Role {
    if name.text.starts_with(GENERATED_PREFIX) {
        report.error(
            name.at,
            format!("names that start with `{GENERATED_PREFIX}` are kept for generated roles"),
        );
    }
    let keys = [
        "description",
        "permissions",
        "inherits",
        "concept",
        "credentials",
        "open_to",
        "may_request",
        "enabled",
        "renamed_from",
        "separate_from",
    ];
    let fields = Fields::of_entry(node, "a role", &keys, report);
    let description = fields.text("description", report);
    let open_to = read_open_to(&fields, report);
    let (anything, may_request): (Vec<_>, _) =
        ConceptName::read(&fields, "may_request", report).into_iter().partition(|name| name.text == "*");
    let own = resolve(&fields.names("permissions", report), "permission", permissions, report);
    let mut own: IdSet<_> = own.into_iter().collect();
    own.compact();
    Role {
        at: name.at,
        description,
        former_names: FormerNames::of_role(&fields, report),
        concepts: ConceptName::read(&fields, "concept", report),
        credentials: ConceptName::read(&fields, "credentials", report),
        may_request,
        may_request_anything: !anything.is_empty(),
        handed_to: open_to.clone(),
        open_to,
        inherits: resolve(&fields.names("inherits", report), "role", roles, report),
        authorised: own.clone(),
        own,
    }
}

/// Also says whether the links are past the limit.
fn link(roles: &Table<RoleId, Role>, report: &mut Report) -> (Hierarchy<RoleId>, bool) {
    let links =
        roles.iter().flat_map(|(above, role)| role.inherits.iter().map(move |&below| Link { below, above }));
    let (seniority, flaws) = Hierarchy::build(roles.len(), links);
    let is_too_tangled = flaws.iter().any(|flaw| matches!(flaw, Flaw::TooTangled));
    for flaw in flaws {
        report.add(match flaw {
            Flaw::TooTangled => too_tangled("roles", "inherits"),
            Flaw::Cycle(cycle) => {
                let shown = arrows(cycle.iter().rev().map(|&id| roles.name(id)));
                Problem::error(
                    cycle.first().map(|&id| roles[id].at),
                    format!("roles inherit in a cycle: {shown}"),
                )
                .help("remove one of these `inherits`")
            }
        });
    }
    (seniority, is_too_tangled)
}

/// Each role gathers from its juniors in its own turn, so that no set is built before it is counted.
fn inherit(roles: &mut Table<RoleId, Role>, seniority: &Hierarchy<RoleId>, report: &mut Report) {
    let mut bytes = 0;
    for id in seniority.bottom_up() {
        let mut authorised = std::mem::take(&mut roles[id].authorised);
        for &junior in &roles[id].inherits {
            authorised.add_all(&roles[junior].authorised);
        }
        bytes += authorised.compact();
        roles[id].authorised = authorised;
        if bytes > MAX_AUTHORISED_BYTES {
            let message = format!(
                "inherited permissions take more than {} MiB, counting each role's up to this one",
                MAX_AUTHORISED_BYTES >> 20
            );
            let help = "use fewer levels of `inherits`, or list next to each other the permissions that are inherited together";
            return report.add(Problem::error(roles[id].at, message).help(help));
        }
        let handed_to = roles[id].handed_to.clone();
        for &senior in seniority.parents(id) {
            roles[senior].handed_to = roles[senior].handed_to.intersection(&handed_to);
        }
    }
}
