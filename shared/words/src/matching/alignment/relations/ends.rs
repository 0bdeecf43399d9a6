//! Whether two relations lead from and to the same kinds of thing.

use coalition_base::table::Id;
use coalition_ontology::Ontology;
use coalition_ontology::definitions::{Class, Relation};

use crate::matching::Side;
use crate::matching::alignment::links::{Link, Partners};
use crate::matching::alignment::merged::{Merged, Node};

/// A union of more concepts than this is compared by its first few.
const MAX_CONCEPTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Domain,
    Range,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Same,
    Overlapping,
    /// One side does not say, or it leads to values.
    Unstated,
    /// This side's union also has kinds of thing that the other does not apply to.
    Wider(Side),
    Unrelated,
    Disjoint,
}

impl End {
    pub(super) const BOTH: [Self; 2] = [Self::Domain, Self::Range];

    /// The concepts that are named at this end, alone or in a union.
    pub(super) fn concepts(self, relation: &Relation, ontology: &Ontology) -> Vec<usize> {
        let classes = if self == Self::Domain { &relation.domain } else { &relation.range };
        let members = classes.iter().flat_map(|class| match class {
            Class::AnyOf(members) | Class::AllOf(members) => &members[..],
            single => std::slice::from_ref(single),
        });
        members
            .filter_map(|class| ontology.find(class.as_concept()?))
            .map(Id::index)
            .take(MAX_CONCEPTS)
            .collect()
    }
}

impl Fit {
    pub(super) fn trust(self) -> f64 {
        match self {
            Self::Same => 1.0,
            Self::Overlapping | Self::Unstated => 0.93,
            Self::Wider(_) => 0.8,
            Self::Unrelated => 0.65,
            Self::Disjoint => 0.0,
        }
    }

    pub(super) fn explain(self, end: End) -> Option<String> {
        let how = match self {
            Self::Same => "match",
            Self::Overlapping => "overlap",
            Self::Unstated => return None,
            Self::Wider(_) => "differ in that one takes in more kinds of thing",
            Self::Unrelated => "are unrelated",
            Self::Disjoint => "are disjoint",
        };
        Some(format!("their {} {how}", if end == End::Domain { "domains" } else { "ranges" }))
    }
}

/// What is known of the two sides' concepts.
pub(super) struct Concepts<'a> {
    partners: Partners<'a>,
    merged: Merged<'a>,
}

impl<'a> Concepts<'a> {
    pub(super) fn new(ontologies: [&'a Ontology; 2], links: &'a [Link]) -> Self {
        Self { partners: Partners::of(links), merged: Merged::new(ontologies, links) }
    }

    pub(super) fn fit(&self, ends: &[Vec<usize>; 2]) -> Fit {
        let [left, right] = ends;
        let nodes = |side: Side| ends[side].iter().map(move |&concept| (side, concept));
        let is_matched =
            |&one: &usize| self.partners.partner(Side::Left, one).is_some_and(|it| right.contains(&it));
        let meets = |one: Node| {
            nodes(one.0.other())
                .any(|it| self.merged.is_at_or_below(one, it) || self.merged.is_at_or_below(it, one))
        };
        if left.is_empty() || right.is_empty() {
            Fit::Unstated
        } else if left.len() == right.len() && left.iter().all(is_matched) {
            Fit::Same
        } else if nodes(Side::Left).any(meets) {
            match Side::BOTH.map(|side| nodes(side).all(meets)) {
                [false, true] => Fit::Wider(Side::Left),
                [true, false] => Fit::Wider(Side::Right),
                _ => Fit::Overlapping,
            }
        } else if nodes(Side::Left).all(|one| nodes(Side::Right).all(|it| self.merged.are_disjoint(one, it)))
        {
            Fit::Disjoint
        } else {
            Fit::Unrelated
        }
    }
}
