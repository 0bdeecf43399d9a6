//! Random edits, new texts and new ontologies.

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::rules::{CATEGORIES, RELATIONS, fact, of_resource, of_user, rule};
use super::schedules::dates;
use super::{Vocabulary, concepts, user};
use crate::editing::Change;
use crate::membership::User;
use crate::names::Name;
use crate::rules::{Effect, Rule};
use crate::world::{Concept, Set, World};

pub(crate) const RULE_NAMES: [Name; 3] = ["n0", "n1", "n2"];

/// A change, which may be about something that only the policy at hand can name.
#[derive(Clone, Debug)]
pub(crate) enum Plan {
    Change(Change),
    WithdrawFact(Index),
    EditUnnamedRule(Index, Option<Rule>),
    /// Removes a user whom a rule or an invariant names.
    RemoveNamedUser(Index),
    /// Permits what the first invariant caps, or denies what it demands.
    OpposeInvariant(Name),
}

impl Plan {
    pub(crate) fn change_in(&self, text: &World) -> Option<Change> {
        match self {
            Self::Change(change) => Some(change.clone()),
            Self::WithdrawFact(index) => {
                pick(index, text.facts.iter()).map(|fact| Change::Fact(*fact, false))
            }
            Self::EditUnnamedRule(index, replacement) => {
                let written = pick(index, text.rules.iter().filter(|rule| rule.name.is_none()))?;
                Some(Change::UnnamedRule(written.clone(), replacement.clone()))
            }
            Self::RemoveNamedUser(index) => pick(index, text.named_users()).map(|id| Change::User(id, None)),
            Self::OpposeInvariant(name) => {
                let invariant = text.invariants.first()?;
                let effect = if invariant.demand.is_ceiling() { Effect::Permit } else { Effect::Deny };
                let rule = Rule { actions: Set::from([invariant.action]), ..Rule::on_everything(effect) };
                Some(Change::NamedRule(name, Some(rule)))
            }
        }
    }
}

fn pick<T>(index: &Index, items: impl Iterator<Item = T>) -> Option<T> {
    let mut items: Vec<T> = items.collect();
    (!items.is_empty()).then(|| items.swap_remove(index.index(items.len())))
}

#[derive(Clone, Debug)]
pub(crate) enum Revision {
    Edit(Plan),
    /// The last text with these changes, which may be to the entries that were edited, and perhaps a
    /// new first rule.
    Text {
        plans: Vec<Plan>,
        touches_edited: Option<Index>,
        first_rule: Option<Rule>,
    },
    Ontology(Vec<Concept>),
}

fn any_rule(vocabulary: &'static Vocabulary) -> impl Strategy<Value = Rule> {
    (rule(vocabulary), weighted(0.2, 0..RELATIONS)).prop_map(|(rule, via)| Rule { via, ..rule })
}

pub(crate) fn plan(vocabulary: &'static Vocabulary) -> BoxedStrategy<Plan> {
    let definition = (user(), of_user(0.7), dates()).prop_map(|(mut user, properties, dates)| {
        if let Some(first) = user.assignments.first_mut() {
            (first.from, first.until) = dates;
        }
        User { properties, ..user }
    });
    let ids = || select([&vocabulary.users[..], &vocabulary.other_users[..1]].concat());
    let resources = select([vocabulary.resources, &vocabulary.other_resources[..1]].concat());
    let change = prop_oneof![
        (ids(), weighted(0.5, definition)).prop_map(|(id, user)| Change::User(id, user)),
        (ids(), 0..CATEGORIES, any::<bool>())
            .prop_map(|(id, group, is_in)| Change::Membership(id, group, is_in)),
        (resources, weighted(0.5, of_resource(0.7))).prop_map(|(id, stored)| Change::Resource(id, stored)),
        fact(vocabulary).prop_map(|fact| Change::Fact(fact, true)),
        (select(&RULE_NAMES), weighted(0.7, any_rule(vocabulary)))
            .prop_map(|(name, rule)| Change::NamedRule(name, rule)),
    ];
    prop_oneof![
        13 => change.prop_map(Plan::Change),
        1 => any::<Index>().prop_map(Plan::WithdrawFact),
        1 => any::<Index>().prop_map(Plan::RemoveNamedUser),
        3 => select(&RULE_NAMES).prop_map(Plan::OpposeInvariant),
        3 => (any::<Index>(), weighted(0.45, any_rule(vocabulary)))
            .prop_map(|(index, replacement)| Plan::EditUnnamedRule(index, replacement)),
    ]
    .boxed()
}

pub(crate) fn revisions(vocabulary: &'static Vocabulary) -> impl Strategy<Value = Vec<Revision>> {
    let text = (vec(plan(vocabulary), 0..=2), weighted(0.5, any::<Index>()), weighted(0.6, rule(vocabulary)));
    let revision = prop_oneof![
        10 => plan(vocabulary).prop_map(Revision::Edit),
        3 => text.prop_map(|(plans, touches_edited, first_rule)| Revision::Text { plans, touches_edited, first_rule }),
        1 => concepts().prop_map(Revision::Ontology),
    ];
    vec(revision, 4..=16)
}
