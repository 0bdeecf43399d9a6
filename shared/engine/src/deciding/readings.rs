//! The ways in which a service might read one question: as it is asked, in each near spelling that the policy
//! knows, and for a route as each known route that matches. A deny is tried on them all.

use std::cell::OnceCell;

use itertools::iproduct;

use super::{Match, ResolvedQuestion, Resource, Subject};
use crate::near_spelling::are_near;
use crate::policy::{
    AskedPath, Effect, EntityName, Policy, ROUTE_TYPE, ResourceSelector, Route, Segment, covers,
    matches_loosely,
};
use crate::question::{Action, Described, Entity, Question};

/// A question with more is refused.
pub(super) const MAX_READINGS: usize = 1_000;

/// What is known of a question whose resource is a route.
pub(super) struct RouteQuestion<'a> {
    pub(super) path: Result<AskedPath<'a>, &'static str>,
    /// Whether it is an outsider's HTTP request, which only the deciding route can open.
    pub(super) is_request: bool,
    /// For such a request, if the outsider holds it.
    pub(super) deciding: Option<&'a Route>,
}

pub(super) struct Readings<'a> {
    /// The first is the question as it is asked, or for an outsider's request as its deciding route.
    pub(super) all: &'a [Reading<'a>],
    /// Those that apply, each with the place of its reading.
    exceptions: OnceCell<Vec<(usize, Match)>>,
}

pub(super) struct Reading<'a> {
    pub(super) resolved: &'a ResolvedQuestion<'a>,
    /// Whether it is spelt as the question is. Only then can a permit apply.
    pub(super) is_exact: bool,
    /// Whether its resource is the first reading's.
    is_first_resource: bool,
    /// The requests that it stands for, if it is a route.
    scope: Option<&'a [Segment<'a>]>,
}

/// One name of the question's resource.
struct ResourceName<'a> {
    name: EntityName,
    is_exact: bool,
    scope: Option<Vec<Segment<'a>>>,
}

/// Nothing if there are too many.
pub(super) fn of<T>(
    asked: &ResolvedQuestion<'_>,
    route: Option<&RouteQuestion<'_>>,
    then: impl FnOnce(&Readings<'_>) -> T,
) -> Option<T> {
    let ResolvedQuestion { policy, question, .. } = *asked;
    let other_subjects = other_names_of_subject(asked);
    let near_actions = policy.known().actions_near(question.action.name);
    let path = route.and_then(|route| Some((route, route.path.as_ref().ok()?)));
    let mut resources = match path {
        Some((route, path)) => names_of_route(asked, route, path),
        None => Vec::from_iter(near_resources(policy, question.resource.entity).map(ResourceName::near)),
    };
    if resources.is_empty() && other_subjects.is_empty() && near_actions.is_empty() {
        let only = Reading { resolved: asked, is_exact: true, is_first_resource: true, scope: None };
        return Some(then(&Readings { all: &[only], exceptions: OnceCell::new() }));
    }
    if path.is_none() {
        resources
            .insert(0, ResourceName { name: question.resource.entity.into(), is_exact: true, scope: None });
    }

    let mut actions = vec![(question.action.name, true)];
    actions.extend(near_actions.iter().map(|name| (name.as_str(), false)));
    // A service answers `HEAD` with the code that it has for `GET`.
    let near_get;
    if route.is_some() && are_near(question.action.name, "HEAD") {
        near_get = policy.known().actions_near("GET");
        actions.push(("GET", question.action.name == "HEAD"));
        actions.extend(near_get.iter().map(|name| (name.as_str(), false)));
    }
    if (other_subjects.len() + 1).saturating_mul(actions.len()).saturating_mul(resources.len()) > MAX_READINGS
    {
        return None;
    }

    let stored_subjects: Vec<_> = other_subjects.iter().map(|name| stored_subject(asked, name)).collect();
    let mut subjects = vec![(question.subject, asked.subject, asked.origin())];
    for (name, stored) in other_subjects.iter().zip(&stored_subjects) {
        subjects.push(match stored {
            Some(stored) => (Described { entity: name.entity(), ..question.subject }, stored, name.entity()),
            None => (question.subject, asked.subject, name.entity()),
        });
    }
    let resolved_resources = resolve(asked, &resources, path.map(|(_, path)| path));

    let places = || iproduct!(0..subjects.len(), 0..actions.len(), 0..resources.len());
    let questions: Vec<_> = places()
        .map(|(subject, action, resource)| Question {
            subject: subjects[subject].0,
            action: Action { name: actions[action].0, ..question.action },
            resource: Described { entity: resources[resource].name.entity(), ..question.resource },
            context: question.context,
        })
        .collect();
    let resolved_questions: Vec<_> = places()
        .zip(&questions)
        .map(|((subject, _, resource), question)| {
            let (_, subject, origin) = subjects[subject];
            let resolved =
                ResolvedQuestion::new(asked.decider, question, subject, &resolved_resources[resource])
                    .called(origin);
            // An outsider uses the same permissions, however the question is read.
            if subject.local().is_some() {
                resolved
            } else {
                resolved.using(asked.used_permissions().clone())
            }
        })
        .collect();
    let all: Vec<_> = places()
        .zip(&resolved_questions)
        .map(|((subject, action, resource), resolved)| Reading {
            resolved,
            is_exact: subject == 0 && actions[action].1 && resources[resource].is_exact,
            is_first_resource: resource == 0,
            scope: resources[resource].scope.as_deref(),
        })
        .collect();
    Some(then(&Readings { all: &all, exceptions: OnceCell::new() }))
}

/// Two users that the policy stores are two people, however alike their ids.
fn other_names_of_subject(asked: &ResolvedQuestion<'_>) -> Vec<EntityName> {
    let known = asked.policy.known();
    let mut names = known.subjects_near(asked.origin());
    if let Some(user) = asked.subject.local().and_then(|local| local.stored) {
        // The facts about a former id still bind whoever has been renamed from it.
        let former = user.former_names.renamed_from().iter().map(|id| Entity { kind: &user.kind, id });
        names
            .extend(former.filter(|&former| asked.policy.relations().mentions(former)).map(EntityName::from));
        names.retain(|name| !known.is_stored_subject(name.entity()));
    }
    names
}

/// Nothing if the name is only what some fact calls the subject.
fn stored_subject<'a>(asked: &ResolvedQuestion<'a>, name: &EntityName) -> Option<Subject<'a>> {
    if asked.subject.local().is_none() || !asked.policy.known().is_stored_subject(name.entity()) {
        return None;
    }
    Subject::of(asked.decider, Described { entity: name.entity(), ..asked.question.subject })
}

/// Two resources that the policy stores are two things, however alike their ids.
fn near_resources(policy: &Policy, resource: Entity<'_>) -> impl Iterator<Item = EntityName> {
    let is_stored = |entity: Entity<'_>| policy.resources().get(entity).is_some();
    let mut names = policy.known().resources_near(resource);
    if !names.is_empty() && is_stored(resource) {
        names.retain(|name| !is_stored(name.entity()));
    }
    names.into_iter()
}

/// The other names under which a deny reaches a resource.
pub(crate) fn other_names_of_resource(policy: &Policy, resource: Entity<'_>) -> Vec<EntityName> {
    let path = are_near(resource.kind, ROUTE_TYPE).then(|| AskedPath::of_id(resource.id).ok()).flatten();
    let Some(path) = path else { return near_resources(policy, resource).collect() };
    let mut names = policy.known().routes_matching(&path.segments);
    names.extend(policy.known().resources_near(resource));
    names.retain(|name| name.entity() != resource);
    names
}

/// Whether a deny on `name` would reach the resource, even if the policy has no such name yet.
pub(crate) fn is_another_name_of(policy: &Policy, name: Entity<'_>, resource: Entity<'_>) -> bool {
    if !are_near(name.kind, resource.kind) {
        return false;
    }
    let is_route = are_near(name.kind, ROUTE_TYPE);
    match (Route::of_path(name.id), AskedPath::of_id(resource.id)) {
        (Ok(route), Ok(path)) if is_route => matches_loosely(&route, &path.segments),
        _ => {
            are_near(name.id, resource.id)
                && [name, resource].iter().any(|&it| policy.resources().get(it).is_none())
        }
    }
}

fn names_of_route<'a>(
    asked: &ResolvedQuestion<'_>,
    route: &RouteQuestion<'a>,
    path: &AskedPath<'a>,
) -> Vec<ResourceName<'a>> {
    let known = asked.policy.known();
    let as_route = |id| EntityName::from(Entity { kind: ROUTE_TYPE, id });
    let own_scope = route.deciding.map_or(&path.segments[..], |deciding| deciding.segments());
    let own = |name| ResourceName { name, is_exact: true, scope: Some(own_scope.to_vec()) };
    let is_exact_kind = asked.question.resource.entity.kind == ROUTE_TYPE;

    let mut names = vec![own(match route.deciding {
        Some(deciding) => as_route(deciding.path()),
        None => asked.question.resource.entity.into(),
    })];
    let mut add = |next: ResourceName<'a>| {
        if names.len() <= MAX_READINGS && names.iter().all(|earlier| earlier.name != next.name) {
            names.push(next);
        }
    };
    for name in known.routes_matching(&path.segments) {
        // Only an exception asks how routes lie within each other.
        let parsed = asked.policy.index().has_exceptions.then(|| Route::of_path(&name.id).ok()).flatten();
        let scope = parsed.map(|route| route.segments().to_vec());
        let is_matched = scope.as_ref().is_some_and(|scope| covers(scope, &path.segments));
        add(ResourceName { is_exact: is_exact_kind && name.kind == ROUTE_TYPE && is_matched, name, scope });
    }
    let decoded = as_route(&path.id);
    let near = known.resources_near(decoded.entity());
    add(ResourceName { is_exact: is_exact_kind, ..own(decoded) });
    for name in near {
        add(ResourceName { is_exact: false, ..own(name) });
    }
    names
}

/// A name that is not stored has the stored properties of what was asked for, or else of the deciding route.
fn resolve<'a>(
    asked: &ResolvedQuestion<'a>,
    names: &'a [ResourceName<'_>],
    path: Option<&AskedPath<'_>>,
) -> Vec<Resource<'a>> {
    let policy = asked.policy;
    let decoded = path.map(|path| Entity { kind: ROUTE_TYPE, id: &path.id });
    let lenders = decoded.into_iter().chain(names.first().map(|first| first.name.entity()));
    let inherited =
        lenders.filter_map(|entity| policy.resources().get(entity)).next().map(|it| &it.properties);
    let resolved_resources = names.iter().map(|name| {
        let resource =
            Resource::of(policy, Described { entity: name.name.entity(), ..asked.question.resource });
        Resource { stored: resource.stored.or(inherited), ..resource }
    });
    resolved_resources.collect()
}

impl ResourceName<'_> {
    fn near(name: EntityName) -> Self {
        Self { name, is_exact: false, scope: None }
    }
}

impl Readings<'_> {
    /// Whether some deny applies that no exception outranks.
    pub(super) fn is_denied(&self) -> bool {
        self.all.iter().any(|reading| {
            reading.resolved.any_match(Effect::Deny, &mut |deny| {
                self.is_tried(reading, deny)
                    && reading.resolved.applies(deny)
                    && self.outranking(reading, deny).is_none()
            })
        })
    }

    /// A deny that cannot tell one resource of a type from another is tried on the first alone.
    pub(super) fn is_tried(&self, reading: &Reading<'_>, deny: Match) -> bool {
        let rule = &reading.resolved.policy.rules()[deny.rule];
        let first_kind = self.all.first().and_then(|first| first.resolved.resource.kind);
        let is_general = match &rule.what {
            ResourceSelector::Any => true,
            ResourceSelector::OfType(kind) => first_kind == Some(kind),
            ResourceSelector::One { .. } | ResourceSelector::Collection(_) | ResourceSelector::Concept(_) => {
                false
            }
        };
        reading.is_first_resource || !is_general || rule.is_conditional()
    }

    /// The exception, if any, that outranks a deny in one reading.
    pub(super) fn outranking(&self, denied: &Reading<'_>, deny: Match) -> Option<Match> {
        let asked_action = self.all.first()?.resolved.question.action.name;
        let outranks = |&&(place, exception): &&(usize, Match)| {
            let excepted = &self.all[place];
            let action = excepted.resolved.question.action.name;
            let (is_within, is_narrower) = match excepted.scope.zip(denied.scope) {
                Some((narrow, wide)) => (covers(wide, narrow), !covers(narrow, wide)),
                None => (true, false),
            };
            is_within
                && (action == asked_action || action == denied.resolved.question.action.name)
                && denied.resolved.decider.outranks(exception, deny, is_narrower)
        };
        self.exceptions().iter().find(outranks).map(|&(_, exception)| exception)
    }

    fn exceptions(&self) -> &[(usize, Match)] {
        self.exceptions.get_or_init(|| {
            let exact = self.all.iter().enumerate().filter(|(_, reading)| reading.is_exact);
            exact
                .flat_map(|(place, reading)| {
                    reading.resolved.exceptions().into_iter().map(move |it| (place, it))
                })
                .collect()
        })
    }
}
