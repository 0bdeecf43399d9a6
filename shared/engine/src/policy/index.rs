//! Rules and permissions by resource, then action, then subject, so that a check never scans them.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::Policy;
use super::rules::Effect;
use super::selector::{ResourceSelector, SubjectSelector, Target};
use crate::hierarchy::Hierarchy;
use crate::question::Entity;
use crate::table::{ActionId, CollectionId, IdSet, PermissionId, RoleId, RuleId, TopicId};

/// Up to this many entries, testing each is quicker than listing what to look for.
pub(crate) const FEW: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Index {
    permits: ByResource,
    denies: ByResource,
    /// The ids of the resources that rules, permissions and collections name, by type.
    pub(crate) mentioned: BTreeMap<CompactString, BTreeSet<CompactString>>,
    /// The roles that are the subject of a permit, or inherit one that is. No outsider is handed one.
    pub(crate) above_permits: IdSet<RoleId>,
    /// Each `via` of a deny.
    pub(crate) denied_relations: BTreeSet<String>,
    pub(crate) has_denies: bool,
    pub(crate) has_exceptions: bool,
    pub(crate) is_conditional: bool,
    pub(crate) is_about_concepts: bool,
}

#[derive(Debug, Default)]
struct ByResource {
    any: ByAction,
    by_type: HashMap<CompactString, OfType>,
    by_collection: HashMap<CollectionId, ByAction>,
    by_topic: HashMap<TopicId, ByAction>,
}

#[derive(Debug, Default)]
struct OfType {
    any: ByAction,
    by_id: HashMap<CompactString, ByAction>,
}

/// By action, in order.
#[derive(Debug, Default)]
struct ByAction(SmallVec<[Bucket; 1]>);

/// All that is about one action on one selection of resources.
#[derive(Debug, Default)]
pub(crate) struct Bucket {
    pub(crate) action: Option<ActionId>,
    pub(crate) permissions: IdSet<PermissionId>,
    /// The roles that list those permissions, cut off once they are more than a few.
    listed_by: SmallVec<[RoleId; 2]>,
    /// In order.
    pub(crate) rules: Vec<(SubjectSelector, RuleId)>,
}

/// What a resource is looked up by.
#[derive(Clone, Copy)]
pub(crate) struct ResourceKey<'a> {
    pub(crate) kind: Option<&'a str>,
    pub(crate) id: Option<&'a str>,
    pub(crate) collections: &'a IdSet<CollectionId>,
}

impl Index {
    pub(crate) fn of(policy: &Policy) -> Self {
        let mut index = Self::default();
        let mut entries = Vec::new();
        for (id, permission) in policy.permissions.iter() {
            entries.extend(
                permission.targets.iter().map(|Target { action, resource }| (*action, resource, Err(id))),
            );
        }
        for (id, rule) in policy.rules.iter() {
            entries.extend(rule.actions.iter().map(|&action| (action, &rule.what, Ok((rule.who, id)))));
            if rule.effect == Effect::Deny {
                index.has_denies = true;
                index.denied_relations.extend(rule.via.clone());
            }
            index.has_exceptions |= rule.is_exception;
            index.is_conditional |= rule.is_conditional();
            index.is_about_concepts |= matches!(rule.who, SubjectSelector::Concept(_))
                || matches!(rule.what, ResourceSelector::Concept(_));
        }
        index.mentioned = mentioned(entries.iter().map(|&(_, what, _)| what), policy.collections.listed());
        entries.sort_unstable_by_key(|&(action, _, entry)| (action, entry));
        for (action, what, entry) in entries {
            match entry {
                Err(permission) => {
                    let bucket = index.permits.bucket(what, action);
                    bucket.permissions.insert(permission);
                    let room = FEW + 1 - bucket.listed_by.len();
                    bucket
                        .listed_by
                        .extend(policy.permissions[permission].listed_by.iter().copied().take(room));
                }
                Ok(rule @ (_, id)) if policy.rules[id].effect == Effect::Permit => {
                    index.permits.bucket(what, action).rules.push(rule)
                }
                Ok(rule) => index.denies.bucket(what, action).rules.push(rule),
            }
        }
        let permitted = policy.rules.iter().filter_map(|(_, rule)| match (rule.effect, rule.who) {
            (Effect::Permit, SubjectSelector::Role(role)) => Some(role),
            _ => None,
        });
        index.above_permits = policy.seniority.at_or_above_any(permitted);
        index
    }

    /// Whether a rule or a permission is about this resource alone.
    pub(crate) fn singles_out(&self, kind: &str, id: &str) -> bool {
        [&self.permits, &self.denies]
            .iter()
            .any(|it| it.by_type.get(kind).is_some_and(|it| it.by_id.contains_key(id)))
    }

    /// The type, id and action of each permit that names all three.
    pub(super) fn singled_out(&self) -> impl Iterator<Item = (&str, &str, ActionId)> {
        let by_resource =
            self.permits.by_type.iter().flat_map(|(kind, it)| it.by_id.iter().map(move |it| (kind, it)));
        by_resource.flat_map(|(kind, (id, ByAction(buckets)))| {
            buckets.iter().filter_map(|bucket| Some((kind.as_str(), id.as_str(), bucket.action?)))
        })
    }

    pub(super) fn has_collections_or_topics(&self) -> bool {
        [&self.permits, &self.denies].iter().any(|it| !it.by_collection.is_empty() || !it.by_topic.is_empty())
    }

    /// Tests each bucket that covers the action and the resource, until one passes.
    pub(crate) fn any_bucket<'a>(
        &'a self,
        effect: Effect,
        (action, reach): (Option<ActionId>, &Hierarchy<ActionId>),
        (resource, topics): (ResourceKey<'_>, impl FnOnce() -> IdSet<TopicId>),
        test: &mut impl FnMut(&'a Bucket) -> bool,
    ) -> bool {
        let by_resource = if effect == Effect::Permit { &self.permits } else { &self.denies };
        let mut in_buckets =
            |by_action: &'a ByAction| !by_action.0.is_empty() && by_action.any(action, reach, test);
        let of_type = resource.kind.and_then(|kind| by_resource.by_type.get(kind));
        of_type.zip(resource.id).and_then(|(of_type, id)| of_type.by_id.get(id)).is_some_and(&mut in_buckets)
            || of_type.is_some_and(|of_type| in_buckets(&of_type.any))
            || (!by_resource.by_collection.is_empty()
                && resource
                    .collections
                    .iter()
                    .filter_map(|id| by_resource.by_collection.get(&id))
                    .any(&mut in_buckets))
            || (!by_resource.by_topic.is_empty()
                && topics().iter().filter_map(|id| by_resource.by_topic.get(&id)).any(&mut in_buckets))
            || in_buckets(&by_resource.any)
    }
}

/// A set that is built at once is denser than one that grows an id at a time.
fn mentioned<'a>(
    selected: impl Iterator<Item = &'a ResourceSelector>,
    listed: impl Iterator<Item = Entity<'a>>,
) -> BTreeMap<CompactString, BTreeSet<CompactString>> {
    let selected = selected.filter_map(|what| Some((what.kind()?, what.entity().map(|entity| entity.id))));
    let mut by_kind = BTreeMap::<_, Vec<_>>::new();
    for (kind, id) in selected.chain(listed.map(|entity| (entity.kind, Some(entity.id)))) {
        by_kind.entry(kind).or_default().extend(id.map(CompactString::from));
    }
    by_kind.into_iter().map(|(kind, ids)| (kind.into(), BTreeSet::from_iter(ids))).collect()
}

impl Bucket {
    /// Asking after a few roles is quicker than comparing sets of permissions.
    pub(crate) fn few_listing_roles(&self) -> Option<&[RoleId]> {
        (self.listed_by.len() <= FEW).then_some(&self.listed_by)
    }
}

impl ByResource {
    /// Actions must come in order.
    fn bucket(&mut self, what: &ResourceSelector, action: Option<ActionId>) -> &mut Bucket {
        let ByAction(buckets) = match what {
            ResourceSelector::Any => &mut self.any,
            ResourceSelector::OfType(kind) => &mut self.by_type.entry(kind.as_str().into()).or_default().any,
            ResourceSelector::One { kind, id } => self
                .by_type
                .entry(kind.as_str().into())
                .or_default()
                .by_id
                .entry(id.as_str().into())
                .or_default(),
            ResourceSelector::Collection(id) => self.by_collection.entry(*id).or_default(),
            ResourceSelector::Concept(id) => self.by_topic.entry(*id).or_default(),
        };
        if buckets.last().is_none_or(|last| last.action != action) {
            buckets.push(Bucket { action, ..Bucket::default() });
        }
        let last = buckets.len() - 1;
        &mut buckets[last]
    }
}

impl ByAction {
    fn any<'a>(
        &'a self,
        action: Option<ActionId>,
        reach: &Hierarchy<ActionId>,
        test: &mut impl FnMut(&'a Bucket) -> bool,
    ) -> bool {
        let find = |action| self.0.binary_search_by_key(&action, |it| it.action).ok().map(|at| &self.0[at]);
        match action {
            Some(own) if reach.parents(own).is_empty() => {
                [action, None].into_iter().filter_map(find).any(test)
            }
            Some(own) if self.0.len() <= FEW => self
                .0
                .iter()
                .filter(|it| it.action.is_none_or(|upper| reach.is_at_or_below(own, upper)))
                .any(test),
            _ => reach.at_or_above_any(action).iter().map(Some).chain([None]).filter_map(find).any(test),
        }
    }
}
