//! The hierarchies of two ontologies as one, joined by links.

use std::cmp::Reverse;
use std::collections::VecDeque;

use coalition_base::hierarchy::{self, Hierarchy};
use coalition_base::table::Id;
use coalition_ontology::ConceptId;
use coalition_ontology::Ontology;
use foldhash::{HashMap, HashSet};

use super::links::Link;
use crate::matching::{SemanticRelation, Side};

/// How many of the concepts above one a short walk looks at. Real ontologies have a few dozen, and without
/// a limit a very deep one would take quadratic time.
pub(super) const MAX_ANCESTORS: usize = 512;

pub(super) type Node = (Side, usize);

pub(super) struct Merged<'a> {
    ontologies: [&'a Ontology; 2],
    links: &'a [Link],
    leading_up: HashMap<Node, Vec<usize>>,
    is_dropped: Vec<bool>,
}

/// A concept that was reached, and the weakest link on the way there.
type Reached = (Node, Option<usize>);

impl<'a> Merged<'a> {
    pub(super) fn new(ontologies: [&'a Ontology; 2], links: &'a [Link]) -> Self {
        let mut leading_up = HashMap::<_, Vec<_>>::default();
        for (index, Link { entries, finding }) in links.iter().enumerate() {
            for side in Side::BOTH {
                if [SemanticRelation::Equivalent, SemanticRelation::with_narrower(side)]
                    .contains(&finding.relation)
                {
                    leading_up.entry((side, entries[side])).or_default().push(index);
                }
            }
        }
        Self { ontologies, links, leading_up, is_dropped: vec![false; links.len()] }
    }

    pub(super) fn is_at_or_below(&self, lower: Node, upper: Node) -> bool {
        self.climb(lower, MAX_ANCESTORS).iter().any(|&(node, _)| node == upper)
    }

    /// Whether something that was both would be two disjoint concepts.
    pub(super) fn are_disjoint(&self, one: Node, other: Node) -> bool {
        self.clashes([one, other].map(|node| self.climb(node, MAX_ANCESTORS)).concat()).next().is_some()
    }

    pub(super) fn weakest_in_contradiction(&self, reached: Vec<Reached>) -> Option<usize> {
        self.clashes(reached).find_map(|[one, other]| self.weaker(one.1, other.1))
    }

    pub(super) fn drop_link(&mut self, link: usize) {
        self.is_dropped[link] = true;
    }

    pub(super) fn kept_links(&self) -> Vec<Link> {
        let all = self.links.iter().zip(&self.is_dropped);
        all.filter(|&(_, is_dropped)| !is_dropped).map(|(link, _)| link.clone()).collect()
    }

    pub(super) fn size(&self) -> usize {
        self.ontologies.iter().map(|ontology| ontology.concepts().len()).sum()
    }

    /// The concepts that are below two disjoint ones, or all if the hierarchy is too tangled to tell.
    pub(super) fn suspects(&self) -> HashSet<Node> {
        let counts = self.ontologies.map(|ontology| ontology.concepts().len());
        let nodes: Vec<Node> =
            Side::BOTH.into_iter().flat_map(|side| (0..counts[side]).map(move |it| (side, it))).collect();
        let id = |(side, entry): Node| ConceptId::at([0, counts[Side::Left]][side] + entry);
        let steps = nodes.iter().flat_map(|&node| {
            let uppers = self.parents(node).chain(self.crossings(node).map(|(upper, _)| upper));
            uppers.map(move |upper| hierarchy::Link { below: id(node), above: id(upper) })
        });
        let Some(closure) = Hierarchy::with_equals(nodes.len(), steps) else {
            return nodes.into_iter().collect();
        };
        let mut members = HashMap::<_, Vec<_>>::default();
        for &node in &nodes {
            self.groups(node)
                .iter()
                .for_each(|group| members.entry((node.0, group)).or_default().push(id(node)));
        }
        below_two(&closure, members.values()).map(|id| nodes[id.index()]).collect()
    }

    /// A concept may be disjoint from thousands, so the busiest one's groups are searched, not listed.
    fn clashes(&self, reached: Vec<Reached>) -> impl Iterator<Item = [Reached; 2]> {
        let busiest = Side::BOTH.map(|side| {
            let on_side = reached.iter().filter(|(node, _)| node.0 == side);
            on_side.max_by_key(|(node, _)| self.groups(*node).len()).copied()
        });
        let mut first_in_group = HashMap::default();
        reached.into_iter().filter_map(move |this @ (node @ (side, _), _)| {
            let busiest = busiest[side].filter(|busiest| busiest.0 != node)?;
            let mut fellows =
                self.groups(node).iter().map(|group| match self.groups(busiest.0).binary_search(group) {
                    Ok(_) => busiest,
                    Err(_) => *first_in_group.entry((side, group)).or_insert(this),
                });
            fellows.find(|fellow| fellow.0 != node).map(|fellow| [fellow, this])
        })
    }

    /// The numbers of the groups of disjoint concepts that it is in, ascending.
    fn groups(&self, (side, entry): Node) -> &'a [usize] {
        self.ontologies[side].disjoint_groups().get(&ConceptId::at(entry)).map_or(&[], Vec::as_slice)
    }

    /// The concept and those above it. Its own hierarchy comes first, so no link is blamed for what that says.
    pub(super) fn climb(&self, start: Node, limit: usize) -> Vec<Reached> {
        let (mut reached, mut seen) = (Vec::new(), HashSet::default());
        let mut waiting = VecDeque::from([(start, None)]);
        while let Some((node, weakest)) = waiting.pop_front().filter(|_| reached.len() < limit) {
            if !seen.insert(node) {
                continue;
            }
            reached.push((node, weakest));
            self.parents(node).take(limit).for_each(|parent| waiting.push_front((parent, weakest)));
            waiting
                .extend(self.crossings(node).map(|(upper, link)| (upper, self.weaker(weakest, Some(link)))));
        }
        reached
    }

    fn parents(&self, (side, entry): Node) -> impl Iterator<Item = Node> {
        self.ontologies[side].kinds().parents(ConceptId::at(entry)).iter().map(move |it| (side, it.index()))
    }

    /// The concepts on the other side that are directly above it, each with the link that says so.
    fn crossings(&self, node: Node) -> impl Iterator<Item = (Node, usize)> {
        let other = node.0.other();
        let links = self.leading_up.get(&node).into_iter().flatten().filter(|&&it| !self.is_dropped[it]);
        links.map(move |&link| ((other, self.links[link].entries[other]), link))
    }

    fn weaker(&self, one: Option<usize>, other: Option<usize>) -> Option<usize> {
        let strength = |link: usize| {
            let finding = &self.links[link].finding;
            (finding.relation == SemanticRelation::Equivalent, finding.score.to_bits(), Reverse(link))
        };
        one.into_iter().chain(other).min_by_key(|&link| strength(link))
    }
}

/// Whatever is at or below two members of one group, which is where their runs of ranks overlap.
fn below_two<'a>(
    closure: &Hierarchy<ConceptId>,
    groups: impl Iterator<Item = &'a Vec<ConceptId>>,
) -> impl Iterator<Item = ConceptId> {
    // For each rank, the furthest end of an overlap that starts there.
    let mut ends = vec![0; closure.bottom_up().count()];
    for members in groups {
        let mut runs: Vec<_> = members.iter().flat_map(|&member| closure.runs(member)).collect();
        runs.sort_unstable_by_key(|run| run.start);
        let mut covered = 0;
        for run in runs {
            let end = &mut ends[run.start as usize];
            *end = run.end.min(covered).max(*end);
            covered = covered.max(run.end);
        }
    }
    let mut reach = 0;
    closure.bottom_up().zip(ends).zip(0..).filter_map(move |((id, end), rank)| {
        reach = end.max(reach);
        (rank < reach).then_some(id)
    })
}
