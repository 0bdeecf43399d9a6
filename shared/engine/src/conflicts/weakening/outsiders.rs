//! Which permissions each kind of outsider can be granted without a side of a wall.

use std::collections::BTreeSet;

use super::probes::Probe;
use crate::conflicts::wall::guarded;
use crate::organisation::Organisation;
use crate::snapshot::Snapshot;
use crate::table::{IdSet, PermissionId};

/// The probes that some outsider can now pass without the side and could not before, with the permissions for it.
pub(super) fn newly_reaching<'a>(
    concept: &str,
    probes: &'a [Probe],
    earlier: &Snapshot,
    later: &Snapshot,
) -> Vec<(&'a Probe, IdSet<PermissionId>)> {
    let mut found = Vec::new();
    if probes.is_empty() {
        return found;
    }
    let giving_after = IdSet::union_of(probes.iter().map(|probe| &probe.given_after));
    let giving_before = IdSet::union_of(probes.iter().map(|probe| &probe.given_before));
    // Most organisations are treated alike, and are compared once.
    let mut compared = BTreeSet::new();
    for organisation in representatives([(earlier, &giving_before), (later, &giving_after)]) {
        let after = unguarded(later, concept, &organisation, &giving_after);
        if after.is_empty() {
            continue;
        }
        let before = unguarded(earlier, concept, &organisation, &giving_before);
        if !compared.insert((Vec::from_iter(before.iter()), Vec::from_iter(after.iter()))) {
            continue;
        }
        let newly = probes.iter().filter(|probe| probe.given_before.is_disjoint(&before));
        let reached = newly.map(|probe| (probe, probe.given_after.shared_with(&after)));
        found.extend(reached.filter(|(_, permissions)| !permissions.is_empty()));
    }
    found
}

/// Each organisation that a mapped role or one of the permissions is open to by name, and a member and a partner
/// that none is.
pub(crate) fn representatives(policies: [(&Snapshot, &IdSet<PermissionId>); 2]) -> BTreeSet<Organisation> {
    let mut named = BTreeSet::new();
    for (snapshot, permissions) in policies {
        let policy = snapshot.policy();
        let mapped_roles =
            policy.roles().iter().map(|(_, role)| role).filter(|role| !role.concepts.is_empty());
        let of_roles = mapped_roles.map(|role| &role.open_to);
        let audiences = of_roles.chain(permissions.iter().map(|id| &policy.permissions()[id].open_to));
        named.extend(audiences.flat_map(|audience| audience.organisations()).cloned());
    }
    for prefix in ["", "partner:"] {
        let mut candidates = (0_u64..).filter_map(|number| format!("{prefix}other-{number}").parse().ok());
        let unnamed = candidates.find(|organisation| !named.contains(organisation));
        named.extend(unnamed);
    }
    named
}

/// Those `among` the permissions that the organisation can ask for, and that the side does not stand before.
fn unguarded(
    snapshot: &Snapshot,
    concept: &str,
    organisation: &Organisation,
    among: &IdSet<PermissionId>,
) -> IdSet<PermissionId> {
    let policy = snapshot.policy();
    let offered_roles = policy.roles().iter().filter(|&(id, role)| {
        !snapshot.concepts_of_role(id).mapped_to.is_empty() && role.open_to.admits(organisation)
    });
    let through_roles = IdSet::union_of(offered_roles.map(|(_, role)| &role.authorised));
    let can_be_asked_for = |&id: &PermissionId| {
        let is_mapped =
            !snapshot.concepts_of_permission(id).mapped_to.is_empty() || through_roles.contains(id);
        is_mapped && policy.permissions()[id].open_to.admits(organisation)
    };
    let obtainable: IdSet<_> = among.iter().filter(can_be_asked_for).collect();
    obtainable.without(&guarded(snapshot, concept, organisation, &obtainable))
}
