//! Matching two ontologies: equivalent concepts first, then what follows from them.

mod equivalences;
mod exclusions;
mod habits;
mod links;
mod merged;
mod relations;
mod repair;
mod subsumptions;

use coalition_base::table::Id;
use coalition_ontology::Ontology;
use coalition_ontology::definitions::Sort;
use coalition_ontology::{ConceptId, RelationId};
use links::Link;
use serde::Serialize;

use super::entries::described_concepts;
use super::{Candidate, Description, Finding, Matcher, Side, Source, WordNet};

/// Labels that differ in more words than this are too far apart to relate.
const MAX_EXTRA_WORDS: usize = 2;

/// How a concept or a relation of one ontology stands to one of another.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Correspondence {
    /// Whether the two are concepts or relations.
    pub kind: CorrespondentKind,
    /// The one in the first ontology.
    pub left: Correspondent,
    /// The one in the second ontology.
    pub right: Correspondent,
    /// How the left stands to the right, and why.
    #[serde(flatten)]
    pub finding: Finding,
}

/// What a correspondence is between, in the words of OWL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum CorrespondentKind {
    /// Two concepts.
    Class,
    /// Two relations.
    Property,
}

/// One end of a correspondence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Correspondent {
    /// Its name in its ontology.
    pub name: String,
    /// Its IRI. For one that has none of its own, one is made from its name.
    pub iri: String,
}

/// What each stage works from.
struct Task<'a> {
    ontologies: [&'a Ontology; 2],
    matcher: &'a Matcher<'a>,
    candidates: Vec<Candidate<'a>>,
}

/// How one ontology's concepts and relations stand to those of another. They come in order of
/// relation, kind and IRIs.
pub fn correspondences(left: &Ontology, right: &Ontology, wordnet: Option<&WordNet>) -> Vec<Correspondence> {
    let ontologies = [left, right];
    let matcher = Matcher::of_concepts(ontologies.map(|it| labels_only(described_concepts(it))), wordnet);
    let task = Task::new(ontologies, &matcher, MAX_EXTRA_WORDS);
    let equivalences = repair::coherent(ontologies, equivalences::find(&task));
    let subsumptions = subsumptions::find(&task, &equivalences);
    let mut concepts = repair::coherent(ontologies, [equivalences, subsumptions].concat());
    concepts.extend(exclusions::find(&task, &concepts));
    let relations = relations::find(ontologies, &concepts, wordnet);

    let published = |kind| {
        move |Link { entries, finding }| {
            let [left, right] = Side::BOTH.map(|side| entity(ontologies[side], kind, entries[side]));
            Correspondence { kind, left, right, finding: finding.rounded() }
        }
    };
    let mut all: Vec<_> = concepts.into_iter().map(published(CorrespondentKind::Class)).collect();
    all.extend(relations.into_iter().map(published(CorrespondentKind::Property)));
    all.sort_by(|one, other| one.order().cmp(&other.order()));
    all
}

fn entity(ontology: &Ontology, kind: CorrespondentKind, entry: usize) -> Correspondent {
    let (name, iri) = match kind {
        CorrespondentKind::Class => {
            (ontology.name_of(ConceptId::at(entry)), ontology.iri_of(ConceptId::at(entry)))
        }
        CorrespondentKind::Property => {
            let (relations, id) = (&ontology.definitions().relations, RelationId::at(entry));
            (relations.name(id), Sort::Relation.iri(relations.name(id), &relations[id].iri))
        }
    };
    Correspondent { name: name.to_owned(), iri: iri.into_owned() }
}

impl Correspondence {
    fn order(&self) -> impl Ord {
        (self.finding.relation, self.kind, &self.left.iri, &self.right.iri)
    }
}

impl<'a> Task<'a> {
    fn new(ontologies: [&'a Ontology; 2], matcher: &'a Matcher<'a>, max_extra_words: usize) -> Self {
        let all =
            (0..matcher.vocabularies[Side::Left].entries.len()).flat_map(|entry| matcher.candidates(entry));
        let candidates = all.filter(|it| it.extra_words().count() <= max_extra_words).collect();
        Self { ontologies, matcher, candidates }
    }

    /// Of two concepts on one side.
    fn is_kind_of(&self, side: Side, lower: usize, upper: usize) -> bool {
        self.ontologies[side].kinds().is_at_or_below(ConceptId::at(lower), ConceptId::at(upper))
    }
}

/// Descriptions share too many words by chance to show that two concepts are the same.
fn labels_only(mut described: Vec<Description<'_>>) -> Vec<Description<'_>> {
    described.iter_mut().for_each(|it| it.texts.retain(|text| text.source != Source::Description));
    described
}
