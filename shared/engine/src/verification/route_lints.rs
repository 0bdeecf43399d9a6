//! Warnings about routes that are closed, or opened, in ways that the policy does not show at a glance.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use crate::condition::Input;
use crate::deciding::{Decider, Match, Outlook, Resource};
use crate::near_spelling::are_near;
use crate::policy::{Effect, Policy, ROUTE_TYPE, ResourceSelector, Route, Rule, covers, is_more_specific};
use crate::problem::{Problem, Report, joined};
use crate::question::Entity;
use crate::table::RuleId;
use crate::topics::Topics;

/// Routes are compared with routes and with rules in pairs, up to this many.
const MAX_COMPARISONS: usize = 5_000_000;

pub(super) fn check(policy: &Policy, topics: &Topics, report: &mut Report) {
    warn_of_permissions_without_routes(policy, report);
    if policy.index().has_denies {
        warn_of_unreadable_ids(policy, report);
        warn_of_conditions_on_templates(policy, report);
        warn_of_closed_routes(policy, topics, report);
        warn_of_opened_parts(policy, topics, report);
    }
}

fn denies(policy: &Policy) -> impl Iterator<Item = (RuleId, &Rule)> {
    policy.rules().iter().filter(|(_, rule)| rule.effect == Effect::Deny)
}

fn route_id(what: &ResourceSelector) -> Option<&str> {
    what.entity().filter(|entity| entity.kind == ROUTE_TYPE).map(|entity| entity.id)
}

fn warn_of_permissions_without_routes(policy: &Policy, report: &mut Report) {
    let mut suspects = policy.permissions().iter().filter(|(_, permission)| {
        // The targets of its routes come last.
        let written = &permission.targets[..permission.targets.len() - permission.routes.len()];
        written.iter().any(|target| {
            let is_method =
                target.action.is_some_and(|id| crate::policy::is_method(policy.actions().names.name(id)));
            is_method && target.resource.kind() == Some(ROUTE_TYPE)
        })
    });
    let Some(first) = suspects.next() else { return };
    let offered = policy.offered_permissions();
    for (id, _) in [first].into_iter().chain(suspects) {
        let name = policy.permissions().name(id);
        if offered.contains(name) {
            let message =
                format!("the `action` and `resource` of the permission `{name}` open no route to outsiders");
            report.add(Problem::warning(None, message).help("list what it opens under `routes`"));
        }
    }
}

fn warn_of_unreadable_ids(policy: &Policy, report: &mut Report) {
    let mut of_denies = HashSet::default();
    for (id, rule) in denies(policy) {
        let Some(path) = route_id(&rule.what) else { continue };
        of_denies.insert(path);
        if let Some(fault) = fault_of(path) {
            let message =
                format!("the deny `{}` matches no request: `{path}` is not a path", policy.rules().name(id));
            report.add(Problem::warning(rule.at, message).help(fault));
        }
    }
    let others = policy.known().ids(ROUTE_TYPE, None).filter(|id| !of_denies.contains(id));
    check_ids(policy, others.map(|id| Entity { kind: ROUTE_TYPE, id }), report);
}

/// A deny would miss a route that a fact, a collection or a stored resource misspells.
pub(super) fn check_ids<'a>(
    policy: &Policy,
    entities: impl Iterator<Item = Entity<'a>>,
    report: &mut Report,
) {
    if !policy.index().has_denies || policy.route_table().is_empty() {
        return;
    }
    for route in entities.filter(|entity| entity.kind == ROUTE_TYPE) {
        let is_listed = || {
            Route::of_path(route.id).is_ok_and(|own| {
                policy
                    .route_table()
                    .overlapping(own.segments())
                    .iter()
                    .any(|(listed, _)| listed.path() == route.id)
            })
        };
        if let Some(fault) = fault_of(route.id).filter(|_| !is_listed()) {
            report.add(
                Problem::warning(None, format!("`{route}` matches no request, since it is not a path"))
                    .help(fault),
            );
        }
    }
}

fn fault_of(path: &str) -> Option<&'static str> {
    let has_colon_parameter = path.split('/').any(|segment| segment.len() > 1 && segment.starts_with(':'));
    Route::of_path(path).err().or(has_colon_parameter.then_some("write a parameter as `{id}`, not as `:id`"))
}

/// A condition that knows only templates may take a request's own path for a stranger.
fn warn_of_conditions_on_templates(policy: &Policy, report: &mut Report) {
    if policy.permissions().iter().all(|(_, permission)| permission.routes.is_empty()) {
        return;
    }
    let on_routes = |rule: &Rule| {
        rule.what == ResourceSelector::Any || rule.what == ResourceSelector::OfType(ROUTE_TYPE.into())
    };
    for (id, rule) in denies(policy).filter(|(_, rule)| on_routes(rule)) {
        let Some(when) = &rule.when else { continue };
        let reads_id = when.input_uses().iter().any(|read| matches!(read.input, Input::ResourceId));
        if reads_id && when.text().contains("/{") {
            let message = format!(
                "the deny `{}` compares `resource.id` with a template, and is also tried on each request's own path",
                policy.rules().name(id)
            );
            let help = "name the route under `resource`, or in an `exception`";
            report.add(Problem::warning(rule.at, message).help(help));
        }
    }
}

/// A deny on a permission's own route, or on a part of it, is plain to see. One on a wider route is not.
fn warn_of_closed_routes(policy: &Policy, topics: &Topics, report: &mut Report) {
    let mut by_id = HashMap::<_, Vec<_>>::default();
    let mut others = Vec::new();
    for (id, rule) in denies(policy) {
        match route_id(&rule.what) {
            Some(path) => by_id.entry(path).or_default().push(id),
            None if rule.what.entity().is_none() => others.push((id, rule)),
            None => {}
        }
    }
    let mut closed = IndexMap::<RuleId, IndexSet<String>>::new();
    let mut compared = 0;
    for path in policy.known().ids(ROUTE_TYPE, None) {
        let entity = Entity { kind: ROUTE_TYPE, id: path };
        let resource = Resource::of(policy, entity.into());
        let singles_out = |rule: &Rule| match rule.what {
            ResourceSelector::Collection(_) | ResourceSelector::Concept(_) => true,
            _ if rule.via.is_some() => policy.relations().mentions(entity),
            _ => rule.when.is_some() && policy.resources().get(entity).is_some(),
        };
        let reaching = others
            .iter()
            .filter(|(_, rule)| singles_out(rule) && resource.is_in(&rule.what, topics, Effect::Deny));
        let rules: Vec<_> =
            by_id.get(path).into_iter().flatten().copied().chain(reaching.map(|&(id, _)| id)).collect();
        compared += others.len();
        let Some(denied) = Route::of_path(path).ok().filter(|_| !rules.is_empty()) else { continue };
        for (route, permission) in policy.route_table().overlapping(denied.segments()) {
            compared += rules.len();
            if route.path() == path || is_more_specific(denied.segments(), route.segments()) {
                continue;
            }
            let part = if covers(denied.segments(), route.segments()) { "" } else { "a part of " };
            for &rule in rules.iter().filter(|&&rule| stops_method(policy, &policy.rules()[rule], route)) {
                let name = policy.permissions().name(*permission);
                closed.entry(rule).or_default().insert(format!("{part}`{route}` of the permission `{name}`"));
            }
        }
        if compared > MAX_COMPARISONS {
            break;
        }
    }
    for (id, routes) in closed {
        let message =
            format!("the deny `{}` closes {}", policy.rules().name(id), joined(routes.into_iter(), "and"));
        let help = "a deny stops every request that it matches; if that is not meant, narrow it or add an `exception`";
        report.add(Problem::warning(policy.rules()[id].at, message).help(help));
    }
}

fn stops_method(policy: &Policy, deny: &Rule, route: &Route) -> bool {
    let Some(method) = route.method() else { return true };
    let actions = policy.actions();
    let stops = |method: &str, denied| {
        are_near(method, actions.names.name(denied))
            || actions
                .names
                .id(method)
                .is_some_and(|own| actions.reach(Effect::Deny).is_at_or_below(own, denied))
    };
    let mut denied = deny.actions.iter();
    denied.any(|denied| {
        denied.is_none_or(|denied| stops(method, denied) || (method == "HEAD" && stops("GET", denied)))
    })
}

/// An exception on `/items/7` lets outsiders past a deny on all of `/items/{id}`.
fn warn_of_opened_parts(policy: &Policy, topics: &Topics, report: &mut Report) {
    let decider = Decider::new(policy, topics, Outlook::OnDuty);
    let matches =
        |id, rule: &Rule| Vec::from_iter(rule.actions.iter().map(|&action| Match { rule: id, action }));
    let mut compared = 0;
    for (id, exception) in
        policy.rules().iter().filter(|(_, rule)| rule.is_exception && rule.who.is_outside())
    {
        let Some(part) = route_id(&exception.what).and_then(|path| Route::of_path(path).ok()) else {
            continue;
        };
        let mut wider = policy.route_table().overlapping(part.segments());
        wider.retain(|(route, _)| covers(route.segments(), part.segments()));
        if wider.iter().any(|(route, _)| covers(part.segments(), route.segments())) {
            continue;
        }
        let Some((whole, _)) = wider.first() else { continue };
        let is_lifted = |&(deny_id, deny): &(RuleId, &Rule)| {
            let stops_whole = match route_id(&deny.what).map(Route::of_path) {
                Some(denied) => denied.is_ok_and(|denied| covers(denied.segments(), whole.segments())),
                None => {
                    matches!(deny.what, ResourceSelector::Any)
                        || deny.what == ResourceSelector::OfType(ROUTE_TYPE.into())
                }
            };
            let mut pairs = itertools::iproduct!(matches(id, exception), matches(deny_id, deny));
            stops_whole && pairs.any(|(exception, deny)| decider.outranks(exception, deny, true))
        };
        if let Some((deny, _)) = denies(policy).find(is_lifted) {
            let [own, deny] = [id, deny].map(|id| policy.rules().name(id));
            let message = format!(
                "the exception `{own}` opens `{}`, though the deny `{deny}` closes `{whole}`",
                part.path()
            );
            let help = "if that is meant, list the narrower route among the permission's `routes` too";
            report.add(Problem::warning(exception.at, message).help(help));
        }
        compared += policy.rules().len();
        if compared > MAX_COMPARISONS {
            break;
        }
    }
}
