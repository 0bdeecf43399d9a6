//! The live grants, grouped so that equal ones are compared once.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::access::Difference;
use super::audiences::Audiences;
use super::budget::{Budget, Limited};
use super::grant_holder::GrantHolder;
use super::listing::Listing;
use super::prober::Prober;
use super::rules::RuleTerms;
use crate::deciding::Outsider;
use crate::granting::{GrantedRole, Request};
use crate::organisation::{Applicant, Organisation};

/// The grants that are live before a change of policy. The default has none.
#[derive(Debug, Default)]
pub struct LiveGrants {
    /// Each grant's id and holder.
    surviving: IndexMap<GrantTerms, Vec<(String, Applicant)>>,
    /// Each grant's holder and credentials.
    revoked: Vec<(Applicant, Vec<String>)>,
}

/// All that a decision sees of a grant, but for its id and its holder's name.
#[derive(Debug, PartialEq, Eq, Hash)]
struct GrantTerms {
    organisation: Organisation,
    credentials: Vec<String>,
    roles: Vec<GrantedRole>,
}

impl LiveGrants {
    /// Adds a grant that the change leaves in force.
    pub fn add(&mut self, id: &str, Outsider { request, roles }: Outsider<'_>) {
        let terms = GrantTerms {
            organisation: request.applicant.organisation(),
            credentials: request.credentials.clone(),
            roles: roles.to_vec(),
        };
        self.surviving.entry(terms).or_default().push((id.to_owned(), request.applicant.clone()));
    }

    /// Adds a grant that the change revokes, as [`Admitted::recheck`](crate::Admitted::recheck) tells.
    pub fn add_revoked(&mut self, Outsider { request, .. }: Outsider<'_>) {
        self.revoked.push((request.applicant.clone(), request.credentials.clone()));
    }

    pub(super) fn count_revoked(&self, listing: &mut Listing<'_, '_>) {
        for (applicant, credentials) in &self.revoked {
            listing.count_grant(applicant, credentials);
        }
    }

    /// Counts the grants that stay in force, and give more or less than they did.
    pub(super) fn count_changed<'a>(
        &self,
        [before, after]: &[Prober<'_, 'a>; 2],
        terms: &RuleTerms<'_>,
        audiences: &Audiences<'_>,
        listing: &mut Listing<'_, '_>,
        budget: &mut Budget,
    ) -> Limited<()> {
        for (GrantTerms { credentials, roles, .. }, grants) in &self.surviving {
            let mut compared = HashMap::new();
            for (id, applicant) in grants {
                let subject = applicant.subject();
                let is_subject_named = terms.read_any_subject || audiences.names_subject(&subject);
                let named_id = terms.grant_ids.get(id.as_str()).copied();
                let distinction = (named_id, is_subject_named.then_some(subject));
                let changes = match compared.get(&distinction) {
                    Some(&changes) => changes,
                    None => {
                        let request = Request {
                            applicant: applicant.clone(),
                            credentials: credentials.clone(),
                            concepts: Vec::new(),
                        };
                        let outsider = Outsider { request: &request, roles };
                        let holder = GrantHolder::new(id, outsider, &[]);
                        let difference = Difference::between(
                            &before.access_of(&holder, budget)?,
                            &after.access_of(&holder, budget)?,
                        );
                        compared.insert(distinction, !difference.is_empty());
                        !difference.is_empty()
                    }
                };
                if changes {
                    listing.count_grant(applicant, credentials);
                }
            }
        }
        Ok(())
    }
}
