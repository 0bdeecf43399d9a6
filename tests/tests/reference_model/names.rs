//! The names that generated policies and questions use, and which of them are near spellings.

use std::borrow::Cow;

pub(crate) type Name = &'static str;

/// A subject, a resource or an end of a fact.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entity {
    pub(crate) kind: Name,
    pub(crate) id: Name,
}

impl std::fmt::Debug for Entity {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}", self.kind, self.id)
    }
}

pub(crate) const fn entity(kind: Name, id: Name) -> Entity {
    Entity { kind, id }
}

pub(crate) const fn user(id: Name) -> Entity {
    entity("user", id)
}

pub(crate) const fn route(id: Name) -> Entity {
    entity("route", id)
}

/// Stands for any id, type or action that a policy does not know.
pub(crate) const OTHER: Name = "*";

/// Actions are known by their position here. Only the first four are declared under `actions`.
pub(crate) const ACTION_NAMES: [Name; 14] =
    ["a0", "a1", "a2", "a3", "A0", "a1.", "ａ2", "GET", "HEAD", "POST", "PUT", "TRACE", "get", OTHER];

pub(crate) fn action(name: &str) -> usize {
    ACTION_NAMES.iter().position(|known| *known == name).unwrap()
}

pub(crate) fn action_name(action: usize) -> String {
    ACTION_NAMES[action].to_owned()
}

/// What is left of a name when all that near spellings differ in is taken out. It knows only the
/// characters that the generators use.
fn bare(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii_lowercase() || matches!(byte, b'1'..=b'9' | b'*')) {
        return name.into();
    }
    let mut plain = name.to_lowercase();
    if !plain.is_ascii() {
        for (written, meant) in [("e\u{301}", "é"), ("ａ", "a"), ("ｕ", "u"), ("１", "1"), ("\u{200b}", "")]
        {
            plain = plain.replace(written, meant);
        }
    }
    let trimmed = plain.trim_start().trim_end_matches(['.', ' ']);
    trimmed.parse::<u32>().map_or(trimmed.to_owned(), |number| number.to_string()).into()
}

/// Every name is a near spelling of itself.
pub(crate) fn is_near(one: &str, other: &str) -> bool {
    one == other || bare(one) == bare(other)
}

/// An accent is the same character however it is encoded, even for a permit. The gateway differs.
pub(crate) fn composed(id: Name) -> Name {
    match id {
        "cafe\u{301}" => "café",
        "/items/re\u{301}sume\u{301}s/a" => "/items/résumés/a",
        other => other,
    }
}

pub(crate) fn decoded(path: Name) -> Name {
    if path == "/items/%65xport" { "/items/export" } else { path }
}
