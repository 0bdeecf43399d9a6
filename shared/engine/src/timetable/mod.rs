//! When roles are on: their windows, the triggers between them, and the state that follows.

mod cluster;
mod moment;
mod recurrence;
mod spans;
mod state;
#[cfg(test)]
mod tests;
mod trigger;
mod window;

use std::collections::BTreeMap;

use cluster::Cluster;
pub(crate) use moment::read_instant;
pub(crate) use state::Calendar;
pub use state::Emergency;
use trigger::Change;
use window::Window;

use crate::document::Node;
use crate::problem::Report;
use crate::table::{IdSet, RoleId, Table};

#[derive(Debug, Default)]
pub(crate) struct Timetable {
    scheduled: IdSet<RoleId>,
    clusters: Vec<Cluster>,
    /// The position in `clusters` of each role that is in one.
    cluster_of: BTreeMap<RoleId, usize>,
    /// The same roles by name, which is how an emergency refers to them.
    names: BTreeMap<String, RoleId>,
}

impl Timetable {
    /// `roles` has each role's `enabled` node if the key was written, even blank.
    pub(crate) fn read(
        roles: &Table<RoleId, Option<Box<Node>>>,
        triggers: Option<&Node>,
        report: &mut Report,
    ) -> Self {
        let windows: BTreeMap<_, _> = roles
            .iter()
            .filter_map(|(role, enabled)| Some((role, Window::read_all(enabled.as_deref()?, report))))
            .collect();
        let triggers = trigger::read_all(triggers, roles, report);
        let disabled = triggers.iter().map(|it| it.then).filter(|event| event.change == Change::Disable);
        let scheduled = windows.keys().copied().chain(disabled.map(|event| event.role)).collect();

        let clusters = Cluster::partition(windows, triggers, &scheduled);
        let cluster_of: BTreeMap<_, _> = (clusters.iter().enumerate())
            .flat_map(|(index, cluster)| cluster.roles.keys().map(move |&role| (role, index)))
            .collect();
        let names = cluster_of.keys().map(|&role| (roles.name(role).to_owned(), role)).collect();
        Self { scheduled, clusters, cluster_of, names }
    }

    /// Roles that can ever be off: they have `enabled`, or a trigger disables them.
    pub(crate) fn scheduled(&self) -> &IdSet<RoleId> {
        &self.scheduled
    }
}
