//! The model of relations: apply every declaration and rule until nothing new follows.

use std::collections::{BTreeMap, BTreeSet};

use crate::names::{Entity, entity};
use crate::world::World;

pub(crate) type Fact = (Entity, usize, Entity);

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub(crate) symmetric: bool,
    pub(crate) transitive: bool,
    pub(crate) inverse_of: Option<usize>,
    pub(crate) implies: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Role(usize),
    Group(usize),
    Collection(usize),
}

/// Variables are numbered from 0 to 2. `Different` comes after the atoms that bind its variables.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Atom {
    Related(usize, usize, usize),
    In(Class, usize),
    Different(usize, usize),
}

/// Concludes its relation between variables 0 and 1.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub(crate) body: Vec<Atom>,
    pub(crate) head: usize,
}

impl World {
    pub(crate) fn all_facts(&self, members: impl Fn(Class) -> Vec<Entity>) -> BTreeSet<Fact> {
        let classes =
            self.derivations.iter().flat_map(|derivation| &derivation.body).filter_map(|atom| match atom {
                Atom::In(class, _) => Some(*class),
                Atom::Related(..) | Atom::Different(..) => None,
            });
        let members: BTreeMap<_, _> = classes.map(|class| (class, members(class))).collect();
        let mut facts = self.facts.clone();
        loop {
            let mut next = self.declared(&facts);
            for Derivation { body, head } in &self.derivations {
                let solutions =
                    body.iter().fold(vec![[None; 3]], |so_far, &atom| join(so_far, atom, &facts, &members));
                next.extend(solutions.into_iter().map(|[from, to, _]| (from.unwrap(), *head, to.unwrap())));
            }
            let known = facts.len();
            facts.extend(next);
            if facts.len() == known {
                return facts;
            }
        }
    }

    fn declared(&self, facts: &BTreeSet<Fact>) -> Vec<Fact> {
        let mut found = Vec::new();
        for &(from, relation, to) in facts {
            let Relation { symmetric, transitive, inverse_of, implies } = self.relations[relation];
            let inverses =
                (0..self.relations.len()).filter(|&it| self.relations[it].inverse_of == Some(relation));
            let reversing = inverses.chain(inverse_of).chain(symmetric.then_some(relation));
            found.extend(reversing.map(|it| (to, it, from)));
            found.extend(implies.map(|it| (from, it, to)));
            if transitive {
                let onward = facts.range((to, relation, entity("", ""))..(to, relation + 1, entity("", "")));
                found.extend(onward.map(|it| (from, relation, it.2)));
            }
        }
        found
    }
}

/// What each variable stands for so far.
type Binding = [Option<Entity>; 3];

fn join(
    mut bindings: Vec<Binding>,
    atom: Atom,
    facts: &BTreeSet<Fact>,
    members: &BTreeMap<Class, Vec<Entity>>,
) -> Vec<Binding> {
    let ways: Vec<Vec<(usize, Entity)>> = match atom {
        Atom::Related(from, relation, to) => {
            facts.iter().filter(|it| it.1 == relation).map(|it| vec![(from, it.0), (to, it.2)]).collect()
        }
        Atom::In(class, variable) => members[&class].iter().map(|&it| vec![(variable, it)]).collect(),
        Atom::Different(one, other) => {
            bindings.retain(|it| it[one] != it[other]);
            return bindings;
        }
    };
    let extended = |mut binding: Binding, way: &[(usize, Entity)]| {
        way.iter()
            .all(|&(variable, thing)| *binding[variable].get_or_insert(thing) == thing)
            .then_some(binding)
    };
    bindings.into_iter().flat_map(|it| ways.iter().filter_map(move |way| extended(it, way))).collect()
}
