//! Saying in few routes exactly which requests a set of probes stands for.

use std::collections::BTreeSet;

use super::budget::{Budget, Limited};
use super::report::RouteChange;
use super::route_probes::{RouteProbe, RouteProbes};

/// Takes the broadest route that is left, with exceptions for what is not in the set. A route that a
/// permission lists gets an item of its own even if a broader one covers it, since an admin looks for it.
pub(super) fn summarise(
    probes: &RouteProbes<'_>,
    changed: &BTreeSet<RouteProbe>,
    budget: &mut Budget,
) -> Limited<Vec<RouteChange>> {
    let mut summary = Vec::new();
    let mut undescribed = changed.clone();
    while let Some(broadest) = undescribed.pop_first() {
        let mut covered: BTreeSet<_> = probes.within(broadest, budget)?.into_iter().collect();
        let unchanged: Vec<_> = covered.iter().copied().filter(|probe| !changed.contains(probe)).collect();
        let mut except = Vec::new();
        for probe in unchanged {
            if covered.contains(&probe) {
                except.push(probes.describe(probe));
                for excepted in probes.within(probe, budget)? {
                    covered.remove(&excepted);
                }
            }
        }
        for probe in covered.into_iter().filter(|&probe| !probes.is_listed(probe)) {
            undescribed.remove(&probe);
        }
        except.sort_unstable_by(|left, right| by_path(left).cmp(&by_path(right)));
        summary.push(RouteChange { route: probes.describe(broadest), except });
    }
    summary.sort_unstable_by(|left, right| by_path(&left.route).cmp(&by_path(&right.route)));
    Ok(summary)
}

fn by_path(route: &str) -> Option<(&str, &str)> {
    route.split_once(' ').map(|(method, path)| (path, method))
}
