//! The resources other than routes that are tried: one of each class that no rule can tell apart.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::budget::{Budget, Limited};
use super::names::near_spelling;
use super::rules::RuleTerms;
use crate::policy::{Policy, ROUTE_TYPE, ResourceSelector};
use crate::question::Entity;
use crate::verification::{Survey, classes};

/// An entity without an id stands for any other of its type, and one without a type for any other type.
#[derive(Default)]
pub(super) struct ResourceProbes<'a> {
    /// In the order of their first resources, so those of one type lie together.
    classes: Vec<Vec<Entity<'a>>>,
    by_first_resource: HashMap<Entity<'a>, usize>,
}

impl<'a> ResourceProbes<'a> {
    pub(super) fn new(
        policies: [&'a Policy; 2],
        terms: &RuleTerms<'a>,
        budget: &mut Budget,
    ) -> Limited<Self> {
        if !policies.into_iter().any(offers_actions) {
            return Ok(Self::default());
        }
        let mut types: BTreeSet<&str> = policies.iter().flat_map(|policy| policy.known().kinds()).collect();
        types.extend(terms.resource_types.iter().copied().chain([""]));
        let ids = terms.resource_ids.iter().copied().chain([""]);
        let unstored = types.iter().flat_map(|&kind| ids.clone().map(move |id| Entity { kind, id }));
        let mut resources = BTreeSet::new();
        for resource in policies.iter().flat_map(|policy| policy.known().resources()).chain(unstored) {
            budget.spend(1)?;
            if !is_route(resource) {
                resources.insert(resource);
            }
        }

        let has_conditions = terms.depend_on_facts || terms.read_resources;
        let classes = classes(resources, |resource| {
            policies.map(|policy| Survey(policy).resource_likeness(resource, has_conditions))
        });
        let by_first_resource = classes.iter().enumerate().map(|(place, class)| (class[0], place)).collect();
        Ok(Self { classes, by_first_resource })
    }

    /// The classes that a permission on these resources may reach.
    pub(super) fn matching(&self, resources: &ResourceSelector) -> Range<usize> {
        if let Some(resource) = resources.entity() {
            return self.by_first_resource.get(&resource).map_or(0..0, |&place| place..place + 1);
        }
        let Some(kind) = resources.kind() else { return 0..self.classes.len() };
        let start = self.classes.partition_point(|class| class[0].kind < kind);
        let end = self.classes.partition_point(|class| class[0].kind <= kind);
        start..end
    }

    /// At least one.
    pub(super) fn resources(&self, class: usize) -> &[Entity<'a>] {
        &self.classes[class]
    }
}

fn is_route(resource: Entity<'_>) -> bool {
    (resource.id.is_empty() || resource.id.starts_with('/')) && near_spelling(resource.kind) == ROUTE_TYPE
}

fn offers_actions(policy: &Policy) -> bool {
    let offered = policy.offered_permissions();
    let permissions = offered.iter().filter_map(|name| policy.permissions().get(name));
    let mut targets = permissions.flat_map(|permission| &permission.targets);
    targets.any(|target| !target.resource.entity().is_some_and(is_route))
}
