//! The most general pairs of concepts that nothing can be both of.

use std::collections::BTreeMap;

use coalition_base::table::Id;
use foldhash::HashMap;

use super::Task;
use super::links::{Link, Partners, ranked};
use super::merged::Merged;
use crate::matching::EvidenceKind::{Disjointness, Words};
use crate::matching::{Finding, SemanticRelation, Side};

/// Opposite words make disjoint concepts less surely than an axiom does.
const TRUST_IN_OPPOSITES: f64 = 0.7;
/// A group of n disjoint concepts has n² pairs, which would drown everything else.
const MAX_PER_CONCEPT: usize = 8;

pub(super) fn find(task: &Task<'_>, links: &[Link]) -> Vec<Link> {
    let (partners, merged) = (Partners::of(links), Merged::new(task.ontologies, links));
    let mut found: Vec<_> = Side::BOTH.into_iter().flat_map(|side| stated(task, &partners, side)).collect();
    found.extend(opposites(task).filter(|link| {
        let [left, right] = Side::BOTH.map(|side| (side, link.entries[side]));
        !merged.is_at_or_below(left, right) && !merged.is_at_or_below(right, left)
    }));
    most_general(task, ranked(found))
}

/// What one side says is disjoint from a concept is disjoint from its equivalent.
fn stated(task: &Task<'_>, partners: &Partners<'_>, side: Side) -> Vec<Link> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (&concept, numbers) in task.ontologies[side].disjoint_groups() {
        if !task.ontologies[side].is_unsatisfiable(concept) {
            numbers.iter().for_each(|number| groups.entry(number).or_default().push(concept.index()));
        }
    }
    let mut found = Vec::new();
    for mut members in groups.into_values() {
        members.sort_unstable();
        let matched: Vec<_> = members.iter().filter_map(|&member| partners.link(side, member)).collect();
        for &member in &members {
            for Link { entries, finding } in
                matched.iter().filter(|it| it.entries[side] != member).take(MAX_PER_CONCEPT)
            {
                let [name, excluded] = [member, entries[side]].map(|it| task.matcher.name(side, it));
                let partner = entries[side.other()];
                let detail = format!(
                    "`{name}` is disjoint from `{excluded}`, which matches `{}`",
                    task.matcher.name(side.other(), partner)
                );
                let finding =
                    Finding::new(SemanticRelation::Disjoint, finding.score).step(1.0, Disjointness, detail);
                found.push(Link { entries: side.pair(member, partner), finding });
            }
        }
    }
    found
}

fn opposites(task: &Task<'_>) -> impl Iterator<Item = Link> {
    task.candidates.iter().filter_map(|candidate| {
        let detail = candidate.opposition(task.matcher)?;
        let finding = candidate.finding(SemanticRelation::Disjoint, task.matcher).step(
            TRUST_IN_OPPOSITES,
            Words,
            detail,
        );
        Some(Link { entries: candidate.entries(), finding })
    })
}

/// Of ranked links, the best for each concept on the left, less those that follow from one further up.
fn most_general(task: &Task<'_>, mut links: Vec<Link>) -> Vec<Link> {
    let mut excluded = HashMap::<_, Vec<_>>::default();
    links.retain(|&Link { entries: [left, right], .. }| {
        let rights = excluded.entry(left).or_default();
        let has_room = rights.len() < MAX_PER_CONCEPT;
        rights.extend(has_room.then_some(right));
        has_room
    });
    let implies = |upper: [usize; 2], lower: [usize; 2]| {
        Side::BOTH.into_iter().all(|side| task.is_kind_of(side, lower[side], upper[side]))
    };
    links.retain(|&Link { entries: own @ [left, _], .. }| {
        let lefts = task.matcher.vocabularies[Side::Left].ancestors(left).into_iter().chain([left]);
        let mut others =
            lefts.flat_map(|left| excluded.get(&left).into_iter().flatten().map(move |&right| [left, right]));
        !others.any(|other| implies(other, own) && !implies(own, other))
    });
    links
}
