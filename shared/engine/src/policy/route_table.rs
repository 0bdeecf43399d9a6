//! Finding the one route that decides an HTTP request.
//!
//! The most specific route decides alone. From the left, a literal segment beats `{name}`, which
//! beats `{name...}`; for the same path, a named method beats `*`. Where a service may take one
//! request for another, a broad route must not open what a narrow one guards.

use std::borrow::Cow;
use std::collections::HashMap;

use itertools::Itertools;

use super::route::{Route, Segment};
use super::{Policy, ROUTE_TYPE, request_path};
use crate::question::Entity;
use crate::table::{IdSet, PermissionId};

/// These turn a service into a tunnel or echo its credential, so `*` does not stand for them.
pub(crate) const NEVER_IMPLIED: [&str; 3] = ["CONNECT", "TRACE", "TRACK"];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RouteRefusal {
    #[error("the path is refused because {0}")]
    Ambiguous(&'static str),
    /// Also when no route matches, so that a holder cannot map the routes of others.
    #[error("the grant does not open this method and path")]
    NotGranted,
}

#[derive(Debug, Default)]
pub(crate) struct RouteTable {
    of_permissions: Tree<PermissionId>,
    /// The routes that rules and collections name, or that are stored as resources.
    named: Tree<()>,
}

/// What a request comes under.
pub(crate) struct Opening<'a> {
    /// Those held that have the deciding route.
    pub(crate) permissions: IdSet<PermissionId>,
    /// The ids of the deciding route, in each spelling, and of the routes at least as specific that the
    /// request also matches.
    pub(crate) resources: Vec<&'a str>,
}

/// A tree of path segments.
#[derive(Debug)]
struct Tree<T> {
    /// By their loosest reading, so that `/items/EXPORT` cannot pass as `/items/{id}`.
    literals: HashMap<String, Self>,
    one: Option<Box<Self>>,
    ending_here: Vec<(Route, T)>,
    taking_the_rest: Vec<(Route, T)>,
}

type Entry = (Route, PermissionId);

impl RouteTable {
    pub(super) fn of(policy: &Policy) -> Self {
        let mut table = Self::default();
        for (id, permission) in policy.permissions.iter() {
            permission.routes.iter().for_each(|route| table.of_permissions.add(route.clone(), id));
        }
        let named = policy
            .known_ids(ROUTE_TYPE, None)
            .filter_map(|id| Route::of_resource(Entity { kind: ROUTE_TYPE, id }));
        named.filter(|_| policy.index.has_denies).for_each(|route| table.named.add(route, ()));
        table
    }

    /// `target` is the request's path and query, as they were sent.
    pub(crate) fn open(
        &self,
        held: &IdSet<PermissionId>,
        method: &str,
        target: &str,
    ) -> Result<Opening<'_>, RouteRefusal> {
        let path = request_path::segments(target).map_err(RouteRefusal::Ambiguous)?;
        let is_plain_method =
            !method.is_empty() && method.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-');
        let entries = self.of_permissions.find(method, &path).filter(|_| is_plain_method).unwrap_or_default();
        let is_held = |(_, id): &&Entry| held.contains(*id);
        let is_exact = |(route, _): &&Entry| {
            let differs = |(own, sent): (&Segment, _)| matches!(own, Segment::Literal(text) if text != sent);
            !route.segments.iter().zip(&path).any(differs)
        };
        let opening: Vec<_> = entries.iter().copied().filter(is_exact).filter(is_held).collect();
        let (own, _) = opening.first().ok_or(RouteRefusal::NotGranted)?;
        let is_guarded = |near: &Vec<&Entry>| {
            !near.iter().any(is_held) && near.iter().any(|(route, _)| specificity(route) > specificity(own))
        };
        if self.of_permissions.find_near(method, &path).iter().any(is_guarded) {
            return Err(RouteRefusal::NotGranted);
        }

        let mut routes: Vec<_> = entries.iter().map(|(route, _)| route).collect();
        [&path, &toggled(&path)].iter().for_each(|path| self.named.find_all(path, &mut routes));
        routes.retain(|route| specificity(route).0 >= specificity(own).0);
        let resources = routes.into_iter().map(|route| route.path.as_str()).unique().collect();
        Ok(Opening { permissions: opening.iter().map(|&&(_, id)| id).collect(), resources })
    }
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self { literals: HashMap::new(), one: None, ending_here: Vec::new(), taking_the_rest: Vec::new() }
    }
}

impl<T> Tree<T> {
    fn add(&mut self, route: Route, value: T) {
        let mut tree = self;
        for segment in &route.segments {
            tree = match segment {
                Segment::Rest => return tree.taking_the_rest.push((route, value)),
                Segment::One => tree.one.get_or_insert_default(),
                Segment::Literal(text) => tree.literals.entry(request_path::loosely(text)).or_default(),
            };
        }
        tree.ending_here.push((route, value));
    }

    fn find_all<'a>(&'a self, path: &[Cow<'_, str>], found: &mut Vec<&'a Route>) {
        let entries = if path.is_empty() { &self.ending_here } else { &self.taking_the_rest };
        found.extend(entries.iter().map(|(route, _)| route));
        let Some((first, rest)) = path.split_first() else { return };
        let literal = self.literals.get(&request_path::loosely(first));
        literal
            .into_iter()
            .chain(self.one.as_deref().filter(|_| !first.is_empty()))
            .for_each(|it| it.find_all(rest, found));
    }
}

impl Tree<PermissionId> {
    /// The entries of the most specific route. It recurses only as deep as the longest route.
    fn find(&self, method: &str, path: &[Cow<'_, str>]) -> Option<Vec<&Entry>> {
        let Some((first, rest)) = path.split_first() else { return for_method(&self.ending_here, method) };
        let literal = self.literals.get(&request_path::loosely(first));
        literal
            .and_then(|table| table.find(method, rest))
            .or_else(|| self.one.as_ref().filter(|_| !first.is_empty())?.find(method, rest))
            .or_else(|| for_method(&self.taking_the_rest, method))
    }

    /// The routes that would decide if the service took `HEAD` for `GET`, or ignored a final slash.
    fn find_near(&self, method: &str, path: &[Cow<'_, str>]) -> Vec<Vec<&Entry>> {
        let toggled = toggled(path);
        let mut readings = vec![(method, &toggled[..])];
        if method == "HEAD" {
            readings.extend([("GET", path), ("GET", &toggled)]);
        }
        readings.into_iter().filter_map(|(method, path)| self.find(method, path)).collect()
    }
}

/// With one final slash more, or less.
fn toggled<'a>(path: &[Cow<'a, str>]) -> Vec<Cow<'a, str>> {
    match path {
        [rest @ .., last] if last.is_empty() => rest.to_vec(),
        _ => [path, &[Cow::Borrowed("")]].concat(),
    }
}

/// Greater is more specific. A final slash makes no difference.
fn specificity(route: &Route) -> (Vec<u8>, bool) {
    const END: u8 = 3;
    let ranks = route.segments.iter().filter_map(|segment| match segment {
        Segment::Literal(text) => (!text.is_empty()).then_some(2),
        Segment::One => Some(1),
        Segment::Rest => Some(0),
    });
    (ranks.chain([END]).collect::<Vec<_>>(), route.method.is_some())
}

fn for_method<'a>(entries: &'a [Entry], method: &str) -> Option<Vec<&'a Entry>> {
    let with = |wanted: Option<&str>| {
        let found: Vec<_> = entries.iter().filter(|(route, _)| route.method.as_deref() == wanted).collect();
        (!found.is_empty()).then_some(found)
    };
    with(Some(method)).or_else(|| with(None).filter(|_| !NEVER_IMPLIED.contains(&method)))
}
