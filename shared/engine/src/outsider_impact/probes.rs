//! The questions that are put to both policies, and how a set of them is reported.

use std::collections::BTreeSet;

use super::budget::{Budget, Limited};
use super::report::AccessChange;
use super::resource_probes::ResourceProbes;
use super::route_probes::{RouteProbe, RouteProbes};
use super::route_summary::summarise;
use super::rules::RuleTerms;
use crate::policy::Policy;
use crate::verification::Access;

/// Of each list in an [`AccessChange`]. The rest are counted.
const MAX_LISTED: usize = 100;

/// One question, which stands for all that neither policy can tell from it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Probe<'a> {
    Route(RouteProbe),
    Action { resource_class: usize, action: &'a str },
}

pub(super) struct Probes<'a> {
    pub(super) routes: RouteProbes<'a>,
    pub(super) resources: ResourceProbes<'a>,
}

/// Permissions and probes that are gained, or that are lost.
#[derive(Default, PartialEq, Eq)]
pub(super) struct ChangeSet<'a> {
    pub(super) permissions: BTreeSet<&'a str>,
    pub(super) probes: BTreeSet<Probe<'a>>,
}

impl<'a> Probes<'a> {
    pub(super) fn new(
        policies: [&'a Policy; 2],
        terms: &RuleTerms<'a>,
        budget: &mut Budget,
    ) -> Limited<Self> {
        Ok(Self {
            routes: RouteProbes::new(policies, terms, budget)?,
            resources: ResourceProbes::new(policies, terms, budget)?,
        })
    }

    pub(super) fn describe(&self, changed: &ChangeSet<'_>, budget: &mut Budget) -> Limited<AccessChange> {
        let starred = |name: &str| if name.is_empty() { "*".to_owned() } else { name.to_owned() };
        let mut change = AccessChange::default();
        let mut routes = BTreeSet::new();
        for &probe in &changed.probes {
            match probe {
                Probe::Route(route) => routes.extend([route]),
                Probe::Action { resource_class, action } => {
                    let resources = self.resources.resources(resource_class);
                    let listed = &resources[..resources.len().min(MAX_LISTED - change.actions.len())];
                    change.unlisted += resources.len() - listed.len();
                    change.actions.extend(listed.iter().map(|resource| Access {
                        action: action.to_owned(),
                        resource: format!("{}:{}", starred(resource.kind), starred(resource.id)),
                    }));
                }
            }
        }

        change.permissions = changed.permissions.iter().map(|&name| name.to_owned()).collect();
        change.unlisted += shorten(&mut change.permissions);
        change.routes = summarise(&self.routes, &routes, budget)?;
        change.unlisted += shorten(&mut change.routes);
        for route in &mut change.routes {
            change.unlisted += shorten(&mut route.except);
        }
        Ok(change)
    }
}

/// Returns how many items it took off.
fn shorten<T>(list: &mut Vec<T>) -> usize {
    let excess = list.len().saturating_sub(MAX_LISTED);
    list.truncate(MAX_LISTED);
    list.shrink_to_fit();
    excess
}
