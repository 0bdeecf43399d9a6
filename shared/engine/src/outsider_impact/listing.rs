//! The list of audiences, in which the last item that covers an outsider speaks for them.

use std::collections::{BTreeMap, HashMap};

use super::access::Difference;
use super::audiences::{Audiences, Profile};
use super::budget::{Budget, LimitReached, Limited};
use super::probes::Probes;
use super::report::{AudienceImpact, OutsiderGroup};
use crate::organisation::Applicant;

/// The most items that have gains or losses.
const MAX_ITEMS: usize = 1_000;

pub(super) struct Listing<'l, 'a> {
    audiences: &'l Audiences<'a>,
    items: Vec<Listed<'a>>,
    /// The places of each audience's items, in order.
    places: HashMap<OutsiderGroup, Vec<usize>>,
    /// How many live grants change that no item covers.
    other_grants: BTreeMap<OutsiderGroup, usize>,
}

struct Listed<'a> {
    item: AudienceImpact,
    difference: Difference<'a>,
}

impl<'l, 'a> Listing<'l, 'a> {
    pub(super) fn new(audiences: &'l Audiences<'a>) -> Self {
        Self { audiences, items: Vec::new(), places: HashMap::new(), other_grants: BTreeMap::new() }
    }

    /// Adds an item, unless the list already says just this about the profile.
    pub(super) fn add(
        &mut self,
        profile: Profile,
        difference: Difference<'a>,
        probes: &Probes<'a>,
        budget: &mut Budget,
    ) -> Limited<()> {
        let is_said = match self.last_covering(&profile.applicant, &profile.credentials) {
            Some(place) => self.items[place].difference == difference,
            None => difference.is_empty(),
        };
        if is_said {
            return Ok(());
        }
        if self.items.len() == MAX_ITEMS {
            return Err(LimitReached);
        }
        let item = AudienceImpact {
            audience: profile.group.clone(),
            credentials: profile.credentials,
            gains: probes.describe(&difference.gains, budget)?,
            losses: probes.describe(&difference.losses, budget)?,
            possible_gains: probes.describe(&difference.possible_gains, budget)?,
            possible_losses: probes.describe(&difference.possible_losses, budget)?,
            grants: 0,
        };
        self.places.entry(profile.group).or_default().push(self.items.len());
        self.items.push(Listed { item, difference });
        Ok(())
    }

    /// Counts one live grant that changes.
    pub(super) fn count_grant(&mut self, applicant: &Applicant, credentials: &[String]) {
        match self.last_covering(applicant, credentials) {
            Some(place) => self.items[place].item.grants += 1,
            None => {
                *self.other_grants.entry(self.audiences.group_of(applicant.organisation())).or_default() += 1
            }
        }
    }

    fn last_covering(&self, applicant: &Applicant, credentials: &[String]) -> Option<usize> {
        let user = self.audiences.named_subject(&applicant.subject());
        let groups = user.into_iter().chain([self.audiences.group_of(applicant.organisation())]);
        let places =
            groups.filter_map(|group| self.places.get(&group)).flat_map(|places| places.iter().rev());
        places.copied().find(|&place| {
            let wanted = &self.items[place].item.credentials;
            wanted.iter().all(|credential| self.audiences.has_credential(credentials, credential))
        })
    }

    pub(super) fn finish(self) -> Vec<AudienceImpact> {
        let for_grants = self.other_grants.into_iter();
        let for_grants =
            for_grants.map(|(group, grants)| AudienceImpact { grants, ..AudienceImpact::unchanged(group) });
        let mut items: Vec<_> = for_grants.chain(self.items.into_iter().map(|listed| listed.item)).collect();
        items.sort_by(|left, right| left.audience.cmp(&right.audience));
        items
    }
}
