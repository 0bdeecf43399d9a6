//! Permissions and permits that open a side of a conflict under a near spelling, and so would not hold it.

use foldhash::{HashMap, HashSet};

use super::selector::{ResourceSelector, Target};
use super::{Effect, Policy};
use crate::near_spelling::loosely;
use crate::problem::Problem;

/// A target's action, type and id, in their loose forms.
type LooseTarget = [Option<String>; 3];

pub(super) fn find(policy: &Policy) -> Vec<Problem> {
    let mut exact = HashSet::default();
    let mut sides = HashMap::default();
    for (conflict_name, conflict) in policy.conflicts.named() {
        for side in &conflict.sides {
            for wider in side.targets.iter().flat_map(|target| policy.actions.covering(target)) {
                sides.extend(loose(policy, &wider).map(|key| (key, (conflict_name, &side.name))));
                exact.insert(wider);
            }
        }
    }
    if sides.is_empty() {
        return Vec::new();
    }
    let misspelt = |target: Target, kind: &str, name: &str, at| {
        let (conflict, side) = sides.get(&loose(policy, &target)?).filter(|_| !exact.contains(&target))?;
        let message = format!(
            "the {kind} `{name}` opens the side `{side}` of the conflict `{conflict}` in another spelling"
        );
        Some(Problem::error(at, message).help("spell the action and the resource as that side does"))
    };
    let mut problems = Vec::new();
    for (name, permission) in policy.permissions.named() {
        let mut targets = permission.targets.iter().map(Target::normalised);
        problems.extend(targets.find_map(|target| misspelt(target, "permission", name, None)));
    }
    for (name, rule) in policy.rules.named() {
        if rule.effect == Effect::Permit && !rule.who.is_outside() {
            let mut targets =
                rule.actions.iter().map(|&action| Target { action, resource: rule.what.normalised() });
            problems.extend(targets.find_map(|target| misspelt(target, "rule", name, rule.at)));
        }
    }
    problems
}

/// Nothing for a collection or a concept, which the policy's own names settle.
fn loose(policy: &Policy, Target { action, resource }: &Target) -> Option<LooseTarget> {
    if matches!(resource, ResourceSelector::Collection(_) | ResourceSelector::Concept(_)) {
        return None;
    }
    let action = action.map(|id| policy.actions.names.name(id));
    let names = [action, resource.kind(), resource.entity().map(|entity| entity.id)];
    Some(names.map(|name| Some(loosely(name?).into_owned())))
}
