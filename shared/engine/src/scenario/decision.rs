//! An expected permit or deny.

use jiff::Timestamp;

use super::question::{WrittenQuestion, words};
use super::{Mismatch, World};
use crate::document::Node;
use crate::policy::{Effect, Policy, USER_TYPE};
use crate::problem::{Problem, Report};
use crate::spelling::nearest;

pub(super) struct ExpectedDecision {
    pub(super) question: WrittenQuestion,
    effect: Effect,
}

impl ExpectedDecision {
    pub(super) fn read(node: &Node, effect: Effect, report: &mut Report) -> Option<Self> {
        Some(Self { question: WrittenQuestion::read(node, report)?, effect })
    }

    /// A deny that is about a misspelt user or action passes, and shows nothing.
    pub(super) fn check_spelling(&self, policy: &Policy, report: &mut Report) {
        if self.effect == Effect::Permit {
            return;
        }
        let question = self.question.borrowed();
        let mut warn = |noun: &str, written: &str, meant: Option<&str>| {
            let Some(meant) = meant else { return };
            let problem = Problem::warning(self.question.at, format!("the policy has no {noun} `{written}`"));
            report.add(problem.help(format!("did you mean `{meant}`?")));
        };
        let (subject, action, actions) = (question.subject, question.action.name, &policy.actions().names);
        let is_stranger = subject.entity.kind == USER_TYPE && policy.users().get(subject.entity.id).is_none();
        if is_stranger && subject.properties.is_none() {
            let users = policy.users().after(None).map(|(id, _)| id);
            warn("user", subject.entity.id, nearest(subject.entity.id, users));
        }
        if actions.id(action).is_none() {
            warn("action", action, nearest(action, actions.names()));
        }
    }

    pub(super) fn check(&self, world: &World, now: Timestamp) -> Option<Mismatch> {
        let question = self.question.borrowed();
        let is_permitted = world.decider(&question, now).permits(&question);
        let (expected, actual) = match (self.effect, is_permitted) {
            (Effect::Permit, false) => ("permit", "deny"),
            (Effect::Deny, true) => ("deny", "permit"),
            (Effect::Permit, true) | (Effect::Deny, false) => return None,
        };
        Some(Mismatch {
            at: self.question.at,
            about: format!("{}, at {now}", words(&question)),
            expected: expected.to_owned(),
            actual: actual.to_owned(),
            explanation: world.explain(&question, now),
        })
    }
}
