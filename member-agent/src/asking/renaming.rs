//! Keeping open requests with their users and roles through a rename, so that it revokes nothing.

use std::collections::HashMap;

use coalition_engine::{NameChange, NameChangeKind};
use coalition_service::Result;
use coalition_service::database::Transaction;

use super::store;

pub(crate) async fn rename_all(transaction: &mut Transaction, changes: &[NameChange]) -> Result<()> {
    let new_names = |kinds: &[NameChangeKind]| -> HashMap<&str, &str> {
        let renames = changes.iter().filter(|change| kinds.contains(&change.kind));
        renames.map(|change| (change.from.as_str(), change.to.as_str())).collect()
    };
    let users = new_names(&[NameChangeKind::UserRenamed, NameChangeKind::UserPresumedRenamed]);
    let roles = new_names(&[NameChangeKind::RoleRenamed]);
    if users.is_empty() && roles.is_empty() {
        return Ok(());
    }
    let only = users.keys().copied().next().filter(|_| users.len() == 1 && roles.is_empty());
    let mut batch = store::after(transaction, None, only).await?;
    while !batch.is_empty() {
        for ask in &mut batch {
            let before = ask.staff.clone();
            rename(&mut ask.staff.user, &users);
            for role in ask.staff.role.iter_mut().chain(&mut ask.staff.claimed_roles) {
                rename(role, &roles);
            }
            if ask.staff != before {
                store::set_staff(transaction, ask).await?;
            }
        }
        batch = store::after(transaction, batch.last(), only).await?;
    }
    Ok(())
}

fn rename(name: &mut String, new_names: &HashMap<&str, &str>) {
    if let Some(&new_name) = new_names.get(name.as_str()) {
        new_name.clone_into(name);
    }
}
