//! All that an applicant could obtain, found by making requests to the code that really grants.
//!
//! Asking for one concept at a time finds most of it. Asking for several can give more in two ways: a
//! route may need a second permission, and a handed role escapes denies that bind a generated one.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::access::EffectiveAccess;
use super::audiences::Profile;
use super::budget::{Budget, Limited};
use super::grant_holder::GrantHolder;
use super::prober::{Candidates, Prober};
use super::probes::Probe;
use super::rules::RuleTerms;
use crate::deciding::Outsider;
use crate::denial::Reason;
use crate::granting::{GrantedRole, Outcome, Request};

/// Of up to so many concepts, every combination is tried.
const MAX_COMBINED: usize = 6;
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
    /// For each permission, the concept that gives it with the fewest others, and their number.
    narrowest: HashMap<&'a str, (usize, &'s str)>,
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
        narrowest: HashMap::new(),
    };
    for &concept in &concepts {
        search.ask_alone(concept)?;
    }
    search.ask_for_guarding_routes()?;
    if terms.depend_on_roles {
        search.ask_for_roles(&concepts)?;
    }
    Ok(search.access)
}

impl<'s, 'a> Search<'s, 'a> {
    fn ask_alone(&mut self, concept: &'s str) -> Limited<()> {
        let (request, outcome) = self.grant(&[concept])?;
        let permissions = self.prober.permissions_of(&outcome.roles);
        let offer = (permissions.len(), concept);
        for permission in permissions {
            let narrowest = self.narrowest.entry(permission).or_insert(offer);
            *narrowest = offer.min(*narrowest);
        }
        self.try_all(&request, outcome)
    }

    /// `HEAD`, or a final slash, can need the permission of a more specific route as well.
    fn ask_for_guarding_routes(&mut self) -> Limited<()> {
        let mut by_concepts = BTreeMap::<Vec<&str>, Candidates<'a>>::new();
        for &probe in &self.blocked {
            let Probe::Route(route) = probe else { continue };
            let permissions = self.prober.guards(route);
            self.budget.spend_on_items(permissions.len())?;
            let concepts = self.concepts_for(permissions.iter().copied());
            if concepts.len() > 1 {
                by_concepts.entry(concepts).or_default().insert(probe, permissions);
            }
        }
        for (concepts, probes) in by_concepts {
            let (request, outcome) = self.grant(&concepts)?;
            self.try_probes(&request, &outcome.roles, &probes)?;
            if outcome.denied.iter().any(|denial| denial.reason == Reason::Conflict) {
                for fewer in combinations(&concepts) {
                    let (request, outcome) = self.grant(&fewer)?;
                    self.try_probes(&request, &outcome.roles, &probes)?;
                }
            }
        }
        Ok(())
    }

    fn ask_for_roles(&mut self, offered: &[&'s str]) -> Limited<()> {
        if self.blocked.is_empty() {
            return Ok(());
        }
        let policy = self.prober.snapshot.policy();
        let mut requests = BTreeSet::new();
        if offered.len() <= MAX_COMBINED {
            requests.extend(combinations(offered));
        } else {
            for (_, role) in policy.roles().iter() {
                self.budget.spend_on_items(role.authorised.len())?;
                requests.insert(
                    self.concepts_for(role.authorised.iter().map(|id| policy.permissions().name(id))),
                );
            }
        }
        for concepts in requests.iter().filter(|concepts| concepts.len() > 1) {
            let (request, outcome) = self.grant(concepts)?;
            self.try_all(&request, outcome)?;
        }
        Ok(())
    }

    /// What to ask for, to get as many of the permissions as can be had and little else.
    fn concepts_for(&self, permissions: impl IntoIterator<Item = &'a str>) -> Vec<&'s str> {
        let offers = permissions.into_iter().filter_map(|permission| self.narrowest.get(permission));
        offers.map(|&(_, concept)| concept).sorted_unstable().dedup().collect()
    }

    fn grant(&mut self, concepts: &[&str]) -> Limited<(Request, Outcome)> {
        let request = Request {
            applicant: self.profile.applicant.clone(),
            credentials: self.profile.credentials.clone(),
            concepts: concepts.iter().map(|&concept| concept.to_owned()).collect(),
        };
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

/// Every choice of two or more. Of many concepts, only the pairs.
fn combinations<'c>(concepts: &[&'c str]) -> impl Iterator<Item = Vec<&'c str>> {
    let largest = if concepts.len() <= MAX_COMBINED { concepts.len() } else { 2 };
    (2..=largest).flat_map(|size| concepts.iter().copied().combinations(size))
}
