//! Keeping open requests with their users and roles through a rename, so that it revokes nothing.

use std::collections::HashMap;

use coalition_engine::{NameChange, NameChangeKind, StaffMember};
use coalition_service::database::Transaction;
use coalition_service::{Result, clock};

use super::{store, user_revocations};

/// By former name.
#[derive(Default)]
pub(crate) struct NewNames {
    users: HashMap<String, String>,
    roles: HashMap<String, String>,
}

impl NewNames {
    pub(crate) fn of(changes: &[NameChange]) -> Self {
        let new_names = |kinds: &[NameChangeKind]| {
            let renames = changes.iter().filter(|change| kinds.contains(&change.kind));
            renames.map(|change| (change.from.clone(), change.to.clone())).collect()
        };
        Self {
            users: new_names(&[NameChangeKind::UserRenamed, NameChangeKind::UserPresumedRenamed]),
            roles: new_names(&[NameChangeKind::RoleRenamed]),
        }
    }

    pub(super) fn former_users(&self) -> impl Iterator<Item = &str> {
        self.users.keys().map(String::as_str)
    }

    /// Returns whether anything changed.
    pub(super) fn apply(&self, staff: &mut StaffMember) -> bool {
        let mut is_renamed = rename(&mut staff.user, &self.users);
        for role in staff.role.iter_mut().chain(&mut staff.claimed_roles) {
            is_renamed |= rename(role, &self.roles);
        }
        is_renamed
    }

    pub(crate) async fn store(&self, transaction: &mut Transaction) -> Result<()> {
        let users: Vec<_> = self.former_users().collect();
        let mut requests = store::open_of_users(transaction, &users, clock::settled()).await?;
        if !self.roles.is_empty() {
            let naming_roles = store::naming_roles(transaction, clock::settled()).await?;
            requests.extend(
                naming_roles.into_iter().filter(|request| !self.users.contains_key(&request.staff.user)),
            );
        }
        requests.retain_mut(|request| self.apply(&mut request.staff));
        store::set_staff(transaction, &requests).await?;
        user_revocations::rename(transaction, &self.users).await
    }
}

fn rename(name: &mut String, new_names: &HashMap<String, String>) -> bool {
    new_names.get(name).map(|new_name| new_name.clone_into(name)).is_some()
}
