//! Ontologies, policies, grants and conflicts. Nothing here does I/O or reads a clock: time and
//! stored holdings are arguments.
//!
//! [`compile`] makes a [`Snapshot`] of a policy, and every answer comes from one.
//!
//! # A decision
//!
//! ```
//! use coalition_engine::{Entity, Question, Tolerance, compile};
//!
//! let policy = "
//! permissions: {read-records: {action: read, resource: {type: record}}}
//! roles: {clerk: {permissions: read-records}}
//! users: {alice: {roles: clerk}}
//! rules: {name: no-payroll, effect: deny, resource: {type: record, id: payroll}}";
//! let snapshot = compile(policy, &[], None).accept(Tolerance::NOTHING)?.value;
//!
//! let decider = snapshot.decider("2027-01-04T09:00:00Z".parse()?);
//! let alice = Entity { kind: "user", id: "alice" };
//! let reading = |id| Question::new(alice, "read", Entity { kind: "record", id });
//! assert!(decider.permits(&reading("minutes")));
//! assert!(!decider.permits(&reading("payroll")));
//! assert_eq!(decider.explain(&reading("payroll")).reason, "Denied by the rule `no-payroll`.");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # A grant
//!
//! An outsider asks in the coalition's concepts, and is granted the provider's own roles.
//!
//! ```
//! use coalition_engine::{Applicant, Ontology, Outsider, Request, Tolerance, compile};
//!
//! let ontology = Ontology::parse("concepts: {bargaining: {}}")?.value;
//! let policy = "
//! permissions: {trade-off: {concept: bargaining, routes: 'POST /trades'}}
//! roles: {dealer: {permissions: trade-off}}";
//! let snapshot = compile(policy, &[], Some(ontology.into())).accept(Tolerance::NOTHING)?.value;
//!
//! let request = Request {
//!     applicant: Applicant::Staff { organisation: "jn".parse()?, user: "alice".into(), lineage: vec![] },
//!     credentials: vec![],
//!     concepts: vec!["bargaining".into()],
//! };
//! let now = "2027-01-04T09:00:00Z".parse()?;
//! let held_sides = [];
//! let outcome = snapshot.admit(&request).decide(&held_sides, now);
//! assert_eq!(outcome.roles[0].name, "dealer");
//!
//! let gateway = snapshot.decider(now).for_outsider(Outsider { request: &request, roles: &outcome.roles });
//! assert!(gateway.opens("grant-1", "POST", "/trades", Default::default).is_ok());
//! assert!(gateway.opens("grant-1", "DELETE", "/trades", Default::default).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! `words`, which is on by default, adds plain-language search (`Ontology::translate`), matching
//! (`Ontology::correspondences`) and suggestions (`Snapshot::suggestions`). No decision or grant needs it.

#![warn(missing_docs)]
// Some of what a policy keeps is read only by suggestions. The build with them finds what is really unused.
#![cfg_attr(not(feature = "words"), allow(dead_code, unused_imports))]

pub mod document;

mod asking;
mod audience;
mod capabilities;
mod compilation;
mod condition;
mod conflicts;
mod deciding;
mod denial;
mod granting;
mod near_spelling;
mod ontology;
mod organisation;
mod outline;
mod outsider_impact;
mod policy;
mod properties;
mod question;
mod relations;
mod released;
mod remember;
mod scenario;
mod schemas;
mod simulation;
mod snapshot;
#[cfg(feature = "words")]
mod suggestion;
mod swrl;
mod table;
mod time;
mod timetable;
mod topics;
mod verification;

pub use asking::{Asked, Entitlement, StaffMember};
pub use audience::Audience;
use coalition_base::{hierarchy, period, problem, ranges, spelling};
pub use coalition_ontology::{Concept, Diff, Renaming, Texts, Widened, Wording};
#[cfg(feature = "words")]
pub use coalition_words::{
    matching::{
        Correspondence, Correspondent, CorrespondentKind, Evidence, EvidenceKind, Finding, InvalidWordNet,
        SemanticRelation, WordNet,
    },
    translator::{Hit, Translation},
};
pub use compilation::{Compilation, Tolerance, compile};
pub use conflicts::{Barrier, Holding, Objection, Pool, Renames, SideMove, SideName, Wall, WallSide};
pub use conflicts::{
    FormerId, GuardChange, NameChange, NameChangeKind, RoleHistory, SideHistory, TooManyFormerRoles,
    UserHistory, UserRecord, Weakening,
};
pub use deciding::{Decider, Explanation, Found, Ground, Outsider, Sought, Source, Standing};
pub use denial::{Denial, Reason};
pub use document::{MAX_DOCUMENT_BYTES, MAX_FILE_BYTES, decode};
pub use granting::{Admitted, ConflictCheck, GrantedRole, Lapse, Outcome, Request};
pub use ontology::{Evolution, Ontology, Sources};
pub use organisation::{Applicant, InvalidId, MemberId, Organisation, PartnerId};
pub use outline::{ConflictOutline, Mapping, MappingKind, Reachable, RoleOutline};
pub use outsider_impact::{
    AccessChange, AudienceImpact, LiveGrants, OutsiderGroup, OutsiderImpact, RouteChange,
};
pub use period::{InvalidPeriod, Period};
pub use policy::{
    CarriedEdits, Effect, EntryEdit, EntryKey, GRANT_TYPE, Policy, Readmission, Route, RouteRefusal, Scope,
};
pub use problem::{Checked, Position, Problem, Problems, Report, Severity};
pub use question::{Action, Described, Entity, Properties, Question};
pub use relations::{Fact, InvalidFact, Step};
pub use released::{Edit, Entry};
pub use remember::Remember;
pub use scenario::{InlinePolicy, Mismatch, OntologySource, PolicySource, Scenario, Verdict};
pub use simulation::Simulation;
pub use snapshot::{Offer, Snapshot, Widening};
#[cfg(feature = "words")]
pub use suggestion::{Exposure, HeldSide, Permit, SuggestedConcept, SuggestedRule, Suggestions, Unmapped};
pub use swrl::{SwrlImport, swrl_rules};
pub use time::Time;
pub use timetable::Emergency;
pub use verification::{Access, Affected, Impact};
