//! What becomes of single edits when the text under them is replaced.

use foldhash::{HashMap, HashSet};

use super::entries::{EntryEdit, EntryKey};
use super::rules::name_by_place;
use crate::document::{self, Definitions, Fields, Node};
use crate::problem::Report;
use crate::relations::Fact;

/// The latest change to an entry wins: an edit lasts until a new text changes that same entry.
///
/// A rule without a name has only its place to go by. So an edit of such a permit follows it to its new place,
/// such a deny in the new text always applies, and a deny that was set in its stead stays under another name.
/// A membership goes with a user whom the new text drops, or follows their `renamed_from`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct CarriedEdits {
    /// All that lie over the new text.
    pub kept: Vec<EntryEdit>,
    /// Those that no longer count, as they were.
    pub superseded: Vec<EntryEdit>,
    /// Each former key of a kept edit that now has another, with that edit.
    pub moved: Vec<(EntryKey, EntryEdit)>,
    /// The kept edits that are new: memberships of renamed users whose former ids keep theirs too.
    pub copied: Vec<EntryEdit>,
    /// Removals that the new text may undo by renaming a group. A text that has any should be refused.
    pub readmissions: Vec<Readmission>,
}

/// A user who was removed from a group that the new text drops, and whom that text newly lists in another.
#[derive(Debug, thiserror::Error)]
#[error(
    "`{user}` was removed from the group `{dropped}` by a single edit. This policy drops `{dropped}` and newly lists \
     `{listed_as}` in `{group}`, which may be that group renamed. Leave `{listed_as}` out of that list; if they do \
     belong there, add them afterwards."
)]
pub struct Readmission {
    user: String,
    dropped: String,
    /// The user's id in the new text.
    listed_as: String,
    group: String,
}

impl CarriedEdits {
    /// Sorts the edits that lay over the text `before`. Each entry has at most one.
    pub fn between(edits: Vec<EntryEdit>, before: &str, after: &str) -> Self {
        let mut carried = Self::default();
        if edits.is_empty() {
            return carried;
        }
        let edited: HashSet<_> = edits.iter().map(|edit| edit.entry.clone()).collect();
        // One at a time, since a parsed text is many times its own size.
        let before = Written::read(before, &edited);
        let mut after = Written::read(after, &edited);
        after.renamed_users.retain(|former, id| former != id && before.renamed_users.get(former) != Some(id));
        carried.readmissions = after.readmissions(&before, &edits);
        let leaves = |key: &EntryKey| matches!(key, EntryKey::Membership { user, .. } if after.renamed_users.contains_key(user));
        let mut taken_names: HashSet<_> = edited.into_iter().filter(|key| !leaves(key)).collect();
        let arrivals: HashSet<_> = after.renamed_users.values().cloned().collect();
        for edit in edits {
            let is_untouched = before.entries.get(&edit.entry) == after.entries.get(&edit.entry);
            let successor = match &edit.entry {
                EntryKey::Rule(name) if is_place(name) && !before.is_named(name) && !after.is_named(name) => {
                    after.successor_of_unnamed(&before, name, &edit, &mut taken_names)
                }
                EntryKey::Rule(name) if before.unnamed_rules.contains_key(name) => None,
                EntryKey::Membership { user, group } => {
                    let renamed = after.renamed_users.get(user);
                    let renamed =
                        renamed.map(|id| EntryKey::Membership { user: id.clone(), group: group.clone() });
                    let is_needed =
                        |key: &EntryKey| edit.definition.is_some() != after.entries.contains_key(key);
                    let has_gone = (renamed.is_some() && arrivals.contains(user))
                        || (before.has_user(user) && !after.has_user(user));
                    let renamed = renamed.filter(|key| is_needed(key) && taken_names.insert(key.clone()));
                    if has_gone || !is_untouched {
                        renamed
                    } else {
                        // The former id may stay listed for a while, and is then the same person.
                        let copy =
                            renamed.map(|entry| EntryEdit { entry, definition: edit.definition.clone() });
                        carried.kept.extend(copy.clone());
                        carried.copied.extend(copy);
                        Some(edit.entry.clone())
                    }
                }
                // To rename a user's role is not to decide on that user anew.
                key @ EntryKey::User(_) if !is_untouched => {
                    after.only_renames_roles(&before, key).then(|| key.clone())
                }
                key => is_untouched.then(|| key.clone()),
            };
            match successor {
                None => carried.superseded.push(edit),
                Some(key) if key == edit.entry => carried.kept.push(edit),
                Some(key) => {
                    let moved = EntryEdit { entry: key, definition: edit.definition };
                    carried.kept.push(moved.clone());
                    carried.moved.push((edit.entry, moved));
                }
            }
        }
        carried
    }
}

/// What a text says of the entries that were edited, and of all rules.
#[derive(Default)]
struct Written {
    entries: HashMap<EntryKey, serde_json::Value>,
    /// The new id for each `renamed_from`.
    renamed_users: HashMap<String, String>,
    /// The same for roles.
    renamed_roles: HashMap<String, String>,
    groups: HashSet<String>,
    /// The groups that list each user whose memberships were edited, or who is renamed.
    listings: HashMap<String, Vec<String>>,
    /// By their places, as `#3`.
    unnamed_rules: HashMap<String, serde_json::Value>,
    /// The places of the unnamed permits that no edit has followed yet, by their definitions.
    unnamed_permits: HashMap<String, Vec<String>>,
}

impl Written {
    /// A text that cannot be read says nothing.
    fn read(text: &str, edited: &HashSet<EntryKey>) -> Self {
        let report = &mut Report::default();
        let mut written = Self::default();
        let Ok(root) = document::parse(text, report) else { return written };
        let fields = Fields::any(&root);
        let members: HashSet<_> = (edited.iter())
            .filter_map(
                |key| if let EntryKey::Membership { user, .. } = key { Some(user.as_str()) } else { None },
            )
            .collect();
        let mut renamed_users = HashMap::default();
        for (id, ref node) in fields.section("users", report).iter() {
            for former in Fields::any(node).names("renamed_from", report) {
                renamed_users.insert(former.text.to_string(), id.text.to_string());
            }
        }
        for (name, ref node) in fields.section("roles", report).iter() {
            for former in Fields::any(node).names("renamed_from", report) {
                written.renamed_roles.insert(former.text.to_string(), name.text.to_string());
            }
        }
        let renamed: HashSet<_> = renamed_users.values().map(String::as_str).collect();
        let mut groups = HashSet::default();
        let mut listings = HashMap::<String, Vec<String>>::default();
        let mut note = |key: EntryKey, node: &Node| {
            let is_member = match &key {
                EntryKey::User(id) => members.contains(id.as_str()),
                EntryKey::Membership { user, .. } => renamed.contains(user.as_str()),
                _ => false,
            };
            if is_member || matches!(key, EntryKey::Rule(_)) || edited.contains(&key) {
                written.entries.insert(key, node.json());
            }
        };
        for (id, ref node) in fields.section("users", report).iter() {
            note(EntryKey::User(id.text.to_string()), node);
        }
        for (group, ref node) in fields.section("groups", report).iter() {
            groups.insert(group.text.to_string());
            for member in Fields::any(node).each_item("members") {
                let Some(user) = member.text(report) else { continue };
                if members.contains(&*user.text) || renamed.contains(&*user.text) {
                    listings.entry(user.text.to_string()).or_default().push(group.text.to_string());
                }
                note(
                    EntryKey::Membership { user: user.text.to_string(), group: group.text.to_string() },
                    &member,
                );
            }
        }
        for (kind, ids) in fields.section("resources", report).iter() {
            for (id, ref node) in Definitions::of(Some(&ids), report).iter() {
                note(EntryKey::Resource { kind: kind.text.to_string(), id: id.text.to_string() }, node);
            }
        }
        for node in fields.each_item("facts") {
            if let Some(fact) = fact_of(&node) {
                note(EntryKey::Fact(fact), &node);
            }
        }
        for (place, ref node) in (1..).zip(fields.each_item("rules")) {
            if let Some(name) = Fields::any(node).text("name", report) {
                note(EntryKey::Rule(name), node);
                continue;
            }
            let rule = node.json();
            if rule["effect"] == "permit" {
                written.unnamed_permits.entry(rule.to_string()).or_default().push(name_by_place(place));
            }
            written.unnamed_rules.insert(name_by_place(place), rule);
        }
        Self { renamed_users, groups, listings, ..written }
    }

    fn only_renames_roles(&self, before: &Self, user: &EntryKey) -> bool {
        let Some(mut entry) = before.entries.get(user).cloned() else { return false };
        let assignments = match entry.get_mut("roles") {
            Some(serde_json::Value::Array(all)) => &mut all[..],
            Some(single) => std::slice::from_mut(single),
            None => return false,
        };
        for assignment in assignments {
            let role = if assignment.is_object() { assignment.get_mut("role") } else { Some(assignment) };
            if let Some(serde_json::Value::String(name)) = role
                && let Some(new_name) = self.renamed_roles.get(name)
            {
                name.clone_from(new_name);
            }
        }
        self.entries.get(user) == Some(&entry)
    }

    fn groups_listing(&self, user: &str) -> &[String] {
        self.listings.get(user).map_or(&[], Vec::as_slice)
    }

    fn readmissions(&self, before: &Self, edits: &[EntryEdit]) -> Vec<Readmission> {
        let mut readmissions = Vec::new();
        for edit in edits.iter().filter(|edit| edit.definition.is_none()) {
            let EntryKey::Membership { user, group: dropped } = &edit.entry else { continue };
            if self.groups.contains(dropped) || !before.entries.contains_key(&edit.entry) {
                continue;
            }
            let earlier_groups: HashSet<_> = before.groups_listing(user).iter().collect();
            for listed_as in [user].into_iter().chain(self.renamed_users.get(user)) {
                let new_group =
                    self.groups_listing(listed_as).iter().find(|group| !earlier_groups.contains(group));
                readmissions.extend(new_group.map(|group| Readmission {
                    user: user.clone(),
                    dropped: dropped.clone(),
                    listed_as: listed_as.clone(),
                    group: group.clone(),
                }));
            }
        }
        readmissions
    }

    fn has_user(&self, id: &str) -> bool {
        self.entries.contains_key(&EntryKey::User(id.to_owned()))
    }

    fn is_named(&self, name: &str) -> bool {
        self.entries.contains_key(&EntryKey::Rule(name.to_owned()))
    }

    /// The key under which an edit of the rule at some place in `before` goes on, if it does.
    fn successor_of_unnamed(
        &mut self,
        before: &Self,
        place: &str,
        edit: &EntryEdit,
        taken_names: &mut HashSet<EntryKey>,
    ) -> Option<EntryKey> {
        let former = before.unnamed_rules.get(place);
        let twins = former.and_then(|rule| self.unnamed_permits.get_mut(&rule.to_string()));
        if let Some(twins) = twins.filter(|twins| !twins.is_empty()) {
            let same_place = twins.iter().position(|twin| twin == place);
            return Some(EntryKey::Rule(twins.remove(same_place.unwrap_or(0))));
        }
        let is_still_free = former.is_none() && !self.unnamed_rules.contains_key(place);
        if is_still_free && edit.definition.is_some() {
            return Some(edit.entry.clone());
        }
        let report = &mut Report::default();
        if edit.node(report)?.json()["effect"] != "deny" {
            return None;
        }
        let mut names = (1..).map(|number| format!("{place}-set-{number}"));
        let name =
            names.find(|name| !self.is_named(name) && taken_names.insert(EntryKey::Rule(name.clone())));
        name.map(EntryKey::Rule)
    }
}

/// Whether it has the form by which a rule without a name is called.
fn is_place(name: &str) -> bool {
    name.strip_prefix('#')
        .and_then(|place| place.parse().ok())
        .is_some_and(|place| name_by_place(place) == name)
}

fn fact_of(node: &Node) -> Option<Fact> {
    let report = &mut Report::default();
    let texts: Vec<_> =
        node.items().iter().filter_map(|item| Some(item.text(report)?.text.to_string())).collect();
    Fact::try_from(<[String; 3]>::try_from(texts).ok()?).ok()
}
