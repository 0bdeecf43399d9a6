//! A realm's tree of groups, laid out flat with each one's name and paths.

use super::export::{Group, Realm};
use crate::Section;
use crate::obstacle::obstacle;

/// A group, with its place in the tree.
pub(super) struct Placed<'a> {
    pub(super) group: &'a Group,
    pub(super) parent: Option<String>,
    /// In the policy.
    pub(super) name: String,
    /// As Keycloak writes it by default, where `test/lead` can be one group or two.
    pub(super) plain_path: String,
    /// As Keycloak writes it when it is told to escape slashes.
    pub(super) escaped_path: String,
}

/// Each before its subgroups, but none below one whose name a policy cannot hold.
pub(super) fn all(realm: &Realm) -> Vec<Placed<'_>> {
    let mut waiting: Vec<_> =
        realm.groups.iter().flatten().rev().map(|group| Placed::new(group, None)).collect();
    let mut all = Vec::new();
    while let Some(next) = waiting.pop() {
        if obstacle(Section::Groups, &next.name).is_none() {
            waiting.extend(next.group.sub_groups.iter().rev().map(|group| Placed::new(group, Some(&next))));
        }
        all.push(next);
    }
    all
}

impl<'a> Placed<'a> {
    fn new(group: &'a Group, parent: Option<&Self>) -> Self {
        let own = &group.name.0;
        Self {
            group,
            parent: parent.map(|it| it.name.clone()),
            name: parent.map_or_else(|| escaped(own), |it| format!("{}/{}", it.name, escaped(own))),
            plain_path: format!("{}/{own}", parent.map_or("", |it| &it.plain_path)),
            escaped_path: format!("{}/{}", parent.map_or("", |it| &it.escaped_path), own.replace('/', "~/")),
        }
    }
}

/// So that names which are joined by slashes can be told apart again.
pub(super) fn escaped(name: &str) -> String {
    name.replace('~', "~~").replace('/', "~/")
}
