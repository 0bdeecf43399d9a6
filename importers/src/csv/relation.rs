//! The kinds of link that a table can list.

use crate::Section;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    UserRole,
    RolePermission,
    RoleJunior,
}

impl Relation {
    pub(super) fn source(self) -> &'static str {
        match self {
            Self::UserRole => "csv/user-role",
            Self::RolePermission => "csv/role-permission",
            Self::RoleJunior => "csv/role-junior",
        }
    }

    /// The holder's section, its key for what it holds, and the section of that.
    pub(super) fn ends(self) -> (Section, &'static str, Section) {
        match self {
            Self::UserRole => (Section::Users, "roles", Section::Roles),
            Self::RolePermission => (Section::Roles, "permissions", Section::Permissions),
            Self::RoleJunior => (Section::Roles, "inherits", Section::Roles),
        }
    }
}
