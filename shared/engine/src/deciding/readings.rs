//! The ways in which a service might read one question: as it is asked, in each near spelling that the policy
//! knows, and for a route as each known route that matches. A deny is tried on them all.

use std::cell::OnceCell;

use itertools::iproduct;

use super::other_names::{self, ResourceName, RouteQuestion};
use super::{Match, ResolvedQuestion, Resource};
use crate::near_spelling::are_near;
use crate::policy::{AskedPath, Effect, MAX_SPELLINGS, ROUTE_TYPE, ResourceSelector, Segment, covers};
use crate::question::{Action, Described, Entity, Question};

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
    /// The requests that it stands for, if it is a route.
    scope: Option<&'a [Segment<'a>]>,
    /// Whether the policy says less of its route than of the first reading's.
    is_vaguer: bool,
}

/// For a question that has no other reading.
pub(super) fn only<T>(asked: &ResolvedQuestion<'_>, then: impl FnOnce(&Readings<'_>) -> T) -> T {
    let only = Reading { resolved: asked, is_exact: true, scope: None, is_vaguer: false };
    then(&Readings { all: &[only], exceptions: OnceCell::new() })
}

/// Nothing if there are too many.
#[inline(never)]
pub(super) fn of<T>(
    asked: &ResolvedQuestion<'_>,
    route: Option<&RouteQuestion<'_>>,
    then: impl FnOnce(&Readings<'_>) -> T,
) -> Option<T> {
    let ResolvedQuestion { policy, question, .. } = *asked;
    let other_subjects = other_names::of_subject(asked)?;
    let near_actions = policy.known().actions_near(question.action.name);
    let path = route.and_then(|route| route.path.as_ref().ok());
    let mut resources = match route.zip(path) {
        Some((route, path)) => other_names::of_route(policy, question.resource.entity, route.deciding, path)?,
        None => other_names::of_resource(policy, question.resource.entity)?,
    };
    let is_head =
        are_near(question.action.name, "HEAD") && are_near(question.resource.entity.kind, ROUTE_TYPE);
    if resources.is_empty() {
        if other_subjects.is_empty() && near_actions.is_empty() && !is_head {
            return Some(only(asked, then));
        }
        resources.push(ResourceName {
            name: question.resource.entity.into(),
            is_exact: true,
            scope: None,
            is_vaguer: false,
        });
    }

    let mut actions = vec![(question.action.name, true)];
    actions.extend(near_actions.iter().map(|name| (name.as_str(), false)));
    // A service answers `HEAD` with the code that it has for `GET`.
    let near_get;
    if is_head {
        near_get = policy.known().actions_near("GET");
        actions.push(("GET", question.action.name == "HEAD"));
        actions.extend(near_get.iter().map(|name| (name.as_str(), false)));
    }
    let mut subjects = vec![(question.subject, asked.subject, asked.origin())];
    for other in &other_subjects {
        let entity = if other.is_stored { other.name.entity() } else { question.subject.entity };
        let subject = other.subject.as_ref().unwrap_or(asked.subject);
        subjects.push((Described { entity, ..question.subject }, subject, other.name.entity()));
    }
    if subjects.len().saturating_mul(actions.len()).saturating_mul(resources.len()) > MAX_SPELLINGS {
        return None;
    }

    let resolved_resources = resolve(asked, &resources, path);
    let places = || iproduct!(0..subjects.len(), 0..actions.len(), 0..resources.len());
    let questions: Vec<_> = places()
        .map(|(subject, action, resource)| Question {
            subject: subjects[subject].0,
            action: Action { name: actions[action].0, ..question.action },
            resource: Described { entity: resources[resource].name.entity(), ..question.resource },
            context: question.context,
        })
        .collect();
    let mut resolved_questions = Vec::with_capacity(questions.len());
    for ((subject, _, resource), question) in places().zip(&questions) {
        let (_, subject, origin) = subjects[subject];
        let resource = &resolved_resources[resource];
        let mut resolved = ResolvedQuestion::new(asked.decider, question, subject, resource).called(origin);
        // An outsider uses the same permissions, however the question is read.
        if subject.local().is_none() {
            resolved = resolved.using(asked.used_permissions().clone());
        }
        resolved_questions.push(resolved);
    }
    let all: Vec<_> = places()
        .zip(&resolved_questions)
        .map(|((subject, action, resource), resolved)| Reading {
            resolved,
            is_exact: subject == 0 && actions[action].1 && resources[resource].is_exact,
            scope: resources[resource].scope.as_deref(),
            is_vaguer: resources[resource].is_vaguer,
        })
        .collect();
    Some(then(&Readings { all: &all, exceptions: OnceCell::new() }))
}

/// A name that is not stored has the stored properties of what was asked for, or else of the deciding route.
fn resolve<'a>(
    asked: &ResolvedQuestion<'a>,
    names: &'a [ResourceName<'_>],
    path: Option<&AskedPath<'_>>,
) -> Vec<Resource<'a>> {
    let policy = asked.policy;
    let decoded = path.map(|path| Entity { kind: ROUTE_TYPE, id: &path.id });
    let mut lenders = decoded.into_iter().chain(names.first().map(|first| first.name.entity()));
    let inherited =
        lenders.find_map(|entity| policy.resources().get(entity)).map(|lender| &lender.properties);
    let resources = names.iter().map(|name| {
        let resource =
            Resource::of(policy, Described { entity: name.name.entity(), ..asked.question.resource });
        Resource { stored: resource.stored.or(inherited), ..resource }
    });
    resources.collect()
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

    /// A deny that cannot tell one route from another has nothing to add on a vaguer one.
    pub(super) fn is_tried(&self, reading: &Reading<'_>, deny: Match) -> bool {
        !(reading.is_vaguer && self.is_general(deny))
    }

    /// Whether it says the same of every resource of the question's type.
    fn is_general(&self, deny: Match) -> bool {
        let Some(Reading { resolved: first, .. }) = self.all.first() else { return false };
        let rule = &first.policy.rules()[deny.rule];
        let selects_all = match &rule.what {
            ResourceSelector::Any => true,
            ResourceSelector::OfType(kind) => first.resource.kind == Some(kind),
            ResourceSelector::One { .. } | ResourceSelector::Collection(_) | ResourceSelector::Concept(_) => {
                false
            }
        };
        selects_all && !rule.is_conditional()
    }

    /// The exception, if any, that outranks a deny in one reading.
    pub(super) fn outranking(&self, denied: &Reading<'_>, deny: Match) -> Option<Match> {
        let first = self.all.first()?;
        let outranks = |&&(place, exception): &&(usize, Match)| {
            let excepted = &self.all[place];
            let rule = &excepted.resolved.policy.rules()[exception.rule];
            let (is_within, is_narrower) = match excepted.scope.zip(denied.scope) {
                Some((narrow, wide)) => (covers(wide, narrow), !covers(narrow, wide)),
                None => (true, false),
            };
            // Neither of the two can tell one request under the deciding route from another.
            let lifts_whole_route = || {
                let is_plain = rule.what.entity().is_some() && !rule.is_conditional();
                is_plain && excepted.scope == first.scope && self.is_general(deny)
            };
            // What the policy says of the denied name, such as a stored property, may speak against the exception.
            let holds_there_too = || {
                std::ptr::eq(excepted, denied)
                    || denied.is_vaguer
                    || (is_narrower && denied.is_exact)
                    || denied.resolved.applies(exception)
            };
            let action = excepted.resolved.question.action.name;
            (is_within || lifts_whole_route())
                && [first, denied].iter().any(|reading| reading.resolved.question.action.name == action)
                && denied.resolved.decider.outranks(exception, deny, is_narrower)
                && holds_there_too()
        };
        self.exceptions().iter().find(outranks).map(|&(_, exception)| exception)
    }

    fn exceptions(&self) -> &[(usize, Match)] {
        self.exceptions.get_or_init(|| {
            let mut exceptions = Vec::new();
            for (place, reading) in self.all.iter().enumerate().filter(|(_, reading)| reading.is_exact) {
                exceptions
                    .extend(reading.resolved.exceptions().into_iter().map(|exception| (place, exception)));
            }
            exceptions
        })
    }
}
