//! The HTTP requests that are tried: one for each class of paths and each method that can matter there.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::budget::{Budget, Limited};
use super::names::stand_in;
use super::path_classes::{self, PathClass};
use super::patterns::{self, Pattern, Patterns};
use super::rules::RuleTerms;
use crate::policy::{NEVER_IMPLIED, Policy, Route, Segment};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// A deny on `delete` stops `DELETE`. Other actions in lower case are not taken for methods.
const USUAL_METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/// In their order, a probe comes before those that lie within it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RouteProbe {
    class: usize,
    /// `None` is any method that has no probe of its own in this class.
    method: Option<usize>,
}

pub(super) struct RouteProbes<'a> {
    patterns: Patterns<'a>,
    classes: Vec<ProbedClass>,
    /// For each pattern, the classes that match it.
    classes_by_pattern: Vec<Vec<usize>>,
    methods: IndexSet<String>,
    other_method: String,
}

struct ProbedClass {
    paths: PathClass,
    /// The example, as it would be sent.
    target: String,
    methods: Vec<usize>,
}

impl<'a> RouteProbes<'a> {
    pub(super) fn new(
        policies: [&'a Policy; 2],
        terms: &RuleTerms<'a>,
        budget: &mut Budget,
    ) -> Limited<Self> {
        let patterns = patterns::named_by(policies, terms, budget)?;
        let literals = patterns.keys().flatten().filter_map(|segment| match segment {
            Segment::Literal(text) => Some(text),
            Segment::One | Segment::Rest => None,
        });
        let other_value = stand_in("other", literals);
        let methods_of_rules: BTreeSet<String> =
            terms.actions.iter().filter_map(|name| as_method(name)).collect();

        let mut methods = IndexSet::new();
        let mut classes = Vec::new();
        let mut classes_by_pattern = vec![Vec::new(); patterns.len()];
        for paths in path_classes::of(&patterns, budget)? {
            let mut named: BTreeSet<&str> = methods_of_rules.iter().map(String::as_str).collect();
            for &place in &paths.patterns {
                budget.spend_on_items(patterns[place].guards.len())?;
                named.extend(patterns[place].guards.iter().filter_map(|&(_, method)| method));
                classes_by_pattern[place].push(classes.len());
            }
            if named.contains("GET") {
                named.insert("HEAD");
            }
            budget.spend_on_items(named.len())?;
            let values = paths.example.iter().map(|value| value.as_deref().unwrap_or(&other_value));
            let target = values.map(|value| format!("/{}", utf8_percent_encode(value, ESCAPED))).collect();
            let named = named.into_iter().map(|method| methods.insert_full(method.to_owned()).0).collect();
            classes.push(ProbedClass { paths, target, methods: named });
        }
        let other_method = stand_in("OTHER", &methods);
        Ok(Self { patterns, classes, classes_by_pattern, methods, other_method })
    }

    /// The probes that a permission's route matches.
    pub(super) fn matching(&self, route: &Route) -> impl Iterator<Item = RouteProbe> {
        let classes =
            self.patterns.get_index_of(route.segments()).map(|place| &self.classes_by_pattern[place]);
        let probes = classes.into_iter().flatten().flat_map(|&class| self.in_class(class));
        probes.filter(|&probe| route.method().is_none_or(|method| method == self.method(probe)))
    }

    /// The probes that a route with this one's method and template would match, itself included.
    pub(super) fn within(&self, outer: RouteProbe, budget: &mut Budget) -> Limited<Vec<RouteProbe>> {
        let paths = &self.classes[outer.class].paths;
        let by_pattern = paths.patterns.iter().map(|&place| self.classes_by_pattern[place].as_slice());
        let candidates = by_pattern.min_by_key(|classes| classes.len()).unwrap_or_default();
        budget.spend(candidates.len())?;
        let classes = candidates.iter().filter(|&&class| paths.contains(&self.classes[class].paths));
        let has_method = |probe: &RouteProbe| match outer.method {
            Some(_) => probe.method == outer.method,
            None => !NEVER_IMPLIED.contains(&self.method(*probe)),
        };
        Ok(classes.flat_map(|&class| self.in_class(class)).filter(has_method).collect())
    }

    fn in_class(&self, class: usize) -> impl Iterator<Item = RouteProbe> {
        let methods = self.classes[class].methods.iter().copied().map(Some).chain([None]);
        methods.map(move |method| RouteProbe { class, method })
    }

    pub(super) fn method(&self, probe: RouteProbe) -> &str {
        self.named_method(probe).unwrap_or(&self.other_method)
    }

    pub(super) fn named_method(&self, probe: RouteProbe) -> Option<&str> {
        probe.method.map(|place| self.methods[place].as_str())
    }

    pub(super) fn target(&self, probe: RouteProbe) -> &str {
        &self.classes[probe.class].target
    }

    pub(super) fn has_parameters(&self, probe: RouteProbe) -> bool {
        self.classes[probe.class].paths.has_parameters()
    }

    /// The patterns that the probe's path matches.
    pub(super) fn patterns(&self, probe: RouteProbe) -> impl Iterator<Item = &Pattern<'a>> {
        self.classes[probe.class].paths.patterns.iter().map(|&place| &self.patterns[place])
    }

    /// Whether a permission lists exactly this route.
    pub(super) fn is_listed(&self, probe: RouteProbe) -> bool {
        let pattern = self.patterns.get(&self.classes[probe.class].paths.template);
        pattern.is_some_and(|pattern| pattern.listed_with.iter().any(|&own| own == self.named_method(probe)))
    }

    /// Such as `GET /items/{id}`. An overlap takes each segment's spelling from a pattern that has it.
    pub(super) fn describe(&self, probe: RouteProbe) -> String {
        let paths = &self.classes[probe.class].paths;
        let own_pattern = self.patterns.get_index_of(&paths.template);
        let places = own_pattern.iter().chain(&paths.patterns);
        let sources = places.filter_map(|&place| self.patterns.get_index(place));
        let mut route = format!("{} ", self.named_method(probe).unwrap_or("*"));
        for (depth, segment) in paths.template.iter().enumerate() {
            let source = sources.clone().find(|(segments, _)| segments.get(depth) == Some(segment));
            route.push('/');
            route.extend(source.and_then(|(_, pattern)| pattern.spelling.get(depth)).map(String::as_str));
        }
        route
    }
}

fn as_method(action: &str) -> Option<String> {
    let method = action.to_ascii_uppercase();
    let is_written_as_method =
        !action.is_empty() && action.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-');
    let is_known = USUAL_METHODS.iter().chain(&NEVER_IMPLIED).any(|known| *known == method);
    (is_written_as_method || is_known).then_some(method)
}
