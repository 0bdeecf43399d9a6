//! Findings about pairs of entries, and choosing one partner for each entry.

use foldhash::{HashMap, HashSet};

use crate::matching::{Finding, SemanticRelation, Side};

/// Below this, two entries are not said to be equivalent. One weak step passes; two do not.
pub(super) const LEAST_FOR_EQUIVALENCE: f64 = 0.7;

#[derive(Clone)]
pub(super) struct Link {
    pub(super) entries: [usize; 2],
    pub(super) finding: Finding,
}

/// The best link for each pair of entries, the best first.
pub(super) fn ranked(mut links: Vec<Link>) -> Vec<Link> {
    links.sort_by(|one, other| {
        other.finding.score.total_cmp(&one.finding.score).then(one.entries.cmp(&other.entries))
    });
    let mut seen = HashSet::default();
    links.retain(|link| seen.insert(link.entries));
    links
}

/// Gives each entry its best partner that is still free. An entry with two that are equally good
/// gets neither, since a guess would be wrong half the time, unless they `are_one` on their side.
pub(super) fn one_to_one(links: Vec<Link>, are_one: impl Fn(Side, usize, usize) -> bool) -> Vec<Link> {
    let (mut chosen, mut settled) = (Vec::new(), HashSet::default());
    let ends = |link: &Link| Side::BOTH.map(|side| (side, link.entries[side]));
    for equals in ranked(links).chunk_by(|one, other| one.finding.score == other.finding.score) {
        let open: Vec<_> =
            equals.iter().filter(|it| !ends(it).iter().any(|end| settled.contains(end))).collect();
        let (mut first_partners, mut torn) = (HashMap::default(), HashSet::default());
        for (link, (side, entry)) in open.iter().flat_map(|link| ends(link).map(|end| (link, end))) {
            let partner = link.entries[side.other()];
            if !are_one(side.other(), *first_partners.entry((side, entry)).or_insert(partner), partner) {
                torn.insert((side, entry));
            }
        }
        settled.extend(torn);
        for link in open {
            if !ends(link).iter().any(|end| settled.contains(end)) {
                settled.extend(ends(link));
                chosen.push(link.clone());
            }
        }
    }
    chosen
}

/// The equivalences among some links, by the entry at either end.
#[derive(Default)]
pub(super) struct Partners<'a>(HashMap<(Side, usize), &'a Link>);

impl<'a> Partners<'a> {
    pub(super) fn of(links: &'a [Link]) -> Self {
        let equivalences = links.iter().filter(|link| link.finding.relation == SemanticRelation::Equivalent);
        Self(
            equivalences.flat_map(|link| Side::BOTH.map(|side| ((side, link.entries[side]), link))).collect(),
        )
    }

    pub(super) fn link(&self, side: Side, entry: usize) -> Option<&'a Link> {
        self.0.get(&(side, entry)).copied()
    }

    pub(super) fn partner(&self, side: Side, entry: usize) -> Option<usize> {
        self.link(side, entry).map(|link| link.entries[side.other()])
    }

    pub(super) fn are_free(&self, entries: [usize; 2]) -> bool {
        Side::BOTH.into_iter().all(|side| self.link(side, entries[side]).is_none())
    }
}
