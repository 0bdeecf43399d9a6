//! Where the pages are, and the navigation between them.

use coalition_service::pages::address;
use coalition_service::{Section, SeenBy};
use maud::{Markup, html};

pub(crate) const CONCEPTS: &str = "/concepts";
pub(crate) const REQUEST: &str = "/request";
pub(crate) const GRANTS: &str = "/grants";
pub(crate) const SIGN_UP: &str = "/sign-up";
pub(crate) const ONTOLOGY: &str = "/admin/ontology";
pub(crate) const REGISTER: &str = "/admin/register";
pub(crate) const MEMBERS: &str = "/admin/members";
pub(crate) const PARTNERS: &str = "/admin/partners";
pub(crate) const WALLS: &str = "/admin/walls";
pub(crate) const RECOVERY: &str = "/admin/recovery";
pub(crate) const AUDIT: &str = "/admin/audit";

pub(crate) const ALL: &[Section] = &[
    Section { label: "Search", path: "/", seen_by: SeenBy::Anyone },
    Section { label: "Concepts", path: CONCEPTS, seen_by: SeenBy::Anyone },
    Section { label: "Become a partner", path: SIGN_UP, seen_by: SeenBy::Strangers },
    Section { label: "Request access", path: REQUEST, seen_by: SeenBy::Partners },
    Section { label: "Your grants", path: GRANTS, seen_by: SeenBy::Partners },
    Section { label: "Ontology", path: ONTOLOGY, seen_by: SeenBy::Admins },
    Section { label: "Register", path: REGISTER, seen_by: SeenBy::Admins },
    Section { label: "Members", path: MEMBERS, seen_by: SeenBy::Admins },
    Section { label: "Partners", path: PARTNERS, seen_by: SeenBy::Admins },
    Section { label: "Walls", path: WALLS, seen_by: SeenBy::Admins },
    Section { label: "Audit", path: AUDIT, seen_by: SeenBy::Admins },
];

/// A concept's page, in the portal or in the admins' [`ONTOLOGY`].
pub(crate) fn concept_address(section: &str, name: &str) -> String {
    address(&format!("{section}/concept"), &[("name", name)])
}

pub(crate) fn concept_link(section: &str, name: &str) -> Markup {
    html! { a href=(concept_address(section, name)) { (name) } }
}
