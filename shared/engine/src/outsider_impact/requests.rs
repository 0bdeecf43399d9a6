//! All that an applicant could obtain, found by making requests to the code that really grants.
//!
//! Asking for one concept at a time finds most of it. Asking for several can give more in two ways: a
//! route may need a second permission, and a handed role escapes denies that bind a generated one.
//! The likely requests for those come next. Only if some grant could still give more are all the others made.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::access::EffectiveAccess;
use super::audiences::Profile;
use super::budget::{Budget, Limited};
use super::grant_holder::GrantHolder;
use super::prober::{Candidates, Prober};
use super::probes::Probe;
use super::rules::RuleTerms;
use super::supposed_grants::SupposedGrants;
use crate::deciding::Outsider;
use crate::granting::{GrantedRole, Outcome, Request};

/// Where the likely requests leave a doubt, every combination of up to so many concepts is tried.
const MAX_COMBINED: usize = 10;
/// Granting takes about as long as so many decisions, and one more for each permission.
const STEPS_PER_REQUEST: usize = 3;

struct Search<'s, 'a> {
    prober: &'s Prober<'s, 'a>,
    profile: &'s Profile,
    budget: &'s mut Budget,
    access: EffectiveAccess<'a>,
    /// The probes that a granted permission covers, and that no grant so far is certain to give.
    blocked: BTreeSet<Probe<'a>>,
    tried: HashSet<Vec<GrantedRole>>,
    /// For each permission, the concepts that give it, each after the number of permissions that it gives.
    giving: HashMap<&'a str, BTreeSet<(usize, &'s str)>>,
}

/// With every role on, and nothing held.
pub(super) fn obtainable<'a>(
    prober: &Prober<'_, 'a>,
    terms: &RuleTerms<'_>,
    profile: &Profile,
    budget: &mut Budget,
) -> Limited<EffectiveAccess<'a>> {
    budget.spend_on_items(prober.offers.len())?;
    let organisation = profile.applicant.organisation();
    let offers = prober.offers.iter().filter(|offer| offer.open_to.admits(&organisation));
    let concepts: Vec<&str> = offers.map(|offer| offer.concept.as_str()).collect();
    let mut search = Search {
        prober,
        profile,
        budget,
        access: EffectiveAccess::default(),
        blocked: BTreeSet::new(),
        tried: HashSet::new(),
        giving: HashMap::new(),
    };
    for &concept in &concepts {
        search.ask_alone(concept)?;
    }
    search.ask_for_guarding_routes()?;
    if terms.depend_on_roles {
        search.ask_for_roles()?;
    }
    search.ask_for_the_rest(terms, &concepts)?;
    Ok(search.access)
}

impl<'s, 'a> Search<'s, 'a> {
    fn ask_alone(&mut self, concept: &'s str) -> Limited<()> {
        let (request, outcome) = self.grant(&[concept])?;
        let permissions = self.prober.permissions_of(&outcome.roles);
        let offer = (permissions.len(), concept);
        for permission in permissions {
            self.giving.entry(permission).or_default().insert(offer);
        }
        self.try_all(&request, outcome)
    }

    /// `HEAD`, or a final slash, can need the permission of a more specific route as well.
    fn ask_for_guarding_routes(&mut self) -> Limited<()> {
        let mut by_concepts = BTreeMap::<Vec<&str>, Candidates<'a>>::new();
        for &probe in &self.blocked {
            let permissions = self.prober.needed_for(probe, &[]);
            self.budget.spend_on_items(permissions.len())?;
            let concepts = self.concepts_for(permissions.iter().copied());
            if concepts.len() > 1 {
                by_concepts.entry(concepts).or_default().insert(probe, permissions);
            }
        }
        for (concepts, probes) in by_concepts {
            let (request, outcome) = self.grant(&concepts)?;
            self.try_probes(&request, &outcome.roles, &probes)?;
        }
        Ok(())
    }

    fn ask_for_roles(&mut self) -> Limited<()> {
        if self.blocked.is_empty() {
            return Ok(());
        }
        let policy = self.prober.snapshot.policy();
        let mut requests = BTreeSet::new();
        for (_, role) in policy.roles().iter() {
            self.budget.spend_on_items(role.authorised.len())?;
            requests
                .insert(self.concepts_for(role.authorised.iter().map(|id| policy.permissions().name(id))));
        }
        for concepts in requests.iter().filter(|concepts| concepts.len() > 1) {
            let (request, outcome) = self.grant(concepts)?;
            self.try_all(&request, outcome)?;
        }
        Ok(())
    }

    /// Any concept can change which roles are handed over. If that does not matter, only those matter that give
    /// what the probe needs.
    fn ask_for_the_rest(&mut self, terms: &RuleTerms<'_>, offered: &[&'s str]) -> Limited<()> {
        if self.blocked.is_empty() {
            return Ok(());
        }
        let supposed = SupposedGrants::new(self.prober, terms, self.profile, &self.access.permissions);
        let candidates = self.prober.candidates(&self.access.permissions, self.budget)?;
        let mut choices = BTreeSet::<Vec<&str>>::new();
        for &probe in &self.blocked {
            let mut needed = self.prober.needed_for(probe, candidates.get(&probe).map_or(&[], Vec::as_slice));
            needed.retain(|permission| self.giving.contains_key(permission));
            needed.sort_unstable();
            needed.dedup();
            self.budget.spend_on_items(needed.len())?;
            let may_need_several = matches!(probe, Probe::Route(_)) && needed.len() > 1;
            if (terms.depend_on_roles || may_need_several)
                && supposed.could_improve(&self.access, probe, &needed, self.budget)?
            {
                if terms.depend_on_roles {
                    choices.insert(offered.to_vec());
                    break;
                }
                let offers = needed.iter().filter_map(|permission| self.giving.get(permission)).flatten();
                choices.insert(offers.map(|&(_, concept)| concept).sorted_unstable().dedup().collect());
            }
        }
        for concepts in choices {
            if concepts.len() > MAX_COMBINED {
                self.budget.leave_cases_untried();
                continue;
            }
            for combination in concepts.into_iter().powerset().filter(|combination| combination.len() > 1) {
                let (request, outcome) = self.grant(&combination)?;
                self.try_all(&request, outcome)?;
            }
        }
        Ok(())
    }

    /// What to ask for, to get as many of the permissions as can be had and little else.
    fn concepts_for(&self, permissions: impl IntoIterator<Item = &'a str>) -> Vec<&'s str> {
        let offers = permissions.into_iter().filter_map(|permission| self.giving.get(permission)?.first());
        offers.map(|&(_, concept)| concept).sorted_unstable().dedup().collect()
    }

    fn grant(&mut self, concepts: &[&str]) -> Limited<(Request, Outcome)> {
        let request = self.profile.request(concepts);
        let outcome = self.prober.snapshot.admit(&request).decide_on_duty();
        self.budget.spend(STEPS_PER_REQUEST + outcome.permissions.len())?;
        Ok((request, outcome))
    }

    fn try_all(&mut self, request: &Request, outcome: Outcome) -> Limited<()> {
        if self.tried.contains(&outcome.roles) {
            return Ok(());
        }
        let permissions = self.prober.permissions_of(&outcome.roles);
        let candidates = self.prober.candidates(&permissions, self.budget)?;
        self.try_probes(request, &outcome.roles, &candidates)?;
        self.access.permissions.extend(permissions);
        self.tried.insert(outcome.roles);
        Ok(())
    }

    fn try_probes(
        &mut self,
        request: &Request,
        roles: &[GrantedRole],
        probes: &Candidates<'a>,
    ) -> Limited<()> {
        let outsider = Outsider { request, roles };
        let holder = GrantHolder::new("", outsider, self.profile.unknowns);
        for (&probe, covering) in probes {
            if self.access.is_certain_of(probe) {
                continue;
            }
            self.prober.check(&holder, probe, covering, &mut self.access, self.budget)?;
            if self.access.is_certain_of(probe) {
                self.blocked.remove(&probe);
            } else {
                self.blocked.insert(probe);
            }
        }
        Ok(())
    }
}
