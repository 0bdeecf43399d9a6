//! Telling an admin what an edit was taken to mean, and how to say otherwise.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One thing that an edit does, or may fail to do, to the names under which holdings count abroad.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct NameChange {
    /// How the two names are related.
    pub kind: NameChangeKind,
    /// The former name.
    pub from: String,
    /// The role or user of the new policy.
    pub to: String,
    /// The same in a sentence or two, with what to write if it is wrong.
    pub message: String,
}

/// How the two names of a [`NameChange`] are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NameChangeKind {
    /// The role says `renamed_from`.
    RoleRenamed,
    /// The role could be the former one, so it takes over its pool.
    RolePresumedRenamed,
    /// The former role is gone, and this junior of it stays in its pool.
    RoleKeepsPool,
    /// The role says `separate_from`, and leaves the former one's pool.
    RoleSeparated,
    /// The user says `renamed_from`.
    UserRenamed,
    /// The user has an id that the former one once had, and that one is gone.
    UserPresumedRenamed,
    /// The user has an id that another gave up, and is a new subject abroad.
    UserNamesake,
    /// The former id is still listed, and both are one subject abroad.
    UserListedTwice,
    /// The user was listed before the rename, and leaves behind what was held under their own id.
    UserReplaced,
    /// The user resembles one who vanished, but does not say `renamed_from`.
    UserLookAlike,
    /// Rules, groups or facts of the home's own policy name the former id.
    UserStillNamed,
    /// The user no longer says `renamed_from` an id that a deny can reach, so that deny would stop binding them.
    UserUnbound,
}

impl NameChange {
    /// For a `renamed_from` that names nobody whom the earlier policy lists, which may be a slip.
    pub(super) fn doubted(self, nearest: Option<&str>) -> Self {
        let Self { from, to, .. } = &self;
        let hint = nearest.map(|nearest| format!(" Did you mean `{nearest}`?")).unwrap_or_default();
        let message = format!(
            "The policy has no `{from}`, so `{to}` takes over only what was once held under that very name.{hint}"
        );
        Self { message, ..self }
    }
}

impl NameChangeKind {
    /// Whether the admin wrote as much, so that there is nothing to check.
    pub fn is_declared(self) -> bool {
        matches!(self, Self::RoleRenamed | Self::UserRenamed)
    }

    pub(super) fn between(self, from: &str, to: &str) -> NameChange {
        let message = match self {
            Self::RoleRenamed => format!("The role `{from}` is now `{to}`, and keeps its pool."),
            Self::RolePresumedRenamed => format!(
                "The role `{to}` is taken for `{from}` renamed, so what was held under `{from}` counts under it. \
                 Confirm this with `renamed_from: {from}` on `{to}`, or deny it with `separate_from: {from}`."
            ),
            Self::RoleKeepsPool => format!(
                "The role `{from}` is gone, but `{to}` stays in its pool, where holdings may still count. To \
                 take it out, write `separate_from: {from}` on `{to}`."
            ),
            Self::RoleSeparated => {
                format!("What was held under the role `{from}` no longer counts under `{to}`.")
            }
            Self::UserRenamed => {
                format!("The user `{from}` is now `{to}`, and stays the same subject at other members.")
            }
            Self::UserPresumedRenamed => format!(
                "The user `{to}` is taken for `{from}` renamed back, and has their holdings. If this is someone \
                 else, write `separate_from: {from}` on `{to}`."
            ),
            Self::UserNamesake => format!(
                "The user `{to}` is taken for a new person, without the holdings of `{from}`. If they are one \
                 person, write `renamed_from: {from}` on `{to}`."
            ),
            Self::UserListedTwice => format!(
                "The user `{from}` is still listed, and is one subject with `{to}` at other members. Remove \
                 `{from}`, or write `separate_from: {to}` on it if it is someone else."
            ),
            Self::UserReplaced => format!(
                "The user `{to}` was listed already. What they hold under that id stops counting against them, \
                 and what `{from}` holds counts instead."
            ),
            Self::UserLookAlike => format!(
                "The user `{from}` goes and `{to}`, who looks alike, starts with no holdings. If they are one \
                 person, write `renamed_from: {from}` on `{to}`."
            ),
            Self::UserStillNamed => format!(
                "Rules, groups or facts of this policy name the user `{from}`. Their denies bind `{to}` through \
                 `renamed_from`, but their permits do not follow, so move them to `{to}`."
            ),
            Self::UserUnbound => format!(
                "The user `{to}` must keep `renamed_from: {from}` while a deny can reach `{from}` through a rule, a \
                 condition, a group's list or a fact. Move those to `{to}` first. If what is still denied to `{from}` \
                 need not bind `{to}`, write `separate_from: {from}` on `{to}`."
            ),
        };
        NameChange { kind: self, from: from.to_owned(), to: to.to_owned(), message }
    }
}

/// A suggestion compares against every name, so only an edit's first few changes get one.
pub(super) fn nearest<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str>,
    earlier_changes: usize,
) -> Option<&'a str> {
    const MAX_SUGGESTIONS: usize = 20;
    if earlier_changes < MAX_SUGGESTIONS { crate::spelling::nearest(name, known) } else { None }
}
