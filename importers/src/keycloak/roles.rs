//! Realm and client roles, their composites, and the default role.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use itertools::Itertools;

use super::export::{ByClient, Name, Realm, Role, User};
use super::tree;
use crate::cycles::Acyclic;
use crate::obstacle::{obstacle, shown};
use crate::{Import, Section};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RoleId<'a> {
    client: Option<&'a str>,
    name: Cow<'a, str>,
}

/// What each role is called in the policy. One that a policy cannot hold is not here.
pub(super) struct RoleNames<'a>(HashMap<RoleId<'a>, String>);

impl<'a> RoleNames<'a> {
    /// As in Keycloak, a role that is given to someone need not be defined.
    pub(super) fn import(
        realm_name: &str,
        realm: &'a Realm,
        users: &[&'a User],
        import: &mut Import,
    ) -> Self {
        let defined: Vec<_> = definitions(realm).collect();
        let mut composites = old_defaults(realm_name, realm);
        for (id, role) in &defined {
            let juniors = role.composites.iter().flat_map(|it| ids(&it.realm, &it.client));
            composites.extend(juniors.map(|junior| (id.clone(), junior)));
        }

        let mut all: IndexSet<_> = defined.iter().map(|(id, _)| id.clone()).collect();
        all.extend(composites.iter().cloned().flat_map(<[_; 2]>::from));
        all.extend(tree::all(realm).iter().flat_map(|it| ids(&it.group.realm_roles, &it.group.client_roles)));
        all.extend(users.iter().flat_map(|user| ids(&user.realm_roles, &user.client_roles)));
        let names = Self::choose(all, import);

        for (id, role) in &defined {
            // `${role_admin}` is a key into Keycloak's translations.
            let description = role
                .description
                .as_deref()
                .map(str::trim)
                .filter(|it| !it.is_empty() && !it.starts_with("${"));
            if let Some((name, description)) = names.get(id).zip(description) {
                import.entry(Section::Roles, name).set("description", description);
            }
        }
        let links = composites.iter().filter_map(|(senior, junior)| names.get(senior).zip(names.get(junior)));
        let Acyclic { links, warnings, .. } = Acyclic::new(Section::Roles, links);
        for (senior, junior) in links {
            import.entry(Section::Roles, senior).add("inherits", junior);
        }
        import.notes.extend(warnings);
        names
    }

    pub(super) fn among(&self, realm: &'a [Name], client: &'a ByClient<Name>) -> impl Iterator<Item = &str> {
        ids(realm, client).filter_map(|id| self.get(&id))
    }

    fn get(&self, id: &RoleId<'a>) -> Option<&str> {
        self.0.get(id).map(String::as_str)
    }

    /// A realm role `shop/admin` must not become the role `admin` of the client `shop`.
    fn choose(all: IndexSet<RoleId<'a>>, import: &mut Import) -> Self {
        let (uses, mut names) = (all.iter().map(RoleId::plain).counts(), HashMap::new());
        for id in all {
            let (plain, mut problem) = (id.plain(), None);
            let name = if uses.get(&plain) == Some(&1) { plain.clone() } else { id.escaped() };
            if name != plain {
                problem = uses.contains_key(&name).then_some("another role has its name");
                import.notes.push(format!(
                    "two roles would be called {}, so one is {}",
                    shown(&plain),
                    shown(&name)
                ));
            }
            if let Some(problem) = problem.or_else(|| obstacle(Section::Roles, &name)) {
                import.notes.push(format!("skipped the role {}, since {problem}", shown(&name)));
            } else {
                import.entry(Section::Roles, &name);
                names.insert(id, name);
            }
        }
        Self(names)
    }
}

impl<'a> RoleId<'a> {
    fn new(client: Option<&'a Name>, name: &'a Name) -> Self {
        Self { client: client.map(|it| &*it.0), name: name.0.as_str().into() }
    }

    fn plain(&self) -> String {
        self.client.into_iter().chain([&*self.name]).join("/")
    }

    fn escaped(&self) -> String {
        self.client.into_iter().chain([&*self.name]).map(tree::escaped).join("/")
    }
}

fn with_clients<'a, T>(
    realm: &'a [T],
    client: &'a ByClient<T>,
) -> impl Iterator<Item = (Option<&'a Name>, &'a T)> {
    let of_clients = client.iter().flat_map(|(id, all)| all.iter().flatten().map(move |it| (Some(id), it)));
    realm.iter().map(|it| (None, it)).chain(of_clients)
}

fn ids<'a>(realm: &'a [Name], client: &'a ByClient<Name>) -> impl Iterator<Item = RoleId<'a>> {
    with_clients(realm, client).map(|(client, name)| RoleId::new(client, name))
}

fn definitions(realm: &Realm) -> impl Iterator<Item = (RoleId<'_>, &Role)> {
    let listed = realm.roles.iter().flat_map(|roles| with_clients(&roles.realm, &roles.client));
    let default = realm.default_role.iter().map(|role| (None, role));
    listed.chain(default).map(|(client, role)| (RoleId::new(client, &role.name), role))
}

/// Keycloak gathers an old export's default roles in a new composite, which it gives to none of that export's users.
fn old_defaults<'a>(realm_name: &str, realm: &'a Realm) -> Vec<(RoleId<'a>, RoleId<'a>)> {
    if realm.default_role.is_some() {
        return Vec::new();
    }
    let taken: HashSet<_> = realm.roles.iter().flat_map(|it| &it.realm).map(|role| &role.name.0).collect();
    let usual = format!("default-roles-{}", realm_name.to_lowercase());
    let (mut name, mut number) = (usual.clone(), 0);
    while taken.contains(&name) {
        number += 1;
        name = format!("{usual}-{number}");
    }
    let composite = RoleId { client: None, name: name.into() };

    let clients =
        realm.clients.iter().filter_map(|it| Some((Some(it.client_id.as_ref()?), &it.default_roles)));
    let lists = [(None, &realm.default_roles)].into_iter().chain(clients);
    let defaults = lists.flat_map(|(client, names)| names.iter().map(move |name| RoleId::new(client, name)));
    defaults.map(|junior| (composite.clone(), junior)).collect()
}
