//! Windows, triggers and dated assignments as a policy writes them.

use serde_json::{Value, json};

use super::rules::each;
use super::without_blanks;
use crate::membership::User;
use crate::time::{Event, Trigger, Window, at};
use crate::world::World;

pub(super) fn window(window: &Window) -> Value {
    let days = each(&window.days, |day| ["mon", "tue", "wed", "thu", "fri", "sat", "sun"][day].into());
    without_blanks(json!({
        "days": (!days.is_empty()).then_some(days),
        "from": format!("{:02}:00", window.from),
        "to": format!("{:02}:00", (window.from + window.length) % 24),
        "zone": window.zone.0,
        "starts": at(0),
    }))
}

impl World {
    pub(super) fn user(&self, user: &User) -> Value {
        let roles = user.assignments.iter().map(|it| {
            let role = &self.roles[it.role].name;
            without_blanks(json!({"role": role, "from": it.from.map(at), "until": it.until.map(at)}))
        });
        json!({"roles": Value::from_iter(roles), "properties": user.properties})
    }

    pub(super) fn trigger(&self, trigger: &Trigger) -> Value {
        let event =
            |it: Event| json!({if it.enables { "enable" } else { "disable" }: self.roles[it.role].name});
        without_blanks(json!({
            "when": event(trigger.when),
            "then": event(trigger.then),
            "after": (trigger.after > 0).then(|| format!("{}h", trigger.after)),
            "priority": trigger.priority,
            "if_enabled": self.role_names(&trigger.if_enabled),
            "if_disabled": self.role_names(&trigger.if_disabled),
        }))
    }
}
