//! Applying the rules until none has anything to add.

use std::collections::VecDeque;

use coalition_base::table::{Id, IdSet};
use foldhash::{HashMap, HashSet};

use super::TooInvolved;
use super::directions::Directions;
use super::terms::{Related, Term, Terms};
use crate::definitions::Quantity;
use crate::ids::{ConceptId, TermId};

/// Some seconds of work. Whatever takes memory counts for many steps, so this bounds that too.
const MAX_STEPS: usize = 400_000_000;
const STEPS_PER_FACT: usize = 8;
const STEPS_PER_LINK: usize = 80;

#[derive(Default)]
struct Node {
    parents: Vec<TermId>,
    children: Vec<TermId>,
    /// The watched terms at or above it. If it is exposed, all terms at or above it.
    above: IdSet<TermId>,
    /// It is at or above a member of a union, which is below whatever is above all its members.
    exposed: bool,
    unions: Vec<TermId>,
    /// The restrictions whose target it is.
    restrictions: Vec<(TermId, Related)>,
    /// Set if nothing can be this: the two terms that exclude each other.
    clash: Option<[TermId; 2]>,
}

pub(super) struct Saturation {
    terms: Terms,
    directions: Directions,
    nodes: Vec<Node>,
    links: HashSet<[TermId; 2]>,
    /// A term, and one above it that the rules have yet to be told of.
    facts: Vec<[TermId; 2]>,
    /// Links wait until the facts have spread, since those show most of them to be needless.
    derived: VecDeque<[TermId; 2]>,
    /// For a union and a term: how many of the first members are known to be below the term.
    members_below: HashMap<[TermId; 2], usize>,
    /// For a term and a disjoint group: the member that it is below.
    sides: HashMap<(TermId, usize), TermId>,
    /// Terms from here on were made by a rule, not written in an axiom.
    first_made: usize,
    steps: usize,
}

impl Saturation {
    pub(super) fn new(mut terms: Terms, directions: Directions) -> Self {
        let (derived, first_made) = (std::mem::take(&mut terms.stated).into(), terms.len());
        let (nodes, links, facts, members_below, sides) = Default::default();
        Self { terms, directions, nodes, links, facts, derived, members_below, sides, first_made, steps: 0 }
    }

    pub(super) fn run(&mut self) -> Result<(), TooInvolved> {
        self.admit_new_terms();
        self.refute(self.terms.nothing, [self.terms.nothing; 2]);
        while self.steps <= MAX_STEPS {
            if let Some([term, upper]) = self.facts.pop() {
                self.apply_rules(term, upper);
            } else if let Some([lower, upper]) = self.derived.pop_front() {
                self.link(lower, upper);
            } else {
                return Ok(());
            }
        }
        Err(TooInvolved)
    }

    pub(super) fn contradiction(&self, concept: ConceptId) -> Option<Option<[ConceptId; 2]>> {
        let [a, b] = self.nodes[concept.index()].clash?.map(|term| self.terms.concept(term));
        Some(a.zip(b).map(|(a, b)| [a.min(b), a.max(b)]))
    }

    /// The concepts that links lead up to without passing another concept.
    pub(super) fn nearest_concepts_above(
        &mut self,
        concept: ConceptId,
    ) -> Result<Vec<ConceptId>, TooInvolved> {
        let own = TermId::at(concept.index());
        let (mut found, mut waiting, mut seen) = (Vec::new(), vec![own], HashSet::from_iter([own]));
        while let Some(next) = waiting.pop() {
            let parents = &self.nodes[next.index()].parents;
            self.steps += STEPS_PER_FACT * parents.len();
            for &parent in parents.iter().filter(|&&parent| seen.insert(parent)) {
                match self.terms.concept(parent) {
                    Some(concept) => found.push(concept),
                    None => waiting.push(parent),
                }
            }
        }
        (self.steps <= MAX_STEPS).then_some(found).ok_or(TooInvolved)
    }

    fn node(&mut self, term: TermId) -> &mut Node {
        &mut self.nodes[term.index()]
    }

    /// Gives each new term a node, and the links that its own form implies.
    fn admit_new_terms(&mut self) {
        let first = self.nodes.len();
        let (mut index, mut targets) = (first, Vec::new());
        while index < self.terms.len() {
            let id = TermId::at(index);
            self.derived.push_back([id, self.terms.anything]);
            match self.terms.get(id).clone() {
                Term::Both(parts) => self.derived.extend(parts.map(|part| [id, part])),
                Term::AnyOf(members) => self.derived.extend(members.iter().map(|&member| [member, id])),
                Term::Related(related) if !matches!(related.quantity, Quantity::AtMost(_)) => {
                    targets.push((self.terms.target(related), id, related));
                    if related.is_existential() {
                        self.derived.push_back([id, self.terms.source(related.direction)]);
                        self.terms
                            .watched
                            .extend(self.directions.can_end_a_chain(related.direction).then_some(id));
                    }
                }
                _ => {}
            }
            index += 1;
        }
        self.nodes.resize_with(index, Node::default);

        for id in (first..index).map(TermId::at) {
            self.learn(id, id);
            if let Term::AnyOf(members) = self.terms.get(id).clone() {
                members.iter().for_each(|&member| self.node(member).unions.push(id));
                members.iter().for_each(|&member| self.expose(member));
            }
        }
        for (target, id, related) in targets {
            self.node(target).restrictions.push((id, related));
            // The target may be an old term, whose facts the rules have seen already.
            let known =
                if target.index() < first { self.node(target).above.clone() } else { IdSet::default() };
            self.facts.extend(known.iter().map(|upper| [target, upper]));
            if let Some(clash) = self.node(target).clash.filter(|_| related.is_existential()) {
                self.refute(id, clash);
            }
        }
    }

    fn link(&mut self, lower: TermId, upper: TermId) {
        self.steps += 1;
        if lower == upper || self.node(lower).above.contains(upper) || !self.links.insert([lower, upper]) {
            return;
        }
        self.steps += STEPS_PER_LINK;
        self.node(lower).parents.push(upper);
        self.node(upper).children.push(lower);
        if self.node(lower).exposed {
            self.expose(upper);
        }
        self.inherit(lower, upper);
        if let Some(clash) = self.node(upper).clash {
            self.refute(lower, clash);
        }
    }

    fn inherit(&mut self, lower: TermId, upper: TermId) {
        let known = self.node(upper).above.clone();
        known.iter().for_each(|fact| self.learn(lower, fact));
    }

    fn learn(&mut self, term: TermId, upper: TermId) {
        self.steps += 1;
        let node = &mut self.nodes[term.index()];
        if (node.exposed || self.terms.watched.contains(upper))
            && self.steps <= MAX_STEPS
            && node.above.insert(upper)
        {
            self.steps += STEPS_PER_FACT;
            self.facts.push([term, upper]);
        }
    }

    fn expose(&mut self, term: TermId) {
        let mut waiting = vec![term];
        while let Some(next) = waiting.pop() {
            if !std::mem::replace(&mut self.node(next).exposed, true) {
                self.learn(next, next);
                let parents = self.node(next).parents.clone();
                parents.iter().for_each(|&parent| self.inherit(next, parent));
                waiting.extend(parents);
            }
        }
    }

    /// Records that nothing can be the term, nor any that depends on it.
    fn refute(&mut self, term: TermId, clash: [TermId; 2]) {
        let mut waiting = vec![term];
        while let Some(next) = waiting.pop() {
            let node = self.node(next);
            if node.clash.is_some() {
                continue;
            }
            node.clash = Some(clash);
            waiting.extend(&node.children);
            waiting.extend(node.restrictions.iter().filter(|(_, it)| it.is_existential()).map(|&(id, _)| id));
            for union in node.unions.clone() {
                let Term::AnyOf(members) = self.terms.get(union) else { continue };
                self.steps += members.len();
                match members.iter().map(|member| &self.nodes[member.index()]).find(|it| it.clash.is_none()) {
                    Some(member) => {
                        member.above.clone().iter().for_each(|upper| self.lift_union(union, upper))
                    }
                    None => waiting.push(union),
                }
            }
        }
    }

    fn apply_rules(&mut self, term: TermId, upper: TermId) {
        for index in 0..self.node(term).children.len() {
            let child = self.node(term).children[index];
            self.learn(child, upper);
        }
        for index in 0..self.node(term).unions.len() {
            let union = self.node(term).unions[index];
            self.lift_union(union, upper);
        }
        if self.terms.watched.contains(upper) {
            self.combine(term, upper);
            for index in 0..self.node(term).restrictions.len() {
                let (id, related) = self.node(term).restrictions[index];
                self.generalise(id, related, upper);
                self.follow_chains(id, related, upper);
            }
        }
    }

    /// A union is below whatever is above each of its members that can exist.
    fn lift_union(&mut self, union: TermId, upper: TermId) {
        let Term::AnyOf(members) = self.terms.get(union) else { return };
        let is_below = |member: &&TermId| {
            let node = &self.nodes[member.index()];
            node.clash.is_some() || node.above.contains(upper)
        };
        let before = self.members_below.get(&[union, upper]).copied().unwrap_or(0);
        let now = before + members[before..].iter().take_while(is_below).count();
        self.steps += 1 + now - before;
        if now > before {
            self.steps += STEPS_PER_LINK;
            self.members_below.insert([union, upper], now);
            self.derived.extend((now == members.len()).then_some([union, upper]));
        }
    }

    /// What is below two terms is below their intersection, or cannot exist if they are disjoint.
    fn combine(&mut self, term: TermId, upper: TermId) {
        let above = &self.nodes[term.index()].above;
        let partners = self.terms.partners.get(&upper).map_or(&[][..], Vec::as_slice);
        self.steps += partners.len().min(above.len());
        let outcome = |other| Some((other, self.terms.pair(upper, other)?));
        let mut outcomes: Vec<_> = if partners.len() <= above.len() {
            partners.iter().copied().filter(|&other| above.contains(other)).filter_map(outcome).collect()
        } else {
            above.iter().filter_map(outcome).collect()
        };
        for &group in self.terms.disjoint_groups.get(&upper).into_iter().flatten() {
            self.steps += STEPS_PER_LINK;
            let side = *self.sides.entry((term, group)).or_insert(upper);
            outcomes.extend((side != upper).then_some((side, self.terms.nothing)));
        }
        for (other, outcome) in outcomes {
            if outcome == self.terms.nothing {
                self.refute(term, [upper, other]);
            } else {
                self.derive(term, outcome);
            }
        }
    }

    /// A restriction whose target is below `upper` is below the weaker ones on `upper`.
    fn generalise(&mut self, id: TermId, own: Related, upper: TermId) {
        for &(sought, other) in self.terms.sought.get(&upper).into_iter().flatten() {
            let is_weaker = match (own.quantity, other.quantity) {
                (Quantity::AtLeast(more), Quantity::AtLeast(fewer)) => {
                    more >= fewer && self.directions.implies(own.direction, other.direction)
                }
                (Quantity::Only, Quantity::Only) => self.directions.implies(other.direction, own.direction),
                _ => false,
            };
            self.steps += if is_weaker { STEPS_PER_FACT } else { 1 };
            self.derived.extend(is_weaker.then_some([id, sought]));
        }
    }

    /// What leads to something that leads on, leads there by whatever the two steps imply.
    fn follow_chains(&mut self, id: TermId, first: Related, upper: TermId) {
        self.steps += 1;
        let &Term::Related(second) = self.terms.get(upper) else { return };
        if !(first.is_existential()
            && second.is_existential()
            && self.directions.can_end_a_chain(second.direction))
        {
            return;
        }
        // Adding the range to a made term's class as well would never end.
        let end = if upper.index() < self.first_made { self.terms.target(second) } else { second.class };
        for implied in self.directions.compose([first.direction, second.direction], &mut self.steps).to_vec()
        {
            let whole = self.terms.intern(Term::Related(Related::some(implied, end)));
            self.derive(id, whole);
        }
        self.admit_new_terms();
    }

    fn derive(&mut self, lower: TermId, upper: TermId) {
        self.steps += STEPS_PER_FACT;
        self.derived.push_back([lower, upper]);
    }
}
