//! One reading of a question, resolved against the policy: which rules match it, and which of those apply.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use super::membership::MembershipFor;
use super::names_in_conditions::NamesInConditions;
use super::subject::Outside;
use super::{Decider, Outlook, Resource, Subject};
use crate::condition::{Condition, Fault, Inputs};
use crate::near_spelling::are_near;
use crate::policy::{Bucket, Effect, FEW, Policy, ResourceSelector, Rule, SubjectSelector, USER_TYPE};
use crate::properties::{Layer, StoredProperties};
use crate::question::{Described, Entity, Question};
use crate::table::{ActionId, IdSet, PermissionId, RuleId};

pub(crate) struct ResolvedQuestion<'a> {
    pub(super) decider: &'a Decider<'a>,
    pub(super) policy: &'a Policy,
    pub(super) question: &'a Question<'a>,
    pub(super) subject: &'a Subject<'a>,
    pub(super) resource: &'a Resource<'a>,
    /// Nothing if the policy never mentions it.
    pub(super) action: Option<ActionId>,
    /// Those of the subject's permissions that cover the question.
    used: OnceCell<IdSet<PermissionId>>,
    /// What facts call the subject. An outsider is such as `user:jn/alice`.
    origin: Entity<'a>,
    /// What [`Self::is_related`] has found for permits and for denies, so that rules with one `via` share the work.
    related: RefCell<Option<Box<[Relatedness; 2]>>>,
}

/// By `via`. Nothing where finding out takes more work than is allowed.
type Relatedness = BTreeMap<String, Option<bool>>;

/// A rule, by one of its actions, whose subject, action and resource cover the question's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Match {
    pub(crate) rule: RuleId,
    pub(crate) action: Option<ActionId>,
}

/// Why a rule that matches does not simply apply.
pub(super) enum Obstacle {
    ConditionIsFalse,
    NotRelated,
    InConflict,
    AroundConflict,
    BeyondGrant,
    /// These two are doubts, which count against the subject.
    Fault(Fault),
    OverBudget,
}

impl<'a> ResolvedQuestion<'a> {
    pub(crate) fn new(
        decider: &'a Decider<'a>,
        question: &'a Question<'a>,
        subject: &'a Subject<'a>,
        resource: &'a Resource<'a>,
    ) -> Self {
        let policy = decider.policy;
        let origin = match subject {
            Subject::Local(_) => question.subject.entity,
            Subject::Outside(outside) => Entity { kind: USER_TYPE, id: &outside.name },
        };
        Self {
            decider,
            policy,
            question,
            subject,
            resource,
            action: policy.actions().names.id(question.action.name),
            used: OnceCell::new(),
            origin,
            related: Default::default(),
        }
    }

    /// For a request that is known to be made under these permissions.
    pub(super) fn using(self, permissions: IdSet<PermissionId>) -> Self {
        Self { used: permissions.into(), ..self }
    }

    /// For a subject that facts know under another name.
    pub(super) fn called(self, origin: Entity<'a>) -> Self {
        Self { origin, ..self }
    }

    pub(super) fn origin(&self) -> Entity<'a> {
        self.origin
    }

    /// Whether some permission or permit rule applies.
    pub(super) fn has_permit(&self) -> bool {
        // A rule can lift a deny for an outsider, but gives them nothing beyond their grant.
        let is_local = self.subject.local().is_some();
        let permits = &mut |bucket: &Bucket| {
            self.subject.has_permission_in(self.policy, bucket)
                || (is_local && self.any_match_in(bucket, Effect::Permit, &mut |it| self.applies(it)))
        };
        self.any_bucket(Effect::Permit, permits)
    }

    /// Those that apply.
    pub(super) fn exceptions(&self) -> Vec<Match> {
        let mut all = self.matches(Effect::Permit);
        all.retain(|&it| self.policy.rules()[it.rule].is_exception && self.applies(it));
        all
    }

    pub(crate) fn matches(&self, effect: Effect) -> Vec<Match> {
        let mut all = Vec::new();
        self.any_match(effect, &mut |it| {
            all.push(it);
            false
        });
        all
    }

    pub(crate) fn used_permissions(&self) -> &IdSet<PermissionId> {
        self.used.get_or_init(|| {
            let mut covering = IdSet::default();
            self.any_bucket(Effect::Permit, &mut |bucket| {
                covering.add_all(&bucket.permissions);
                false
            });
            match self.subject {
                _ if covering.is_empty() => covering,
                Subject::Local(local) => covering.shared_with(&local.roles.permissions(self.policy)),
                Subject::Outside(outside) => covering.shared_with(&outside.permissions),
            }
        })
    }

    fn any_bucket(&self, effect: Effect, test: &mut impl FnMut(&'a Bucket) -> bool) -> bool {
        let conferred = &self.resource.collections.for_effect(effect).conferred;
        let topics = || self.decider.topics.reaching(conferred, effect);
        let action = (self.action, self.policy.actions().reach(effect));
        self.policy.index().any_bucket(effect, action, (self.resource.key(effect), topics), test)
    }

    pub(super) fn any_match(&self, effect: Effect, test: &mut impl FnMut(Match) -> bool) -> bool {
        self.any_bucket(effect, &mut |bucket| self.any_match_in(bucket, effect, test))
    }

    /// Goes through the bucket's rules or the subject's selections, whichever are fewer.
    fn any_match_in(&self, bucket: &Bucket, effect: Effect, test: &mut impl FnMut(Match) -> bool) -> bool {
        let (rules, policy) = (&bucket.rules, self.policy);
        let test = |&(_, rule): &(SubjectSelector, RuleId)| test(Match { rule, action: bucket.action });
        let selections = match self.subject {
            _ if rules.is_empty() => return false,
            Subject::Local(local) if rules.len() <= FEW || rules.len() <= local.breadth(policy) => {
                return rules.iter().filter(|&&(who, _)| local.is(policy, who, effect)).any(test);
            }
            Subject::Local(local) => local.selections(policy, effect),
            Subject::Outside(outside) => self.selections_of(outside, effect),
        };
        let for_whom = |who: SubjectSelector| {
            rules[rules.partition_point(|it| it.0 < who)..].iter().take_while(move |it| it.0 == who)
        };
        selections.into_iter().flat_map(for_whom).any(test)
    }

    /// A deny on a role binds whoever was handed it, or uses one of its permissions through a generated role.
    fn selections_of(&self, outside: &Outside, effect: Effect) -> Vec<SubjectSelector> {
        let seniority = self.policy.seniority();
        let permissions = self.policy.permissions();
        let mut all = Vec::from_iter(outside.organisation.map(SubjectSelector::Organisation));
        all.extend(outside.credentials.iter().map(SubjectSelector::Concept));
        if effect == Effect::Deny {
            let generated = self.used_permissions().shared_with(&outside.generated);
            let mut roles = seniority
                .at_or_above_any(generated.iter().flat_map(|id| permissions[id].listed_by.iter().copied()));
            roles.add_all(&seniority.at_or_below_any(outside.handed.iter().copied()));
            all.extend(roles.iter().map(SubjectSelector::Role).chain([SubjectSelector::Anyone]));
            all.extend(outside.near_organisations.iter().copied().map(SubjectSelector::Organisation));
            all.extend(self.decider.topics.unknown().iter().map(SubjectSelector::Concept));
        }
        all
    }

    pub(super) fn applies(&self, Match { rule, .. }: Match) -> bool {
        let is_in_doubt_applied = (self.policy.rules()[rule].effect == Effect::Deny)
            != matches!(self.decider.outlook, Outlook::AtBest);
        match self.obstacle(rule) {
            None => true,
            Some(Obstacle::Fault(_) | Obstacle::OverBudget) => is_in_doubt_applied,
            Some(_) => false,
        }
    }

    /// Something that is known not to hold comes before a doubt.
    pub(super) fn obstacle(&self, id: RuleId) -> Option<Obstacle> {
        let Rule { effect, when, via, .. } = &self.policy.rules()[id];
        if let Some(bar) = (*effect == Effect::Permit).then(|| self.bar_to_permit(id)).flatten() {
            return Some(bar);
        }
        let fault = match when.as_ref().map(|when| self.holds(when, *effect)) {
            Some(_) if self.decider.doubted.binary_search(&id).is_ok() => Some(Obstacle::OverBudget),
            Some(Ok(false)) => return Some(Obstacle::ConditionIsFalse),
            Some(Err(fault)) => Some(Obstacle::Fault(fault)),
            Some(Ok(true)) | None => None,
        };
        match via.as_ref().map(|via| self.is_related(via, *effect)) {
            Some(Some(false)) => Some(Obstacle::NotRelated),
            Some(None) => Some(Obstacle::OverBudget),
            Some(Some(true)) | None => fault,
        }
    }

    fn holds(&self, condition: &Condition, effect: Effect) -> Result<bool, Fault> {
        let Self { policy, question, subject, .. } = *self;
        self.with_inputs(|inputs| match effect {
            Effect::Permit => condition.holds(inputs),
            Effect::Deny => {
                condition.holds_by_any_name(inputs, &NamesInConditions { policy, question, subject })
            }
        })
    }

    /// Nothing if finding out takes more work than is allowed.
    pub(super) fn is_related(&self, via: &str, effect: Effect) -> Option<bool> {
        let side = usize::from(effect == Effect::Deny);
        if let Some(&known) = self.related.borrow().as_ref().and_then(|related| related[side].get(via)) {
            return known;
        }
        let membership = self.membership(effect);
        let found =
            self.policy.relations().holds(self.origin, via, self.question.resource.entity, &membership).ok();
        self.related.borrow_mut().get_or_insert_default()[side].insert(via.to_owned(), found);
        found
    }

    pub(super) fn membership(&self, effect: Effect) -> MembershipFor<'a> {
        let Self { decider, question, subject, resource, origin, .. } = *self;
        MembershipFor { decider, question, subject, resource, origin, effect }
    }

    fn bar_to_permit(&self, id: RuleId) -> Option<Obstacle> {
        match self.subject {
            Subject::Outside(_) => self.used_permissions().is_empty().then_some(Obstacle::BeyondGrant),
            Subject::Local(local) if local.barred.contains(&id) => Some(Obstacle::InConflict),
            Subject::Local(_) => {
                self.reaches_side_as_sent(&self.policy.rules()[id].what).then_some(Obstacle::AroundConflict)
            }
        }
    }

    /// Who holds a side was checked by the stored properties, so those that are sent cannot give one.
    fn reaches_side_as_sent(&self, what: &ResourceSelector) -> bool {
        let Described { entity, properties } = self.question.resource;
        let reach = self.policy.actions().reach(Effect::Deny);
        let is_asked = |side: &Option<ActionId>| {
            let Some(side) = *side else { return true };
            self.action.is_some_and(|own| reach.is_at_or_below(own, side))
                || are_near(self.question.action.name, self.policy.actions().names.name(side))
        };
        properties.is_some()
            && matches!(what, ResourceSelector::Collection(_) | ResourceSelector::Concept(_))
            && self.policy.duties().actions_on(entity).iter().any(is_asked)
            && !Resource::of(self.policy, entity.into()).is_in(what, self.decider.topics, Effect::Permit)
    }

    /// What a grant says of its holder lies over what the question says, not under it.
    fn with_inputs<T>(&self, then: impl FnOnce(&Inputs<'_>) -> T) -> T {
        let stored_resource = self.resource.stored.map(StoredProperties::layer);
        let granted = match self.subject {
            Subject::Outside(outside) => Some(&outside.properties),
            Subject::Local(local) => {
                let stored_subject = local.stored.map(|user| user.properties.layer());
                return then(&Inputs { question: self.question, stored_subject, stored_resource });
            }
        };
        let sent = self.question.subject;
        let question = &Question { subject: Described { properties: granted, ..sent }, ..*self.question };
        then(&Inputs { question, stored_subject: sent.properties.map(Layer::Json), stored_resource })
    }
}
