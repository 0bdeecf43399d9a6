//! Which groups and collections are about the same thing, by their names, descriptions and ancestors.

use std::collections::BTreeMap;

use coalition_words::matching::EvidenceKind::{Structure, Words};
use coalition_words::matching::{
    Candidate, Description, Finding, Matcher, SemanticRelation, Side, Source, Text, WordId, WordKind, WordNet,
};

use super::ranking::{LEAST_SCORE, MAX_CANDIDATES, by_words, combined};
use crate::policy::{Categories, Policy};
use crate::table::{CollectionId, GroupId, Id};

const GROUPS: Side = Side::Left;
const COLLECTIONS: Side = Side::Right;

/// These say that something is a group or a collection, and not what it is about.
const CONTAINERS: [&str; 17] = [
    "all",
    "group",
    "team",
    "staff",
    "member",
    "user",
    "people",
    "department",
    "dept",
    "collection",
    "document",
    "doc",
    "file",
    "folder",
    "record",
    "data",
    "resource",
];

const TRUST_IN_AN_OVERLOOKED_WORD: f64 = 0.9;
const TRUST_IN_A_SHARED_QUALIFIER: f64 = 0.6;
/// The group gets a part of what it is about.
const TRUST_IN_A_BROADER_GROUP: f64 = 0.65;
/// The group gets more than it is about.
const TRUST_IN_A_NARROWER_GROUP: f64 = 0.5;

pub(super) struct Affinity {
    pub(super) group: GroupId,
    pub(super) collection: CollectionId,
    pub(super) finding: Finding,
}

impl Affinity {
    fn is_exact(&self) -> bool {
        self.finding.relation == SemanticRelation::Equivalent
    }
}

/// The best first, without the inexact ones that a better one for a wider group includes.
pub(super) fn find(policy: &Policy, wordnet: Option<&WordNet>) -> Vec<Affinity> {
    let groups = describe(policy.groups(), |_| None);
    let collections = describe(policy.collections(), |concept| Some(policy.named().topics.name(concept)));
    let matcher = Matcher::of_concepts([groups, collections], wordnet);
    let by_group: Vec<_> =
        policy.groups().table.iter().map(|(id, _)| closest(policy, &matcher, id)).collect();
    let is_included = |own: &Affinity| {
        let uppers = matcher.vocabularies[GROUPS].ancestors(own.group.index());
        uppers.into_iter().flat_map(|upper| &by_group[upper]).any(|other| {
            !own.is_exact()
                && other.finding.score > own.finding.score
                && policy.collections().hierarchy.is_at_or_below(own.collection, other.collection)
        })
    };
    let included: Vec<_> = by_group.iter().flatten().map(is_included).collect();
    let all = by_group.into_iter().flatten().zip(included);
    let mut kept: Vec<_> = all.filter_map(|(it, is_included)| (!is_included).then_some(it)).collect();
    kept.sort_by(|one, other| other.finding.score.total_cmp(&one.finding.score));
    kept
}

/// `related` gives the words for what a category confers, if those say what it is about.
fn describe<'a, I: Id, C: Id>(
    categories: &'a Categories<I, C>,
    related: impl Fn(C) -> Option<&'a str>,
) -> Vec<Description<'a>> {
    let describe = |id: I| {
        let (name, category) = (categories.table.name(id), &categories.table[id]);
        let mut texts = vec![Text::new(Source::Name, name)];
        texts.extend(category.description.as_deref().map(|it| Text::new(Source::Description, it)));
        let conferred = category.confers.iter().filter_map(|&it| related(it));
        texts.extend(conferred.map(|it| Text::new(Source::Related, it)));
        let parents = categories.hierarchy.parents(id).iter().map(|parent| parent.index()).collect();
        Description { name, texts, parents }
    };
    categories.table.iter().map(|(id, _)| describe(id)).collect()
}

/// A collection gives way to a better one above or below it, and an inexact one to any better exact one.
fn closest(policy: &Policy, matcher: &Matcher<'_>, group: GroupId) -> Vec<Affinity> {
    let mut by_collection = BTreeMap::<_, Vec<_>>::new();
    for candidate in matcher.candidates(group.index()) {
        let collection = CollectionId::at(candidate.entries()[COLLECTIONS]);
        by_collection.entry(collection).or_default().extend(weigh(&candidate, matcher));
    }
    let mut ranked: Vec<_> = by_collection
        .into_iter()
        .filter_map(|(collection, all)| Some(Affinity { group, collection, finding: combined(all)? }))
        .filter(|it| it.finding.score >= LEAST_SCORE)
        .collect();
    ranked.sort_by(|one, other| other.finding.score.total_cmp(&one.finding.score));
    if ranked.first().is_some_and(Affinity::is_exact) {
        ranked.retain(Affinity::is_exact);
    }

    let is_within = |lower: &Affinity, upper: &Affinity| {
        policy.collections().hierarchy.is_at_or_below(lower.collection, upper.collection)
    };
    let mut kept = Vec::new();
    for next in ranked {
        if kept.len() < MAX_CANDIDATES && !kept.iter().any(|it| is_within(it, &next) || is_within(&next, it))
        {
            kept.push(next);
        }
    }
    kept
}

fn weigh(candidate: &Candidate<'_>, matcher: &Matcher<'_>) -> Option<Finding> {
    let is_topic = |word| matcher.lexicon[word].kind == WordKind::Plain && !is_container(matcher, word);
    let is_whole = candidate.extra_words().next().is_none();
    if !is_whole && !candidate.shared_words(GROUPS).any(is_topic) {
        None
    } else if candidate.labels.iter().any(|label| label.text.source == Source::Description) {
        by_words(candidate, matcher)
    } else {
        by_names(candidate, matcher)
    }
}

/// The relation follows from the words that are left once containers and ancestors are accounted for.
fn by_names(candidate: &Candidate<'_>, matcher: &Matcher<'_>) -> Option<Finding> {
    if candidate.is_negated(matcher)
        || candidate.opposition(matcher).is_some()
        || candidate.differs_beyond_words(matcher)
    {
        return None;
    }
    let mut finding = candidate.finding(SemanticRelation::Equivalent, matcher);
    let mut left_over = [Vec::new(), Vec::new()];
    for (side, word) in candidate.extra_words() {
        let (spelling, other) = (&matcher.lexicon[word].spelling, side.other());
        let entry = candidate.entries()[other];
        if is_container(matcher, word) {
            let detail = format!("`{spelling}` does not say what it is about");
            finding = finding.step(TRUST_IN_AN_OVERLOOKED_WORD, Words, detail);
        } else if let Some(above) = matcher.vocabularies[other].ancestor_saying(entry, word) {
            let detail =
                format!("`{}` has `{spelling}` from `{}` above it", matcher.name(other, entry), above.name);
            finding = finding.step(TRUST_IN_AN_OVERLOOKED_WORD, Structure, detail);
        } else {
            left_over[side].push(word);
        }
    }

    // As in `sales managers` and `sales reports`, unless the other side is divided by that word too.
    let only_names_its_kind = |side: Side| {
        let head = candidate.labels[side].phrase.head;
        left_over[side] == [head] && !matcher.uses(side.other(), head)
    };
    let [of_group, of_collection] = left_over.each_ref().map(|words| matcher.lexicon.spell(words, " "));
    let (relation, trust, detail) = match left_over.each_ref().map(Vec::is_empty) {
        [true, true] => return Some(finding),
        [false, true] => {
            (SemanticRelation::Narrower, TRUST_IN_A_NARROWER_GROUP, format!("`{of_group}` narrows the group"))
        }
        [true, false] => {
            let detail = format!("`{of_collection}` narrows the collection");
            (SemanticRelation::Broader, TRUST_IN_A_BROADER_GROUP, detail)
        }
        _ if Side::BOTH.into_iter().all(only_names_its_kind) => {
            let detail = format!("`{of_group}` is taken to say who, and `{of_collection}` what");
            (SemanticRelation::Equivalent, TRUST_IN_A_SHARED_QUALIFIER, detail)
        }
        _ => return None,
    };
    Some(Finding { relation, ..finding.step(trust, Words, detail) })
}

fn is_container(matcher: &Matcher<'_>, word: WordId) -> bool {
    let spelling = &*matcher.lexicon[word].spelling;
    CONTAINERS.contains(&spelling.strip_suffix('s').unwrap_or(spelling))
}
