//! Groups, collections, rules, relations and invariants as a policy writes them.

use coalition_engine::Properties;
use serde_json::{Value, json};

use super::{names, without_blanks};
use crate::invariants::{Demand, Invariant};
use crate::membership::Category;
use crate::names::{Entity, action_name};
use crate::relations::{Atom, Class, Derivation, Fact, Relation};
use crate::rules::{Effect, Resources, Rule, Subjects};
use crate::world::{Set, World, concept_name};

pub(super) fn group_name(group: usize) -> String {
    format!("g{group}")
}

pub(super) fn collection_name(collection: usize) -> String {
    format!("s{collection}")
}

pub(super) fn relation_name(relation: usize) -> String {
    format!("rel{relation}")
}

pub(super) fn each(positions: &Set, name: impl Fn(usize) -> String) -> Vec<String> {
    positions.iter().copied().map(name).collect()
}

fn entity(entity: Entity) -> String {
    format!("{}:{}", entity.kind, entity.id)
}

pub(super) fn fact(&(from, relation, to): &Fact) -> Value {
    json!([entity(from), relation_name(relation), entity(to)])
}

fn matching(category: &Category) -> Option<&Properties> {
    Some(&category.wanted).filter(|wanted| !wanted.is_empty())
}

pub(super) fn collection(collection: &Category) -> Value {
    without_blanks(json!({
        "is_a": each(&collection.is_a, collection_name),
        "members": Value::from_iter(collection.members.iter().copied().map(entity)),
        "match": matching(collection),
        "concept": names(&collection.confers),
    }))
}

pub(super) fn relation(relation: &Relation) -> Value {
    without_blanks(json!({
        "symmetric": relation.symmetric,
        "transitive": relation.transitive,
        "inverse_of": relation.inverse_of.map(relation_name),
        "implies": relation.implies.map(relation_name),
    }))
}

pub(super) fn resources(resources: Resources) -> Value {
    match resources {
        Resources::Any => Value::Null,
        Resources::Type(kind) => json!({"type": kind}),
        Resources::One(one) => json!({"type": one.kind, "id": one.id}),
        Resources::Collection(collection) => json!({"collection": collection_name(collection)}),
        Resources::Concept(concept) => json!({"concept": concept_name(concept)}),
    }
}

impl World {
    pub(super) fn group(&self, group: &Category) -> Value {
        let listed = group.members.iter().map(|member| member.id);
        without_blanks(json!({
            "is_a": each(&group.is_a, group_name),
            "members": Value::from_iter(listed.filter(|id| self.users.contains_key(id))),
            "match": matching(group),
            "roles": self.role_names(&group.confers),
        }))
    }

    fn subjects(&self, subjects: Subjects) -> Value {
        match subjects {
            Subjects::Any => Value::Null,
            Subjects::User(user) => json!({"user": user}),
            Subjects::Group(group) => json!({"group": group_name(group)}),
            Subjects::Role(role) => json!({"role": self.roles[role].name}),
            Subjects::Organisation(organisation) => json!({"organisation": organisation}),
            Subjects::Credential(concept) => json!({"concept": concept_name(concept)}),
        }
    }

    pub(super) fn rule(&self, rule: &Rule) -> Value {
        without_blanks(json!({
            "name": rule.name,
            "effect": if rule.effect == Effect::Deny { "deny" } else { "permit" },
            "exception": rule.effect == Effect::Exception,
            "subject": self.subjects(rule.subjects),
            "action": (!rule.actions.is_empty()).then(|| each(&rule.actions, action_name)),
            "resource": resources(rule.resources),
            "when": rule.when.map(|it| it.text()),
            "via": rule.via.map(relation_name),
        }))
    }

    pub(super) fn derivation(&self, Derivation { body, head }: &Derivation) -> String {
        let atom = |atom: &Atom| match *atom {
            Atom::Related(from, relation, to) => format!("{}(?v{from}, ?v{to})", relation_name(relation)),
            Atom::In(Class::Role(role), variable) => format!("{}(?v{variable})", self.roles[role].name),
            Atom::In(Class::Group(group), variable) => format!("{}(?v{variable})", group_name(group)),
            Atom::In(Class::Collection(it), variable) => format!("{}(?v{variable})", collection_name(it)),
            Atom::Different(one, other) => format!("differentFrom(?v{one}, ?v{other})"),
        };
        format!(
            "{} -> {}",
            Vec::from_iter(body.iter().map(atom)).join(" ^ "),
            atom(&Atom::Related(0, *head, 1))
        )
    }

    pub(super) fn invariant(&self, invariant: &Invariant) -> Value {
        let (key, demand) = match invariant.demand {
            Demand::AtLeast(least) => ("at_least", json!(least)),
            Demand::AtMost(most) => ("at_most", json!(most)),
            reach => ("reach", json!(format!("{reach:?}").to_lowercase())),
        };
        without_blanks(json!({
            "subject": self.subjects(invariant.subjects),
            "action": action_name(invariant.action),
            "resource": resources(invariant.resources),
            "per": if invariant.per_resource { "resource" } else { "subject" },
            key: demand,
        }))
    }
}
