//! Whether a live grant still stands after the policy, the ontology or its applicant changed.

use std::collections::HashSet;

use jiff::Timestamp;

use super::choice::{GrantedRole, is_candidate};
use super::{Admitted, Request, Timing};
use crate::asking::Entitlement;
use crate::conflicts::{self, Holding};
use crate::table::IdSet;

/// Why a grant must be revoked. This is for the provider's own records, so it may name anything.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Lapse {
    /// This permission is gone, or the asked concepts no longer stand for it.
    #[error("the permission `{0}` is no longer what was asked for")]
    NoLongerAsked(String),
    /// This permission is no longer open to the applicant's organisation.
    #[error("the permission `{0}` is no longer open to the applicant")]
    Forbidden(String),
    /// The applicant's credentials no longer meet what this permission requires.
    #[error("the applicant no longer has a credential that `{0}` requires")]
    NotQualified(String),
    /// This permission is now in a conflict with what the applicant's pool holds.
    #[error("the permission `{0}` is now in a conflict with what the applicant's pool holds")]
    Conflict(String),
    /// This role is gone, has other permissions, or can no longer be granted to the applicant.
    #[error("the role `{0}` has changed")]
    RoleChanged(String),
    /// A schedule that the grant relies on now ends before the grant does.
    #[error("it would outlast a schedule that it relies on")]
    OutlastsSchedule,
}

impl Request {
    /// Drops whatever the applicant's home no longer stands behind. It never adds anything.
    pub fn narrow_to(&mut self, remaining: &Entitlement) {
        for (own, kept) in
            [(&mut self.concepts, &remaining.concepts), (&mut self.credentials, &remaining.credentials)]
        {
            let kept: HashSet<_> = kept.iter().collect();
            own.retain(|name| kept.contains(name));
        }
    }
}

impl Admitted<'_> {
    /// Rechecks the roles that this request was once granted. What it could be granted in addition
    /// plays no part, so a better cover or a new sibling permission revokes nothing.
    pub fn recheck(
        &self,
        roles: &[GrantedRole],
        expires_at: Timestamp,
        holdings: &[Holding],
        now: Timestamp,
    ) -> Result<(), Lapse> {
        let policy = self.snapshot.policy();
        let mut granted = IdSet::default();
        for name in roles.iter().flat_map(|role| &role.permissions) {
            match policy.permissions().id(name) {
                Some(id) if self.requested.contains(id) => granted.extend([id]),
                Some(id) if self.forbidden.contains(id) => return Err(Lapse::Forbidden(name.clone())),
                Some(id) if self.unqualified.contains(id) => return Err(Lapse::NotQualified(name.clone())),
                _ => return Err(Lapse::NoLongerAsked(name.clone())),
            }
        }
        for GrantedRole { name, permissions, .. } in roles.iter().filter(|role| !role.generated) {
            let unchanged = policy.roles().id(name).is_some_and(|id| {
                is_candidate(policy, id, &self.organisation, &granted)
                    && policy.permissions().sorted_names(policy.roles()[id].authorised.iter()) == *permissions
            });
            if !unchanged {
                return Err(Lapse::RoleChanged(name.clone()));
            }
        }
        if Timing::of(self.snapshot).expiry(roles, now, expires_at) < expires_at {
            return Err(Lapse::OutlastsSchedule);
        }
        match conflicts::judge(policy, self.applicant, &granted, holdings, now).into_keys().min() {
            Some(id) => Err(Lapse::Conflict(policy.permissions().name(id).to_owned())),
            None => Ok(()),
        }
    }
}
