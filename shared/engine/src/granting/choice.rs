//! Choosing the roles that carry a granted set: the provider's own where they fit, and one
//! generated role for the rest.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::cover::smallest_cover;
use crate::organisation::Organisation;
use crate::policy::{GENERATED_PREFIX, Policy};
use crate::table::{IdSet, PermissionId, RoleId};

/// Past this many pairs of a candidate and a permission, only the most senior candidates compete.
const MAX_PAIRS: usize = 1 << 20;

/// A role in a grant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct GrantedRole {
    /// The role's name.
    pub name: String,
    /// Whether it was made for this grant, for permissions that no role of the policy covers.
    pub generated: bool,
    /// The names of all its permissions, sorted.
    pub permissions: Vec<String>,
}

/// Schedules aside. A role to which a rule permits something would carry more than was granted.
pub(crate) fn is_candidate(
    policy: &Policy,
    id: RoleId,
    organisation: &Organisation,
    granted: &IdSet<PermissionId>,
) -> bool {
    let role = &policy.roles()[id];
    role.handed_to.admits(organisation)
        && role.authorised.is_subset(granted)
        && !policy.index().above_permits.contains(id)
}

pub(super) fn choose(
    policy: &Policy,
    organisation: &Organisation,
    granted: &IdSet<PermissionId>,
    off: &IdSet<RoleId>,
) -> Vec<GrantedRole> {
    let resting = policy.seniority().at_or_above_any(off.iter());
    // A role that is no candidate has no candidate above it, so the climb stays near the request.
    let listing = granted.iter().flat_map(|id| policy.permissions()[id].listed_by.iter().copied());
    let candidates = policy
        .seniority()
        .climb(listing, |id| !resting.contains(id) && is_candidate(policy, id, organisation, granted));

    let mut covered = IdSet::default();
    let mut roles = Vec::new();
    for id in fewest(policy, &candidates) {
        let authorised = &policy.roles()[id].authorised;
        covered.add_all(authorised);
        let permissions = policy.permissions().sorted_names(authorised.iter());
        roles.push(GrantedRole { name: policy.roles().name(id).to_owned(), generated: false, permissions });
    }
    let rest = granted.without(&covered);
    if !rest.is_empty() {
        roles.push(generate(policy.permissions().sorted_names(rest.iter())));
    }
    roles
}

/// The fewest candidates that cover all that the candidates can, in order of name.
fn fewest(policy: &Policy, candidates: &IdSet<RoleId>) -> Vec<RoleId> {
    let authorised = |id: RoleId| &policy.roles()[id].authorised;
    let mut ranked: Vec<_> = candidates.iter().collect();
    if ranked.iter().map(|&id| authorised(id).len()).sum::<usize>() > MAX_PAIRS {
        ranked.retain(|&id| {
            let grows_into =
                |&senior: &RoleId| candidates.contains(senior) && authorised(senior) != authorised(id);
            !policy.seniority().parents(id).iter().any(grows_into)
        });
    }
    ranked.sort_unstable_by_key(|&id| policy.roles().name(id));

    let mut needs = BTreeMap::<PermissionId, Vec<usize>>::new();
    for (index, &id) in ranked.iter().enumerate() {
        authorised(id).iter().for_each(|permission| needs.entry(permission).or_default().push(index));
    }
    let seniority: Vec<_> = ranked.iter().map(|&id| policy.seniority().count_at_or_below(id)).collect();
    smallest_cover(needs.into_values().collect(), &seniority).into_iter().map(|index| ranked[index]).collect()
}

/// The name depends on the permissions alone, so the same set always gives the same role.
fn generate(permissions: Vec<String>) -> GrantedRole {
    let digest = Sha256::digest(permissions.join("\n"));
    GrantedRole {
        name: format!("{GENERATED_PREFIX}{}", hex::encode(&digest[..8])),
        generated: true,
        permissions,
    }
}
