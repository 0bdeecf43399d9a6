//! The terms that classification reasons about, each once, and what is stated about them.

use coalition_base::table::{Id, IdSet};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::directions::reversed;
use crate::definitions::Quantity;
use crate::ids::{ConceptId, DirectionId, TermId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Anything,
    Nothing,
    Concept(ConceptId),
    /// An individual, a value or a datatype: known by its number alone.
    Opaque(usize),
    Both([TermId; 2]),
    AnyOf(Box<[TermId]>),
    Not(TermId),
    Related(Related),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Related {
    pub(super) direction: DirectionId,
    pub(super) quantity: Quantity,
    pub(super) class: TermId,
}

impl Related {
    pub(super) fn some(direction: DirectionId, class: TermId) -> Self {
        Self { direction, quantity: Quantity::AtLeast(1), class }
    }

    pub(super) fn is_existential(self) -> bool {
        matches!(self.quantity, Quantity::AtLeast(_))
    }
}

/// A concept's term has the concept's own index.
pub(super) struct Terms {
    all: IndexSet<Term, RandomState>,
    pub(super) anything: TermId,
    pub(super) nothing: TermId,
    /// Links that are known and not yet in the graph: each lower term, then the upper.
    pub(super) stated: Vec<[TermId; 2]>,
    /// Those that a rule waits to find above some term.
    pub(super) watched: IdSet<TermId>,
    /// What being both of a pair amounts to. The smaller id comes first.
    pairs: HashMap<[TermId; 2], TermId>,
    pub(super) partners: HashMap<TermId, Vec<TermId>>,
    /// The groups of three or more disjoint terms that each term is in.
    pub(super) disjoint_groups: HashMap<TermId, Vec<usize>>,
    /// The restrictions to recognise, by their class.
    pub(super) sought: HashMap<TermId, Vec<(TermId, Related)>>,
    recognised: IdSet<TermId>,
}

impl Terms {
    pub(super) fn new(concepts: usize) -> Self {
        let named = (0..concepts).map(|index| Term::Concept(ConceptId::at(index)));
        Self {
            all: named.chain([Term::Anything, Term::Nothing]).collect(),
            anything: TermId::at(concepts),
            nothing: TermId::at(concepts + 1),
            stated: Vec::new(),
            watched: IdSet::default(),
            pairs: HashMap::default(),
            partners: HashMap::default(),
            disjoint_groups: HashMap::default(),
            sought: HashMap::default(),
            recognised: IdSet::default(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get(&self, id: TermId) -> &Term {
        &self.all[id.index()]
    }

    pub(super) fn concept(&self, id: TermId) -> Option<ConceptId> {
        (id < self.anything).then(|| ConceptId::at(id.index()))
    }

    pub(super) fn intern(&mut self, term: Term) -> TermId {
        TermId::at(self.all.insert_full(term).0)
    }

    pub(super) fn both(&mut self, a: TermId, b: TermId) -> TermId {
        match (a, b) {
            _ if a == b || b == self.anything => a,
            _ if a == self.anything => b,
            _ => self.intern(Term::Both(ordered(a, b))),
        }
    }

    /// The things that a direction leads away from. Its domain is above this term.
    pub(super) fn source(&mut self, direction: DirectionId) -> TermId {
        self.intern(Term::Related(Related::some(direction, self.anything)))
    }

    /// All that is known of the things that a restriction speaks of: its class, and the range.
    pub(super) fn target(&mut self, related: Related) -> TermId {
        let range = self.source(reversed(related.direction));
        self.both(related.class, range)
    }

    pub(super) fn pair(&self, a: TermId, b: TermId) -> Option<TermId> {
        self.pairs.get(&ordered(a, b)).copied()
    }

    /// States that whatever is `lower` is `upper`.
    pub(super) fn include(&mut self, lower: TermId, upper: TermId) {
        self.recognise(lower);
        self.stated.push([lower, upper]);
    }

    /// States that nothing is two of these. `group` tells this statement from the others.
    pub(super) fn separate(&mut self, members: &[TermId], group: usize) {
        let mut seen = IdSet::default();
        for &member in members {
            self.recognise(member);
            if !seen.insert(member) {
                self.stated.push([member, self.nothing]);
            }
        }
        match Vec::from_iter(seen.iter())[..] {
            [a, b] => self.join(a, b, self.nothing),
            _ => seen.iter().for_each(|member| self.disjoint_groups.entry(member).or_default().push(group)),
        }
        self.watched.add_all(&seen);
    }

    /// Sets up the rules that find what lies below a term because of the term's own parts.
    pub(super) fn recognise(&mut self, term: TermId) {
        let mut waiting = vec![term];
        while let Some(id) = waiting.pop() {
            if self.concept(id).is_some() || !self.recognised.insert(id) {
                continue;
            }
            match self.get(id).clone() {
                Term::Both([a, b]) => {
                    self.join(a, b, id);
                    self.watched.extend([a, b, id]);
                    waiting.extend([a, b]);
                }
                Term::AnyOf(members) => waiting.extend(members),
                Term::Related(related) if !matches!(related.quantity, Quantity::AtMost(_)) => {
                    self.sought.entry(related.class).or_default().push((id, related));
                    self.watched.insert(related.class);
                    waiting.push(related.class);
                }
                _ => {}
            }
        }
    }

    fn join(&mut self, a: TermId, b: TermId, outcome: TermId) {
        match self.pairs.insert(ordered(a, b), outcome) {
            None => [(a, b), (b, a)]
                .iter()
                .for_each(|&(it, other)| self.partners.entry(it).or_default().push(other)),
            Some(earlier) if earlier == self.nothing => drop(self.pairs.insert(ordered(a, b), earlier)),
            Some(_) => {}
        }
    }
}

fn ordered(a: TermId, b: TermId) -> [TermId; 2] {
    [a.min(b), a.max(b)]
}
