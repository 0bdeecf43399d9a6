//! The emergencies that a scenario has on record.

use jiff::Timestamp;

use crate::document::{Fields, Name, Node};
use crate::policy::Policy;
use crate::problem::{Problem, Report};
use crate::timetable::{Emergency, read_instant};

pub(super) struct PlannedEmergency {
    role: Name,
    from: Timestamp,
    until: Timestamp,
}

impl PlannedEmergency {
    pub(super) fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let fields = Fields::of(node, "an emergency", &["role", "from", "for", "reason"], report);
        fields.text("reason", report);
        let role = fields.required("role", node, report).and_then(|role| role.name(report));
        let from = fields.required("from", node, report).and_then(|from| read_instant(from, report));
        let period = fields.required("for", node, report).and_then(|period| period.positive_period(report));
        Some(Self { role: role?, from: from?, until: period?.after(from?) })
    }

    /// Reports it if an agent with this policy would refuse its role.
    pub(super) fn in_policy(&self, policy: &Policy, report: &mut Report) -> Emergency {
        let Name { text: role, at } = &self.role;
        if policy.role_named(role).is_none() {
            report.misspelt(
                Problem::error(*at, format!("unknown role `{role}`")),
                role,
                policy.roles().names(),
            );
        } else if !policy.is_scheduled(role) {
            report.error(*at, format!("the role `{role}` has no schedule, so it is always on"));
        }
        Emergency { role: role.to_string(), from: self.from, until: self.until }
    }
}
