//! The other names under which a deny reaches a question's subject and resource.

use super::{ResolvedQuestion, Subject};
use crate::near_spelling::are_near;
use crate::policy::{
    AskedPath, EntityName, MAX_SPELLINGS, Policy, ROUTE_TYPE, Route, Segment, covers, is_more_specific,
    matches_loosely,
};
use crate::question::{Described, Entity};

/// What is known of a question whose resource is a route.
pub(super) struct RouteQuestion<'a> {
    pub(super) path: Result<AskedPath<'a>, &'static str>,
    /// Whether it is an outsider's HTTP request, which only the deciding route can open.
    pub(super) is_request: bool,
    /// For such a request, if the outsider holds it.
    pub(super) deciding: Option<&'a Route>,
}

/// Another name of the question's subject.
pub(super) struct SubjectName<'a> {
    pub(super) name: EntityName,
    /// Whom the policy has under that name. Nothing if only facts know of it.
    pub(super) subject: Option<Subject<'a>>,
    /// Whether it is another stored user, whose id conditions then see.
    pub(super) is_stored: bool,
}

/// One name of the question's resource.
pub(super) struct ResourceName<'a> {
    pub(super) name: EntityName,
    /// Whether it is spelt as the question has it.
    pub(super) is_exact: bool,
    /// The requests that it stands for, if it is a route and an exception might ask.
    pub(super) scope: Option<Vec<Segment<'a>>>,
    /// Whether the policy says less of it than of the first name: it is a wider route, or a path that it does not name.
    pub(super) is_vaguer: bool,
}

/// Two users that the policy stores are two people, however alike their ids. Nothing if there are too many.
pub(super) fn of_subject<'a>(asked: &ResolvedQuestion<'a>) -> Option<Vec<SubjectName<'a>>> {
    let known = asked.policy.known();
    let local = asked.subject.local();
    let own = local.and_then(|local| local.stored);
    let mut names = Vec::new();
    for name in known.subjects_near(asked.origin())? {
        let is_stored = local.is_some() && known.is_stored_subject(name.entity());
        if is_stored && own.is_some() {
            continue;
        }
        let described = Described { entity: name.entity(), ..asked.question.subject };
        let subject = if is_stored { Subject::of(asked.decider, described) } else { None };
        names.push(SubjectName { is_stored: subject.is_some(), name, subject });
    }
    if let Some(user) = own {
        for id in user.former_names.renamed_from() {
            let former = Entity { kind: &user.kind, id };
            let mut spellings = known.subjects_near(former)?;
            spellings.retain(|name| !known.is_stored_subject(name.entity()));
            for name in spellings.into_iter().chain([former.into()]) {
                let subject = Subject::under_former_id(asked.decider, asked.question.subject, id);
                names.push(SubjectName { name, subject: Some(subject), is_stored: false });
            }
        }
    }
    Some(names)
}

/// The asked name first, or none at all if that is the only one. Nothing if there are too many.
pub(super) fn of_resource<'a>(policy: &Policy, resource: Entity<'_>) -> Option<Vec<ResourceName<'a>>> {
    let near = near_resources(policy, resource)?;
    if near.is_empty() {
        return Some(Vec::new());
    }
    let named = |name, is_exact| ResourceName { name, is_exact, scope: None, is_vaguer: false };
    let others = near.into_iter().map(|name| named(name, false));
    Some([named(resource.into(), true)].into_iter().chain(others).collect())
}

/// The deciding route first, or without one the asked id. Nothing if there are too many.
pub(super) fn of_route<'a>(
    policy: &Policy,
    asked: Entity<'_>,
    deciding: Option<&'a Route>,
    path: &AskedPath<'a>,
) -> Option<Vec<ResourceName<'a>>> {
    let as_route = |id| EntityName::from(Entity { kind: ROUTE_TYPE, id });
    let first_scope = deciding.map_or(&path.segments[..], |route| route.segments());
    // Only an exception asks how routes lie within each other.
    let has_exceptions = policy.index().has_exceptions;
    let like_first = |name, is_exact, is_vaguer| ResourceName {
        name,
        is_exact,
        scope: has_exceptions.then(|| first_scope.to_vec()),
        is_vaguer,
    };
    let is_exact_kind = asked.kind == ROUTE_TYPE;

    let matching = policy.known().routes_matching(&path.segments)?;
    let decoded = as_route(&path.id);
    let near = policy.known().resources_near(decoded.entity())?;
    let mut names =
        vec![like_first(deciding.map_or(asked.into(), |route| as_route(route.path())), true, false)];
    let mut add = |next: ResourceName<'a>| {
        if names.iter().all(|earlier| earlier.name != next.name) {
            names.push(next);
        }
    };
    for name in matching {
        let route = if has_exceptions { Route::of_path(&name.id).ok() } else { None };
        let scope = route.map(|route| route.segments().to_vec());
        let is_matched = scope.as_ref().is_some_and(|scope| covers(scope, &path.segments));
        let is_vaguer = scope.as_ref().is_some_and(|scope| is_more_specific(first_scope, scope));
        add(ResourceName {
            is_exact: is_exact_kind && name.kind == ROUTE_TYPE && is_matched,
            name,
            scope,
            is_vaguer,
        });
    }
    add(like_first(decoded, is_exact_kind, true));
    for name in near {
        add(like_first(name, false, true));
    }
    Some(names).filter(|names| names.len() <= MAX_SPELLINGS)
}

/// Two resources that the policy stores are two things, however alike their ids.
fn near_resources(policy: &Policy, resource: Entity<'_>) -> Option<Vec<EntityName>> {
    let is_stored = |entity: Entity<'_>| policy.resources().get(entity).is_some();
    let mut names = policy.known().resources_near(resource)?;
    if !names.is_empty() && is_stored(resource) {
        names.retain(|name| !is_stored(name.entity()));
    }
    Some(names)
}

/// All of them but its own. Nothing if there are too many.
pub(crate) fn other_names_of_resource(policy: &Policy, resource: Entity<'_>) -> Option<Vec<EntityName>> {
    let path = if are_near(resource.kind, ROUTE_TYPE) { AskedPath::of_id(resource.id).ok() } else { None };
    let Some(path) = path else { return near_resources(policy, resource) };
    let mut names = policy.known().routes_matching(&path.segments)?;
    names.extend(policy.known().resources_near(resource)?);
    names.retain(|name| name.entity() != resource);
    Some(names)
}

/// Whether a deny on `name` would reach the resource, even if the policy has no such name yet.
pub(crate) fn is_another_name_of(policy: &Policy, name: Entity<'_>, resource: Entity<'_>) -> bool {
    if !are_near(name.kind, resource.kind) {
        return false;
    }
    if are_near(name.kind, ROUTE_TYPE)
        && let (Ok(route), Ok(path)) = (Route::of_path(name.id), AskedPath::of_id(resource.id))
    {
        return matches_loosely(&route, &path.segments);
    }
    let are_both_stored = [name, resource].iter().all(|&entity| policy.resources().get(entity).is_some());
    are_near(name.id, resource.id) && !are_both_stored
}
