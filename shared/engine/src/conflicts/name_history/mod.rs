//! What a home remembers of its roles' and users' former names.
//!
//! Providers and the coalition pool holdings by the names in a request, and never hear of a rename. So the home
//! keeps sending the names that they know.

mod change;
mod denies_by_name;
mod likeness;
mod look_alikes;
mod roles;
mod users;

pub use change::{NameChange, NameChangeKind};
pub(super) use roles::newly_renamed_from;
pub use roles::{RoleHistory, TooManyFormerRoles};
pub use users::{FormerId, UserHistory, UserRecord};
