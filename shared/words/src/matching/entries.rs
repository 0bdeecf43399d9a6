//! An ontology's concepts and relations, as the matcher takes them.

use coalition_base::table::Id;
use coalition_ontology::ConceptId;
use coalition_ontology::Ontology;
use coalition_ontology::definitions::{Axiom, Class, Concept, Quantity, Wording, iri};

use super::{Description, Source, Text};
use crate::words::split;

/// So many digits in a row are a serial number.
const SERIAL_DIGITS: usize = 4;

/// In the order of their ids. An unsatisfiable concept has no text, so nothing matches it.
pub fn described_concepts<'a>(ontology: &'a Ontology) -> Vec<Description<'a>> {
    let describe = |(id, concept): (ConceptId, &'a Concept)| {
        let mut description = described(ontology.name_of(id), &concept.wording, &concept.aliases);
        description.texts.retain(|_| !ontology.is_unsatisfiable(id));
        description.parents = ontology.below().parents(id).iter().map(|parent| parent.index()).collect();
        description
    };
    let mut all: Vec<_> = ontology.definitions().concepts.iter().map(describe).collect();
    for [part, whole] in
        ontology.definitions().axioms.iter().filter_map(|axiom| part_and_whole(ontology, axiom))
    {
        all[part.index()].parents.push(whole.index());
    }
    all
}

pub(super) fn described_relations(ontology: &Ontology) -> Vec<Description<'_>> {
    ontology.definitions().relations.named().map(|(name, it)| described(name, &it.wording, &[])).collect()
}

/// A concept's name, or its label if the name is only an identifier.
pub(super) fn concept_title(ontology: &Ontology, id: ConceptId) -> &str {
    title(ontology.name_of(id), &ontology.definitions().concepts[id].wording)
}

/// OWL has no `part_of` of its own, so ontologies write it as a restriction.
fn part_and_whole(ontology: &Ontology, axiom: &Axiom) -> Option<[ConceptId; 2]> {
    let Axiom::Below([Class::Concept(part), Class::Related(restriction)]) = axiom else { return None };
    let name = restriction.direction.relation.as_str();
    let label = ontology.definitions().relations.get(name)?.wording.label().unwrap_or(name);
    let is_part_of = matches!(&split(label)[..], [.., a, b] if a.folded == "part" && b.folded == "of");
    if !is_part_of || restriction.direction.backwards || restriction.quantity != Quantity::AtLeast(1) {
        return None;
    }
    Some([ontology.find(part)?, ontology.find(restriction.class.as_concept()?)?])
}

fn described<'a>(name: &'a str, wording: &'a Wording, aliases: &'a [String]) -> Description<'a> {
    let is_labelled = wording.label().is_some();
    // A name is a whole IRI where another has a better claim to its last segment.
    let (source, own) =
        if name.contains("://") { (Source::Synonym, iri::split(name).1) } else { (Source::Name, name) };
    let names = [(source, own)].into_iter().chain(aliases.iter().map(|it| (Source::Synonym, &**it)));
    let names = names.filter(|(_, name)| !is_identifier(name, is_labelled));
    let mut texts: Vec<_> = names.map(|(source, name)| Text::new(source, name)).collect();
    for it in wording.languages() {
        let sources = [Source::Name].into_iter().chain(std::iter::repeat(Source::Synonym));
        let all = sources
            .zip(&it.labels)
            .chain(it.related_labels.iter().map(|label| (Source::Related, label)))
            .chain(it.description.iter().map(|description| (Source::Description, description)));
        let language = it.language.as_deref();
        texts.extend(all.map(|(source, text)| Text { language, ..Text::new(source, text.as_str()) }));
    }
    texts.retain(|text| text.written != own || !is_identifier(own, false));
    Description { name: title(name, wording), texts, parents: Vec::new() }
}

fn title<'a>(name: &'a str, wording: &'a Wording) -> &'a str {
    wording.label().filter(|_| is_identifier(name, true)).unwrap_or(name)
}

/// Whether a name is like `MA_0001234` or `Q42`. Two of those are alike only by chance.
fn is_identifier(name: &str, is_labelled: bool) -> bool {
    let longest = |is_of_run: fn(char) -> bool| {
        name.split(|letter| !is_of_run(letter)).map(str::len).max().unwrap_or(0)
    };
    match longest(|letter| letter.is_ascii_digit()) {
        0 => false,
        digits => is_labelled || digits >= SERIAL_DIGITS || longest(char::is_alphabetic) < "rib".len(),
    }
}
