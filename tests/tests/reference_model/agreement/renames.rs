//! A home that renames its roles and users, while its staff ask abroad. The model knows both by their
//! position, so to it nothing changes.

use coalition_engine::{
    Applicant, Ontology, Request, RoleHistory, Simulation, Snapshot, StaffMember, UserHistory,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::{Value, json};

use super::check;
use super::walls::Keeper;
use crate::generators::{self, PLAIN};
use crate::granting::Outsider;
use crate::membership::Assignment;
use crate::names::Name;
use crate::time::at;
use crate::walls::Wall;
use crate::world::{Scope, Set, World, concept_name};

const SPARE_NAMES: [Name; 3] = ["new0", "new1", "new2"];

/// The first two concepts are the sides of this conflict, and the next two those of a wall.
fn provider(scope: Scope) -> Simulation {
    let ontology = Ontology::parse("concepts: {c0: {}, c1: {}, c2: {}, c3: {}}").unwrap().value;
    let policy = json!({
        "permissions": Value::from_iter((0..4).map(|side| (format!("p{side}"), json!({"concept": concept_name(side)})))),
        "conflicts": [{"permissions": ["p0", "p1"], "scope": format!("{scope:?}").to_lowercase()}],
    });
    Simulation::new(Snapshot::parse(&policy.to_string(), ontology.into()).unwrap().value)
}

#[derive(Clone, Debug)]
enum Event {
    Request {
        user: usize,
        concept: usize,
    },
    /// To a name that is not in use, which may be one that was given up.
    RenameRole {
        role: Index,
        name: Index,
        is_declared: bool,
    },
    SwapRoles(Index, Index),
    RenameUser {
        user: usize,
        name: Index,
    },
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    let users = || 0..PLAIN.users.len();
    let event = prop_oneof![
        7 => (users(), 0..4_usize).prop_map(|(user, concept)| Event::Request { user, concept }),
        5 => any::<(Index, Index, bool)>()
            .prop_map(|(role, name, is_declared)| Event::RenameRole { role, name, is_declared }),
        1 => any::<(Index, Index)>().prop_map(|(one, other)| Event::SwapRoles(one, other)),
        2 => (users(), any::<Index>()).prop_map(|(user, name)| Event::RenameUser { user, name }),
    ];
    vec(event, 8..=24)
}

struct Home {
    world: World,
    user_names: Vec<Name>,
    /// For each section and position, what its `renamed_from` says.
    former_names: [Vec<Option<String>>; 2],
    snapshot: Snapshot,
    roles: RoleHistory,
    users: UserHistory,
}

impl Home {
    fn new(world: World) -> Self {
        Self {
            user_names: PLAIN.users.to_vec(),
            former_names: [vec![None; world.roles.len()], vec![None; world.users.len()]],
            snapshot: world.snapshot().unwrap(),
            roles: RoleHistory::default(),
            users: UserHistory::default(),
            world,
        }
    }

    fn rename_role(&mut self, role: usize, name: String, is_declared: bool) {
        let former = std::mem::replace(&mut self.world.roles[role].name, name);
        self.former_names[0][role] = is_declared.then_some(former);
    }

    fn rename_user(&mut self, user: usize, name: Name) {
        let former = std::mem::replace(&mut self.user_names[user], name);
        let entry = self.world.users.remove(former).unwrap();
        self.world.users.insert(name, entry);
        self.former_names[1][user] = Some(former.to_owned());
    }

    fn apply(&mut self) -> Result<(), TestCaseError> {
        let mut policy: Value = serde_json::from_str(&self.world.text())?;
        for (role, former) in self.world.roles.iter().zip(&self.former_names[0]) {
            policy["roles"][&role.name]["renamed_from"] = json!(former.as_slice());
        }
        for (user, former) in self.user_names.iter().zip(&self.former_names[1]) {
            policy["users"][user]["renamed_from"] = json!(former.as_slice());
        }
        let next = Snapshot::parse(&policy.to_string(), self.snapshot.ontology().clone())?.value;
        self.roles.follow(self.snapshot.policy(), next.policy())?;
        self.users.follow(self.snapshot.policy(), next.policy());
        self.snapshot = next;
        Ok(())
    }

    /// Who asks, as the engine sends them and as the model knows them.
    fn applicant(&self, user: usize) -> Result<(Applicant, Outsider), TestCaseError> {
        let name = self.user_names[user];
        let concepts = [concept_name(0)];
        let asked = self.snapshot.ask(&StaffMember::new(name, None), &concepts, at(0));
        let applicant = Applicant::Staff {
            organisation: "jn".parse()?,
            user: self.users.known_as(name, self.snapshot.policy())?,
            lineage: self.roles.pools(&asked.lineage),
        };
        let names = self.world.ask(name, None, &concepts, 0).lineage;
        let lineage =
            (0..self.world.roles.len()).filter(|&role| names.contains(&self.world.roles[role].name));
        Ok((applicant, Outsider { organisation: "jn", user, lineage: lineage.collect() }))
    }
}

/// Each user holds one of three junior roles, and two seniors each join two of those.
fn make_a_small_hierarchy(world: &mut World) {
    world.roles.truncate(5);
    for (role, user) in world.users.values_mut().enumerate() {
        user.assignments = vec![Assignment { role, from: None, until: None }];
        world.roles[role].may_request = None;
    }
    world.roles[3].inherits.extend([0, 1]);
    world.roles[4].inherits.extend([1, 2]);
}

/// With `renamed_from` nothing changes. Without it, more may be refused, and never less.
#[test]
fn no_rename_splits_a_pool_of_a_conflict_or_a_wall() {
    let scopes = prop_oneof![2 => Just(Scope::Hierarchy), 1 => Just(Scope::User)];
    let inputs = (generators::world(0..=0, 1.0), events(), any::<[bool; 2]>(), scopes);
    check(120, inputs, |(mut world, events, [always_declares, keeps_former_names], scope), tally| {
        make_a_small_hierarchy(&mut world);
        let first_names: Vec<String> = world.roles.iter().map(|role| role.name.clone()).collect();
        let mut home = Home::new(world);
        let mut provider = provider(scope);
        let two_sides = Wall { sides: vec![(0, 2), (0, 3)], at_most: 1, scope };
        let mut keeper = Keeper::new(&two_sides);
        let mut earlier: [Vec<(Outsider, Set)>; 2] = Default::default();
        let mut renamed_roles = Set::new();
        let mut renamed_users = Set::new();

        for event in events {
            if !keeps_former_names && !matches!(event, Event::Request { .. }) {
                home.former_names.iter_mut().for_each(|names| names.fill(None));
            }
            // Where users alone are pooled, roles do not matter.
            let event = match event {
                Event::RenameRole { role, name, .. } if scope == Scope::User => {
                    Event::RenameUser { user: role.index(PLAIN.users.len()), name }
                }
                other => other,
            };
            match event {
                Event::RenameRole { role, name, is_declared } => {
                    let role = role.index(first_names.len());
                    let mut names = [first_names.clone(), SPARE_NAMES.map(String::from).to_vec()].concat();
                    names.retain(|name| home.world.roles.iter().all(|role| role.name != *name));
                    home.rename_role(role, name.get(&names).clone(), is_declared || always_declares);
                    renamed_roles.insert(role);
                    home.apply()?;
                }
                // Swapping back under keys that were kept would give a text that says nothing new.
                Event::SwapRoles(one, other) if !keeps_former_names => {
                    let [one, other] = [one, other].map(|role| role.index(first_names.len()));
                    if one != other {
                        let [name, other_name] = [one, other].map(|role| home.world.roles[role].name.clone());
                        home.rename_role(one, other_name, true);
                        home.rename_role(other, name, true);
                        renamed_roles.extend([one, other]);
                        home.apply()?;
                        home.former_names[0].fill(None);
                        home.apply()?;
                    }
                }
                Event::SwapRoles(..) => {}
                Event::RenameUser { user, name } => {
                    let mut names = [PLAIN.users, SPARE_NAMES].concat();
                    names.retain(|name| !home.user_names.contains(name));
                    home.rename_user(user, names[name.index(names.len())]);
                    renamed_users.insert(user);
                    home.apply()?;
                }
                Event::Request { user, concept } => {
                    let (applicant, who) = home.applicant(user)?;
                    let request =
                        Request { applicant, credentials: vec![], concepts: vec![concept_name(concept)] };
                    let is_walled = concept >= 2;
                    let outcome = if is_walled {
                        keeper.grant(0, provider.snapshot(), &request, true)
                    } else {
                        provider.decide(&request, at(0))
                    };
                    provider.record(&request.applicant, &outcome, at(1));

                    let earlier = &mut earlier[usize::from(is_walled)];
                    let side = Set::from([concept % 2]);
                    let is_refused_to = |who: &Outsider| !two_sides.refused(who, &side, earlier).is_empty();
                    let is_granted = !outcome.permissions.is_empty();
                    prop_assert!(
                        !(is_granted && is_refused_to(&who)),
                        "a pool is split: {:?} {:?}",
                        request,
                        who
                    );
                    prop_assert!(
                        is_granted || is_refused_to(&who) || !always_declares,
                        "pools are merged: {:?}",
                        request
                    );

                    let kind = if is_walled { "wall" } else { "conflict" };
                    let without_renamed = Outsider { lineage: &who.lineage - &renamed_roles, ..who.clone() };
                    let is_by_renamed_role = is_refused_to(&who) && !is_refused_to(&without_renamed);
                    let is_by_own_pool = scope == Scope::User && is_refused_to(&who);
                    tally.note(
                        format!("only a renamed role's pool refuses a side of a {kind}"),
                        is_by_renamed_role,
                    );
                    tally.note("that may be without `renamed_from`", is_by_renamed_role && !always_declares);
                    tally.note(
                        format!("only a renamed user's own pool refuses a side of a {kind}"),
                        is_by_own_pool && renamed_users.contains(&user),
                    );
                    if is_granted {
                        earlier.push((who, side));
                    }
                }
            }
        }
        Ok(())
    });
}
