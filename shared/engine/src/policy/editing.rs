//! Reading and changing single entries of a compiled policy.

use std::sync::Arc;

use serde_json::{Value, json};

use super::entries::{EntryEdit, EntryKey};
use super::resources::Resource;
use super::{Policy, User, listed_user};
use crate::problem::{Problem, Report};
use crate::question::Entity;
use crate::relations::Fact;
use crate::spelling::composed;

impl Policy {
    /// Whether it has the entry, from its text or from an edit.
    pub fn has_entry(&self, key: &EntryKey) -> bool {
        match key {
            EntryKey::User(id) => self.users.get(id).is_some(),
            EntryKey::Membership { user, group } => {
                let listing = &self.groups.listing(listed_user(user)).direct;
                self.users.get(user).is_some()
                    && self.groups.table.id(group).is_some_and(|id| listing.contains(&id))
            }
            EntryKey::Resource { kind, id } => self.resources.get(Entity { kind, id }).is_some(),
            EntryKey::Fact(fact) => self.relations.is_stated(fact),
            EntryKey::Rule(name) => self.rules.get(name).is_some(),
        }
    }

    /// An entry as JSON: a user or a resource in the form that defines one, a membership as `{user, group}`, and
    /// a fact as its three parts. A rule is not kept in such a form.
    pub fn entry(&self, key: &EntryKey) -> Option<Value> {
        match key {
            EntryKey::User(id) => Some(self.users.get(id)?.definition(&self.roles)),
            EntryKey::Resource { kind, id } => {
                Some(json!({"properties": self.resources.get(Entity { kind, id })?.properties}))
            }
            EntryKey::Membership { user, group } => {
                self.has_entry(key).then(|| json!({"user": user, "group": group}))
            }
            EntryKey::Fact(fact) => self.has_entry(key).then(|| json!(fact)),
            EntryKey::Rule(_) => None,
        }
    }

    /// The stated facts that have the entity at either end.
    pub fn facts_about(&self, entity: Entity<'_>) -> Vec<Fact> {
        self.relations.facts_about(entity)
    }

    /// The users that a group itself lists, in order of id. `None` if there is no such group.
    pub fn members_of(&self, group: &str) -> Option<impl Iterator<Item = &str>> {
        let listed = self.groups.listed_in(self.groups.table.id(&composed(group))?).map(|member| member.id);
        Some(listed.filter(|id| self.users.get(id).is_some()))
    }

    /// The groups that list an id themselves, whether or not the policy still has such a user.
    pub fn groups_listing(&self, user: &str) -> impl Iterator<Item = &str> {
        self.groups.listing(listed_user(user)).direct.iter().map(|&id| self.groups.table.name(id))
    }

    /// The users that a rule or an invariant names, though an edit has removed them.
    pub(crate) fn removed_named_users(&self) -> impl Iterator<Item = &str> {
        self.removed_named_users.iter().map(|&id| self.named.users.name(id))
    }

    /// Nothing if an edit bears on what was compiled ahead: the rules, and the sides of conflicts.
    pub(crate) fn edited(&self, edits: &[EntryEdit], report: &mut Report) -> Option<Self> {
        let needs_compiling = |edit: &EntryEdit| match &edit.entry {
            EntryKey::User(_) | EntryKey::Membership { .. } | EntryKey::Fact(_) => false,
            EntryKey::Resource { kind, id } => !self.duties.actions_on(Entity { kind, id }).is_empty(),
            EntryKey::Rule(_) => true,
        };
        if edits.iter().any(needs_compiling) {
            return None;
        }
        let mut policy = self.clone();
        for edit in edits {
            policy.take(edit, report);
        }
        Some(Self { is_whole: !report.has_errors(), ..policy })
    }

    /// Compiling and editing both come through here. Rules are not taken in here, but as the text is read.
    pub(super) fn take(&mut self, edit: &EntryEdit, report: &mut Report) {
        let is_set = edit.definition.is_some();
        match &edit.entry {
            EntryKey::User(id) => {
                let node = edit.node(report);
                let user = node.map(|node| User::read(id, &node, self, &mut Default::default(), report));
                if let Some(user) = &user {
                    self.loose_index.add(Entity { kind: &user.kind, id });
                }
                self.users.set(id, user);
                self.note_whether_removed(id);
            }
            EntryKey::Membership { user, group } => self.set_membership(user, group, is_set, report),
            EntryKey::Resource { kind, id } => {
                let entity = Entity { kind, id };
                let node = edit.node(report);
                let read =
                    |node| Resource::read(entity, &node, &self.collections, &mut Default::default(), report);
                let resource = node.map(read);
                if is_set {
                    self.loose_index.add(entity);
                }
                self.resources.set(entity, resource);
            }
            EntryKey::Fact(fact) if is_set => {
                self.loose_index.add(fact.from());
                self.loose_index.add(fact.to());
                self.relations.insert(fact);
            }
            EntryKey::Fact(fact) => {
                self.relations.remove(fact);
            }
            EntryKey::Rule(_) => {}
        }
    }

    pub(super) fn note_whether_removed(&mut self, user: &str) {
        let Some(named) = self.named.users.id(user) else { return };
        if self.users.get(user).is_none() {
            self.removed_named_users.insert(named);
        } else {
            self.removed_named_users.remove(&named);
        }
    }

    fn set_membership(&mut self, id: &str, group: &str, is_set: bool, report: &mut Report) {
        let Some(group_id) = self.groups.table.id(group) else {
            // To drop it would take the user out from under the denies on a group that was only renamed.
            if is_set {
                let problem = Problem::error(None, format!("unknown group `{group}`"));
                report.misspelt(problem, group, self.groups.table.names());
            }
            return;
        };
        Arc::make_mut(&mut self.groups).set_listed(listed_user(id), group_id, is_set);
        if let Some(mut user) = self.users.get(id).cloned() {
            user.place(id, &self.groups, &mut Default::default());
            self.users.set(id, Some(user));
        }
    }
}
