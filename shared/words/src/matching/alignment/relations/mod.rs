//! Matching relations, which OWL calls properties: by their labels, their ends and their inverses.

mod ends;

use coalition_base::table::Id;
use coalition_ontology::Ontology;
use coalition_ontology::RelationId;
use coalition_ontology::definitions::Relation;
use ends::{Concepts, End, Fit};
use foldhash::{HashMap, HashSet};

use super::links::{LEAST_FOR_EQUIVALENCE, Link, Partners, one_to_one, ranked};
use super::subsumptions::{LEAST_SCORE, by_qualifier};
use super::{Task, labels_only};
use crate::matching::EvidenceKind::{DomainAndRange, Structure};
use crate::matching::entries::{concept_title, described_relations};
use crate::matching::labels::WordId;
use crate::matching::{Candidate, Finding, Matcher, SemanticRelation, Side, WordNet};
use crate::words::{Word, split};

/// A relation's label often repeats its domain and its range.
const MAX_EXTRA_WORDS: usize = 4;
const TRUST_IN_A_WORD_OF_AN_END: f64 = 0.88;
const TRUST_IN_INVERSES: f64 = 0.92;

pub(super) fn find(ontologies: [&Ontology; 2], concepts: &[Link], wordnet: Option<&WordNet>) -> Vec<Link> {
    let matcher = Matcher::of_relations(ontologies.map(|it| labels_only(described_relations(it))), wordnet);
    let relations = Relations {
        task: Task::new(ontologies, &matcher, MAX_EXTRA_WORDS),
        concepts: Concepts::new(ontologies, concepts),
    };
    let choose = |mut links: Vec<Link>| {
        links.retain(|link| link.finding.score >= LEAST_FOR_EQUIVALENCE);
        one_to_one(links, |_, one, other| one == other)
    };
    let (same, mut narrower): (Vec<_>, _) = relations
        .candidates()
        .filter_map(|candidate| relations.by_labels(candidate))
        .partition(|link| link.finding.relation == SemanticRelation::Equivalent);
    let same = choose(same);
    let mut links = choose([relations.by_inverses(&same), same].concat());

    let qualified = relations.candidates().filter_map(|candidate| by_qualifier(candidate, &matcher));
    narrower.extend(qualified.filter_map(|(_, link)| relations.with_ends(link)));
    links.extend(best_for_the_unmatched(narrower, &Partners::of(&links)));
    links
}

struct Relations<'a> {
    task: Task<'a>,
    concepts: Concepts<'a>,
}

impl Relations<'_> {
    fn candidates(&self) -> impl Iterator<Item = &Candidate<'_>> {
        self.task
            .candidates
            .iter()
            .filter(|it| !points_both_ways(it) && !it.differs_beyond_words(self.task.matcher))
    }

    fn by_labels(&self, candidate: &Candidate<'_>) -> Option<Link> {
        let (matcher, entries) = (self.task.matcher, candidate.entries());
        let mut finding = candidate.finding(SemanticRelation::Equivalent, matcher);
        for (_, word) in candidate.extra_words() {
            let detail = format!(
                "`{}` only repeats `{}`",
                matcher.lexicon[word].spelling,
                self.end_saying(entries, word)?
            );
            finding = finding.step(TRUST_IN_A_WORD_OF_AN_END, DomainAndRange, detail);
        }
        self.with_ends(Link { entries, finding })
    }

    /// The name of a concept that is a whole end of either relation, and has the word.
    fn end_saying(&self, entries: [usize; 2], word: WordId) -> Option<&str> {
        let mut ends = Side::BOTH.into_iter().flat_map(|side| {
            let ontology = self.task.ontologies[side];
            End::BOTH.into_iter().filter_map(move |end| {
                let [concept] = end.concepts(self.relation(side, entries[side]), ontology)[..] else {
                    return None;
                };
                Some(concept_title(ontology, Id::at(concept)))
            })
        });
        ends.find(|title| self.task.matcher.says(title, word))
    }

    /// Nothing if one leads to values and the other to things, or their ends are disjoint. Of two that
    /// are named alike, the one that applies to more is the broader.
    fn with_ends(&self, Link { entries, mut finding }: Link) -> Option<Link> {
        let relations = Side::BOTH.map(|side| self.relation(side, entries[side]));
        let ends =
            |end: End| Side::BOTH.map(|side| end.concepts(relations[side], self.task.ontologies[side]));
        let leads_to_things = |side: Side| !relations[side].to_values && !ends(End::Range)[side].is_empty();
        if Side::BOTH.into_iter().any(|side| relations[side].to_values && leads_to_things(side.other())) {
            return None;
        }
        for end in End::BOTH {
            let fit = self.concepts.fit(&ends(end));
            match fit {
                Fit::Disjoint => return None,
                Fit::Wider(side) if finding.relation == SemanticRelation::with_narrower(side) => return None,
                Fit::Wider(side) => finding.relation = SemanticRelation::with_narrower(side.other()),
                _ => {}
            }
            finding.score *= fit.trust();
            fit.explain(end).into_iter().for_each(|detail| finding.note(DomainAndRange, detail));
        }
        Some(Link { entries, finding })
    }

    fn by_inverses(&self, equivalences: &[Link]) -> Vec<Link> {
        let inverses = self.task.ontologies.map(inverses);
        let inverted = |Link { entries, finding }: &Link| {
            let [left, right] = Side::BOTH.map(|side| inverses[side].get(&entries[side]).copied());
            let [one, other] = Side::BOTH.map(|side| self.task.matcher.name(side, entries[side]));
            let detail = format!("their inverses `{one}` and `{other}` match");
            let finding = Finding::new(SemanticRelation::Equivalent, finding.score).step(
                TRUST_IN_INVERSES,
                Structure,
                detail,
            );
            Some(Link { entries: [left?, right?], finding })
        };
        equivalences.iter().filter_map(inverted).collect()
    }

    fn relation(&self, side: Side, entry: usize) -> &Relation {
        &self.task.ontologies[side].definitions().relations[RelationId::at(entry)]
    }
}

/// One subsumption for each relation that is the narrower in some, and has no equivalent.
fn best_for_the_unmatched(subsumptions: Vec<Link>, partners: &Partners<'_>) -> Vec<Link> {
    let (mut links, mut placed) = (ranked(subsumptions), HashSet::default());
    links.retain(|Link { entries, finding }| {
        let side = if finding.relation == SemanticRelation::Narrower { Side::Left } else { Side::Right };
        finding.score >= LEAST_SCORE
            && partners.link(side, entries[side]).is_none()
            && placed.insert((side, entries[side]))
    });
    links
}

/// Whether one label is the other read backwards: `has part` and `is part of`, `owns` and `owned by`.
fn points_both_ways(candidate: &Candidate<'_>) -> bool {
    let words = candidate.labels.map(|label| split(&label.text.written));
    let reverses = |word: &Word| ["of", "by"].contains(&&*word.folded);
    Side::BOTH
        .into_iter()
        .any(|side| words[side].last().is_some_and(reverses) && !words[side.other()].iter().any(reverses))
}

fn inverses(ontology: &Ontology) -> HashMap<usize, usize> {
    let relations = &ontology.definitions().relations;
    let stated = relations.iter().flat_map(|(id, relation)| {
        let forwards = relation.inverse_of.iter().filter(|direction| !direction.backwards);
        forwards.filter_map(move |direction| Some((id.index(), relations.id(&direction.relation)?.index())))
    });
    stated.flat_map(|(one, other)| [(one, other), (other, one)]).collect()
}
