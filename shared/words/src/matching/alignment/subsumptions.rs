//! For each concept without an equivalent, the most specific ones above it on the other side.

use std::collections::BTreeMap;

use coalition_base::table::Id;
use coalition_ontology::ConceptId;

use super::Task;
use super::links::{Link, Partners, ranked};
use crate::matching::EvidenceKind::{Structure, Synonyms, Words};
use crate::matching::{Candidate, Finding, Matcher, SemanticRelation, Side};

const TRUST_IN_A_PARENT: f64 = 0.9;
/// A `toy car` is no `car`, but most qualifiers do narrow.
const TRUST_IN_A_QUALIFIER: f64 = 0.7;
/// Nothing says which sense of the word is meant.
const TRUST_IN_A_HYPERNYM: f64 = 0.55;
pub(super) const LEAST_SCORE: f64 = 0.5;
const MAX_PER_CONCEPT: usize = 8;

pub(super) fn find(task: &Task<'_>, equivalences: &[Link]) -> Vec<Link> {
    let partners = Partners::of(equivalences);
    let mut by_lower = BTreeMap::<_, Vec<_>>::new();
    let by_labels = task.candidates.iter().filter_map(|candidate| by_qualifier(candidate, task.matcher));
    for (side, link) in by_labels.filter(|(side, link)| partners.link(*side, link.entries[*side]).is_none()) {
        by_lower.entry((side, link.entries[side])).or_default().push(link);
    }
    for side in Side::BOTH {
        let entries = 0..task.matcher.vocabularies[side].entries.len();
        for entry in entries.filter(|&entry| partners.link(side, entry).is_none()) {
            let links = by_parents(task, &partners, side, entry).chain(by_wordnet(task.matcher, side, entry));
            by_lower.entry((side, entry)).or_default().extend(links);
        }
    }
    ranked(by_lower.into_iter().flat_map(|((side, _), links)| most_specific(task, side, links)).collect())
}

/// With the side that is the narrower.
pub(super) fn by_qualifier(candidate: &Candidate<'_>, matcher: &Matcher<'_>) -> Option<(Side, Link)> {
    let side = candidate.qualified_side(matcher)?;
    let detail = format!("`{}` narrows it", matcher.lexicon.spell(&candidate.extra[side], " "));
    let finding = candidate.finding(SemanticRelation::with_narrower(side), matcher).step(
        TRUST_IN_A_QUALIFIER,
        Words,
        detail,
    );
    (finding.score >= LEAST_SCORE).then(|| (side, Link { entries: candidate.entries(), finding }))
}

/// Only by way of a direct parent: what is further down follows from its own hierarchy.
fn by_parents(
    task: &Task<'_>,
    partners: &Partners<'_>,
    side: Side,
    entry: usize,
) -> impl Iterator<Item = Link> {
    task.ontologies[side].kinds().parents(ConceptId::at(entry)).iter().filter_map(move |parent| {
        let equivalence = partners.link(side, parent.index())?;
        let upper = equivalence.entries[side.other()];
        let [name, parent] = [entry, parent.index()].map(|it| task.matcher.name(side, it));
        let detail = format!(
            "`{name}` is a kind of `{parent}`, which matches `{}`",
            task.matcher.name(side.other(), upper)
        );
        let finding = Finding::new(SemanticRelation::with_narrower(side), equivalence.finding.score);
        Some(Link {
            entries: side.pair(entry, upper),
            finding: finding.step(TRUST_IN_A_PARENT, Structure, detail),
        })
    })
}

fn by_wordnet(matcher: &Matcher<'_>, side: Side, entry: usize) -> impl Iterator<Item = Link> {
    matcher.hypernyms(side, entry).into_iter().map(move |upper| {
        let detail = format!(
            "`{}` is a kind of `{}` in WordNet",
            matcher.name(side, entry),
            matcher.name(side.other(), upper)
        );
        let finding = Finding::new(SemanticRelation::with_narrower(side), 1.0);
        Link {
            entries: side.pair(entry, upper),
            finding: finding.step(TRUST_IN_A_HYPERNYM, Synonyms, detail),
        }
    })
}

/// Of links from one concept on `side`, those that no other implies.
fn most_specific(task: &Task<'_>, side: Side, links: Vec<Link>) -> Vec<Link> {
    let (mut links, other) = (ranked(links), side.other());
    links.truncate(MAX_PER_CONCEPT);
    let uppers: Vec<_> = links.iter().map(|link| link.entries[other]).collect();
    let is_strictly_below =
        |one, upper| task.is_kind_of(other, one, upper) && !task.is_kind_of(other, upper, one);
    links.retain(|link| !uppers.iter().any(|&it| is_strictly_below(it, link.entries[other])));
    links
}
