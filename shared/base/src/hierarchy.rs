//! The one hierarchy type, for concepts, roles, groups, collections and actions alike.
//!
//! Nodes are ranked in depth-first post-order, so whatever lies below a node is a few runs of
//! consecutive ranks: one run in a tree or a chain, however deep.

use std::ops::Range;

use indexmap::IndexMap;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, EdgeFiltered, EdgeRef};
use smallvec::SmallVec;

use crate::problem::Problem;
use crate::ranges::merged;
use crate::table::{Id, IdSet};

/// The most runs that building a closure may handle: 128 MiB of them.
const MAX_RUNS: usize = 1 << 24;

/// One node directly below another.
#[derive(Clone, Copy)]
pub struct Link<I> {
    /// The lower node.
    pub below: I,
    /// The upper node.
    pub above: I,
}

/// Why some links could not be made part of a hierarchy.
pub enum Flaw<I> {
    /// Each node is directly below the next, and the last is the first again.
    Cycle(Vec<I>),
    /// So many links cross between branches that the closure would pass its limit on memory.
    TooTangled,
}

/// The error for [`Flaw::TooTangled`]. `nodes` says what they are, such as "roles", and `key` makes a link.
pub fn too_tangled(nodes: &str, key: &str) -> Problem {
    let message = format!(
        "the {nodes} have too many links between branches: the index of what is below each would take over {} MiB",
        (MAX_RUNS * size_of::<Range<u32>>()) >> 20
    );
    Problem::error(None, message).help(format!("name fewer {nodes} under `{key}`, or use fewer levels"))
}

/// A partial order of ids, which answers whether one is below another without a search.
#[derive(Debug)]
pub struct Hierarchy<I> {
    parents: Vec<Vec<I>>,
    /// Of equals, one stands above the rest and has the runs of all.
    leader: Vec<I>,
    by_rank: Vec<I>,
    rank: Vec<u32>,
    runs: Vec<SmallVec<[Range<u32>; 1]>>,
}

impl<I: Id> Hierarchy<I> {
    /// Flawed links are left out, so that a validator can go on to find other problems.
    pub fn build(size: usize, links: impl IntoIterator<Item = Link<I>>) -> (Self, Vec<Flaw<I>>) {
        let mut downward = graph(size, links);
        let mut flaws: Vec<_> = cut_cycles(&mut downward).into_iter().map(Flaw::Cycle).collect();
        let mut hierarchy = Self::unranked(&downward);
        if !hierarchy.close(&downward) {
            flaws.push(Flaw::TooTangled);
        }
        (hierarchy, flaws)
    }

    /// Takes the nodes on a cycle for equals, each at or below the others. Nothing if it is too tangled.
    pub fn with_equals(size: usize, links: impl IntoIterator<Item = Link<I>>) -> Option<Self> {
        let downward = graph(size, links);
        let mut hierarchy = Self::unranked(&downward);
        for knot in kosaraju_scc(&downward) {
            knot.iter().for_each(|member| hierarchy.leader[member.index()] = I::at(knot[0].index()));
        }
        let leader = |member: NodeIndex| hierarchy.leader[member.index()];
        let between = downward
            .raw_edges()
            .iter()
            .map(|it| Link { below: leader(it.target()), above: leader(it.source()) });
        let within = downward.node_indices().map(|it| Link { below: I::at(it.index()), above: leader(it) });
        let condensed = graph(size, between.chain(within).filter(|link| link.below != link.above));
        hierarchy.close(&condensed).then_some(hierarchy)
    }

    /// One cycle from each knot of them. Each node is directly below the next, and the last is the first.
    pub fn cycles(size: usize, links: impl IntoIterator<Item = Link<I>>) -> Vec<Vec<I>> {
        cut_cycles(&mut graph(size, links))
    }

    fn unranked(downward: &DiGraph<(), ()>) -> Self {
        let size = downward.node_count();
        let mut parents = vec![Vec::new(); size];
        for edge in downward.raw_edges() {
            parents[edge.target().index()].push(I::at(edge.source().index()));
        }
        let leader = (0..size).map(I::at).collect();
        Self { parents, leader, by_rank: vec![], rank: vec![0; size], runs: vec![SmallVec::new(); size] }
    }

    /// Ranks the nodes and computes their runs. If that would pass the limit, it returns false
    /// and leaves each node with nothing below it.
    fn close(&mut self, downward: &DiGraph<(), ()>) -> bool {
        let mut walk = DfsPostOrder::empty(downward);
        for top in downward.externals(petgraph::Incoming) {
            walk.move_to(top);
            while let Some(next) = walk.next(downward) {
                let rank = self.by_rank.len() as u32;
                self.by_rank.push(I::at(next.index()));
                self.rank[next.index()] = rank;

                self.runs[next.index()].push(rank..rank + 1);
            }
        }

        let mut handled = 0;
        for (rank, upper) in (0..).zip(&self.by_rank) {
            let children = downward.neighbors(node(*upper)).map(|child| &self.runs[child.index()]);
            let count: usize = children.clone().map(SmallVec::len).sum();
            handled += count;
            if handled > MAX_RUNS {
                self.runs = self.rank.iter().map(|&rank| SmallVec::from_elem(rank..rank + 1, 1)).collect();
                return false;
            }
            if count > 0 {
                let mut runs = Vec::with_capacity(count + 1);
                for child in children {
                    runs.extend_from_slice(child);
                }
                runs.push(rank..rank + 1);
                let runs = merged(runs);
                // Collecting would round the room up to a power of two.
                self.runs[upper.index()] = SmallVec::with_capacity(runs.len());
                self.runs[upper.index()].extend(runs);
            }
        }
        true
    }

    /// The ranks at or below a node. A rank is a place in [`Self::bottom_up`].
    pub fn runs(&self, upper: I) -> &[Range<u32>] {
        &self.runs[self.leader[upper.index()].index()]
    }

    /// A node's place in [`Self::bottom_up`].
    pub fn rank(&self, id: I) -> u32 {
        self.rank[id.index()]
    }

    /// The same node for all that are equal.
    pub fn leader(&self, id: I) -> I {
        self.leader[id.index()]
    }

    /// Whether links lead from `lower` up to `upper`, or they are the same.
    pub fn is_at_or_below(&self, lower: I, upper: I) -> bool {
        let rank = self.rank(lower);
        let runs = self.runs(upper);
        runs.get(runs.partition_point(|run| run.end <= rank)).is_some_and(|run| run.start <= rank)
    }

    /// A node and everything below it.
    pub fn at_or_below(&self, upper: I) -> impl Iterator<Item = I> + '_ {
        self.runs(upper).iter().flat_map(Range::clone).map(|rank| self.by_rank[rank as usize])
    }

    /// These nodes and everything below any of them.
    pub fn at_or_below_any(&self, uppers: impl IntoIterator<Item = I>) -> IdSet<I> {
        let runs = uppers.into_iter().flat_map(|upper| self.runs(upper).iter().cloned()).collect();
        merged(runs).into_iter().flatten().map(|rank| self.by_rank[rank as usize]).collect()
    }

    /// How many nodes [`Self::at_or_below`] would give.
    pub fn count_at_or_below(&self, upper: I) -> usize {
        self.runs(upper).iter().map(ExactSizeIterator::len).sum()
    }

    /// These nodes and everything above any of them.
    pub fn at_or_above_any(&self, lowers: impl IntoIterator<Item = I>) -> IdSet<I> {
        self.climb(lowers, |_| true)
    }

    /// The nodes that can be reached upwards from `starts` by way of `allowed` nodes only.
    pub fn climb(&self, starts: impl IntoIterator<Item = I>, allowed: impl Fn(I) -> bool) -> IdSet<I> {
        let (mut seen, mut reached) = (IdSet::default(), IdSet::default());
        let mut waiting: Vec<I> = starts.into_iter().collect();
        while let Some(next) = waiting.pop() {
            if seen.insert(next) && allowed(next) {
                reached.insert(next);
                waiting.extend(self.parents(next));
            }
        }
        reached
    }

    /// A shortest way up from one of the `starts` to a goal, by `allowed` nodes. Empty if there is none.
    pub fn path(&self, starts: &[I], allowed: impl Fn(I) -> bool, is_goal: impl Fn(I) -> bool) -> Vec<I> {
        let mut came_from: IndexMap<_, _> =
            starts.iter().filter(|&&id| allowed(id)).map(|&id| (id, None)).collect();
        for place in 0.. {
            let Some((&next, _)) = came_from.get_index(place) else { break };
            if is_goal(next) {
                let mut path: Vec<_> = std::iter::successors(Some(next), |id| came_from[id]).collect();
                path.reverse();
                return path;
            }
            for &parent in self.parents(next).iter().filter(|&&id| allowed(id)) {
                came_from.entry(parent).or_insert(Some(next));
            }
        }
        Vec::new()
    }

    /// The nodes directly above one.
    pub fn parents(&self, id: I) -> &[I] {
        &self.parents[id.index()]
    }

    /// Every node, each after all that are below it.
    pub fn bottom_up(&self) -> impl Iterator<Item = I> + '_ {
        self.by_rank.iter().copied()
    }
}

impl<I> Default for Hierarchy<I> {
    fn default() -> Self {
        Self { parents: vec![], leader: vec![], by_rank: vec![], rank: vec![], runs: vec![] }
    }
}

fn graph<I: Id>(size: usize, links: impl IntoIterator<Item = Link<I>>) -> DiGraph<(), ()> {
    let mut downward = DiGraph::with_capacity(size, 0);
    for _ in 0..size {
        downward.add_node(());
    }
    downward.extend_with_edges(links.into_iter().map(|link| (node(link.above), node(link.below))));
    downward
}

fn node(id: impl Id) -> NodeIndex {
    NodeIndex::new(id.index())
}

/// Removes every link that lies on a cycle, and shows one cycle from each knot of them.
fn cut_cycles<I: Id>(downward: &mut DiGraph<(), ()>) -> Vec<Vec<I>> {
    let knots = kosaraju_scc(&*downward);
    let mut knot_of = vec![0; downward.node_count()];
    for (index, knot) in knots.iter().enumerate() {
        knot.iter().for_each(|member| knot_of[member.index()] = index);
    }
    let tied = |a: NodeIndex, b: NodeIndex| knot_of[a.index()] == knot_of[b.index()];

    let inside = EdgeFiltered::from_fn(&*downward, |edge| tied(edge.source(), edge.target()));
    let cycle_through = |first: NodeIndex| {
        let child = downward.neighbors(first).find(|&child| tied(first, child))?;
        let (_, path) = astar(&inside, child, |reached| reached == first, |_| 1_u32, |_| 0)?;
        Some(path.iter().rev().chain([&first]).map(|step| I::at(step.index())).collect())
    };
    let mut firsts: Vec<_> = knots.iter().filter_map(|knot| knot.iter().copied().min()).collect();
    firsts.sort_unstable();
    let cycles: Vec<_> = firsts.into_iter().filter_map(cycle_through).collect();

    if !cycles.is_empty() {
        // Removing links in place would walk a node's whole list for each.
        let is_kept = |edge| downward.edge_endpoints(edge).is_some_and(|(a, b)| !tied(a, b));
        *downward = downward.filter_map(|_, ()| Some(()), |edge, ()| is_kept(edge).then_some(()));
    }
    cycles
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    crate::ids!(RoleId);

    const SIZE: usize = 12;

    fn build(links: &[(usize, usize)]) -> (Hierarchy<RoleId>, Vec<Flaw<RoleId>>) {
        let link = |&(below, above)| Link { below: RoleId::at(below), above: RoleId::at(above) };
        Hierarchy::build(SIZE, links.iter().map(link))
    }

    fn reaches(links: &[(usize, usize)], from: usize, to: usize) -> bool {
        from == to || links.iter().any(|&(below, above)| below == from && reaches(links, above, to))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

        #[test]
        fn the_closure_agrees_with_following_links(
            pairs in prop::collection::vec((0..SIZE, 0..SIZE), 0..24),
            order in Just((0..SIZE).collect::<Vec<_>>()).prop_shuffle(),
        ) {
            let links: Vec<_> = pairs.iter().filter(|(a, b)| a < b).map(|&(a, b)| (order[a], order[b])).collect();
            let (hierarchy, flaws) = build(&links);
            prop_assert!(flaws.is_empty());
            for (a, b) in (0..SIZE).flat_map(|a| (0..SIZE).map(move |b| (a, b))) {
                let (lower, upper, expected) = (RoleId::at(a), RoleId::at(b), reaches(&links, a, b));
                prop_assert_eq!(hierarchy.is_at_or_below(lower, upper), expected);
                prop_assert_eq!(hierarchy.at_or_below(upper).any(|id| id == lower), expected);
                prop_assert_eq!(hierarchy.at_or_above_any([lower]).contains(upper), expected);
            }
        }

        #[test]
        fn the_nodes_on_a_cycle_can_be_taken_for_equals(links in prop::collection::vec((0..SIZE, 0..SIZE), 0..24)) {
            let link = |&(below, above)| Link { below: RoleId::at(below), above: RoleId::at(above) };
            let hierarchy = Hierarchy::with_equals(SIZE, links.iter().map(link)).unwrap();
            for (lower, upper) in (0..SIZE).flat_map(|a| (0..SIZE).map(move |b| (RoleId::at(a), RoleId::at(b)))) {
                let by_links = hierarchy.at_or_above_any([lower]).contains(upper);
                prop_assert_eq!(hierarchy.is_at_or_below(lower, upper), by_links);
            }
        }

        #[test]
        fn a_reported_cycle_follows_real_links(links in prop::collection::vec((0..SIZE, 0..SIZE), 0..24)) {
            let (hierarchy, flaws) = build(&links);
            prop_assert_eq!(hierarchy.bottom_up().count(), SIZE);
            for flaw in flaws {
                let Flaw::Cycle(cycle) = flaw else { panic!("twelve nodes are within the limit") };
                prop_assert_eq!(cycle.first(), cycle.last());
                prop_assert!(cycle.windows(2).all(|pair| links.contains(&(pair[0].index(), pair[1].index()))));
            }
        }
    }
}
