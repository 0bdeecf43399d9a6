//! A policy author's tests: what a policy is expected to decide, find and grant.

mod answer;
mod case;
mod decision;
mod emergency;
mod grant;
mod question;
mod search;
mod source;
mod verdict;
mod world;

use case::Case;
use emergency::PlannedEmergency;
use jiff::Timestamp;
pub use source::{InlinePolicy, OntologySource, PolicySource};
pub use verdict::{Mismatch, Verdict};
use world::World;

use crate::document::{self, Fields, Node};
use crate::problem::{Checked, Problem, Problems, Report};
use crate::snapshot::Snapshot;
use crate::timetable::read_instant;

const KEYS: [&str; 7] = ["policy", "ontology", "at", "emergencies", "cases", "description", "version"];

/// A policy author's tests: what a policy is expected to decide, find and grant.
pub struct Scenario {
    /// The policy under test.
    pub policy: PolicySource,
    /// The ontology, which grants and rules about concepts need.
    pub ontology: Option<OntologySource>,
    /// The time of the cases that state none.
    now: Option<Timestamp>,
    emergencies: Vec<PlannedEmergency>,
    cases: Vec<Case>,
}

impl Scenario {
    /// Reads YAML or JSON. The files that it names are for the caller to load.
    pub fn parse(text: &str) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        let root = document::parse(text, &mut report)?;
        let scenario = Self::read(&root, &mut report);
        let Checked { value, warnings } = report.finish(scenario)?;
        Ok(Checked {
            value: value.ok_or_else(|| Problem::error(root.at, "this is not a scenario"))?,
            warnings,
        })
    }

    fn read(root: &Node, report: &mut Report) -> Option<Self> {
        let fields = Fields::of(root, "a scenario", &KEYS, report);
        fields.check_version(report);
        fields.text("description", report);
        let policy =
            fields.required("policy", root, report).and_then(|node| PolicySource::read(node, report));
        let ontology = fields.get("ontology").and_then(|node| OntologySource::read(node, report));
        let now = fields.written("at").and_then(|node| read_instant(node, report));
        let emergencies = each(&fields, "emergencies", report, PlannedEmergency::read);

        if items(&fields, "cases").is_empty() {
            let problem = Problem::error(fields.written("cases").unwrap_or(root).at, "there are no `cases`");
            report.add(problem.help("a scenario that expects nothing would always pass"));
        }
        let cases = each(&fields, "cases", report, Case::read);
        case::check_names(&cases, report);
        Some(Self { policy: policy?, ontology, now, emergencies, cases })
    }

    /// Runs the cases in order, and their grants add up. `present` is the time if the scenario states none.
    /// Fails if the scenario does not fit the policy.
    pub fn run(&self, snapshot: Snapshot, present: Timestamp) -> Result<Checked<Vec<Verdict>>, Problems> {
        let (policy, mut report) = (snapshot.policy(), Report::default());
        if self.ontology.is_none() {
            let needs = |what| format!("{what} an ontology, and this scenario names none");
            if let Some(grant) = self.cases.iter().find_map(|case| case.grants.first()) {
                report.error(grant.at, needs("a grant needs"));
            } else if policy.decides_by_concepts() {
                report.add(Problem::warning(None, needs("the policy's rules about concepts need")));
            }
        }
        let decisions = self.cases.iter().flat_map(|case| &case.decisions);
        decisions.for_each(|decision| decision.check_spelling(policy, &mut report));
        let emergencies: Vec<_> =
            self.emergencies.iter().map(|it| it.in_policy(policy, &mut report)).collect();
        let warnings = report.finish(())?.warnings;

        let (mut world, now) =
            (World::new(snapshot.with_emergencies(&emergencies)), self.now.unwrap_or(present));
        Ok(Checked { value: self.cases.iter().map(|case| case.run(&mut world, now)).collect(), warnings })
    }
}

fn items<'a>(fields: &Fields<'a>, key: &str) -> &'a [Node] {
    fields.get(key).map_or(&[], Node::items)
}

/// Reads a list, without the items that are at fault.
fn each<T>(
    fields: &Fields<'_>,
    key: &str,
    report: &mut Report,
    read: impl Fn(&Node, &mut Report) -> Option<T>,
) -> Vec<T> {
    items(fields, key).iter().filter_map(|node| read(node, report)).collect()
}
