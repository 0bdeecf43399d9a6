//! A policy tied to an ontology: the immutable state that every request is answered from.

mod offers;

use std::collections::HashMap;
use std::sync::Arc;

pub use offers::{Offer, Widening};

use crate::document::{self, Node};
use crate::ontology::Ontology;
use crate::organisation::Organisation;
use crate::policy::{ConceptName, Edit, Policy};
use crate::problem::{Checked, Problem, Problems, Report};
use crate::table::{ConceptId, Id, IdSet, PermissionId, RoleId};
use crate::timetable::{Calendar, Emergency};
use crate::topics::Topics;

/// A copy shares everything with its original.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) policy: Arc<Policy>,
    pub(crate) ontology: Arc<Ontology>,
    pub(crate) topics: Arc<Topics>,
    pub(crate) calendar: Arc<Calendar>,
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
    /// Reads a policy and checks it against the ontology, with every problem in one report.
    pub fn parse(policy: &str, ontology: Arc<Ontology>) -> Result<Checked<Self>, Problems> {
        Self::parse_edited(policy, &[], ontology)
    }

    /// The same, with edits laid over the text in their order.
    pub fn parse_edited(
        policy: &str,
        edits: &[Edit],
        ontology: Arc<Ontology>,
    ) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        Self::read(&document::parse(policy, &mut report)?, edits, Some(ontology), report)
    }

    /// For use without an ontology: concepts go unchecked, and each is at or below only itself.
    pub fn parse_alone(policy: &str, edits: &[Edit]) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        Self::read(&document::parse(policy, &mut report)?, edits, None, report)
    }

    pub(crate) fn read(
        root: &Node,
        edits: &[Edit],
        ontology: Option<Arc<Ontology>>,
        mut report: Report,
    ) -> Result<Checked<Self>, Problems> {
        let policy = Arc::new(Policy::read_and_verify(root, edits, &mut report));
        let snapshot = match ontology {
            Some(ontology) => Self::bind(policy, ontology, &mut report),
            None => {
                let alone = Self::bind(policy, Arc::default(), &mut Report::default());
                alone.policy.verify_with(&alone.topics, &mut report);
                alone
            }
        };
        report.finish(snapshot)
    }

    /// This snapshot with some entries changed, at a cost that does not follow the policy's size unless
    /// it has invariants. Nothing if the policy must be compiled anew, as it must for a rule.
    pub fn edited(&self, edits: &[Edit]) -> Option<Result<Checked<Self>, Problems>> {
        let (mut policy, mut report) = (Policy::clone(&self.policy), Report::default());
        for edit in edits {
            policy.can_take(edit).then(|| policy.take(edit, &mut report))?;
        }
        policy.verify_edits(edits, &self.topics, &mut report);
        Some(report.finish(Self { policy: Arc::new(policy), ..self.clone() }))
    }

    /// This snapshot with these as all the emergencies on record. A new one has none.
    pub fn with_emergencies(self, emergencies: &[Emergency]) -> Self {
        Self { calendar: Calendar::new(Arc::clone(&self.policy.timetable), emergencies).into(), ..self }
    }

    /// For an ontology that changed under a valid policy. A mapping that no longer fits offers
    /// nothing, a `requires` that no longer fits is never met, and each gets a warning.
    pub fn new(policy: Arc<Policy>, ontology: Arc<Ontology>) -> Checked<Self> {
        let mut report = Report::default();
        let snapshot = Self::bind(policy, ontology, &mut report);
        report.tolerate(snapshot)
    }

    fn bind(policy: Arc<Policy>, ontology: Arc<Ontology>, report: &mut Report) -> Self {
        let mut mapped = HashMap::<_, Mapped>::new();
        let (mut permissions, mut roles) = (Vec::new(), Vec::new());
        for (id, permission) in policy.permissions.iter() {
            let mapped_to = consistent_mapping(&permission.concepts, &ontology, report);
            mapped_to.iter().for_each(|&concept| mapped.entry(concept).or_default().permissions.extend([id]));
            permissions.push(PermissionConcepts {
                mapped_to,
                requires: resolve(&permission.requires, &ontology, report),
            });
        }
        for (id, role) in policy.roles.iter() {
            let mapped_to = resolve(&role.concepts, &ontology, report);
            mapped_to.iter().for_each(|&concept| mapped.entry(concept).or_default().roles.push(id));
            roles.push(RoleConcepts {
                mapped_to,
                credentials: resolve(&role.credentials, &ontology, report),
                may_request: resolve(&role.may_request, &ontology, report),
            });
        }
        let topics = Arc::new(Topics::bind(&policy, &ontology, report));
        if ontology.concepts().len() > 0 {
            policy.verify_with(&topics, report);
        }
        let calendar = Calendar::new(Arc::clone(&policy.timetable), &[]).into();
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

    pub fn policy(&self) -> &Arc<Policy> {
        &self.policy
    }

    pub fn ontology(&self) -> &Arc<Ontology> {
        &self.ontology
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
            let roles = mapped.roles.iter().map(|&id| &self.policy.roles[id]);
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
