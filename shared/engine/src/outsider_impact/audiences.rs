//! The outsiders whom two policies can tell apart, each with an applicant to stand for them.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::credentials::has_credential;
use super::names::{near_spelling, stand_in};
use super::report::OutsiderGroup;
use super::rules::{RuleTerms, Unknown};
use crate::granting::Request;
use crate::ontology::Ontology;
use crate::organisation::{Applicant, Organisation};
use crate::policy::{Policy, USER_TYPE};
use crate::question::Entity;

/// An audience with one set of credentials.
#[derive(Clone)]
pub(super) struct Profile {
    pub(super) group: OutsiderGroup,
    pub(super) applicant: Applicant,
    pub(super) credentials: Vec<String>,
    /// The parts of the applicant that are stand-ins.
    pub(super) unknowns: &'static [Unknown],
}

impl Profile {
    pub(super) fn request(&self, concepts: &[&str]) -> Request {
        Request {
            applicant: self.applicant.clone(),
            credentials: self.credentials.clone(),
            concepts: concepts.iter().map(|&concept| concept.to_owned()).collect(),
        }
    }

    pub(super) fn can_have_credentials(&self) -> bool {
        matches!(self.applicant, Applicant::Staff { .. })
    }

    pub(super) fn also_with(&self, credentials: &[String]) -> Self {
        Self { credentials: [&self.credentials, credentials].concat(), ..self.clone() }
    }
}

pub(super) struct Audiences<'a> {
    ontology: &'a Ontology,
    organisations: BTreeSet<Organisation>,
    /// Those whose facts change come first, so that they are compared even if the limit is reached.
    users: Vec<OutsiderGroup>,
    /// The organisations that rules name, by their near spelling.
    organisations_of_rules: HashMap<String, Organisation>,
    /// The outsiders whom facts and conditions name, by their near spelling.
    subjects: HashMap<String, Vec<&'a str>>,
    /// No organisation and no user that a policy names is called this.
    other_name: String,
}

impl<'a> Audiences<'a> {
    pub(super) fn new(policies: [&'a Policy; 2], ontology: &'a Ontology, terms: &RuleTerms<'a>) -> Self {
        let mut organisations: BTreeSet<Organisation> =
            terms.organisations.iter().filter_map(|name| name.parse().ok()).collect();
        let organisations_of_rules =
            organisations.iter().map(|named| (near_spelling(&named.to_string()), named.clone())).collect();
        for mapping in policies.into_iter().flat_map(Policy::mappings) {
            organisations.extend(mapping.open_to.organisations().cloned());
        }

        let mut subjects = terms.subjects.clone();
        if terms.depend_on_facts {
            let in_facts = policies.into_iter().flat_map(|policy| policy.relations().ids(USER_TYPE, None));
            subjects.extend(in_facts.filter(|id| Applicant::could_be_called(id)));
        }
        let mut users = Vec::new();
        for group in subjects.iter().filter_map(|subject| OutsiderGroup::of_subject(subject)) {
            match group {
                OutsiderGroup::Organisation(partner) => organisations.extend([partner]),
                user => users.push(user),
            }
        }
        users.sort_by_cached_key(|user| {
            let [before, after] =
                policies.map(|policy| policy.facts_about(Entity { kind: USER_TYPE, id: &user.to_string() }));
            before == after
        });

        let names =
            organisations.iter().map(Organisation::to_string).chain(subjects.iter().map(|&name| name.into()));
        let name_parts: Vec<String> =
            names.flat_map(|name| name.split(['/', ':']).map(str::to_owned).collect_vec()).collect();
        Self {
            ontology,
            organisations,
            users,
            organisations_of_rules,
            subjects: subjects.into_iter().into_group_map_by(|subject| near_spelling(subject)),
            other_name: stand_in("other", name_parts),
        }
    }

    /// Set by set, so that a profile comes after every broader one that covers it.
    pub(super) fn of_organisations(&self, credential_sets: &[Vec<String>]) -> impl Iterator<Item = Profile> {
        let others = [OutsiderGroup::OtherMembers, OutsiderGroup::OtherPartners];
        let named = self.organisations.iter().cloned().map(OutsiderGroup::Organisation);
        let pairs = credential_sets.iter().cartesian_product(others.into_iter().chain(named));
        pairs.filter_map(|(credentials, group)| self.profile(group, credentials.clone()))
    }

    pub(super) fn of_users(&self, credential_sets: &[Vec<String>]) -> impl Iterator<Item = Profile> {
        let pairs = self.users.iter().cloned().cartesian_product(credential_sets);
        pairs.filter_map(|(group, credentials)| self.profile(group, credentials.clone()))
    }

    /// Nothing for a partner with credentials, since a partner never has one.
    fn profile(&self, group: OutsiderGroup, credentials: Vec<String>) -> Option<Profile> {
        let staff = |organisation, user: &str| Applicant::Staff {
            organisation,
            user: user.to_owned(),
            lineage: Vec::new(),
        };
        let (applicant, unknowns): (_, &'static [Unknown]) = match &group {
            OutsiderGroup::OtherMembers => (
                staff(self.other_name.parse().ok()?, &self.other_name),
                &[Unknown::Organisation, Unknown::User, Unknown::Credentials],
            ),
            OutsiderGroup::Organisation(Organisation::Member(member)) => {
                (staff(member.clone(), &self.other_name), &[Unknown::User, Unknown::Credentials])
            }
            OutsiderGroup::User { organisation, user } => {
                (staff(organisation.clone(), user), &[Unknown::Credentials])
            }
            _ if !credentials.is_empty() => return None,
            OutsiderGroup::OtherPartners => {
                (Applicant::Partner(self.other_name.parse().ok()?), &[Unknown::Organisation, Unknown::User])
            }
            OutsiderGroup::Organisation(Organisation::Partner(partner)) => {
                (Applicant::Partner(partner.clone()), &[])
            }
        };
        Some(Profile { group, applicant, credentials, unknowns })
    }

    /// The organisation as a policy names it, or else the other members or the other partners.
    pub(super) fn group_of(&self, organisation: Organisation) -> OutsiderGroup {
        if self.organisations.contains(&organisation) {
            return OutsiderGroup::Organisation(organisation);
        }
        match (self.organisations_of_rules.get(&near_spelling(&organisation.to_string())), organisation) {
            (Some(named), _) => OutsiderGroup::Organisation(named.clone()),
            (None, Organisation::Member(_)) => OutsiderGroup::OtherMembers,
            (None, Organisation::Partner(_)) => OutsiderGroup::OtherPartners,
        }
    }

    /// The outsider as a fact or a condition names them: in this spelling, or else in a near one.
    pub(super) fn named_subject(&self, subject: &str) -> Option<OutsiderGroup> {
        let spellings = self.subjects.get(&near_spelling(subject))?;
        let exact = spellings.iter().filter(|&&spelling| spelling == subject);
        exact.chain(spellings).find_map(|spelling| OutsiderGroup::of_subject(spelling))
    }

    /// Whether a fact or a condition names this outsider, in any spelling.
    pub(super) fn names_subject(&self, subject: &str) -> bool {
        !self.subjects.is_empty() && self.subjects.contains_key(&near_spelling(subject))
    }

    pub(super) fn has_credential(&self, held: &[String], wanted: &str) -> bool {
        has_credential(self.ontology, held, wanted)
    }
}
