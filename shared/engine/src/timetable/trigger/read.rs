//! The `triggers` section.

use super::cycles::{echo, in_settling_order};
use super::{Change, Event, Priority, Trigger};
use crate::document::{Fields, Name, Node};
use crate::period::Period;
use crate::problem::{Problem, Report, listed};
use crate::table::{RoleId, Table};
use crate::timetable::moment::{Moment, SECOND};

type Roles = Table<RoleId, Option<Box<Node>>>;

/// The triggers, in the order in which they are settled at one instant.
pub(in crate::timetable) fn read_all(
    node: Option<&Node>,
    roles: &Roles,
    report: &mut Report,
) -> Vec<Trigger> {
    let items = node.map_or(&[][..], Node::items);
    let written: Vec<_> = items.iter().filter_map(|item| read(item, roles, report)).collect();
    let (ordered, ambiguous) = in_settling_order(&written);
    for cycle in ambiguous {
        let fault =
            "a cycle of triggers with no delay can overrule its own cause, so its outcome is ambiguous";
        let problem =
            Problem::error(cycle.first().map(|it| it.at), format!("{fault}: {}", shown(&cycle, roles)));
        report.add(problem.help("give one of them an `after`, or remove it"));
    }
    for cycle in echo(&written).err().unwrap_or_default() {
        let message = format!("a cycle of triggers can go on firing for ever: {}", shown(&cycle, roles));
        let help = "its whole past has to be replayed, so give the windows that set it off a `starts`";
        report.add(Problem::warning(cycle.first().map(|it| it.at), message).help(help));
    }
    ordered
}

fn read(node: &Node, roles: &Roles, report: &mut Report) -> Option<Trigger> {
    let keys = ["when", "then", "after", "priority", "if_enabled", "if_disabled"];
    let fields = Fields::of(node, "a trigger", &keys, report);
    let [when, then] =
        ["when", "then"].map(|key| read_event(fields.required(key, node, report)?, roles, report));
    let after: Period = fields.written("after").and_then(|after| after.parse(report)).unwrap_or_default();
    let priority = fields.written("priority").and_then(|priority| priority.number(report));
    let [if_enabled, if_disabled] = ["if_enabled", "if_disabled"].map(|key| {
        if let Some(blank) = fields.written(key).filter(|value| value.is_null()) {
            report.error(blank.at, format!("`{key}` names no role"));
        }
        fields.names(key, report).iter().filter_map(|name| find(name, roles, report)).collect()
    });
    Some(Trigger {
        at: node.at,
        when: when?,
        then: then?,
        delay: Moment::from(after.seconds()) * SECOND,
        priority: priority.map(Priority).unwrap_or_default(),
        if_enabled,
        if_disabled,
    })
}

fn read_event(node: &Node, roles: &Roles, report: &mut Report) -> Option<Event> {
    let fields = node.is_map().then(|| Fields::of(node, "an event", &["enable", "disable"], report));
    let (role, change) = match fields.map(|fields| (fields.written("enable"), fields.written("disable"))) {
        Some((Some(role), None)) => (role, Change::Enable),
        Some((None, Some(role))) => (role, Change::Disable),
        _ => {
            report.error(node.at, "expected either `{enable: ROLE}` or `{disable: ROLE}`");
            return None;
        }
    };
    Some(Event { role: find(&role.name(report)?, roles, report)?, change })
}

fn find(Name { text, at }: &Name, roles: &Roles, report: &mut Report) -> Option<RoleId> {
    let role = roles.id(text);
    if role.is_none() {
        report.misspelt(Problem::error(*at, format!("unknown role `{text}`")), text, roles.names());
    }
    role
}

fn shown(triggers: &[&Trigger], roles: &Roles) -> String {
    let event = |Event { role, change }| match change {
        Change::Enable => format!("enable {}", roles.name(role)),
        Change::Disable => format!("disable {}", roles.name(role)),
    };
    let each: Vec<_> =
        triggers.iter().map(|it| format!("{} -> {}", event(it.when), event(it.then))).collect();
    listed(each.iter().map(String::as_str), "and")
}
