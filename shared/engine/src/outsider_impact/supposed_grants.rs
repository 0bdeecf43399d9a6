//! Whether any grant at all could give a probe that no request so far has given.
//!
//! A grant is supposed here and not asked for, so a yes is only a reason to go on asking. A no is final, since
//! one more handed role can only bring more denies.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::access::EffectiveAccess;
use super::audiences::Profile;
use super::budget::{Budget, Limited};
use super::grant_holder::GrantHolder;
use super::prober::Prober;
use super::probes::Probe;
use super::rules::RuleTerms;
use crate::deciding::Outsider;
use crate::granting::{GrantedRole, is_candidate};
use crate::policy::GENERATED_PREFIX;
use crate::table::{IdSet, PermissionId};

/// `HEAD` and a final slash can each double the routes that a request needs.
const MAX_NEEDED_TOGETHER: usize = 4;

pub(super) struct SupposedGrants<'s, 'a> {
    prober: &'s Prober<'s, 'a>,
    terms: &'s RuleTerms<'s>,
    profile: &'s Profile,
    obtainable: IdSet<PermissionId>,
}

impl<'s, 'a> SupposedGrants<'s, 'a> {
    pub(super) fn new(
        prober: &'s Prober<'s, 'a>,
        terms: &'s RuleTerms<'s>,
        profile: &'s Profile,
        obtainable: &BTreeSet<&str>,
    ) -> Self {
        let permissions = prober.snapshot.policy().permissions();
        Self {
            prober,
            terms,
            profile,
            obtainable: obtainable.iter().filter_map(|name| permissions.id(name)).collect(),
        }
    }

    /// `needed` are the obtainable permissions that bear on the probe.
    pub(super) fn could_improve(
        &self,
        access: &EffectiveAccess<'a>,
        probe: Probe<'a>,
        needed: &[&'a str],
        budget: &mut Budget,
    ) -> Limited<bool> {
        if self.terms.read_roles {
            return Ok(true);
        }
        let request = self.profile.request(&[]);
        let mut supposed = EffectiveAccess::default();
        for role in self.roles(probe, needed) {
            let outsider = Outsider { request: &request, roles: &[role] };
            let holder = GrantHolder::new("", outsider, self.profile.unknowns);
            self.prober.check(&holder, probe, needed, &mut supposed, budget)?;
            if supposed.is_certain_of(probe) || (supposed.has(probe) && !access.has(probe)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Generated roles of the permissions, and each role that could be handed over for one, as if it had them all.
    fn roles(&self, probe: Probe<'a>, needed: &[&str]) -> impl Iterator<Item = GrantedRole> {
        let policy = self.prober.snapshot.policy();
        let all: Vec<String> = needed.iter().map(|&name| name.to_owned()).collect();
        let sizes = match probe {
            _ if !self.terms.depend_on_roles => all.len()..=all.len(),
            Probe::Action { .. } => 1..=1,
            Probe::Route(_) => 1..=MAX_NEEDED_TOGETHER,
        };
        let names = all.clone();
        let generated = sizes.flat_map(move |size| names.clone().into_iter().combinations(size));
        let generated = generated.map(|permissions| GrantedRole {
            name: GENERATED_PREFIX.to_owned(),
            generated: true,
            permissions,
        });

        let organisation = self.profile.applicant.organisation();
        let listing = needed.iter().filter_map(|name| policy.permissions().get(name));
        let handed = policy
            .seniority()
            .climb(listing.flat_map(|permission| permission.listed_by.iter().copied()), |id| {
                self.terms.depend_on_roles && is_candidate(policy, id, &organisation, &self.obtainable)
            });
        let handed = handed.iter().collect_vec().into_iter().map(move |id| GrantedRole {
            name: policy.roles().name(id).to_owned(),
            generated: false,
            permissions: all.clone(),
        });
        generated.chain(handed)
    }
}
