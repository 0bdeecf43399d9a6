//! From the evidence for each clause to one list of hits, and the choices left to the partner.

use std::collections::{BTreeMap, BTreeSet};

use coalition_ontology::ConceptId;
use coalition_ontology::Ontology;
use indexmap::{IndexMap, IndexSet};

use super::evidence::Evidence;
use super::mentions::Mention;
use super::{Analysis, Hit, Translation};

const MAX_HITS: usize = 100;
const MAX_CANDIDATES_FOR_A_CLAUSE: usize = 5;
const MAX_CANDIDATES: usize = 25;
/// Confident hits score above this, and no other does.
const CONFIDENT_ABOVE: f64 = 0.75;
/// A hit with less than this share of the best score for its clause is noise beside that one.
const LEAST_SHARE_OF_BEST: f64 = 0.2;
/// What a text declines is still found, but after what it asks for.
const NEGATED: f64 = 0.5;

pub(super) fn translation<'a>(
    analysis: &Analysis<'a>,
    evidence: &[Vec<Evidence>],
    confident: &[&Mention],
) -> Translation<'a> {
    let Analysis { ontology, clauses, text, .. } = analysis;
    let sure: BTreeSet<_> = confident.iter().map(|mention| mention.concept).collect();
    let mut by_concept = BTreeMap::<_, Vec<_>>::new();
    let (mut candidates, mut unmatched) = (IndexSet::new(), Vec::new());
    for (clause, all) in clauses.all.iter().zip(evidence) {
        let kept = worth_showing(all, &sure);
        kept.iter().for_each(|&it| by_concept.entry(it.concept).or_default().push(it));
        candidates.extend(left_to_choose(analysis, &kept, &sure).take(MAX_CANDIDATES_FOR_A_CLAUSE));
        let mut telling = clause.places.clone().filter(|&place| text.tokens[place].is_telling());
        if let Some(first) = telling.next().filter(|_| kept.is_empty()) {
            unmatched.push(text.quote(first..telling.next_back().unwrap_or(first) + 1));
        }
    }

    let hit = |concept: &ConceptId| hit(analysis, *concept, &by_concept[concept], sure.contains(concept));
    let mut hits: Vec<_> = by_concept.keys().map(hit).collect();
    hits.sort_by(|a, b| b.score.total_cmp(&a.score).then(a.concept.cmp(b.concept)));
    hits.truncate(MAX_HITS);

    let candidates = candidates.iter().take(MAX_CANDIDATES).map(hit).collect();
    Translation { concepts: asked_for(ontology, confident), candidates, unmatched, hits }
}

/// Of equivalent concepts, the one with the shortest name: another may be named by a whole IRI.
fn asked_for<'a>(ontology: &'a Ontology, confident: &[&Mention]) -> Vec<&'a str> {
    let mut by_leader = IndexMap::new();
    for mention in confident {
        let name = ontology.name_of(mention.concept);
        let shortest = by_leader.entry(ontology.kinds().leader(mention.concept)).or_insert(name);
        *shortest = std::cmp::min_by_key(*shortest, name, |it| it.len());
    }
    by_leader.into_values().collect()
}

fn worth_showing<'e>(of_clause: &'e [Evidence], sure: &BTreeSet<ConceptId>) -> Vec<&'e Evidence> {
    let relevant = || of_clause.iter().filter(|evidence| evidence.is_relevant);
    let least = relevant().next().map_or(0.0, |best| LEAST_SHARE_OF_BEST * best.score);
    let is_kept =
        |(rank, it): &(usize, &Evidence)| *rank < MAX_HITS && it.score >= least || sure.contains(&it.concept);
    relevant().enumerate().filter(is_kept).map(|(_, evidence)| evidence).collect()
}

/// The concepts that fit a word of the clause which no confident one accounts for.
fn left_to_choose(
    analysis: &Analysis<'_>,
    of_clause: &[&Evidence],
    sure: &BTreeSet<ConceptId>,
) -> impl Iterator<Item = ConceptId> {
    let settled: BTreeSet<_> =
        of_clause.iter().filter(|it| sure.contains(&it.concept)).flat_map(|it| it.places()).collect();
    let is_open = move |place| {
        settled.is_empty() || !settled.contains(&place) && analysis.text.tokens[place].is_telling()
    };
    of_clause.iter().filter(move |evidence| evidence.places().any(&is_open)).map(|evidence| evidence.concept)
}

fn hit<'a>(analysis: &Analysis<'a>, concept: ConceptId, evidence: &[&Evidence], confident: bool) -> Hit<'a> {
    let score = |evidence: &&Evidence| {
        let is_negated = evidence.places().any(|place| analysis.clauses.is_negated(place));
        evidence.score * if is_negated { NEGATED } else { 1.0 }
    };
    let best = evidence.iter().map(score).fold(0.0, f64::max);
    let score =
        if confident { CONFIDENT_ABOVE + (1.0 - CONFIDENT_ABOVE) * best } else { CONFIDENT_ABOVE * best };
    Hit {
        concept: analysis.ontology.name_of(concept),
        score: ((score * 1000.0).round() / 1000.0).clamp(0.001, 1.0),
        matched: quoted(analysis, &evidence.iter().flat_map(|it| it.places()).collect::<Vec<_>>()),
        confident,
    }
}

/// Each once. Words that were written with no space between them stay together.
fn quoted<'a>(analysis: &Analysis<'a>, places: &[usize]) -> Vec<&'a str> {
    let text = &analysis.text;
    let is_attached = |&a: &usize, &b: &usize| a + 1 == b && matches!(text.gap_before(b), "" | "_" | "-");
    let runs = places.chunk_by(is_attached).filter_map(|run| Some(*run.first()?..*run.last()? + 1));
    runs.map(|run| text.quote(run)).collect::<IndexSet<_>>().into_iter().collect()
}
