//! Rules that would let a group read a collection that is about the same thing.

use std::collections::BTreeSet;
use std::fmt;

use coalition_words::matching::{Finding, WordNet};
use foldhash::HashMap;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::affinity::{self, Affinity};
use super::precedent::Precedents;
use crate::policy::{Effect, Policy, SideId};
use crate::snapshot::Snapshot;
use crate::table::CollectionId;

/// In order of preference. `GET` is not among them: it is for routes.
const READING: [&str; 5] = ["read", "view", "see", "browse", "list"];

/// A rule that would let a group read a collection that is about the same thing.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SuggestedRule {
    /// The group's name.
    pub group: String,
    /// The collection's name.
    pub collection: String,
    /// Its relation is that of what the group is about to what the collection is about.
    #[serde(flatten)]
    pub finding: Finding,
    /// The rule to add.
    pub rule: Permit,
    /// The sides of conflicts that the rule would give to the group.
    pub warnings: Vec<HeldSide>,
}

/// It is serialised, and shown in one line of YAML, as an entry of a policy's `rules`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Permit {
    /// The group that is permitted.
    pub group: String,
    /// What it may do, such as `read`.
    pub action: String,
    /// The collection that it may do that to.
    pub collection: String,
}

/// A side of a conflict that a rule would give to a group.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct HeldSide {
    /// The conflict's name.
    pub conflict: String,
    /// The side's name.
    pub side: String,
}

pub(crate) fn suggested_rules(snapshot: &Snapshot, wordnet: Option<&WordNet>) -> Vec<SuggestedRule> {
    let policy = snapshot.policy();
    let Some(action) = reading_action(policy) else { return Vec::new() };
    let (precedents, sides) = (Precedents::of(snapshot), sides_by_collection(policy, action));
    let held = |&SideId { conflict, side }: &SideId| HeldSide {
        conflict: policy.conflict_table().name(conflict).to_owned(),
        side: policy.conflict_table()[conflict].sides[side].name.clone(),
    };
    let suggest = |Affinity { group, collection, finding }| {
        let rule = Permit {
            group: policy.groups().table.name(group).to_owned(),
            action: action.to_owned(),
            collection: policy.collections().table.name(collection).to_owned(),
        };
        SuggestedRule {
            group: rule.group.clone(),
            collection: rule.collection.clone(),
            finding: Finding::rounded(finding),
            rule,
            warnings: sides.get(&collection).into_iter().flatten().map(held).collect(),
        }
    };
    let affinities = affinity::find(policy, wordnet).into_iter();
    affinities.filter(|it| !precedents.settle(it.group, action, it.collection)).map(suggest).collect()
}

/// One of the policy's own if it can be, and never one that implies more than reading.
fn reading_action(policy: &Policy) -> Option<&str> {
    let actions = policy.actions();
    let preference = |name: &str| {
        let name = name.to_lowercase();
        READING.iter().position(|&it| it == name.strip_prefix("can_").unwrap_or(&name))
    };
    let only_reads = |action| {
        let mut given = actions.reach(Effect::Permit).at_or_below(action);
        given.all(|it| {
            actions.kinds.is_at_or_below(it, action) || preference(actions.names.name(it)).is_some()
        })
    };
    let reading = actions.names.iter().filter_map(|(id, ())| Some((preference(actions.names.name(id))?, id)));
    match reading.filter(|&(_, id)| only_reads(id)).min() {
        Some((_, id)) => Some(actions.names.name(id)),
        None => READING.into_iter().find(|name| actions.names.id(name).is_none()),
    }
}

/// The sides that a permit for the action on each collection would hold.
fn sides_by_collection(policy: &Policy, action: &str) -> HashMap<CollectionId, BTreeSet<SideId>> {
    let (action, reach) = (policy.actions().names.id(action), policy.actions().reach(Effect::Permit));
    let mut sides = HashMap::<_, BTreeSet<_>>::default();
    for (conflict, own) in policy.conflict_table().iter().filter(|(_, it)| !it.exempt_staff) {
        for (side, targets) in own.sides.iter().map(|side| &side.targets).enumerate() {
            let given = targets.iter().filter(|it| {
                it.action.zip(action).is_some_and(|(own, upper)| reach.is_at_or_below(own, upper))
            });
            let resources = given.filter_map(|target| target.resource.entity());
            for collection in resources.flat_map(|it| policy.collections_of(it).all.iter()) {
                sides.entry(collection).or_default().insert(SideId { conflict, side });
            }
        }
    }
    sides
}

impl Serialize for Permit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { group, action, collection } = self;
        let (subject, resource) = (json!({"group": group}), json!({"collection": collection}));
        json!({"effect": Effect::Permit, "subject": subject, "action": action, "resource": resource})
            .serialize(serializer)
    }
}

impl fmt::Display for Permit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A JSON string is a YAML one, whatever the name has in it.
        let [group, action, collection] = [&self.group, &self.action, &self.collection].map(|it| json!(it));
        write!(out, "{{effect: permit, subject: {{group: {group}}}, action: {action}, ")?;
        write!(out, "resource: {{collection: {collection}}}}}")
    }
}

impl fmt::Display for HeldSide {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the group would hold `{}`, one side of the conflict `{}`", self.side, self.conflict)
    }
}
