//! Weighing all that speaks for each concept. A person will choose, so a partial likeness counts here,
//! where matching two ontologies would pass it over.

use std::collections::BTreeMap;

use coalition_words::matching::{Candidate, EvidenceKind, Finding, Matcher, SemanticRelation, Side, Source};

use super::subjects::Subject;
use crate::snapshot::Snapshot;
use crate::table::{ConceptId, Id, PermissionId, RoleId};

pub(super) const MAX_CANDIDATES: usize = 5;
pub(super) const LEAST_SCORE: f64 = 0.3;
/// Weaker likenesses, such as one common word in two sentences, are noise.
const LEAST_AS_EVIDENCE: f64 = 0.25;
/// A permission that says more than a concept still fits it. One that says less may not.
const WEIGHT_OF_THE_CONCEPT: f64 = 0.7;
/// A description also names what is acted on, so a concept's label in it counts by how much of it that is.
const WEIGHT_OF_A_MENTIONED_CONCEPT: f64 = 0.45;
/// Asking for a narrower concept would get more than was asked.
const TRUST_IN_A_PARTIAL_CONCEPT: f64 = 0.75;
/// A name, a description and a route tend to repeat each other, so each further one counts for less.
const WEIGHT_OF_FURTHER_EVIDENCE: f64 = 0.4;
/// What the policy's structure alone is worth.
const STRUCTURE: f64 = 0.45;

/// `entry` is the subject's place in the matcher's left vocabulary.
pub(super) fn best_concepts(
    snapshot: &Snapshot,
    matcher: &Matcher<'_>,
    subject: Subject,
    entry: usize,
) -> Vec<(ConceptId, Finding)> {
    let mut by_concept = BTreeMap::<_, BTreeMap<Source, Finding>>::new();
    for candidate in matcher.candidates(entry) {
        let Some(finding) = by_words(&candidate, matcher) else { continue };
        let by_source = by_concept.entry(ConceptId::at(candidate.entries()[Side::Right])).or_default();
        let source = candidate.labels[Side::Left].text.source;
        if by_source.get(&source).is_none_or(|best| best.score < finding.score) {
            by_source.insert(source, finding);
        }
    }
    let mut findings: BTreeMap<_, Vec<_>> =
        by_concept.into_iter().map(|(id, it)| (id, it.into_values().collect())).collect();
    match subject {
        Subject::Permission(id) => {
            findings
                .iter_mut()
                .for_each(|(&concept, all)| all.extend(by_holders(snapshot, matcher, id, concept)));
        }
        Subject::Role(id) => {
            by_permissions(snapshot, id)
                .into_iter()
                .for_each(|(concept, it)| findings.entry(concept).or_default().push(it));
        }
    }
    let mut ranked: Vec<_> =
        findings.into_iter().filter_map(|(id, all)| Some((id, combined(all)?))).collect();
    ranked.retain(|(_, finding)| finding.score >= LEAST_SCORE);
    ranked.sort_by(|(_, one), (_, other)| other.score.total_cmp(&one.score));
    ranked.truncate(MAX_CANDIDATES);
    ranked
}

pub(super) fn by_words(candidate: &Candidate<'_>, matcher: &Matcher<'_>) -> Option<Finding> {
    if candidate.is_negated(matcher) || candidate.opposition(matcher).is_some() {
        return None;
    }
    let [own, concept] = Side::BOTH.map(|side| matcher.coverage(candidate, side));
    let [says_more, says_less] = candidate.extra.each_ref().map(|words| !words.is_empty());
    let are_sentences = candidate.labels.map(|label| label.text.source == Source::Description);
    let (relation, trust) = match (says_more, says_less) {
        (false, false) => (SemanticRelation::Equivalent, 1.0),
        _ if !says_less || are_sentences == [true, true] => (SemanticRelation::Narrower, 1.0),
        (false, true) if !are_sentences[Side::Right] => {
            (SemanticRelation::Broader, TRUST_IN_A_PARTIAL_CONCEPT)
        }
        _ => (SemanticRelation::Narrower, TRUST_IN_A_PARTIAL_CONCEPT),
    };
    let weight =
        if are_sentences == [true, false] { WEIGHT_OF_A_MENTIONED_CONCEPT } else { WEIGHT_OF_THE_CONCEPT };
    let mut finding = candidate.finding(relation, matcher);
    finding.score *= trust * (weight * concept + (1.0 - weight) * own);
    Some(finding).filter(|it| it.score >= LEAST_AS_EVIDENCE)
}

/// A permission's meaning includes that of the roles that list it.
fn by_holders(
    snapshot: &Snapshot,
    matcher: &Matcher<'_>,
    permission: PermissionId,
    concept: ConceptId,
) -> Option<Finding> {
    let policy = snapshot.policy();
    let ontology = snapshot.ontology();
    let mapped_above = policy.permissions()[permission].listed_by.iter().find_map(|&role| {
        let mapped = &snapshot.concepts_of_role(role).mapped_to;
        let &upper = mapped.iter().find(|&&upper| ontology.below.is_at_or_below(concept, upper))?;
        Some(format!(
            "its role `{}` is mapped to `{}`, which covers this",
            policy.roles().name(role),
            ontology.name_of(upper)
        ))
    });
    let named_alike = || {
        let [role, upper] = matcher.common_context([permission.index(), concept.index()])?;
        Some(format!("its role `{role}` is named like `{upper}`"))
    };
    mapped_above.or_else(named_alike).map(structural)
}

/// The most specific concept that covers all of a role's permissions, if they are all mapped.
fn by_permissions(snapshot: &Snapshot, role: RoleId) -> Option<(ConceptId, Finding)> {
    let below = &snapshot.ontology().below;
    let mapped = |permission| &snapshot.concepts_of_permission(permission).mapped_to;
    let permissions = &snapshot.policy().roles()[role].authorised;
    let uppers = below.at_or_above_any(mapped(permissions.iter().next()?).iter().copied());
    let covers = |&upper: &ConceptId| {
        permissions.iter().all(|it| mapped(it).iter().any(|&lower| below.is_at_or_below(lower, upper)))
    };
    let concept = uppers.iter().filter(covers).min_by_key(|&upper| below.count_at_or_below(upper))?;
    Some((concept, structural("all of its permissions are mapped to this or below it".to_owned())))
}

fn structural(detail: String) -> Finding {
    Finding::new(SemanticRelation::Narrower, 1.0).step(STRUCTURE, EvidenceKind::Structure, detail)
}

/// The strongest finding gives the relation, and each of the others removes some of the doubt left.
pub(super) fn combined(mut findings: Vec<Finding>) -> Option<Finding> {
    findings.sort_by(|one, other| other.score.total_cmp(&one.score));
    findings.into_iter().reduce(|mut all, further| {
        all.score += (1.0 - all.score) * further.score * WEIGHT_OF_FURTHER_EVIDENCE;
        let new: Vec<_> = further.evidence.into_iter().filter(|it| !all.evidence.contains(it)).collect();
        all.evidence.extend(new);
        all
    })
}
