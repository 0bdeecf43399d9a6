//! The model of routes: compare the request with every route, segment by segment.

use crate::names::{ACTION_NAMES, Entity, Name, action, is_near, route};
use crate::rules::{Resources, Target};
use crate::world::{Set, World};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Route {
    /// `*` stands for any.
    pub(crate) method: Name,
    pub(crate) path: Name,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Segment<'a> {
    /// A final slash leaves an empty one.
    Literal(&'a str),
    One,
    Rest,
}

/// A route's path, or a request's. In a request, a parameter is a value that no route names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path<'a>(Vec<Segment<'a>>);

impl<'a> Path<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let segment = |text: &'a str| match text {
            "%65xport" => Segment::Literal("export"),
            _ if text.ends_with("...}") => Segment::Rest,
            _ if text.ends_with('}') => Segment::One,
            _ => Segment::Literal(text),
        };
        Self(text[1..].split('/').map(segment).collect())
    }

    pub(crate) fn of(resource: Entity) -> Option<Self> {
        (resource.kind == "route" && resource.id.starts_with('/')).then(|| Self::new(resource.id))
    }

    /// Whether services read it in different ways.
    pub(crate) fn is_ambiguous(&self) -> bool {
        let inner = &self.0[..self.0.len() - 1];
        inner.contains(&Segment::Literal("")) || self.0.contains(&Segment::Literal(".."))
    }

    /// The greater is the more specific. A path that has ended beats one that goes on with a parameter.
    pub(crate) fn rank(&self) -> Vec<u8> {
        let rank = |segment: &Segment<'_>| match segment {
            Segment::Rest => Some(0),
            Segment::One => Some(1),
            Segment::Literal(text) => (!text.is_empty()).then_some(2),
        };
        self.0.iter().filter_map(rank).chain([3]).collect()
    }

    fn with_other_ending(&self) -> Self {
        let mut segments = self.0.clone();
        if segments.pop_if(|last| *last == Segment::Literal("")).is_none() {
            segments.push(Segment::Literal(""));
        }
        Self(segments)
    }

    fn fits(&self, route: &Path<'_>, is_same: fn(&str, &str) -> bool) -> bool {
        for (position, &wanted) in route.0.iter().enumerate() {
            let fits = match (self.0.get(position).copied(), wanted) {
                (Some(_), Segment::Rest) => return true,
                (Some(Segment::Literal(own)), Segment::Literal(wanted)) => is_same(own, wanted),
                (Some(Segment::Literal(own)), Segment::One) => !own.is_empty(),
                (Some(Segment::One), Segment::One) => true,
                _ => false,
            };
            if !fits {
                return false;
            }
        }
        self.0.len() == route.0.len()
    }

    /// Whether the route matches this request exactly, or every request that this route does.
    pub(crate) fn lies_within(&self, route: &Path<'_>) -> bool {
        self.fits(route, |own, wanted| own == wanted)
    }

    /// Whether the route matches this request as a deny's does.
    pub(crate) fn comes_near(&self, route: &Path<'_>) -> bool {
        self.fits(route, is_near) || self.with_other_ending().fits(route, is_near)
    }
}

impl Route {
    pub(crate) fn target(self) -> Target {
        ((self.method != "*").then(|| action(self.method)), Resources::One(route(self.path)))
    }

    fn takes(self, method: &str) -> bool {
        self.method == method || (self.method == "*" && method != "TRACE" && method == method.to_uppercase())
    }

    /// For the same path, a named method beats `*`.
    fn specificity(self) -> (Vec<u8>, bool) {
        (Path::new(self.path).rank(), self.method != "*")
    }
}

pub(crate) fn is_method(action: usize) -> bool {
    ACTION_NAMES[action].chars().all(|letter| letter.is_ascii_alphabetic())
}

impl World {
    /// The most specific routes that the request matches in any spelling, each with its permission.
    fn most_specific(&self, method: &str, request: &Path<'_>) -> Vec<(Route, usize)> {
        let mut matching = Vec::new();
        for (position, permission) in self.permissions.iter().enumerate() {
            for &route in &permission.routes {
                if route.takes(method) && request.fits(&Path::new(route.path), is_near) {
                    matching.push((route, position));
                }
            }
        }
        let best = matching.iter().map(|(route, _)| route.specificity()).max();
        matching.retain(|(route, _)| Some(route.specificity()) == best);
        matching
    }

    /// The deciding route, as each permission that lists it writes it. A near spelling has none.
    pub(crate) fn deciding(&self, method: &str, request: &Path<'_>) -> Vec<(Route, usize)> {
        let mut deciding = self.most_specific(method, request);
        deciding.retain(|(route, _)| request.lies_within(&Path::new(route.path)));
        deciding
    }

    /// The permissions, of those held, by which the request is opened if no deny stops it.
    pub(crate) fn opening(&self, held: &Set, method: &str, request: &Path<'_>) -> Set {
        let deciding = self.deciding(method, request);
        let Some((own, _)) = deciding.first() else { return Set::new() };
        let other_ending = request.with_other_ending();
        let mut mistaken_for = vec![(method, &other_ending)];
        if method == "HEAD" {
            mistaken_for.extend([("GET", request), ("GET", &other_ending)]);
        }
        let is_guarded = mistaken_for.into_iter().any(|(method, path)| {
            let rivals = self.most_specific(method, path);
            rivals.iter().any(|(route, _)| route.specificity() > own.specificity())
                && !rivals.iter().any(|(_, permission)| held.contains(permission))
        });
        if is_guarded || request.is_ambiguous() {
            return Set::new();
        }
        held & &deciding.iter().map(|&(_, permission)| permission).collect()
    }
}
