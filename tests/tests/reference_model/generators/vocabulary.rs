//! The names from which a random policy and the questions about it are drawn.

use crate::names::{Entity, Name, entity, route};

pub(crate) struct Vocabulary {
    pub(crate) users: [Name; 3],
    pub(crate) actions: &'static [Name],
    pub(crate) kinds: &'static [Name],
    pub(crate) resources: &'static [Entity],
    pub(crate) organisations: &'static [Name],
    /// Those whom only facts name.
    pub(crate) related_users: &'static [Name],
    /// Questions use these as well as what a policy may name.
    pub(crate) other_users: &'static [Name],
    pub(crate) other_actions: &'static [Name],
    pub(crate) other_resources: &'static [Entity],
}

pub(crate) const PLAIN: Vocabulary = Vocabulary {
    users: ["u0", "u1", "u2"],
    actions: &["a0", "a1", "a2", "a3"],
    kinds: &["deal", "bid"],
    resources: &[entity("deal", "1"), entity("deal", "2"), entity("bid", "1"), entity("bid", "2")],
    organisations: &["jn", "jn", "partner:acme"],
    related_users: &[],
    other_users: &["u3"],
    other_actions: &[],
    other_resources: &[entity("deal", "3")],
};

pub(crate) const NEAR_SPELLINGS: Vocabulary = Vocabulary {
    users: ["u0", "u1", "U0"],
    actions: &["a0", "a0", "a1", "a2", "A0"],
    kinds: &["deal", "deal", "Deal"],
    resources: &[entity("deal", "1"), entity("deal", "01"), entity("deal", "café"), entity("Deal", "1")],
    organisations: &["jn", "JN", "partner:ACME"],
    related_users: &["U1", "jn/0", "JN/1"],
    other_users: &["U1", "u1.", "ｕ0", " u1", "u\u{200b}1"],
    other_actions: &["a1.", "ａ2"],
    other_resources: &[
        entity("deal", "001"),
        entity("deal", "１"),
        entity("deal", "CAFÉ. "),
        entity("deal", "cafe\u{301}"),
        entity("deal", "CAFE\u{301}"),
        entity("DEAL", "café"),
        entity("DEAL", "10"),
    ],
};

pub(crate) const ROUTES: Vocabulary = Vocabulary {
    actions: &["GET", "GET", "GET", "GET", "GET", "HEAD", "POST"],
    kinds: &["route"],
    resources: &[
        route("/items/{id}"),
        route("/items/7"),
        route("/items/{rest...}"),
        route("/items/export"),
        route("/items/{other}"),
        route("/items/résumés/{path...}"),
        route("/items/Export"),
        route("/items/{id}/"),
        route("/{area}/7"),
        route("/items"),
        route("/{all...}"),
    ],
    related_users: &["jn/0", "jn/1", "jn/2"],
    other_actions: &["HEAD", "TRACE", "get", "a0"],
    other_resources: &[
        route("/items/7"),
        route("/items/export"),
        route("/items/8"),
        route("/items/07"),
        route("/items/7/"),
        route("/items/"),
        route("/items/EXPORT."),
        route("/items/%65xport"),
        route("/items/7/notes"),
        route("/items/résumés/a"),
        route("/items/re\u{301}sume\u{301}s/a"),
        route("/Items/8"),
        route("/admin/7"),
        route("/admin/../items/7"),
        route("/items//7"),
        entity("Route", "/items/7"),
    ],
    ..PLAIN
};

impl Vocabulary {
    pub(crate) fn is_plain(&self) -> bool {
        self.related_users.is_empty()
    }

    pub(crate) fn has_routes(&self) -> bool {
        self.kinds.contains(&"route")
    }

    pub(crate) fn asked_users(&self) -> Vec<Name> {
        [&self.users, self.other_users].concat()
    }

    pub(crate) fn asked_actions(&self) -> Vec<Name> {
        [self.actions, self.other_actions].concat()
    }

    pub(crate) fn asked_resources(&self) -> Vec<Entity> {
        [self.resources, self.other_resources].concat()
    }
}
