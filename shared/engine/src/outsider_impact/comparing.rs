//! Comparing every audience under the two policies, with each set of credentials that can matter.

use super::access::Difference;
use super::audiences::{Audiences, Profile};
use super::budget::{Budget, Limited};
use super::credentials::{CredentialNames, Credentials};
use super::listing::Listing;
use super::prober::Prober;
use super::requests::obtainable;
use super::rules::RuleTerms;

/// With up to so many credentials in all, trying every set costs less than finding out which matter.
const FEW_CREDENTIALS: usize = 3;
/// A larger cluster is taken to matter, so that its smallest sets are listed before the budget is spent.
const MAX_TESTED_CLUSTER: usize = 8;

pub(super) struct Comparison<'c, 'a> {
    pub(super) probers: &'c [Prober<'c, 'a>; 2],
    pub(super) terms: &'c RuleTerms<'a>,
    pub(super) audiences: &'c Audiences<'a>,
}

impl<'a> Comparison<'_, 'a> {
    pub(super) fn list(&self, listing: &mut Listing<'_, 'a>, budget: &mut Budget) -> Limited<()> {
        let [_, after] = self.probers;
        let mut add = |profile: Profile, budget: &mut Budget| {
            let difference = self.difference(&profile, budget)?;
            listing.add(profile, difference, after.probes, budget)
        };
        for profile in self.audiences.of_organisations(&[Vec::new()]) {
            add(profile, budget)?;
        }
        let credentials = Credentials::new(self.probers, after.snapshot.ontology(), self.terms, budget)?;
        let sets = credentials.sets_of(&self.credentials_that_matter(&credentials, budget)?, budget)?;
        let with_credentials = self.audiences.of_organisations(sets.get(1..).unwrap_or_default());
        for profile in with_credentials.chain(self.audiences.of_users(&sets)) {
            add(profile, budget)?;
        }
        Ok(())
    }

    fn difference(&self, profile: &Profile, budget: &mut Budget) -> Limited<Difference<'a>> {
        let [before, after] = self.probers;
        let had = obtainable(before, self.terms, profile, budget)?;
        let has = obtainable(after, self.terms, profile, budget)?;
        Ok(Difference::between(&had, &has))
    }

    /// A cluster does not matter if no set of it changes what anyone gains or loses.
    fn credentials_that_matter(
        &self,
        credentials: &Credentials<'a>,
        budget: &mut Budget,
    ) -> Limited<CredentialNames<'a>> {
        let count =
            credentials.of_rules.len() + credentials.clusters.iter().map(CredentialNames::len).sum::<usize>();
        let mut mattering = credentials.of_rules.clone();
        let mut undecided = Vec::new();
        for cluster in &credentials.clusters {
            if count <= FEW_CREDENTIALS || cluster.len() > MAX_TESTED_CLUSTER {
                mattering.extend(cluster);
            } else {
                undecided.push((cluster, credentials.sets_of(cluster, budget)?));
            }
        }

        let sets_of_rules = credentials.sets_of(&credentials.of_rules, budget)?;
        let profiles =
            self.audiences.of_organisations(&sets_of_rules).chain(self.audiences.of_users(&sets_of_rules));
        for profile in profiles.filter(Profile::can_have_credentials) {
            if undecided.is_empty() {
                break;
            }
            let without = self.difference(&profile, budget)?;
            for (cluster, sets) in &undecided {
                for set in sets.iter().filter(|set| !set.is_empty()) {
                    if self.difference(&profile.also_with(set), budget)? != without {
                        mattering.extend(*cluster);
                        break;
                    }
                }
            }
            undecided.retain(|(cluster, _)| mattering.is_disjoint(cluster));
        }
        Ok(mattering)
    }
}
