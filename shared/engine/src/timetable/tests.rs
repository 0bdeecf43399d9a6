//! A timetable read from YAML, for the tests of every part, and the tests of written instants.

use std::sync::Arc;

use jiff::Timestamp;

use super::{Calendar, Emergency, Timetable, read_instant};
use crate::document::{self, Fields};
use crate::problem::{Checked, Problems, Report};
use crate::table::{RoleId, Table};

pub(super) struct Example {
    pub(super) roles: Table<RoleId, ()>,
    pub(super) timetable: Arc<Timetable>,
    pub(super) calendar: Calendar,
}

impl Example {
    pub(super) fn read(policy: &str) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        let root = document::parse(policy, &mut report)?;
        let fields = Fields::of(&root, "a policy", &["roles", "triggers"], &mut report);
        let enabled: Table<RoleId, _> = (fields.definitions("roles", &mut report).into_iter())
            .map(|(name, role)| {
                (
                    name.text.to_string(),
                    Fields::of(role, "a role", &["enabled"], &mut report)
                        .written("enabled")
                        .cloned()
                        .map(Box::new),
                )
            })
            .collect();
        let timetable = Arc::new(Timetable::read(&enabled, fields.get("triggers"), &mut report));
        let roles = enabled.names().map(|name| (name.to_owned(), ())).collect();
        report.finish(Self { roles, calendar: Calendar::new(timetable.clone(), &[]), timetable })
    }

    pub(super) fn of(policy: &str) -> Self {
        Self::read(policy).unwrap().value
    }

    pub(super) fn with_emergency(self, role: &str, from: &str, until: &str) -> Self {
        let emergency = Emergency { role: role.into(), from: at(from), until: at(until) };
        Self { calendar: Calendar::new(self.timetable.clone(), &[emergency]), ..self }
    }

    pub(super) fn is_on(&self, role: &str, now: Timestamp) -> bool {
        !self.calendar.off(now).is_some_and(|off| off.contains(self.roles.id(role).unwrap()))
    }

    /// When the role is on between two times, as `MM-DD hh:mm..MM-DD hh:mm` in UTC.
    pub(super) fn on(&self, role: &str, from: &str, until: &str) -> Vec<String> {
        let (mut now, until, mut spans) = (at(from), at(until), Vec::new());
        while now < until {
            let end = self.calendar.on_until(self.roles.id(role).unwrap(), now, until);
            if end > now {
                spans.push(format!("{}..{}", now.strftime("%m-%d %H:%M"), end.strftime("%m-%d %H:%M")));
            }
            now = self.calendar.next_change(end, until).unwrap_or(until);
        }
        spans
    }
}

/// A time in UTC, such as `2027-01-04` or `2027-01-04 09:00`.
pub(super) fn at(time: &str) -> Timestamp {
    jiff::tz::Offset::UTC.to_timestamp(time.parse().unwrap()).unwrap()
}

#[track_caller]
pub(super) fn assert_refused(policy: &str, expected: &str) {
    let problems = Example::read(policy).err().expect(policy).to_string();
    assert!(problems.contains(expected), "{policy}\n{problems}");
}

fn instant(text: &str) -> Result<Timestamp, String> {
    let mut report = Report::default();
    let instant = read_instant(&document::parse(text, &mut report).unwrap(), &mut report);
    report.finish(instant).map(|checked| checked.value.unwrap()).map_err(|problems| problems.to_string())
}

#[test]
fn an_instant_has_an_offset_or_is_a_date() {
    assert_eq!(instant("2027-01-04T10:00:00+01:00"), Ok(at("2027-01-04 09:00")));
    assert_eq!(instant("2027-01-04"), Ok(at("2027-01-04 00:00")));
    assert_eq!(instant("9999-12-31T23:59:59Z"), Ok(Timestamp::MAX));
    assert!(instant("2027-01-04T10:00:00").unwrap_err().contains("has no offset"));
    assert!(instant("2027-02-30").unwrap_err().contains("is not a date"));
}

#[test]
fn only_roles_that_can_be_off_are_scheduled() {
    let example = Example::of(
        "roles: {plain: {}, blank: {enabled: }, empty: {enabled: []}, raised: {}, lowered: {}}\n\
         triggers: [{when: {enable: plain}, then: {enable: raised}}, {when: {enable: plain}, then: {disable: lowered}}]",
    );
    assert_eq!(
        example.roles.sorted_names(example.timetable.scheduled().iter()),
        ["blank", "empty", "lowered"]
    );
    assert_eq!(
        example.roles.sorted_names(example.calendar.off(at("2027-01-04")).unwrap().iter()),
        ["blank", "empty"]
    );
    assert_eq!(Example::of("roles: {plain: {}}").calendar.off(at("2027-01-04")), None);
}
