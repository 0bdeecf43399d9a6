//! Writing an ontology as OWL in Turtle. What OWL cannot say goes into annotations of its own.

use std::collections::BTreeSet;

use oxrdf::LiteralRef;

use super::vocabulary::{PREFIXES, is_standard_datatype};
use crate::Ontology;
use crate::definitions::{
    Axiom, Class, Concept, Direction, Quantity, Relation, Restriction, Sort, Wording, iri,
};

const ANNOTATIONS: [&str; 8] = [
    "skos:altLabel",
    "oboInOwl:hasRelatedSynonym",
    "coalition:name",
    "coalition:alias",
    "coalition:mainLanguage",
    "coalition:partOf",
    "coalition:property",
    "coalition:value",
];

/// What is said of one subject: each predicate with its objects.
type Said = Vec<(&'static str, Vec<String>)>;

impl Ontology {
    /// Its file as OWL in Turtle, which [`Self::parse`] reads back.
    pub fn to_turtle(&self) -> String {
        let definitions = &self.definitions;
        let mut writer = Writer { ontology: self, datatypes: BTreeSet::new(), out: String::new() };
        writer.out.extend(PREFIXES.map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> .\n")));
        let texts = |text: &Option<String>| text.iter().map(|text| literal(text)).collect();
        let header =
            vec![("rdfs:label", texts(&definitions.name)), ("rdfs:comment", texts(&definitions.description))];
        writer.declare("<urn:coalition:ontology>", "owl:Ontology", header);
        ANNOTATIONS.iter().for_each(|it| writer.declare(it, "owl:AnnotationProperty", vec![]));

        definitions.concepts.named().for_each(|(name, concept)| writer.concept(name, concept));
        definitions.relations.named().for_each(|(name, relation)| writer.relation(name, relation));
        definitions.axioms.iter().for_each(|axiom| writer.axiom(axiom));
        std::mem::take(&mut writer.datatypes)
            .iter()
            .for_each(|it| writer.declare(it, "rdfs:Datatype", vec![]));
        writer.out
    }
}

struct Writer<'a> {
    ontology: &'a Ontology,
    /// Those that need declaring.
    datatypes: BTreeSet<String>,
    out: String,
}

impl Writer<'_> {
    fn declare(&mut self, subject: &str, kind: &str, said: Said) {
        self.out.extend(["\n", subject, " a ", kind]);
        for (predicate, objects) in said.iter().filter(|(_, objects)| !objects.is_empty()) {
            self.out.extend([" ;\n    ", predicate, " ", &objects.join(", ")]);
        }
        self.out.push_str(" .\n");
    }

    fn concept(&mut self, name: &str, concept: &Concept) {
        let all = |names: &[String]| names.iter().map(|name| self.concept_iri(name)).collect::<Vec<_>>();
        let property = |(name, values): (&String, &Vec<String>)| {
            let values: String =
                all(values).iter().map(|value| format!(" ; coalition:value {value}")).collect();
            format!("[ coalition:name {}{values} ]", literal(name))
        };
        let mut said = wording(&concept.wording);
        said.extend([
            stated_name(name, &concept.iri, self.ontology.names.spelt_like(name).len() > 1),
            ("coalition:alias", concept.aliases.iter().map(|alias| literal(alias)).collect()),
            ("rdfs:subClassOf", all(&concept.is_a)),
            ("owl:equivalentClass", all(&concept.equivalent_to)),
            ("owl:disjointWith", all(&concept.disjoint_with)),
            ("coalition:partOf", all(&concept.part_of)),
            ("coalition:property", concept.properties.iter().map(property).collect()),
        ]);
        self.declare(&self.concept_iri(name), "owl:Class", said);
    }

    fn relation(&mut self, name: &str, relation: &Relation) {
        let mut kind =
            if relation.to_values { "owl:DatatypeProperty" } else { "owl:ObjectProperty" }.to_owned();
        kind.extend(relation.symmetric.then_some(", owl:SymmetricProperty"));
        kind.extend(relation.transitive.then_some(", owl:TransitiveProperty"));
        let mut said = wording(&relation.wording);
        said.extend([
            stated_name(name, &relation.iri, false),
            ("rdfs:domain", self.classes(&relation.domain, false)),
            ("rdfs:range", self.classes(&relation.range, relation.to_values)),
            ("rdfs:subPropertyOf", self.directions(&relation.implies)),
            ("owl:inverseOf", self.directions(&relation.inverse_of)),
            ("owl:propertyChainAxiom", relation.chains.iter().map(|it| list(self.directions(it))).collect()),
        ]);
        self.declare(&bracketed(&Sort::Relation.iri(name, &relation.iri)), &kind, said);
    }

    fn axiom(&mut self, axiom: &Axiom) {
        let classes = self.classes(axiom.classes(), false);
        let statement = match axiom {
            Axiom::Below(_) => classes.join(" rdfs:subClassOf "),
            Axiom::Equivalent(_) => classes.join(" owl:equivalentClass "),
            Axiom::Disjoint(_) => format!("[] a owl:AllDisjointClasses ; owl:members {}", list(classes)),
        };
        self.out.extend(["\n", &statement, " .\n"]);
    }

    fn concept_iri(&self, name: &str) -> String {
        bracketed(&self.ontology.iri(name).unwrap_or_default())
    }

    fn directions(&self, directions: &[Direction]) -> Vec<String> {
        directions.iter().map(|direction| self.direction(direction)).collect()
    }

    fn direction(&self, Direction { relation, backwards }: &Direction) -> String {
        let own = self.ontology.definitions.relations.get(relation).and_then(|relation| relation.iri.clone());
        let iri = bracketed(&Sort::Relation.iri(relation, &own));
        if *backwards { format!("[ owl:inverseOf {iri} ]") } else { iri }
    }

    fn classes(&mut self, classes: &[Class], is_data: bool) -> Vec<String> {
        classes.iter().map(|class| self.class(class, is_data)).collect()
    }

    fn class(&mut self, class: &Class, is_data: bool) -> String {
        let (predicate, object) = match class {
            Class::Concept(name) => return self.concept_iri(name),
            Class::Related(restriction) => return self.restriction(restriction),
            Class::AllOf(parts) if parts.is_empty() => {
                return if is_data { "rdfs:Literal" } else { "owl:Thing" }.into();
            }
            Class::AnyOf(members) if members.is_empty() => return "owl:Nothing".into(),
            Class::Data { datatype, value: None } => {
                self.datatypes.extend((!is_standard_datatype(datatype)).then(|| bracketed(datatype)));
                return bracketed(datatype);
            }
            Class::AllOf(parts) => ("intersectionOf", list(self.classes(parts, is_data))),
            Class::AnyOf(members) => match members.iter().map(value).collect() {
                Some(values) => ("oneOf", list(values)),
                None => ("unionOf", list(self.classes(members, is_data))),
            },
            Class::Not(inner) => ("complementOf", self.class(inner, is_data)),
            Class::Individual(_) | Class::Data { .. } => ("oneOf", list(Vec::from_iter(value(class)))),
        };
        format!("[ a {} ; owl:{predicate} {object} ]", if is_data { "rdfs:Datatype" } else { "owl:Class" })
    }

    fn restriction(&mut self, Restriction { direction, quantity, class }: &Restriction) -> String {
        let is_data =
            self.ontology.definitions.relations.get(&direction.relation).is_some_and(|it| it.to_values);
        let filler = self.class(class, is_data);
        let counted = |bound: &str, count: &u32| {
            let count = format!("\"{count}\"^^xsd:nonNegativeInteger");
            match (*class == Class::ANYTHING, if is_data { "onDataRange" } else { "onClass" }) {
                (true, _) => format!("owl:{bound}Cardinality {count}"),
                (false, on) => format!("owl:{bound}QualifiedCardinality {count} ; owl:{on} {filler}"),
            }
        };
        let condition = match (quantity, value(class)) {
            (Quantity::AtLeast(1), Some(value)) => format!("owl:hasValue {value}"),
            (Quantity::AtLeast(1), None) => format!("owl:someValuesFrom {filler}"),
            (Quantity::Only, _) => format!("owl:allValuesFrom {filler}"),
            (Quantity::AtLeast(count), _) => counted("min", count),
            (Quantity::AtMost(count), _) => counted("max", count),
        };
        format!("[ a owl:Restriction ; owl:onProperty {} ; {condition} ]", self.direction(direction))
    }
}

fn wording(wording: &Wording) -> Said {
    let mut said = Said::new();
    for texts in wording.languages() {
        let tag = texts.language.as_ref().map(|tag| format!("@{tag}")).unwrap_or_default();
        let tagged = |texts: &[String]| texts.iter().map(|text| literal(text) + &tag).collect();
        let (first, others) = texts.labels.split_at(texts.labels.len().min(1));
        said.extend([
            ("rdfs:label", tagged(first)),
            ("skos:altLabel", tagged(others)),
            ("oboInOwl:hasRelatedSynonym", tagged(&texts.related_labels)),
            ("rdfs:comment", tagged(texts.description.as_slice())),
        ]);
    }
    if let [main, _, ..] = wording.languages() {
        said.push((
            "coalition:mainLanguage",
            main.language.iter().filter(|it| *it != "en").map(|it| literal(it)).collect(),
        ));
    }
    said
}

/// Stated wherever a reader might come to another name.
fn stated_name(name: &str, own: &Option<String>, has_rival: bool) -> (&'static str, Vec<String>) {
    let is_in_doubt = own.as_ref().is_some_and(|own| has_rival || iri::last_segment(own) != name);
    ("coalition:name", Vec::from_iter(is_in_doubt.then(|| literal(name))))
}

/// The one thing in a class of one thing.
fn value(class: &Class) -> Option<String> {
    match class {
        Class::Individual(iri) => Some(bracketed(iri)),
        Class::Data { datatype, value } => {
            Some(format!("{}^^{}", literal(value.as_ref()?), bracketed(datatype)))
        }
        _ => None,
    }
}

fn list(items: Vec<String>) -> String {
    format!("( {} )", items.join(" "))
}

fn literal(text: &str) -> String {
    LiteralRef::new_simple_literal(text).to_string()
}

/// Files have IRIs with spaces and the like in them, which Turtle takes only as escapes.
fn bracketed(iri: &str) -> String {
    let mut out = String::from('<');
    for letter in iri.chars() {
        if letter <= ' ' || "<>\"{}|^`\\".contains(letter) {
            out += &format!("\\u{:04X}", u32::from(letter));
        } else {
            out.push(letter);
        }
    }
    out + ">"
}
