//! The path patterns that two policies name.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::budget::{Budget, Limited};
use super::names::near_spelling;
use super::rules::RuleTerms;
use crate::policy::{Policy, ROUTE_TYPE, Route, Segment};
use crate::question::Entity;

/// By their segments, so the names of parameters make no difference.
pub(super) type Patterns<'a> = IndexMap<Vec<Segment<'static>>, Pattern<'a>>;

#[derive(Default)]
pub(super) struct Pattern<'a> {
    /// Each segment as it was first written, such as `{id}`.
    pub(super) spelling: Vec<String>,
    /// The methods with which permissions list it. `None` is `*`.
    pub(super) listed_with: BTreeSet<Option<&'a str>>,
    /// The permissions that list it, or list it with one final slash more or less, with their methods.
    pub(super) guards: BTreeSet<(&'a str, Option<&'a str>)>,
    /// The ids under which a policy may store properties for it.
    pub(super) ids: BTreeSet<&'a str>,
}

/// A route also guards the path with one final slash more or less, so that path is a pattern too.
pub(super) fn named_by<'a>(
    [before, after]: [&'a Policy; 2],
    terms: &RuleTerms<'a>,
    budget: &mut Budget,
) -> Limited<Patterns<'a>> {
    let mut patterns = Patterns::new();
    for policy in [after, before] {
        for permission in policy.permissions().names() {
            for route in policy.routes(permission) {
                budget.spend_on_items(route.segments().len())?;
                let pattern = add(&mut patterns, route);
                pattern.listed_with.insert(route.method());
                pattern.guards.insert((permission, route.method()));
            }
        }
    }
    let known = [after, before].into_iter().flat_map(|policy| {
        let types = policy.known().kinds().into_iter().filter(|kind| near_spelling(kind) == ROUTE_TYPE);
        types.flat_map(move |kind| policy.known().ids(kind, None))
    });
    for id in known.chain(terms.resource_ids.iter().copied()) {
        budget.spend(1)?;
        if let Some(route) = Route::of_resource(Entity { kind: ROUTE_TYPE, id }) {
            add(&mut patterns, &route).ids.insert(id);
        }
    }

    let variants: Vec<_> =
        patterns.iter().filter_map(|(segments, pattern)| slash_variant(segments, pattern)).collect();
    for (segments, variant) in variants {
        let pattern = patterns.entry(segments).or_default();
        if pattern.spelling.is_empty() {
            pattern.spelling = variant.spelling;
        }
        pattern.guards.extend(variant.guards);
        pattern.ids.extend(variant.ids);
    }
    Ok(patterns)
}

fn add<'p, 'a>(patterns: &'p mut Patterns<'a>, route: &Route) -> &'p mut Pattern<'a> {
    patterns.entry(route.segments().to_vec()).or_insert_with(|| Pattern {
        spelling: route.path().split('/').skip(1).map(str::to_owned).collect(),
        ..Pattern::default()
    })
}

fn slash_variant<'a>(
    segments: &[Segment<'static>],
    pattern: &Pattern<'a>,
) -> Option<(Vec<Segment<'static>>, Pattern<'a>)> {
    let mut segments = segments.to_vec();
    let mut spelling = pattern.spelling.clone();
    let final_slash = Segment::Literal("".into());
    if segments.last().is_some_and(|last| *last == final_slash || *last == Segment::Rest) {
        segments.pop();
        spelling.pop();
    } else {
        segments.push(final_slash);
        spelling.push(String::new());
    }
    if segments.is_empty() {
        return None;
    }
    let variant =
        Pattern { spelling, guards: pattern.guards.clone(), ids: pattern.ids.clone(), ..Pattern::default() };
    Some((segments, variant))
}

/// What a pattern wants of a path's segment at `depth`. Nothing if it has ended by then.
pub(super) fn segment_at<'a>(segments: &'a [Segment<'static>], depth: usize) -> Option<&'a Segment<'static>> {
    segments.get(depth).or_else(|| segments.last().filter(|last| **last == Segment::Rest))
}
