//! The one place where a question gets its answer: something must permit it as it is asked, and no deny may
//! stop it in any of its readings.

use super::other_names::RouteQuestion;
use super::readings::{self, Readings};
use super::{ResolvedQuestion, Subject};
use crate::near_spelling::are_near;
use crate::policy::{AskedPath, ROUTE_TYPE, RouteRefusal, is_method};

pub(crate) struct Evaluation<'a> {
    pub(super) asked: ResolvedQuestion<'a>,
    pub(super) route: Option<RouteQuestion<'a>>,
    /// Whether it is known that each of the question's names is its own loose form.
    is_plain: bool,
}

impl<'a> Evaluation<'a> {
    /// `sent_id` is the resource's id before its accents were composed, since the gateway composes none.
    #[inline]
    pub(crate) fn new(asked: ResolvedQuestion<'a>, sent_id: &'a str) -> Self {
        let resource = asked.question.resource.entity;
        // An empty id stands for any other route.
        if resource.id.is_empty() || !are_near(resource.kind, ROUTE_TYPE) {
            return Self { asked, route: None, is_plain: false };
        }
        Self::of_route(asked, sent_id)
    }

    /// For a question that is plain, and not about a route.
    #[inline]
    pub(super) fn of_plain(asked: ResolvedQuestion<'a>) -> Self {
        Self { asked, route: None, is_plain: true }
    }

    #[inline(never)]
    fn of_route(asked: ResolvedQuestion<'a>, sent_id: &'a str) -> Self {
        let resource = asked.question.resource.entity;
        let is_method = is_method(asked.question.action.name);
        if asked.subject.local().is_none()
            && resource.kind == ROUTE_TYPE
            && is_method
            && sent_id.starts_with('/')
        {
            return Self::of_request(asked, AskedPath::of_id(sent_id));
        }
        let route = RouteQuestion { path: AskedPath::of_id(resource.id), is_request: false, deciding: None };
        Self { asked, route: Some(route), is_plain: false }
    }

    /// For an outsider's HTTP request. The question's action is its method.
    pub(super) fn of_request(asked: ResolvedQuestion<'a>, path: Result<AskedPath<'a>, &'static str>) -> Self {
        let opening = match (asked.subject, &path) {
            (Subject::Outside(outside), Ok(path)) => asked.policy.route_table().open(
                &outside.permissions,
                asked.question.action.name,
                &path.segments,
            ),
            _ => None,
        };
        let deciding = opening.as_ref().map(|opening| opening.route);
        let asked = asked.using(opening.map(|opening| opening.permissions).unwrap_or_default());
        Self { asked, route: Some(RouteQuestion { path, is_request: true, deciding }), is_plain: false }
    }

    pub(crate) fn is_permitted(&self) -> bool {
        self.answer().is_ok()
    }

    pub(super) fn answer(&self) -> Result<(), RouteRefusal> {
        if let Some(fault) = self.ambiguity() {
            return Err(RouteRefusal::Ambiguous(fault));
        }
        let is_denied = || self.with_readings(|readings| readings.is_denied()).unwrap_or(true);
        if self.has_permit() && !(self.asked.policy.index().has_denies && is_denied()) {
            Ok(())
        } else {
            Err(RouteRefusal::NotGranted)
        }
    }

    pub(super) fn has_permit(&self) -> bool {
        match &self.route {
            Some(RouteQuestion { is_request: true, deciding, .. }) => deciding.is_some(),
            _ => self.asked.has_permit(),
        }
    }

    /// Why the id of a route cannot be read, if that matters: a service might take it for one that is denied.
    pub(super) fn ambiguity(&self) -> Option<&'static str> {
        let route = self.route.as_ref()?;
        let fault = *route.path.as_ref().err()?;
        let policy = self.asked.policy;
        let might_be_denied = || {
            policy.index().has_denies
                && policy.known().has_routes()
                && !policy.known().has_resource(self.asked.question.resource.entity)
        };
        (route.is_request || might_be_denied()).then_some(fault)
    }

    /// Nothing if the question has more readings than can be tried.
    pub(super) fn with_readings<T>(&self, then: impl FnOnce(&Readings<'_>) -> T) -> Option<T> {
        let user = self.asked.subject.local().map(|local| local.stored);
        let has_one_name =
            user.is_some_and(|user| user.is_none_or(|user| user.former_names.renamed_from().is_empty()));
        if self.is_plain && has_one_name && self.asked.policy.known().is_all_plain() {
            return Some(readings::only(&self.asked, then));
        }
        readings::of(&self.asked, self.route.as_ref(), then)
    }
}
