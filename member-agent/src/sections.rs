//! Where the console's pages are, and the navigation between them.

use coalition_service::{Section, SeenBy};

pub(crate) const MAPPINGS: &str = "/";
pub(crate) const REACH: &str = "/reach";
pub(crate) const ROLES: &str = "/roles";
pub(crate) const POLICY: &str = "/policy";
pub(crate) const GRANTS: &str = "/grants";
pub(crate) const HOLDINGS: &str = "/holdings";
pub(crate) const TRY: &str = "/try";
pub(crate) const ASK: &str = "/ask";
pub(crate) const AUDIT: &str = "/audit";

pub(crate) const ALL: &[Section] = &[
    Section { label: "Mappings", path: MAPPINGS, seen_by: SeenBy::Admins },
    Section { label: "Reach", path: REACH, seen_by: SeenBy::Admins },
    Section { label: "Roles", path: ROLES, seen_by: SeenBy::Admins },
    Section { label: "Policy", path: POLICY, seen_by: SeenBy::Admins },
    Section { label: "Grants", path: GRANTS, seen_by: SeenBy::Admins },
    Section { label: "Holdings", path: HOLDINGS, seen_by: SeenBy::Admins },
    Section { label: "Try", path: TRY, seen_by: SeenBy::Admins },
    Section { label: "Ask for access", path: ASK, seen_by: SeenBy::Askers },
    Section { label: "Audit", path: AUDIT, seen_by: SeenBy::Admins },
];
