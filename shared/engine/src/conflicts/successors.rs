//! Which permission or role of a provider's new policy is which of the old one's.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

use super::name_history::newly_renamed_from;
use crate::policy::{Permission, Policy, ResourceSelector, SideKind};
use crate::spelling::folded;

/// An action on a resource, or a route, in terms that mean the same in every policy.
pub(super) type Opened<'a> = (Option<&'a str>, ResourceSelector);

/// What a permission lets one do, in a fixed order.
pub(super) fn opened_by<'a>(policy: &'a Policy, permission: &Permission) -> Vec<Opened<'a>> {
    let targets = permission.targets.iter();
    let mut opened: Vec<_> = targets
        .map(|target| (target.action.map(|id| policy.actions().names.name(id)), target.resource.normalised()))
        .collect();
    opened.sort_by_cached_key(|(action, resource)| (*action, resource.describe(policy)));
    opened.dedup();
    opened
}

pub(super) fn concepts_of(permission: &Permission) -> BTreeSet<String> {
    permission.concepts.iter().map(|concept| folded(&concept.text)).collect()
}

pub(super) fn roles_listing<'a>(policy: &'a Policy, permission: &Permission) -> BTreeSet<&'a str> {
    permission.listed_by.iter().map(|&id| policy.roles().name(id)).collect()
}

/// The renames that are beyond doubt. The old name may have gone to something else, as in a swap.
pub(super) struct Successors<'a> {
    permissions: HashMap<&'a str, &'a str>,
    roles: HashMap<&'a str, &'a str>,
}

impl<'a> Successors<'a> {
    pub(super) fn between(earlier: &'a Policy, later: &'a Policy) -> Self {
        let permissions = renamed_permissions(earlier, later);
        let roles = renamed_roles(earlier, later, &permissions);
        Self { permissions, roles }
    }

    pub(super) fn of(&self, kind: SideKind, name: &str) -> Option<&'a str> {
        match kind {
            SideKind::Permission => self.permissions.get(name).copied(),
            SideKind::Role(_) => self.roles.get(name).copied(),
        }
    }
}

/// Pairs the names that alone have a key on each side.
fn unique_pairs<'a, K: Eq + Hash>(
    departed: impl Iterator<Item = (K, &'a str)>,
    arrived: impl Iterator<Item = (K, &'a str)>,
) -> Vec<(&'a str, &'a str)> {
    let mut by_key = HashMap::<K, (Vec<_>, Vec<_>)>::new();
    departed.for_each(|(key, name)| by_key.entry(key).or_default().0.push(name));
    arrived.for_each(|(key, name)| by_key.entry(key).or_default().1.push(name));
    let pair = |(from, to): (Vec<_>, Vec<_>)| match (&from[..], &to[..]) {
        (&[from], &[to]) => Some((from, to)),
        _ => None,
    };
    by_key.into_values().filter_map(pair).collect()
}

/// A permission is told by what it opens. Failing that, one whose name is gone is told by its concepts, and then
/// by its roles.
fn renamed_permissions<'a>(earlier: &'a Policy, later: &'a Policy) -> HashMap<&'a str, &'a str> {
    let redefined = |policy: &'a Policy, other: &'a Policy| {
        policy.permissions().named().filter_map(move |(name, permission)| {
            let opened = opened_by(policy, permission);
            let is_same =
                other.permissions().get(name).is_some_and(|namesake| opened_by(other, namesake) == opened);
            (!opened.is_empty() && !is_same).then_some((opened, name))
        })
    };
    let mut renamed: HashMap<_, _> =
        unique_pairs(redefined(earlier, later), redefined(later, earlier)).into_iter().collect();

    let by_concepts = |_: &Policy, permission: &Permission| concepts_of(permission);
    let by_roles = |policy: &Policy, permission: &Permission| -> BTreeSet<String> {
        let roles = roles_listing(policy, permission).into_iter();
        roles.filter(|_| permission.targets.is_empty()).map(str::to_owned).collect()
    };
    for key_of in [by_concepts, by_roles] {
        let unpaired = |policy: &'a Policy, other: &Policy, paired: BTreeSet<&str>| {
            let only_here =
                policy.permissions().named().filter(|(name, _)| other.permissions().id(name).is_none());
            let keyed = only_here
                .filter(|(name, _)| !paired.contains(name))
                .map(|(name, permission)| (key_of(policy, permission), name));
            keyed.filter(|(key, _)| !key.is_empty()).collect::<Vec<_>>().into_iter()
        };
        let departed = unpaired(earlier, later, renamed.keys().copied().collect());
        let arrived = unpaired(later, earlier, renamed.values().copied().collect());
        renamed.extend(unique_pairs(departed, arrived));
    }
    renamed
}

/// Of the roles that are sides of conflicts. One is told by `renamed_from`, or else by its permissions.
fn renamed_roles<'a>(
    earlier: &'a Policy,
    later: &'a Policy,
    permissions: &HashMap<&'a str, &'a str>,
) -> HashMap<&'a str, &'a str> {
    let sides = |policy: &'a Policy, renamed: &HashMap<&'a str, &'a str>| {
        let mut roles = HashMap::<&str, BTreeSet<&str>>::new();
        for side in policy.conflict_table().iter().flat_map(|(_, conflict)| &conflict.sides) {
            let SideKind::Role(id) = side.kind else { continue };
            let names = policy.roles()[id].authorised.iter().map(|id| policy.permissions().name(id));
            let names = names.map(|name| renamed.get(name).copied().unwrap_or(name));
            roles.entry(&side.name).or_insert_with(|| names.collect());
        }
        roles
    };
    let mut departed = sides(earlier, permissions);
    let mut arrived = sides(later, &HashMap::new());
    // A side that is just as it was keeps its holdings, whatever another role claims.
    departed.retain(|name, before| {
        let is_same = arrived.get(name) == Some(&*before);
        if is_same {
            arrived.remove(name);
        }
        !is_same
    });

    let mut renamed = HashMap::new();
    for name in arrived.keys().copied().collect::<BTreeSet<_>>() {
        for former in newly_renamed_from(earlier, later, name) {
            if departed.remove(former).is_some() {
                renamed.insert(former, name);
                arrived.remove(name);
            }
        }
    }
    let keyed = |roles: HashMap<&'a str, BTreeSet<&'a str>>| {
        roles.into_iter().filter(|(_, held)| !held.is_empty()).map(|(name, held)| (held, name))
    };
    renamed.extend(unique_pairs(keyed(departed), keyed(arrived)));
    renamed
}
