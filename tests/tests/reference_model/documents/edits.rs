//! Changes as the engine's edits.

use coalition_engine::{EntryEdit, EntryKey};
use serde_json::json;

use super::rules::{fact, group_name};
use crate::editing::Change;
use crate::rules::Rule;
use crate::world::World;

impl World {
    /// The edit that lays a change over this world's text.
    pub(crate) fn edit(&self, change: &Change) -> EntryEdit {
        let write_rule = |rule: &Rule| self.rule(&Rule { name: None, ..rule.clone() });
        let (key, definition) = match change {
            Change::User(id, user) => {
                (EntryKey::User((*id).into()), user.as_ref().map(|user| self.user(user)))
            }
            Change::Membership(id, group, is_member) => (
                EntryKey::Membership { user: (*id).into(), group: group_name(*group) },
                is_member.then_some(json!({})),
            ),
            Change::Resource(resource, properties) => (
                EntryKey::Resource { kind: resource.kind.into(), id: resource.id.into() },
                properties.as_ref().map(|properties| json!({"properties": properties})),
            ),
            Change::Fact(stated, is_stated) => (
                EntryKey::Fact(serde_json::from_value(fact(stated)).unwrap()),
                is_stated.then_some(json!({})),
            ),
            Change::NamedRule(name, rule) => (EntryKey::Rule((*name).into()), rule.as_ref().map(write_rule)),
            Change::UnnamedRule(written, rule) => {
                let position = self.rules.iter().position(|other| other == written).unwrap();
                (EntryKey::Rule(format!("#{}", position + 1)), rule.as_ref().map(write_rule))
            }
            Change::KeptDeny(_) => unreachable!("only a new text leaves one"),
        };
        match definition {
            Some(definition) => EntryEdit::set(key, definition.to_string()),
            None => EntryEdit::removal(key),
        }
    }
}
