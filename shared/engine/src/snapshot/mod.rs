//! A policy tied to an ontology: the immutable state that every request is answered from.

mod offers;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub use offers::{Offer, Widening};

use crate::ontology::Ontology;
use crate::organisation::Organisation;
use crate::policy::{ConceptName, Policy};
use crate::problem::{Problem, Report};
use crate::table::{ConceptId, Id, IdSet, PermissionId, RoleId};
use crate::timetable::{Calendar, Emergency};
use crate::topics::Topics;

/// A policy tied to an ontology, from which decisions and grants are made. [`compile`](crate::compile) makes one.
/// It never changes, and a copy shares everything with its original.
#[derive(Clone, Debug)]
pub struct Snapshot {
    policy: Arc<Policy>,
    ontology: Arc<Ontology>,
    topics: Arc<Topics>,
    calendar: Arc<Calendar>,
    permissions: Arc<[PermissionConcepts]>,
    roles: Arc<[RoleConcepts]>,
    mapped: Arc<HashMap<ConceptId, Mapped>>,
}

#[derive(Debug)]
pub(crate) struct PermissionConcepts {
    pub(crate) mapped_to: Vec<ConceptId>,
    pub(crate) requires: Vec<ConceptId>,
}

#[derive(Debug)]
pub(crate) struct RoleConcepts {
    pub(crate) mapped_to: Vec<ConceptId>,
    pub(crate) credentials: Vec<ConceptId>,
    pub(crate) may_request: Vec<ConceptId>,
}

/// What is mapped directly to one concept.
#[derive(Debug, Default)]
struct Mapped {
    permissions: IdSet<PermissionId>,
    roles: Vec<RoleId>,
}

impl Snapshot {
    /// This snapshot with these as all the emergencies on record. A new one has none.
    pub fn with_emergencies(self, emergencies: &[Emergency]) -> Self {
        Self { calendar: Calendar::new(Arc::clone(self.policy.timetable()), emergencies).into(), ..self }
    }

    /// For a copy of its policy in which only users, memberships, resources and facts differ.
    pub(crate) fn with_entries_of(&self, policy: Policy) -> Self {
        Self { policy: Arc::new(policy), ..self.clone() }
    }

    /// Reports the concepts that do not fit the ontology, of those that `earlier` does not name.
    pub(crate) fn check_concepts_new_since(&self, earlier: &Self, report: &mut Report) {
        let old: HashSet<_> = earlier.policy.concept_names().map(|(name, _)| name).collect();
        for (name, at) in self.policy.concept_names().filter(|(name, _)| !old.contains(name)) {
            self.ontology.resolve_satisfiable(name, at, report);
        }
    }

    /// Concepts that do not fit are reported, and left out.
    pub(crate) fn bind(policy: Arc<Policy>, ontology: Arc<Ontology>, report: &mut Report) -> Self {
        let mut mapped = HashMap::<_, Mapped>::new();
        let (mut permissions, mut roles) = (Vec::new(), Vec::new());
        for (id, permission) in policy.permissions().iter() {
            let mapped_to = consistent_mapping(&permission.concepts, &ontology, report);
            mapped_to.iter().for_each(|&concept| mapped.entry(concept).or_default().permissions.extend([id]));
            permissions.push(PermissionConcepts {
                mapped_to,
                requires: resolve(&permission.requires, &ontology, report),
            });
        }
        for (id, role) in policy.roles().iter() {
            let mapped_to = resolve(&role.concepts, &ontology, report);
            mapped_to.iter().for_each(|&concept| mapped.entry(concept).or_default().roles.push(id));
            roles.push(RoleConcepts {
                mapped_to,
                credentials: resolve(&role.credentials, &ontology, report),
                may_request: resolve(&role.may_request, &ontology, report),
            });
        }
        let topics = Arc::new(Topics::bind(&policy, &ontology, report));
        let calendar = Calendar::new(Arc::clone(policy.timetable()), &[]).into();
        Self {
            policy,
            ontology,
            topics,
            calendar,
            permissions: permissions.into(),
            roles: roles.into(),
            mapped: mapped.into(),
        }
    }

    /// The policy, with its edits.
    pub fn policy(&self) -> &Arc<Policy> {
        &self.policy
    }

    /// The ontology, which has no concepts if the policy was compiled without one.
    pub fn ontology(&self) -> &Arc<Ontology> {
        &self.ontology
    }

    pub(crate) fn topics(&self) -> &Topics {
        &self.topics
    }

    pub(crate) fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    pub(crate) fn concepts_of_permission(&self, id: PermissionId) -> &PermissionConcepts {
        &self.permissions[id.index()]
    }

    pub(crate) fn concepts_of_role(&self, id: RoleId) -> &RoleConcepts {
        &self.roles[id.index()]
    }

    /// Every permission mapped to the concept or below it, and those of every role so mapped that
    /// is open to the applicant's organisation.
    pub(crate) fn stands_for(&self, concept: ConceptId, organisation: &Organisation) -> IdSet<PermissionId> {
        let mut permissions = IdSet::default();
        for mapped in self.mapped_at_or_below(concept) {
            permissions.add_all(&mapped.permissions);
            let roles = mapped.roles.iter().map(|&id| &self.policy.roles()[id]);
            roles
                .filter(|role| role.open_to.admits(organisation))
                .for_each(|role| permissions.add_all(&role.authorised));
        }
        permissions
    }

    /// Walks whichever is smaller: what lies below the concept, or what the policy maps.
    fn mapped_at_or_below(&self, concept: ConceptId) -> Vec<&Mapped> {
        let below = &self.ontology.below;
        if below.count_at_or_below(concept) <= self.mapped.len() {
            return below.at_or_below(concept).filter_map(|lower| self.mapped.get(&lower)).collect();
        }
        let is_below = |(&lower, mapped)| below.is_at_or_below(lower, concept).then_some(mapped);
        self.mapped.iter().filter_map(is_below).collect()
    }
}

fn resolve(names: &[ConceptName], ontology: &Ontology, report: &mut Report) -> Vec<ConceptId> {
    names.iter().filter_map(|name| ontology.resolve_satisfiable(&name.text, name.at, report)).collect()
}

fn consistent_mapping(names: &[ConceptName], ontology: &Ontology, report: &mut Report) -> Vec<ConceptId> {
    let ids = resolve(names, ontology, report);
    let Some(pair) = (ids.len() > 1).then(|| ontology.contradiction(&ids)).flatten() else { return ids };
    let message =
        format!("one permission cannot be both {}: they are disjoint", ontology.listed(&pair, "and"));
    report.add(
        Problem::error(names.first().map(|name| name.at), message).help("split it into two permissions"),
    );
    Vec::new()
}
