//! The model of what a policy knows by name, and of the other names under which a deny is tried.

use std::collections::BTreeSet;

use crate::names::{ACTION_NAMES, Entity, Name, OTHER, action, decoded, entity, is_near, route};
use crate::routes::Path;
use crate::rules::{Resources, Rule, Target};
use crate::world::{Set, World};

/// What a policy stores or mentions.
#[derive(Clone)]
pub(crate) struct Known<'a> {
    world: &'a World,
    pub(crate) subjects: BTreeSet<Name>,
    pub(crate) actions: Set,
    pub(crate) kinds: BTreeSet<Name>,
    pub(crate) resources: BTreeSet<Entity>,
}

impl<'a> Known<'a> {
    pub(crate) fn of(world: &'a World) -> Self {
        let of_rules = world.rules.iter().flat_map(Rule::targets);
        let targets: Vec<Target> =
            world.permissions.iter().flat_map(|one| one.targets()).chain(of_rules).collect();
        let in_facts: Vec<Entity> = world.facts.iter().flat_map(|&(from, _, to)| [from, to]).collect();

        let mut resources: BTreeSet<Entity> = world.resources.keys().chain(&in_facts).copied().collect();
        resources.extend(world.collections.iter().flat_map(|collection| &collection.members));
        let mut kinds = BTreeSet::new();
        for (_, named) in &targets {
            match *named {
                Resources::One(resource) => resources.extend([resource]),
                Resources::Type(kind) => kinds.extend([kind]),
                Resources::Any | Resources::Collection(_) | Resources::Concept(_) => {}
            }
        }
        kinds.extend(resources.iter().map(|resource| resource.kind));

        let mut subjects: BTreeSet<Name> = world.users.keys().copied().collect();
        subjects.extend(in_facts.iter().filter(|end| end.kind == "user").map(|end| end.id));
        let mut actions: Set = (0..world.actions.len()).collect();
        actions.extend(targets.iter().filter_map(|(action, _)| *action));
        actions.extend(world.invariants.iter().map(|invariant| invariant.action));
        Self { world, subjects, actions, kinds, resources }
    }

    /// The known resources, any other of each known type, and one of any other type.
    pub(crate) fn resources_and_others(&self) -> BTreeSet<Entity> {
        let others = self.kinds.iter().chain([&OTHER]).map(|kind| entity(kind, OTHER));
        self.resources.iter().copied().chain(others).collect()
    }

    pub(crate) fn subjects_near(&self, asked: Name) -> BTreeSet<Name> {
        let is_stored = |id: Name| self.world.users.contains_key(id);
        let near = self.subjects.iter().copied().filter(|id| is_near(id, asked));
        near.filter(|id| !(is_stored(id) && is_stored(asked))).chain([asked]).collect()
    }

    /// Where a deny's condition compares the user's id with another.
    pub(crate) fn is_taken_for_user(&self, asked: Name, id: &str) -> bool {
        let is_stored = |id: &str| self.world.users.contains_key(id);
        is_near(id, asked) && !(is_stored(id) && is_stored(asked))
    }

    /// Where a deny's condition compares the resource's id with another. A path's final slash does not count.
    pub(crate) fn is_taken_for(&self, asked: Entity, id: Name) -> bool {
        if is_near(asked.kind, "route") && asked.id.starts_with('/') {
            let [own, other] = [asked.id, id].map(|path| path.strip_suffix('/').unwrap_or(path).split('/'));
            return own.clone().count() == other.clone().count()
                && own.zip(other).all(|(own, other)| own == other || is_near(own, other));
        }
        let is_stored = |id| self.world.resources.contains_key(&entity(asked.kind, id));
        is_near(id, asked.id) && !(is_stored(id) && is_stored(asked.id))
    }

    pub(crate) fn actions_near(&self, asked: usize, resource: Entity) -> Set {
        let mut meant = vec![asked];
        if is_near(ACTION_NAMES[asked], "HEAD") && resource.kind == "route" {
            meant.push(action("GET"));
        }
        let is_meant =
            |known: &usize| meant.iter().any(|&one| is_near(ACTION_NAMES[*known], ACTION_NAMES[one]));
        self.actions.iter().copied().filter(is_meant).chain([asked]).collect()
    }

    /// For a route, these are all that the request matches.
    pub(crate) fn resources_near(&self, asked: Entity) -> BTreeSet<Entity> {
        let is_stored = |resource: &Entity| self.world.resources.contains_key(resource);
        let request = Path::of(route(asked.id));
        let is_meant = |known: &Entity| match (Path::of(*known), &request) {
            (Some(route), Some(request)) => request.comes_near(&route),
            _ => is_near(known.id, asked.id),
        };
        let kinds: Vec<Name> = self.kinds.iter().copied().filter(|kind| is_near(kind, asked.kind)).collect();
        let known =
            self.resources.iter().copied().filter(|known| kinds.contains(&known.kind) && is_meant(known));
        let mut near: BTreeSet<_> = known.chain(kinds.iter().map(|kind| entity(kind, asked.id))).collect();
        near.retain(|other| other.kind == "route" || !(is_stored(other) && is_stored(&asked)));
        near.insert(asked);
        if request.is_some() && is_near(asked.kind, "route") {
            near.insert(route(decoded(asked.id)));
        }
        near
    }
}
