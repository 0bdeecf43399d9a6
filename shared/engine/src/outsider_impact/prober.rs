//! Putting probes to one policy, through the code that decides real requests.

use std::collections::BTreeSet;

use super::access::{Certainty, Doubt, EffectiveAccess};
use super::budget::{Budget, Limited};
use super::probes::{Probe, Probes};
use super::rules::{OutsiderRule, OutsiderRules, Unknown};
use crate::deciding::{Decider, Outlook, Outsider, Source, Standing};
use crate::granting::GrantedRole;
use crate::policy::{Effect, EntryKey, GRANT_TYPE, ROUTE_TYPE};
use crate::question::{Entity, Properties, Question};
use crate::snapshot::{Offer, Snapshot};

/// An explanation takes about as long as so many decisions.
const STEPS_PER_EXPLANATION: usize = 8;

/// The holder of a grant, real or supposed.
pub(super) struct GrantHolder<'h> {
    pub(super) grant_id: &'h str,
    pub(super) outsider: Outsider<'h>,
    /// The parts of the holder that are stand-ins.
    pub(super) unknowns: &'h [Unknown],
}

pub(super) struct Prober<'p, 'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) offers: Vec<Offer>,
    pub(super) probes: &'p Probes<'a>,
    rules: OutsiderRules<'a>,
}

impl<'p, 'a> Prober<'p, 'a> {
    pub(super) fn new(snapshot: &'a Snapshot, rules: OutsiderRules<'a>, probes: &'p Probes<'a>) -> Self {
        Self { snapshot, offers: snapshot.offers(), probes, rules }
    }

    /// The permissions of the roles, as far as this policy has them.
    pub(super) fn permissions_of(&self, roles: &[GrantedRole]) -> BTreeSet<&'a str> {
        let table = &self.snapshot.policy().permissions;
        let names = roles.iter().flat_map(|role| &role.permissions);
        names.filter_map(|name| table.id(name)).map(|id| table.name(id)).collect()
    }

    /// The probes that the permissions would give if nothing stood in the way. No rule adds to them.
    pub(super) fn candidates(
        &self,
        permissions: &BTreeSet<&str>,
        budget: &mut Budget,
    ) -> Limited<BTreeSet<Probe<'a>>> {
        let policy = self.snapshot.policy();
        let mut candidates = BTreeSet::new();
        let mut add = |probes: Vec<Probe<'a>>| {
            budget.spend_on_items(4 * probes.len())?;
            candidates.extend(probes);
            Ok(())
        };
        for permission in permissions.iter().filter_map(|name| policy.permissions.get(name)) {
            for route in &permission.routes {
                add(self.probes.routes.matching(route).map(Probe::Route).collect())?;
            }
            for target in &permission.targets {
                let classes = self.probes.resources.matching(&target.resource);
                let Some(named) = target.action.filter(|_| !classes.is_empty()) else { continue };
                for id in policy.actions.reach(Effect::Permit).at_or_below(named) {
                    let action = policy.actions.names.name(id);
                    add(classes
                        .clone()
                        .map(|resource_class| Probe::Action { resource_class, action })
                        .collect())?;
                }
            }
        }
        Ok(candidates)
    }

    /// All that one grant gives.
    pub(super) fn access_of(
        &self,
        holder: &GrantHolder<'_>,
        budget: &mut Budget,
    ) -> Limited<EffectiveAccess<'a>> {
        let mut access = EffectiveAccess::default();
        access.permissions = self.permissions_of(holder.outsider.roles);
        for probe in self.candidates(&access.permissions, budget)? {
            if let Some(certainty) = self.check(holder, probe, budget)? {
                access.add(probe, certainty);
            }
        }
        Ok(access)
    }

    /// Nothing if the holder is refused however the conditions turn out.
    pub(super) fn check(
        &self,
        holder: &GrantHolder<'_>,
        probe: Probe<'a>,
        budget: &mut Budget,
    ) -> Limited<Option<Certainty<'a>>> {
        let permission_count: usize = holder.outsider.roles.iter().map(|role| role.permissions.len()).sum();
        budget.spend_on_items(permission_count + self.rules.open_ended_count())?;
        let unsettled =
            self.rules.unsettled(|part| holder.unknowns.contains(&part) || self.stands_in_for(probe, part));
        let decider = |outlook| {
            let decider = Decider::new(self.snapshot.policy(), &self.snapshot.topics, outlook);
            decider.doubting(&unsettled).for_outsider(holder.outsider)
        };
        let question = self.question(holder, probe);
        let permits = |decider: &Decider<'_>| match probe {
            Probe::Route(_) => {
                let target = question.resource.entity.id;
                decider.opens(holder.grant_id, question.action.name, target, Properties::new).is_ok()
            }
            Probe::Action { .. } => decider.permits(&question),
        };

        let at_worst = decider(Outlook::OnDuty);
        if permits(&at_worst) {
            return Ok(Some(Certainty::Certain));
        }
        if self.rules.is_empty() {
            return Ok(None);
        }
        budget.spend_on_items(permission_count)?;
        if !permits(&decider(Outlook::AtBest)) {
            return Ok(None);
        }

        let grounds = at_worst.explain(&question).grounds;
        budget.spend(STEPS_PER_EXPLANATION + grounds.len())?;
        let mut denies = BTreeSet::new();
        let mut exceptions = BTreeSet::new();
        for ground in &grounds {
            let Source::Rule(name) = &ground.source else { continue };
            let Some(rule) = self.rules.get(name) else { continue };
            match (ground.effect, ground.standing) {
                (Effect::Deny, Standing::Applies) => denies.extend([self.doubt(rule, probe)]),
                (Effect::Permit, Standing::DoesNotApply) => exceptions.extend([self.doubt(rule, probe)]),
                _ => {}
            }
        }
        Ok(Some(Certainty::Depends { denies, exceptions }))
    }

    fn question<'q>(&'q self, holder: &GrantHolder<'q>, probe: Probe<'a>) -> Question<'q> {
        let subject = Entity { kind: GRANT_TYPE, id: holder.grant_id };
        match probe {
            Probe::Route(route) => {
                let path = Entity { kind: ROUTE_TYPE, id: self.probes.routes.target(route) };
                Question::new(subject, self.probes.routes.method(route), path)
            }
            Probe::Action { resource_class, action } => {
                Question::new(subject, action, self.probes.resources.resources(resource_class)[0])
            }
        }
    }

    fn stands_in_for(&self, probe: Probe<'_>, part: Unknown) -> bool {
        match (probe, part) {
            (_, Unknown::Request) => true,
            (Probe::Route(route), Unknown::Method) => self.probes.routes.named_method(route).is_none(),
            (Probe::Route(route), Unknown::Resource) => self.probes.routes.has_parameters(route),
            (Probe::Action { resource_class, .. }, Unknown::Resource | Unknown::ResourceProperties) => {
                let resource = self.probes.resources.resources(resource_class)[0];
                resource.kind.is_empty() || resource.id.is_empty()
            }
            _ => false,
        }
    }

    fn doubt(&self, OutsiderRule { rule, property_keys }: &OutsiderRule<'a>, probe: Probe<'a>) -> Doubt<'a> {
        let rule = *rule;
        let resources: Vec<Entity<'_>> = match probe {
            _ if property_keys.is_empty() => Vec::new(),
            Probe::Route(route) => {
                let ids = self.probes.routes.patterns(route).flat_map(|pattern| &pattern.ids);
                ids.map(|&id| Entity { kind: ROUTE_TYPE, id }).collect()
            }
            Probe::Action { resource_class, .. } => vec![self.probes.resources.resources(resource_class)[0]],
        };
        let mut properties = Vec::new();
        for resource in resources {
            let entry = EntryKey::Resource { kind: resource.kind.to_owned(), id: resource.id.to_owned() };
            let Some(definition) = self.snapshot.policy().entry(&entry) else { continue };
            let Some(stored) = definition["properties"].as_object() else { continue };
            let is_read = |key: &str| property_keys.iter().any(|read| read.is_none_or(|read| read == key));
            let read = stored.iter().filter(|(key, _)| is_read(key));
            properties.extend(read.map(|(key, value)| format!("{key}: {value}")));
        }
        properties.sort_unstable();
        Doubt { when: rule.when.as_ref().map(|when| when.text()), via: rule.via.as_deref(), properties }
    }
}
