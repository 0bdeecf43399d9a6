//! Asking, at the home agent: from a user's own words to the concepts they may request abroad.

use indexmap::IndexSet;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::denial::{Denial, Reason};
use crate::ontology::Ontology;
use crate::policy::{ActiveRoles, Policy, User, conflict_among};
use crate::snapshot::Snapshot;
use crate::spelling::composed;
use crate::table::{ConceptId, IdSet, PermissionId, RoleId};

/// Who asks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StaffMember {
    /// The user's id at home.
    pub user: String,
    /// The one role to act in, instead of all that are assigned.
    pub role: Option<String>,
    /// The policy's roles that the user's sign-in claims for them.
    #[serde(default)]
    pub claimed_roles: Vec<String>,
    /// Whether to pass over what the policy's `users` assigns.
    #[serde(default)]
    pub only_claimed_roles: bool,
}

impl StaffMember {
    /// Spells the user's id the way a policy does, so that one person is never two pools abroad.
    pub fn new(user: &str, role: Option<&str>) -> Self {
        let (user, role) = (composed(user).into_owned(), role.map(|role| composed(role).into_owned()));
        Self { user, role, claimed_roles: Vec::new(), only_claimed_roles: false }
    }
}

/// What a user may send abroad.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entitlement {
    /// What they may ask for.
    pub concepts: Vec<String>,
    /// What they count as at other members.
    pub credentials: Vec<String>,
}

/// What becomes of a user's request at home.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Asked {
    /// The part that may be sent.
    pub entitlement: Entitlement,
    /// The acting roles and all their seniors, by their local names.
    pub lineage: Vec<String>,
    /// The part that may not, and why.
    pub denied: Vec<Denial>,
}

pub(crate) fn users_losing_roles<'a>(
    later: &Policy,
    earlier: &'a Policy,
    only: Option<&'a str>,
) -> Vec<&'a str> {
    let loses_a_role = |&(id, before): &(&str, &User)| {
        let Some(after) = later.users().get(id) else { return true };
        let is_kept = |&role: &RoleId| {
            let name = earlier.roles().name(role);
            after.roles.iter().any(|&kept| {
                later.roles().name(kept) == name
                    || later.roles()[kept].former_names.renamed_from().iter().any(|former| former == name)
            })
        };
        let edges = |user: &User| {
            user.assignments.iter().flat_map(|assignment| assignment.edges()).collect::<Vec<_>>()
        };
        !before.roles.iter().all(is_kept) || (after.is_dated && edges(before) != edges(after))
    };
    match only {
        Some(id) => earlier
            .users()
            .get(id)
            .map(|user| (id, user))
            .filter(loses_a_role)
            .map(|_| id)
            .into_iter()
            .collect(),
        None => earlier.users().iter().filter(loses_a_role).map(|(id, _)| id).collect(),
    }
}

/// Answers for a member's own staff.
pub(crate) struct Home<'a> {
    snapshot: &'a Snapshot,
    policy: &'a Policy,
    ontology: &'a Ontology,
}

impl<'a> Home<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, policy: snapshot.policy(), ontology: snapshot.ontology() }
    }

    pub(crate) fn ask(&self, staff: &StaffMember, names: &[String], now: Timestamp) -> Asked {
        let (mut concepts, mut unknown) = (IndexSet::new(), Vec::new());
        for name in names.iter().collect::<IndexSet<_>>() {
            match self.meaning(name, unknown.len()) {
                Ok(found) => concepts.extend(found),
                Err(denial) => unknown.push(denial),
            }
        }
        let mut asked = self.entitle(staff, concepts, now);
        asked.denied.splice(0..0, unknown);
        asked
    }

    pub(crate) fn remaining(&self, staff: &StaffMember, sent: &Entitlement, now: Timestamp) -> Entitlement {
        let ids =
            |names: &[String]| names.iter().filter_map(|name| self.ontology.find(name)).collect::<Vec<_>>();
        let among = |names: &[String], kept: IdSet<ConceptId>| {
            let is_kept = |name: &&String| self.ontology.find(name).is_some_and(|id| kept.contains(id));
            names.iter().filter(is_kept).cloned().collect()
        };
        let today = self.entitle(staff, ids(&sent.concepts).into_iter().collect(), now).entitlement;
        Entitlement {
            concepts: among(&sent.concepts, ids(&today.concepts).into_iter().collect()),
            credentials: among(
                &sent.credentials,
                self.ontology.kinds.at_or_above_any(ids(&today.credentials)),
            ),
        }
    }

    pub(crate) fn entitled_until(
        &self,
        staff: &StaffMember,
        sent: &Entitlement,
        now: Timestamp,
        wanted: Timestamp,
    ) -> Timestamp {
        const MAX_CHANGES: usize = 1_000;
        let user = self.policy.users().get(&staff.user);
        let claimed = staff.claimed_roles.iter().filter_map(|name| self.policy.roles().id(name));
        let mut roles = user.iter().flat_map(|user| user.roles.iter().copied()).chain(claimed);
        let is_scheduled = roles.any(|id| self.policy.above_scheduled().contains(id));
        let next_change = |&after: &Timestamp| {
            let edges =
                user.iter().flat_map(|user| &user.assignments).flat_map(|assignment| assignment.edges());
            let of_roles =
                is_scheduled.then(|| self.snapshot.calendar().next_change(after, wanted)).flatten();
            edges.filter(|&edge| after < edge && edge < wanted).chain(of_roles).min()
        };
        let mut changes = std::iter::successors(next_change(&now), next_change).enumerate();
        changes
            .find(|&(count, at)| count == MAX_CHANGES || self.remaining(staff, sent, at) != *sent)
            .map_or(wanted, |(_, at)| at)
    }

    pub(crate) fn concepts_meant_by(&self, name: &str) -> Vec<&'a str> {
        self.meaning(name, usize::MAX).into_iter().flatten().map(|id| self.ontology.name_of(id)).collect()
    }

    fn meaning(&self, name: &str, earlier_misses: usize) -> Result<Vec<ConceptId>, Denial> {
        let local = composed(name);
        let aliased = || self.policy.aliases().get(&*local).copied();
        let (permission, role) =
            (self.policy.permissions().id(&local).or_else(aliased), self.policy.roles().id(&local));
        let mut concepts = permission
            .map(|id| self.snapshot.concepts_of_permission(id).mapped_to.clone())
            .unwrap_or_default();
        if concepts.is_empty() {
            concepts.extend(role.into_iter().flat_map(|id| self.mapped_through(id)));
        }
        if concepts.is_empty() {
            concepts.extend(self.ontology.find(name));
        }
        if !concepts.is_empty() {
            Ok(concepts)
        } else if permission.is_some() || role.is_some() {
            let detail = "This local name is mapped to no concept; give it a `concept` in the policy.";
            Err(Denial::new(name, Reason::UnknownConcept, detail))
        } else {
            Err(self.ontology.unknown_after(earlier_misses, name))
        }
    }

    /// The concepts that a role, the roles it inherits and their permissions are mapped to.
    fn mapped_through(&self, role: RoleId) -> impl Iterator<Item = ConceptId> {
        let of_roles = self
            .policy
            .seniority()
            .at_or_below(role)
            .flat_map(|id| &self.snapshot.concepts_of_role(id).mapped_to);
        let permissions = self.policy.roles()[role].authorised.iter();
        of_roles
            .chain(permissions.flat_map(|id| &self.snapshot.concepts_of_permission(id).mapped_to))
            .copied()
    }

    fn entitle(&self, staff: &StaffMember, concepts: IndexSet<ConceptId>, now: Timestamp) -> Asked {
        let (policy, off) = (self.policy, self.snapshot.calendar().off(now));
        let (roles, reason, refusal) = self.usable_roles(staff, now, off.as_deref());
        let active = ActiveRoles::of(policy, roles[..].into(), off.as_deref());
        let (usable, permissions) = (active.all(policy), active.permissions(policy));

        let mut asked = Asked::default();
        let reach = self.reach(&usable, &permissions);
        for &concept in &concepts {
            let name = self.ontology.name_of(concept);
            let uppers = self.ontology.below.at_or_above_any([concept]);
            if reach.as_ref().is_some_and(|reach| reach.is_disjoint(&uppers)) {
                asked.denied.push(Denial::new(name, reason, &refusal));
            } else {
                asked.entitlement.concepts.push(name.to_owned());
            }
        }
        if asked.entitlement.concepts.is_empty() {
            return asked;
        }

        let uppers = self.ontology.below.at_or_above_any(concepts);
        let acting =
            self.entitling(&usable, &permissions, &uppers).shared_with(&roles.iter().copied().collect());
        let inherited = ActiveRoles::of(policy, acting.iter().collect(), off.as_deref()).all(policy);
        let credentials: IdSet<_> = inherited
            .iter()
            .flat_map(|id| self.snapshot.concepts_of_role(id).credentials.iter().copied())
            .collect();
        asked.entitlement.credentials =
            credentials.iter().map(|id| self.ontology.name_of(id).to_owned()).collect();
        asked.lineage =
            self.policy.roles().sorted_names(self.policy.seniority().at_or_above_any(acting.iter()).iter());
        asked
    }

    /// The roles that count for a request, and what to say of a concept that none of them entitles.
    fn usable_roles(
        &self,
        staff: &StaffMember,
        now: Timestamp,
        off: Option<&IdSet<RoleId>>,
    ) -> (Vec<RoleId>, Reason, String) {
        let (StaffMember { user, role, claimed_roles, only_claimed_roles }, policy) = (staff, self.policy);
        let listed = policy.users().get(user).filter(|_| !only_claimed_roles);
        let mut assigned: Vec<_> = claimed_roles.iter().filter_map(|name| policy.roles().id(name)).collect();
        let is_claimed = !assigned.is_empty();
        let ever = || [&assigned[..], listed.map_or(&[], |listed| &listed.roles)].concat();
        if let Some(conflict) = is_claimed.then(|| conflict_among(policy, &ever(), user)).flatten() {
            let detail = format!(
                "The roles of `{user}` hold too many sides of the conflict `{conflict}`; take one away."
            );
            return (vec![], Reason::Conflict, detail);
        }

        listed.iter().for_each(|listed| assigned.extend_from_slice(&listed.roles_at(now)));
        let active = ActiveRoles::of(policy, assigned[..].into(), off);
        let holds = |&id: &RoleId| active.contains(policy, id);
        let varies = listed.is_some_and(|it| it.is_dated)
            || assigned.iter().any(|&id| policy.above_scheduled().contains(id));
        let time = if varies { " at this time" } else { "" };
        let (roles, detail) = match role.as_ref().map(|name| (name, policy.roles().id(name).filter(holds))) {
            _ if *only_claimed_roles && !is_claimed => {
                (vec![], format!("The sign-in gives `{user}` none of the policy's roles."))
            }
            _ if listed.is_none() && !is_claimed => (vec![], format!("The policy has no user `{user}`.")),
            None => (
                assigned,
                format!("No role of `{user}` may request this{time}; add it to a role's `may_request`."),
            ),
            Some((name, Some(id))) => {
                (vec![id], format!("The role `{name}` may not request this; add it to its `may_request`."))
            }
            Some((name, None)) => (vec![], format!("`{user}` does not hold the role `{name}`{time}.")),
        };
        (roles, Reason::NotEntitled, detail)
    }

    /// The concepts at or below which a role entitles by itself, its permissions aside.
    fn own_reach(&self, role: RoleId) -> impl Iterator<Item = ConceptId> {
        let concepts = self.snapshot.concepts_of_role(role);
        concepts.mapped_to.iter().chain(&concepts.may_request).copied()
    }

    /// The concepts at or below which these roles and permissions entitle. `None` is every concept.
    fn reach(&self, roles: &IdSet<RoleId>, permissions: &IdSet<PermissionId>) -> Option<IdSet<ConceptId>> {
        let is_limited = !roles.iter().any(|id| self.policy.roles()[id].may_request_anything);
        let mapped =
            permissions.iter().flat_map(|id| &self.snapshot.concepts_of_permission(id).mapped_to).copied();
        is_limited.then(|| roles.iter().flat_map(|id| self.own_reach(id)).chain(mapped).collect())
    }

    /// Those of `roles` that reach one of `uppers`, themselves or by what they inherit.
    fn entitling(
        &self,
        roles: &IdSet<RoleId>,
        permissions: &IdSet<PermissionId>,
        uppers: &IdSet<ConceptId>,
    ) -> IdSet<RoleId> {
        let reaches = |&id: &RoleId| {
            self.policy.roles()[id].may_request_anything || self.own_reach(id).any(|it| uppers.contains(it))
        };
        let is_mapped = |&id: &_| {
            self.snapshot.concepts_of_permission(id).mapped_to.iter().any(|&it| uppers.contains(it))
        };
        let listing =
            permissions.iter().filter(is_mapped).flat_map(|id| &self.policy.permissions()[id].listed_by);
        self.policy
            .seniority()
            .climb(roles.iter().filter(reaches).chain(listing.copied()), |id| roles.contains(id))
    }
}
