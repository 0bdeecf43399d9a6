//! Putting probes to one policy, through the code that decides real requests.

use std::collections::{BTreeMap, BTreeSet};

use super::access::{Certainty, Doubt, EffectiveAccess};
use super::budget::{Budget, Limited};
use super::grant_holder::GrantHolder;
use super::probes::{Probe, Probes};
use super::rules::{OutsiderRule, OutsiderRules, RuleTerms, Unknown};
use crate::deciding::{Decider, Ground, Outlook, Outsider, Source, Standing};
use crate::granting::GrantedRole;
use crate::policy::{Effect, EntryKey, GRANT_TYPE, ROUTE_TYPE};
use crate::question::{Entity, Properties, Question};
use crate::snapshot::{Offer, Snapshot};

/// An explanation takes about as long as so many decisions.
const STEPS_PER_EXPLANATION: usize = 8;

/// Probes, each with the permissions of a grant that cover it.
pub(super) type Candidates<'a> = BTreeMap<Probe<'a>, Vec<&'a str>>;

pub(super) struct Prober<'p, 'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) offers: Vec<Offer>,
    pub(super) probes: &'p Probes<'a>,
    rules: OutsiderRules<'a>,
    rules_depend_on_roles: bool,
}

impl<'p, 'a> Prober<'p, 'a> {
    pub(super) fn new(
        snapshot: &'a Snapshot,
        rules: OutsiderRules<'a>,
        terms: &RuleTerms<'_>,
        probes: &'p Probes<'a>,
    ) -> Self {
        Self {
            snapshot,
            offers: snapshot.offers(),
            probes,
            rules,
            rules_depend_on_roles: terms.depend_on_roles,
        }
    }

    /// The permissions of the roles, as far as this policy has them.
    pub(super) fn permissions_of(&self, roles: &[GrantedRole]) -> BTreeSet<&'a str> {
        let table = self.snapshot.policy().permissions();
        let names = roles.iter().flat_map(|role| &role.permissions);
        names.filter_map(|name| table.id(name)).map(|id| table.name(id)).collect()
    }

    /// The probes that the permissions would give if nothing stood in the way. No rule adds to them.
    pub(super) fn candidates(
        &self,
        permissions: &BTreeSet<&'a str>,
        budget: &mut Budget,
    ) -> Limited<Candidates<'a>> {
        let policy = self.snapshot.policy();
        let mut candidates = Candidates::new();
        for &name in permissions {
            let Some(permission) = policy.permissions().get(name) else { continue };
            let mut add = |probes: Vec<Probe<'a>>| {
                budget.spend_on_items(4 * probes.len())?;
                for probe in probes {
                    candidates.entry(probe).or_default().push(name);
                }
                Ok(())
            };
            for route in &permission.routes {
                add(self.probes.routes.matching(route).map(Probe::Route).collect())?;
            }
            for target in &permission.targets {
                let classes = self.probes.resources.matching(&target.resource);
                let Some(named) = target.action.filter(|_| !classes.is_empty()) else { continue };
                for id in policy.actions().reach(Effect::Permit).at_or_below(named) {
                    let action = policy.actions().names.name(id);
                    let probe = |resource_class| Probe::Action { resource_class, action };
                    add(classes.clone().map(probe).collect())?;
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
        access.permissions = self.permissions_of(holder.roles);
        for (probe, covering) in self.candidates(&access.permissions, budget)? {
            self.check(holder, probe, &covering, &mut access, budget)?;
        }
        Ok(access)
    }

    /// Adds the probe to `access`, unless the holder is refused it however the conditions turn out.
    pub(super) fn check(
        &self,
        holder: &GrantHolder<'_>,
        probe: Probe<'a>,
        covering: &[&'a str],
        access: &mut EffectiveAccess<'a>,
        budget: &mut Budget,
    ) -> Limited<()> {
        let permissions = self.needed_for(probe, covering);
        let roles = holder.roles_with_only(&permissions, self.rules_depend_on_roles);
        let size = permissions.len() + roles.len();
        budget.spend_on_items(size + self.rules.open_ended_count())?;
        let unsettled =
            self.rules.unsettled(|part| holder.unknowns.contains(&part) || self.stands_in_for(probe, part));
        let decider = |outlook| {
            let decider = Decider::new(self.snapshot.policy(), self.snapshot.topics(), outlook);
            decider.doubting(&unsettled).for_outsider(Outsider { request: holder.request, roles: &roles })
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
            access.add(probe, Certainty::Certain);
            return Ok(());
        }
        // The doubts are those of the first grant that may give the probe.
        if self.rules.is_empty() || access.has(probe) {
            return Ok(());
        }
        budget.spend_on_items(size)?;
        if permits(&decider(Outlook::AtBest)) {
            let grounds = at_worst.explain(&question).grounds;
            budget.spend(STEPS_PER_EXPLANATION + grounds.len())?;
            access.add(probe, self.doubts(&grounds, probe));
        }
        Ok(())
    }

    /// The permissions that cover a probe. A request may need those of other routes as well.
    pub(super) fn needed_for(&self, probe: Probe<'a>, covering: &[&'a str]) -> Vec<&'a str> {
        let Probe::Route(route) = probe else { return covering.to_vec() };
        let guards = self.probes.routes.patterns(route).flat_map(|pattern| &pattern.guards);
        guards.map(|&(permission, _)| permission).collect()
    }

    /// `grounds` are those of a refusal that is due to doubt alone.
    fn doubts(&self, grounds: &[Ground], probe: Probe<'a>) -> Certainty<'a> {
        let mut denies = BTreeSet::new();
        let mut exceptions = BTreeSet::new();
        for ground in grounds {
            let Source::Rule(name) = &ground.source else { continue };
            let Some(rule) = self.rules.get(name) else { continue };
            match (ground.effect, ground.standing) {
                (Effect::Deny, Standing::Applies) => denies.extend([self.doubt(rule, probe)]),
                (Effect::Permit, Standing::DoesNotApply) => exceptions.extend([self.doubt(rule, probe)]),
                _ => {}
            }
        }
        Certainty::Depends { denies, exceptions }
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
