//! The holder of a grant, real or supposed, and the part of the grant that bears on one probe.
//!
//! A decision reads through the whole grant that it is given. Giving it only the permissions that can
//! matter keeps the work on a large grant in line with its size, and not with the square of it.

use std::collections::{BTreeMap, HashMap};

use super::rules::Unknown;
use crate::deciding::Outsider;
use crate::granting::{GrantedRole, Request};

pub(super) struct GrantHolder<'h> {
    pub(super) grant_id: &'h str,
    pub(super) request: &'h Request,
    pub(super) roles: &'h [GrantedRole],
    /// The parts of the holder that are stand-ins.
    pub(super) unknowns: &'h [Unknown],
    /// For each permission, the places of the roles that have it.
    roles_by_permission: HashMap<&'h str, Vec<usize>>,
}

impl<'h> GrantHolder<'h> {
    pub(super) fn new(
        grant_id: &'h str,
        Outsider { request, roles }: Outsider<'h>,
        unknowns: &'h [Unknown],
    ) -> Self {
        let mut roles_by_permission = HashMap::<_, Vec<_>>::new();
        for (place, role) in roles.iter().enumerate() {
            for permission in &role.permissions {
                roles_by_permission.entry(permission.as_str()).or_default().push(place);
            }
        }
        Self { grant_id, request, roles, unknowns, roles_by_permission }
    }

    /// The roles in their order, with no permissions but these. A role that is then empty is left out,
    /// unless rules depend on roles.
    pub(super) fn roles_with_only(
        &self,
        permissions: &[&str],
        rules_depend_on_roles: bool,
    ) -> Vec<GrantedRole> {
        let mut kept = BTreeMap::<usize, Vec<String>>::new();
        if rules_depend_on_roles {
            kept.extend((0..self.roles.len()).map(|place| (place, Vec::new())));
        }
        for &permission in permissions {
            for &place in self.roles_by_permission.get(permission).into_iter().flatten() {
                kept.entry(place).or_default().push(permission.to_owned());
            }
        }
        let role = |(place, permissions): (usize, Vec<String>)| {
            let GrantedRole { name, generated, .. } = &self.roles[place];
            GrantedRole { name: name.clone(), generated: *generated, permissions }
        };
        kept.into_iter().map(role).collect()
    }
}
