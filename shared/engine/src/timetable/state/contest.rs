//! What happens to one role at one instant: which event wins, and which triggers that fires.

use super::truth::Truth;
use crate::timetable::trigger::{Change, Priority};

/// A role's state between two instants.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoleState {
    /// Whether windows and triggers have it on. They go on counting beneath an emergency.
    pub(super) regular: Truth,
    pub(super) in_emergency: bool,
}

impl RoleState {
    pub(super) fn is_on(self) -> Truth {
        self.regular | self.in_emergency.into()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// A window's edge or a trigger, and whether it does happen.
    Regular(Priority, Truth),
    Emergency,
}

/// The highest priority among the events for one change that surely happen, and among all that may.
#[derive(Clone, Copy, Default, PartialEq)]
struct Priorities {
    sure: Option<Priority>,
    possible: Option<Priority>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Contest {
    enable: Priorities,
    disable: Priorities,
    emergency: Option<Change>,
}

impl Contest {
    /// Whether the event adds anything to those entered before.
    pub(super) fn enter(&mut self, change: Change, cause: Cause) -> bool {
        let before = *self;
        let claim = match change {
            Change::Enable => &mut self.enable,
            Change::Disable => &mut self.disable,
        };
        match cause {
            Cause::Regular(priority, happens) => {
                claim.sure = claim.sure.max((happens == Truth::Yes).then_some(priority));
                claim.possible = claim.possible.max((happens != Truth::No).then_some(priority));
            }
            Cause::Emergency => self.emergency = Some(change),
        }
        *self != before
    }

    pub(super) fn outcome(&self, before: RoleState) -> RoleState {
        RoleState {
            regular: self.wins(Change::Enable) | (before.regular & !self.wins(Change::Disable)),
            in_emergency: self.emergency.map_or(before.in_emergency, |edge| edge == Change::Enable),
        }
    }

    /// Whether the triggers that wait for this change are set off.
    pub(super) fn fires(&self, change: Change, before: RoleState) -> Truth {
        let after = self.outcome(before);
        match (change, before.in_emergency, after.in_emergency) {
            (Change::Enable, false, true) => self.wins(change) | !before.regular,
            (Change::Disable, _, true) => Truth::No,
            (Change::Disable, true, false) => !after.regular,
            _ => self.wins(change),
        }
    }

    fn wins(&self, change: Change) -> Truth {
        let Self { enable, disable, .. } = self;
        let outranks = Truth::between(enable.sure > disable.possible, enable.possible > disable.sure);
        match change {
            Change::Enable => outranks,
            Change::Disable => Truth::between(disable.sure.is_some(), disable.possible.is_some()) & !outranks,
        }
    }
}
