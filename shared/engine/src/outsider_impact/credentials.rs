//! The credentials that two policies name, and which of them can only be understood together.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::budget::{Budget, Limited};
use super::prober::Prober;
use super::probes::Probe;
use super::rules::RuleTerms;
use crate::ontology::Ontology;

/// The most sets of credentials that are tried in one go. The smallest come first.
const MAX_SETS: usize = 1 << 12;

pub(super) type CredentialNames<'a> = BTreeSet<&'a str>;

pub(super) struct Credentials<'a> {
    ontology: &'a Ontology,
    /// Any of these can bear on any access.
    pub(super) of_rules: CredentialNames<'a>,
    /// The others, which permissions require. No access depends on credentials of two clusters.
    pub(super) clusters: Vec<CredentialNames<'a>>,
}

/// What ties the credentials of several permissions together.
#[derive(PartialEq, Eq, Hash)]
enum Tie<'a> {
    Permission(&'a str),
    Probe(Probe<'a>),
    Conflict(&'a str),
    /// A rule depends on the roles that are handed over, and those depend on all that is granted.
    Roles,
}

impl<'a> Credentials<'a> {
    pub(super) fn new(
        probers: &[Prober<'_, 'a>; 2],
        ontology: &'a Ontology,
        terms: &RuleTerms<'a>,
        budget: &mut Budget,
    ) -> Limited<Self> {
        let canonical = |name: &'a str| ontology.canonical(name).unwrap_or(name);
        let of_rules: CredentialNames<'a> = terms.credentials.iter().copied().map(canonical).collect();
        let mut required = BTreeMap::<&str, CredentialNames<'a>>::new();
        for mapping in probers.iter().flat_map(|prober| prober.snapshot.policy().mappings()) {
            for credential in
                mapping.requires.into_iter().map(canonical).filter(|name| !of_rules.contains(name))
            {
                required.entry(mapping.name).or_default().insert(credential);
            }
        }
        let mut tied = HashMap::<Tie<'a>, CredentialNames<'a>>::new();
        if !required.is_empty() {
            for prober in probers {
                tie_credentials(prober, &required, terms, &mut tied, budget)?;
            }
        }
        Ok(Self { ontology, of_rules, clusters: merge_overlapping(tied.into_values(), budget)? })
    }

    /// Every set that means something else, each after those that it counts as.
    pub(super) fn sets_of(
        &self,
        named: &CredentialNames<'a>,
        budget: &mut Budget,
    ) -> Limited<Vec<Vec<String>>> {
        let mut sets = named.iter().copied().powerset();
        let mut by_meaning = BTreeMap::new();
        for set in sets.by_ref().take(MAX_SETS) {
            budget.spend_on_items(named.len() * set.len())?;
            let held: Vec<String> = set.into_iter().map(str::to_owned).collect();
            let meaning: Vec<&str> =
                named.iter().copied().filter(|wanted| has_credential(self.ontology, &held, wanted)).collect();
            by_meaning.entry((meaning.len(), meaning)).or_insert(held);
        }
        if sets.next().is_some() {
            budget.leave_cases_untried();
        }
        Ok(by_meaning.into_values().collect())
    }
}

/// Whether one of the `held` credentials is the `wanted` one, or a kind of it.
pub(super) fn has_credential(ontology: &Ontology, held: &[String], wanted: &str) -> bool {
    held.iter().any(|own| match (ontology.find(own), ontology.find(wanted)) {
        (Some(lower), Some(upper)) => ontology.kinds.is_at_or_below(lower, upper),
        _ => own == wanted,
    })
}

/// Notes the credentials that bear on each permission, probe and conflict. One permission's are all in one tie.
fn tie_credentials<'a>(
    prober: &Prober<'_, 'a>,
    required: &BTreeMap<&'a str, CredentialNames<'a>>,
    terms: &RuleTerms<'_>,
    tied: &mut HashMap<Tie<'a>, CredentialNames<'a>>,
    budget: &mut Budget,
) -> Limited<()> {
    let policy = prober.snapshot.policy();
    let conflicts_of = |permission: &str| {
        let sides = policy.permissions().id(permission).map_or(&[][..], |id| policy.sides_held_by(id));
        sides.iter().map(|side| Tie::Conflict(policy.conflict_table().name(side.conflict)))
    };
    for (&permission, credentials) in required {
        let ties = conflicts_of(permission).chain([Tie::Permission(permission)]);
        for tie in ties.chain(terms.depend_on_roles.then_some(Tie::Roles)) {
            tied.entry(tie).or_default().extend(credentials);
        }
    }
    let permissions = policy.permissions().iter().map(|(id, _)| policy.permissions().name(id)).collect();
    for (probe, covering) in prober.candidates(&permissions, budget)? {
        for permission in prober.needed_for(probe, &covering) {
            // A side of a conflict is granted or not by what else is, so the other sides' credentials bear on it.
            let ties = conflicts_of(permission).chain([Tie::Permission(permission)]);
            let bearing: Vec<&str> = ties.filter_map(|tie| tied.get(&tie)?.first().copied()).collect();
            budget.spend_on_items(bearing.len())?;
            tied.entry(Tie::Probe(probe)).or_default().extend(&bearing);
        }
    }
    for &permission in &permissions {
        let bearing: Vec<&str> =
            conflicts_of(permission).filter_map(|tie| tied.get(&tie)?.first().copied()).collect();
        tied.entry(Tie::Permission(permission)).or_default().extend(bearing);
    }
    Ok(())
}

fn merge_overlapping<'a>(
    sets: impl Iterator<Item = CredentialNames<'a>>,
    budget: &mut Budget,
) -> Limited<Vec<CredentialNames<'a>>> {
    let mut clusters: Vec<CredentialNames<'a>> = Vec::new();
    for mut set in sets.filter(|set| !set.is_empty()).collect::<BTreeSet<_>>() {
        budget.spend_on_items(clusters.len() * set.len())?;
        let overlapping: Vec<_> = clusters.extract_if(.., |cluster| !cluster.is_disjoint(&set)).collect();
        set.extend(overlapping.into_iter().flatten());
        clusters.push(set);
    }
    Ok(clusters)
}
