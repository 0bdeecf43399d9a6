//! The accesses behind a side that are worth trying, and the permissions that give each before and after an edit.

use std::collections::{BTreeMap, BTreeSet};

use super::guarded::Guarded;
use super::overlaps;
use crate::policy::{AskedPath, Permission, Policy, Route};
use crate::table::{IdSet, PermissionId};

/// Stands for the methods that no route names.
const OTHER_METHOD: &str = "ANY-OTHER";

pub(super) struct Probe {
    /// Something behind the side, or a part of it.
    pub(super) subject: Guarded,
    pub(super) given_before: IdSet<PermissionId>,
    pub(super) given_after: IdSet<PermissionId>,
}

pub(super) fn of(
    behind: &BTreeSet<Guarded>,
    still_behind: &BTreeSet<Guarded>,
    earlier: &Policy,
    later: &Policy,
) -> Vec<Probe> {
    if behind.is_empty() {
        return Vec::new();
    }
    let mut probes = of_names(behind, earlier, later);
    probes.extend(of_presumed_renames(behind, still_behind, earlier, later));
    probes.extend(of_routes(behind, earlier, later));
    probes.extend(of_actions(behind, earlier, later));
    probes.retain(|probe| !probe.given_after.is_empty());
    probes
}

fn names(guarded: &BTreeSet<Guarded>) -> impl Iterator<Item = &str> {
    guarded
        .iter()
        .filter_map(|own| if let Guarded::Permission(name) = own { Some(name.as_str()) } else { None })
}

fn of_names(behind: &BTreeSet<Guarded>, earlier: &Policy, later: &Policy) -> Vec<Probe> {
    let probe = |name: &str| Probe {
        subject: Guarded::Permission(name.to_owned()),
        given_before: earlier.permissions().id(name).into_iter().collect(),
        given_after: later.permissions().id(name).into_iter().collect(),
    };
    names(behind).map(probe).collect()
}

/// A permission that opens nothing has only its name. If more such go from the side than come to it, any new one
/// could be one of them. So could a new one with the description of one that went.
fn of_presumed_renames(
    behind: &BTreeSet<Guarded>,
    still_behind: &BTreeSet<Guarded>,
    earlier: &Policy,
    later: &Policy,
) -> Option<Probe> {
    fn only_in<'a>(policy: &'a Policy, other: &Policy, guarded: &BTreeSet<Guarded>) -> Vec<&'a Permission> {
        let names = names(guarded).filter(|name| other.permissions().id(name).is_none());
        names.filter_map(|name| policy.permissions().get(name)).collect()
    }
    let count_bare =
        |all: &[&Permission]| all.iter().filter(|permission| permission.targets.is_empty()).count();
    let departed = only_in(earlier, later, behind);
    let is_bare_one_missing = count_bare(&departed) > count_bare(&only_in(later, earlier, still_behind));
    let descriptions: BTreeSet<_> =
        departed.iter().filter_map(|permission| permission.description.as_ref()).collect();
    let could_be_one = |&(id, permission): &(PermissionId, &Permission)| {
        let is_described_alike =
            permission.description.as_ref().is_some_and(|own| descriptions.contains(own));
        earlier.permissions().id(later.permissions().name(id)).is_none()
            && (is_described_alike || (is_bare_one_missing && permission.targets.is_empty()))
    };
    let given_after: IdSet<_> = later.permissions().iter().filter(could_be_one).map(|(id, _)| id).collect();
    let first = given_after.iter().next()?;
    let subject = Guarded::Permission(later.permissions().name(first).to_owned());
    Some(Probe { subject, given_before: IdSet::default(), given_after })
}

/// Wherever a route of the later policy meets one behind the side, the gateway's table says who has the request.
fn of_routes(behind: &BTreeSet<Guarded>, earlier: &Policy, later: &Policy) -> Vec<Probe> {
    let mut requests = BTreeSet::new();
    for guarded in behind {
        let Guarded::Route { method, path } = guarded else { continue };
        let Ok(route) = Route::of_path(path) else { continue };
        for (other, _) in later.route_table().overlapping(route.segments()) {
            let (method, other_method) = (method.as_deref(), other.method());
            if method.is_none() || other_method.is_none() || method == other_method {
                let shared_method = method.or(other_method);
                requests.extend(overlaps::common(path, other.path()).map(|shared| (shared_method, shared)));
            }
        }
    }

    let all = |policy: &Policy| -> IdSet<_> { policy.permissions().iter().map(|(id, _)| id).collect() };
    let (all_earlier, all_later) = (all(earlier), all(later));
    let mut probes = Vec::new();
    for (method, path) in requests {
        let tried = method.unwrap_or(OTHER_METHOD);
        probes.extend(overlaps::examples(&path).iter().map(|example| Probe {
            subject: Guarded::Route { method: method.map(str::to_owned), path: path.clone() },
            given_before: opening(earlier, &all_earlier, tried, example),
            given_after: opening(later, &all_later, tried, example),
        }));
    }
    probes
}

/// Those of the `held` permissions that list the request's deciding route.
fn opening(policy: &Policy, held: &IdSet<PermissionId>, method: &str, path: &str) -> IdSet<PermissionId> {
    let Ok(path) = AskedPath::of_request(path) else { return IdSet::default() };
    policy
        .route_table()
        .open(held, method, &path.segments)
        .map(|opening| opening.permissions)
        .unwrap_or_default()
}

fn of_actions(behind: &BTreeSet<Guarded>, earlier: &Policy, later: &Policy) -> Vec<Probe> {
    let by_action = |policy: &Policy| {
        let mut by_action = BTreeMap::<_, IdSet<_>>::new();
        for (id, permission) in policy.permissions().iter() {
            for action in Guarded::actions_of(policy, permission) {
                by_action.entry(action).or_default().insert(id);
            }
        }
        by_action
    };
    let mut subjects: BTreeSet<_> =
        behind.iter().filter(|own| matches!(own, Guarded::Action { .. })).collect();
    if subjects.is_empty() {
        return Vec::new();
    }
    let (before, after) = (by_action(earlier), by_action(later));
    subjects.extend(after.keys().filter(|own| with_wider(own).iter().any(|wider| behind.contains(wider))));
    let probe = |subject: &Guarded| {
        let covering = with_wider(subject);
        Probe {
            subject: subject.clone(),
            given_before: IdSet::union_of(covering.iter().filter_map(|own| before.get(own))),
            given_after: IdSet::union_of(covering.iter().filter_map(|own| after.get(own))),
        }
    };
    subjects.into_iter().map(probe).collect()
}

/// An action on a resource, on all of its type, and on everything.
fn with_wider(guarded: &Guarded) -> Vec<Guarded> {
    let Guarded::Action { action, kind, .. } = guarded else { return Vec::new() };
    let on_any = |kind: Option<String>| Guarded::Action { action: action.clone(), kind, id: None };
    vec![guarded.clone(), on_any(kind.clone()), on_any(None)]
}
