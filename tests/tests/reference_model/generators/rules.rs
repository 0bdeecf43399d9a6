//! Random groups, collections, rules, relations and invariants, and questions to try them with.

use std::ops::RangeInclusive;

use coalition_engine::Properties;
use proptest::collection::{btree_set, vec};
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use super::{ACTIONS, CONCEPTS, PERMISSIONS, ROLES, USERS, Vocabulary, seldom, target};
use crate::conditions::Condition;
use crate::deciding::Query;
use crate::invariants::{Demand, Invariant};
use crate::membership::Category;
use crate::names::{Entity, action, user};
use crate::relations::{Atom, Class, Derivation, Fact, Relation};
use crate::routes::Route;
use crate::rules::{Action, Effect, Resources, Rule, Subjects};
use crate::world::{Set, World};

pub(super) const CATEGORIES: usize = 4;
pub(super) const RELATIONS: usize = 3;

/// Each key is present by the chance given. Its last values are of the wrong type.
fn properties(chance: f64, values: Value) -> BoxedStrategy<Properties> {
    let entry = |(key, values): (&String, &Value)| {
        weighted(chance, (Just(key.clone()), select(values.as_array().unwrap().clone())))
    };
    Vec::from_iter(values.as_object().unwrap().iter().map(entry))
        .prop_map(|it| it.into_iter().flatten().collect())
        .boxed()
}

pub(super) fn of_user(chance: f64) -> impl Strategy<Value = Properties> {
    let tag = json!(["x", "y", "z", "x", "y", "z", ["x", "z"], [], ["z", 7], null, {"x": true}]);
    properties(chance, json!({"tag": tag, "level": [1, 2, 3, 1, 2, 3, "2", "high", null]}))
}

pub(super) fn of_resource(chance: f64) -> impl Strategy<Value = Properties> {
    let tag = json!(["x", "y", "z", "x", "y", ["y", "z"], 7, [["x"]]]);
    let secret = json!([true, true, false, false, false, "true", "yes", 1, null]);
    properties(chance, json!({"tag": tag, "owner": ["u0", "u1", "u3", 0, null], "secret": secret}))
}

/// `also_wanted` has, for another property than `tag`, the lists of values that a `match` may want.
fn categories(members: Vec<Entity>, also_wanted: Value, conferring: usize) -> BoxedStrategy<Vec<Category>> {
    let tags = weighted(0.5, subsequence(&["x", "y", "z"], 1..=2));
    let members = weighted(0.6, btree_set(select(members), 1..=2)).prop_map(Option::unwrap_or_default);
    let parts =
        (seldom(CATEGORIES, 0.7), members, tags, properties(0.25, also_wanted), seldom(conferring, 0.35));
    let category = parts.prop_map(|(is_a, members, tags, mut wanted, confers)| {
        wanted.extend(tags.map(|tags| ("tag".to_owned(), json!(tags))));
        Category { is_a, members, wanted, confers }
    });
    vec(category, CATEGORIES)
        .prop_map(|mut categories| {
            for (index, category) in categories.iter_mut().enumerate() {
                category.is_a = category.is_a.below(index);
            }
            categories
        })
        .boxed()
}

fn actions() -> impl Strategy<Value = Vec<Action>> {
    vec((seldom(ACTIONS, 0.4), seldom(ACTIONS, 0.4)), ACTIONS).prop_map(|links| {
        let action = |(index, (is_a, implies)): (usize, (Set, Set))| Action {
            is_a: is_a.below(index),
            implies: implies.below(index),
        };
        links.into_iter().enumerate().map(action).collect()
    })
}

fn staff(vocabulary: &'static Vocabulary) -> BoxedStrategy<Subjects> {
    prop_oneof![
        2 => Just(Subjects::Any),
        1 => select(&vocabulary.users).prop_map(Subjects::User),
        3 => (0..CATEGORIES).prop_map(Subjects::Group),
        3 => (0..ROLES.len() - 3).prop_map(Subjects::Role),
    ]
    .boxed()
}

fn resources(vocabulary: &'static Vocabulary) -> BoxedStrategy<Resources> {
    let of_one = if vocabulary.is_plain() { 1 } else { 8 };
    prop_oneof![
        3 => Just(Resources::Any),
        1 => select(vocabulary.kinds).prop_map(Resources::Type),
        of_one => select(vocabulary.resources).prop_map(Resources::One),
        3 => (0..CATEGORIES).prop_map(Resources::Collection),
        2 => (0..CONCEPTS - 3).prop_map(Resources::Concept),
    ]
    .boxed()
}

pub(super) fn rule(vocabulary: &'static Vocabulary) -> BoxedStrategy<Rule> {
    use Condition::{KnownRisk, Markup, Owner, ResourceIs, RiskOrSenior, RiskWithMargin, Secret, Senior};
    let of_outsiders = if vocabulary.is_plain() { 1 } else { 3 };
    let subjects = prop_oneof![
        6 => staff(vocabulary),
        of_outsiders => select(vocabulary.organisations).prop_map(Subjects::Organisation),
        1 => (0..CONCEPTS - 4).prop_map(Subjects::Credential),
    ];
    let effect = select(&[Effect::Permit, Effect::Exception, Effect::Exception, Effect::Deny, Effect::Deny]);
    let actions = weighted(0.65, vec(select(vocabulary.actions).prop_map(action), 1..=2));
    let condition = prop_oneof![
        7 => select(&[Senior, Owner, Secret, KnownRisk, RiskOrSenior, RiskWithMargin, Markup]),
        1 => select(vocabulary.resources).prop_map(|resource| ResourceIs(resource.id)),
    ];
    (effect, subjects, actions, resources(vocabulary), weighted(0.3, condition))
        .prop_map(|(effect, subjects, actions, resources, when)| {
            let actions = actions.into_iter().flatten().collect();
            Rule { name: None, effect, subjects, actions, resources, when, via: None }
        })
        .boxed()
}

fn routes(vocabulary: &'static Vocabulary) -> BoxedStrategy<Vec<Route>> {
    if !vocabulary.has_routes() {
        return Just(Vec::new()).boxed();
    }
    let route =
        (select(&["GET", "GET", "GET", "GET", "*", "*", "HEAD", "POST"]), select(vocabulary.resources));
    vec(route.prop_map(|(method, resource)| Route { method, path: resource.id }), 0..=2).boxed()
}

pub(crate) fn with_rules(
    worlds: BoxedStrategy<World>,
    vocabulary: &'static Vocabulary,
    rules: RangeInclusive<usize>,
) -> BoxedStrategy<World> {
    let (stored_share, targeted_share) = if vocabulary.has_routes() { (0.2, 0.1) } else { (0.8, 0.7) };
    let stored =
        (vec(of_user(0.7), USERS), vec(weighted(stored_share, of_resource(0.7)), vocabulary.resources.len()));
    let groups =
        categories(vocabulary.users.map(user).to_vec(), json!({"level": [[2], [2, "high"]]}), ROLES.len());
    let collections =
        categories(vocabulary.resources.to_vec(), json!({"secret": [[true], [false]]}), CONCEPTS);
    let opened = vec((target(targeted_share, vocabulary, ACTIONS), routes(vocabulary)), PERMISSIONS.len());
    // As options, rules can be dropped one by one from a case that fails.
    let rules = vec(weighted(0.999, rule(vocabulary)), rules);
    (worlds, stored, groups, collections, actions(), opened, rules)
        .prop_map(|(mut world, (of_users, of_resources), groups, collections, actions, opened, rules)| {
            let users = std::mem::take(&mut world.users).into_values().zip(of_users);
            for (id, (mut user, properties)) in vocabulary.users.into_iter().zip(users) {
                user.properties = properties;
                world.users.insert(id, user);
            }
            for (&resource, properties) in vocabulary.resources.iter().zip(of_resources) {
                world.resources.extend(properties.map(|properties| (resource, properties)));
            }
            for (permission, (target, routes)) in world.permissions.iter_mut().zip(opened) {
                permission.target = target;
                permission.routes = routes;
            }
            World { groups, collections, actions, rules: rules.into_iter().flatten().collect(), ..world }
        })
        .boxed()
}

pub(super) fn fact(vocabulary: &'static Vocabulary) -> BoxedStrategy<Fact> {
    let users = || select([&vocabulary.users, vocabulary.related_users].concat()).prop_map(user);
    let resources = || select(&vocabulary.resources[..3]);
    let ends = prop_oneof![
        2 => (users(), resources()),
        1 => (resources(), users()),
        1 => (users(), users()),
        1 => (resources(), resources()),
    ];
    (ends, 0..RELATIONS).prop_map(|((from, to), relation)| (from, relation, to)).boxed()
}

fn derivation() -> impl Strategy<Value = Derivation> {
    use Atom::{Different, In, Related};
    let class = || {
        prop_oneof![
            (0..3_usize).prop_map(Class::Role),
            (0..CATEGORIES).prop_map(Class::Group),
            (0..CATEGORIES).prop_map(Class::Collection),
        ]
    };
    (vec(0..RELATIONS, 3), class(), class(), 0..8).prop_map(|(relations, class, other, shape)| {
        let (first, second) = (relations[1], relations[2]);
        let body = match shape {
            0 => vec![Related(0, first, 2), Related(2, second, 1)],
            1 => vec![Related(2, first, 0), Related(2, second, 1), Different(0, 2)],
            2 => vec![Related(0, first, 2), Related(2, second, 1), In(class, 2)],
            3 => vec![Related(2, first, 1), In(class, 0)],
            4 => vec![Related(0, first, 1), In(other, 2), Different(0, 2)],
            _ => vec![In(class, 0), In(other, 1)],
        };
        Derivation { body, head: relations[0] }
    })
}

/// Also makes the first two rules depend on a relation, the first on a derived one.
pub(crate) fn with_relations(
    worlds: BoxedStrategy<World>,
    vocabulary: &'static Vocabulary,
) -> BoxedStrategy<World> {
    let (flag, other) = (|| prop::bool::weighted(0.4), || weighted(0.25, 1..RELATIONS));
    let relations = vec((flag(), flag(), other(), other()), RELATIONS).prop_map(|declared| {
        let relation =
            |(index, (symmetric, transitive, inverse_of, implies)): (usize, (_, _, Option<_>, Option<_>))| {
                let onward = |by: usize| (index + by) % RELATIONS;
                Relation {
                    symmetric,
                    transitive,
                    inverse_of: inverse_of.map(onward),
                    implies: implies.map(onward),
                }
            };
        declared.into_iter().enumerate().map(relation).collect()
    });
    (worlds, relations, btree_set(fact(vocabulary), 5..=9), vec(derivation(), 1..=2), vec(0..RELATIONS, 2))
        .prop_map(|(mut world, relations, facts, mut derivations, via)| {
            for (rule, via) in world.rules.iter_mut().zip(via.clone()) {
                (rule.via, rule.subjects, rule.resources) = (Some(via), Subjects::Any, Resources::Any);
                rule.actions.clear();
            }
            derivations[0].head = via[0];
            World { relations, facts, derivations, ..world }
        })
        .boxed()
}

pub(crate) fn with_plain_relations(
    worlds: BoxedStrategy<World>,
    vocabulary: &'static Vocabulary,
) -> BoxedStrategy<World> {
    let plain = with_relations(worlds, vocabulary).prop_map(|mut world| {
        world.make_relations_plain();
        world
    });
    plain.boxed()
}

impl World {
    /// Declares every relation, with no closure: a dense one would be worked out again for each pair
    /// of a subject and a resource.
    pub(crate) fn make_relations_plain(&mut self) {
        let plain = Relation { symmetric: false, transitive: false, inverse_of: None, implies: None };
        self.relations = vec![plain; RELATIONS];
        self.derivations.truncate(1);
    }
}

pub(crate) fn invariant(vocabulary: &'static Vocabulary) -> impl Strategy<Value = Invariant> {
    let demand = prop_oneof![
        2 => select(&[Demand::All, Demand::Some, Demand::Only, Demand::None]),
        1 => (1..3_usize).prop_map(Demand::AtLeast),
        1 => (1..3_usize).prop_map(Demand::AtMost),
    ];
    (
        staff(vocabulary),
        select(vocabulary.actions).prop_map(action),
        resources(vocabulary),
        any::<bool>(),
        demand,
    )
        .prop_map(|(subjects, action, resources, per_resource, demand)| Invariant {
            subjects,
            action,
            resources,
            per_resource,
            demand,
        })
}

pub(crate) fn queries(vocabulary: &'static Vocabulary, count: usize) -> impl Strategy<Value = Vec<Query>> {
    let sent = (
        of_user(0.35),
        of_resource(0.35),
        properties(0.7, json!({"risk": [1, 5, 6, "low", null], "note": ["a</script>", "script"]})),
    );
    let actions = select(vocabulary.asked_actions()).prop_map(action);
    let query = (select(vocabulary.asked_users()), actions, select(vocabulary.asked_resources()), sent)
        .prop_map(|(user, action, resource, (of_user, of_resource, context))| Query {
            user,
            action,
            resource,
            of_user,
            of_resource,
            context,
        });
    vec(query, count)
}
