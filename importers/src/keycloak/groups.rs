//! Groups and subgroups, and which of them a user's path means.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::export::{Realm, User};
use super::roles::RoleNames;
use super::tree::{self, Placed};
use crate::obstacle::{obstacle, shown};
use crate::{Import, Section};

/// The policy's names for the groups that each path can mean.
pub(super) struct Groups(HashMap<String, IndexSet<String>>);

impl Groups {
    pub(super) fn import<'a>(
        realm: &'a Realm,
        users: &[&User],
        roles: &RoleNames<'a>,
        import: &mut Import,
    ) -> Self {
        let all = tree::all(realm);
        let paths =
            all.iter().flat_map(|it| &it.group.path).chain(users.iter().flat_map(|user| &user.groups));
        let written: HashSet<_> = paths.map(|path| bare(&path.0)).collect();
        let plain: HashSet<_> = all.iter().map(|it| bare(&it.plain_path)).collect();
        let escapes =
            all.iter().map(|it| bare(&it.escaped_path)).any(|it| written.contains(it) && !plain.contains(it));

        let mut by_path = HashMap::<_, IndexSet<_>>::new();
        for Placed { group, parent, name, plain_path, escaped_path } in &all {
            let path = if escapes { escaped_path } else { plain_path };
            by_path.entry(bare(path).to_owned()).or_default().insert(name.clone());
            if let Some(problem) = obstacle(Section::Groups, name) {
                import
                    .notes
                    .push(format!("skipped the group {} and its subgroups, since {problem}", shown(name)));
                continue;
            }
            let entry = import.entry(Section::Groups, name);
            parent.as_ref().map(|parent| entry.add("is_a", parent));
            for role in roles.among(&group.realm_roles, &group.client_roles) {
                entry.add("roles", role);
            }
        }
        Self(by_path)
    }

    /// Fails with a clause that follows "since".
    pub(super) fn at(&self, path: &str) -> Result<&str, &'static str> {
        let mut meant = self.0.get(bare(path)).into_iter().flatten();
        match (meant.next(), meant.next()) {
            (Some(only), None) => obstacle(Section::Groups, only).map_or(Ok(only), Err),
            (None, _) => Err("there is no such group"),
            _ => Err("that is the path of two groups; rename the one with a slash in its name"),
        }
    }
}

/// Keycloak takes a path with or without a slash at either end.
fn bare(path: &str) -> &str {
    let path = path.strip_prefix('/').unwrap_or(path);
    path.strip_suffix('/').unwrap_or(path)
}
