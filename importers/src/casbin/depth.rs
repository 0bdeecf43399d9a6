//! Finding the links that are further away than Casbin looks. A policy follows them to any depth.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::heirs::Heirs;
use crate::obstacle::shown;

/// Casbin for Go follows this many links, and Casbin for Rust may stop one short.
const CASBINS_LIMIT: usize = 10;
const MAX_STEPS: usize = 2_000_000;

/// If something is that far from one of the `named`, by the shortest way.
pub(super) fn warning<'a>(heirs: &Heirs<'a>, named: IndexSet<&'a str>) -> Option<String> {
    const DIFFERENCE: &str = "where Casbin stops looking by default; here a link counts at any depth";
    let (tall, mut steps) = (with_long_walks(heirs), 0);
    for top in named.into_iter().filter(|name| tall.contains(name)) {
        let (mut seen, mut level) = (HashSet::from([top]), vec![top]);
        for _ in 0..CASBINS_LIMIT {
            let below = level.iter().flat_map(|name| heirs.direct(name)).inspect(|_| steps += 1);
            level = below.filter(|&heir| seen.insert(heir)).collect();
        }
        if let Some(far) = level.first() {
            return Some(format!(
                "{} is {CASBINS_LIMIT} links from {}, {DIFFERENCE}",
                shown(far),
                shown(top)
            ));
        }
        if steps > MAX_STEPS {
            return Some(format!("some names may be {CASBINS_LIMIT} links apart, {DIFFERENCE}"));
        }
    }
    None
}

/// The only names worth a search, and in most policies there are none.
fn with_long_walks<'a>(heirs: &Heirs<'a>) -> HashSet<&'a str> {
    let mut tall: HashSet<_> = heirs.0.keys().copied().collect();
    for _ in 1..CASBINS_LIMIT {
        tall =
            tall.iter().copied().filter(|name| heirs.direct(name).any(|heir| tall.contains(heir))).collect();
    }
    tall
}
