//! Warnings about names that differ only as near spellings do, where that bears on a deny.

use foldhash::HashMap;
use itertools::Itertools;

use crate::near_spelling::loosely;
use crate::policy::{Effect, Policy, ROUTE_TYPE, ResourceSelector};
use crate::problem::{Problem, Report, joined};
use crate::question::Entity;

pub(super) fn check(policy: &Policy, report: &mut Report) {
    let known = policy.known();
    for (id, rule) in policy.rules().iter().filter(|(_, rule)| rule.effect == Effect::Deny) {
        let actions =
            rule.actions.iter().flatten().flat_map(|&id| known.actions_near(policy.actions().names.name(id)));
        let mut others: Vec<_> = actions.map(|name| format!("the action `{name}`")).collect();
        match &rule.what {
            ResourceSelector::OfType(kind) => {
                let near = known.resources_near(Entity { kind, id: "" }).unwrap_or_default();
                others.extend(near.iter().map(|other| format!("the type `{}`", other.kind)));
            }
            ResourceSelector::One { kind, id } if kind != ROUTE_TYPE => {
                let is_stored = |entity: Entity<'_>| policy.resources().get(entity).is_some();
                let own = Entity { kind, id };
                let near = known.resources_near(own).unwrap_or_default();
                let reached =
                    near.iter().map(|other| other.entity()).filter(|&it| !(is_stored(own) && is_stored(it)));
                others.extend(reached.map(|other| format!("`{other}`")));
            }
            _ => {}
        }
        if !others.is_empty() {
            let message = format!(
                "the deny `{}` also stops {}",
                policy.rules().name(id),
                joined(others.into_iter(), "and")
            );
            report.add(
                Problem::warning(rule.at, message)
                    .help("a deny applies to near spellings too; spell them alike"),
            );
        }
    }
    if policy.index().has_denies {
        check_relations(policy, &policy.relations().names(), report);
    }
}

/// A fact under a misspelt relation would leave a deny idle.
pub(super) fn check_relations(policy: &Policy, stated: &[&str], report: &mut Report) {
    if stated.is_empty() {
        return;
    }
    let of_denies: HashMap<_, _> =
        policy.index().denied_relations.iter().map(|via| (loosely(via), via)).collect();
    for &relation in stated.iter().unique().filter(|&&it| !policy.index().denied_relations.contains(it)) {
        if let Some(via) = of_denies.get(&loosely(relation)) {
            let message = format!("the relation `{relation}` is not the `{via}` that a deny goes by");
            report.add(Problem::warning(None, message).help("spell them alike"));
        }
    }
}
