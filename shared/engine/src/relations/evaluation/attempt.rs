//! One use of a rule, part of the way through its body.

use super::goal::TableId;
use crate::question::Entity;
use crate::relations::Membership;
use crate::relations::rule::{Atom, Rule};
use crate::relations::stated::{Pair, Pattern};
use crate::relations::syntax::MAX_ATOMS;

const _: () = assert!(MAX_ATOMS <= u32::BITS as usize);

#[derive(Clone)]
pub(super) struct Attempt<'a> {
    pub(super) rule: &'a Rule,
    /// The table that gets the conclusion.
    pub(super) owner: TableId,
    pub(super) bindings: Box<[Option<Entity<'a>>]>,
    /// A bit for each atom of the body that is known to hold.
    proved: u32,
}

impl<'a> Attempt<'a> {
    /// Nothing if the rule's head cannot match.
    pub(super) fn start(rule: &'a Rule, pattern: Pattern<'a>, owner: TableId) -> Option<Self> {
        let mut bindings: Box<[_]> = vec![None; rule.variables].into();
        let mut ends = rule.head.terms.iter().zip(pattern);
        let matches = ends.all(|(term, end)| end.is_none_or(|entity| term.bind(entity, &mut bindings)));
        matches.then_some(Self { rule, owner, bindings, proved: 0 })
    }

    /// The atoms still to be proved, each with its place in the body.
    pub(super) fn pending(&self) -> impl Iterator<Item = (usize, &'a Atom)> + use<'a> {
        let proved = self.proved;
        self.rule.body.iter().enumerate().filter(move |(place, _)| proved & (1 << place) == 0)
    }

    /// The attempt with that answer to the atom, unless the two disagree.
    pub(super) fn with(&self, atom: usize, answer: Pair<'a>) -> Option<Self> {
        let mut next = Self { proved: self.proved | (1 << atom), ..self.clone() };
        let mut ends = self.rule.body[atom].terms().iter().zip(answer);
        ends.all(|(term, entity)| term.bind(entity, &mut next.bindings)).then_some(next)
    }

    /// The fact that the atom asks for, if both its ends are known.
    pub(super) fn wanted(&self, atom: usize) -> Option<Pair<'a>> {
        let Atom::Related(related, _) = &self.rule.body[atom] else { return None };
        let [from, to] = related.values(&self.bindings);
        Some([from?, to?])
    }

    /// Settles the comparisons and memberships that are bound well enough. Nothing if one fails.
    pub(super) fn filtered(mut self, membership: &dyn Membership) -> Option<Self> {
        while let Some((place, holds)) =
            self.pending().find_map(|(place, atom)| Some((place, self.test(atom, membership)?)))
        {
            if !holds {
                return None;
            }
            self.proved |= 1 << place;
        }
        Some(self)
    }

    /// Nothing if it is too early to say.
    fn test(&mut self, atom: &'a Atom, membership: &dyn Membership) -> Option<bool> {
        let bindings = &mut self.bindings;
        match atom {
            Atom::Related(..) => None,
            Atom::Member { category, term, .. } => {
                Some(membership.contains(*category, term.value(bindings)?))
            }
            Atom::Different([left, right]) => Some(left.value(bindings)? != right.value(bindings)?),
            Atom::Same([left, right]) => {
                let known = left.value(bindings).or(right.value(bindings))?;
                Some(left.bind(known, bindings) && right.bind(known, bindings))
            }
        }
    }
}
