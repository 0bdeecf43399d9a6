//! The IRIs that have a meaning here. Every graph knows them by the same ids.

use super::node::NodeId;
use crate::definitions::Sort;

pub(super) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub(super) const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
/// The namespace of OWL.
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub(super) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub(super) const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const OWL_DRAFT: &str = "http://www.w3.org/2006/12/owl11#";
const SKOS_XL: &str = "http://www.w3.org/2008/05/skos-xl#";
const OBO: &str = "http://www.geneontology.org/formats/oboInOwl#";
/// For what an ontology file can say and OWL cannot.
const OWN: &str = "urn:coalition:terms#";

/// For a file without a base of its own. `<#Broker>` is then the concept that YAML calls `Broker`.
pub(super) const DEFAULT_BASE: &str = "urn:coalition:concepts";

pub(super) const PREFIXES: [(&str, &str); 7] = [
    ("rdf", RDF),
    ("rdfs", RDFS),
    ("owl", OWL),
    ("xsd", XSD),
    ("skos", SKOS),
    ("oboInOwl", OBO),
    ("coalition", OWN),
];

macro_rules! terms {
    ($($namespace:ident { $($name:ident $local:literal)* })*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Place { $($($name,)*)* }

        $($(
            #[doc = concat!("The term `", $local, "` in the namespace `", stringify!($namespace), "`.")]
            pub const $name: NodeId = NodeId(Place::$name as u32);
        )*)*

        /// Each term's namespace and local name, in the order of their ids.
        pub(super) const TERMS: &[(&str, &str)] = &[$($(($namespace, $local),)*)*];
    };
}

terms! {
    RDF {
        TYPE "type"
        FIRST "first"
        REST "rest"
        NIL "nil"
        XML_LITERAL "XMLLiteral"
        HTML "HTML"
        PROPERTY "Property"
    }
    RDFS {
        RDFS_CLASS "Class"
        RESOURCE "Resource"
        LITERAL "Literal"
        DATATYPE "Datatype"
        SUBCLASS_OF "subClassOf"
        SUBPROPERTY_OF "subPropertyOf"
        DOMAIN "domain"
        RANGE "range"
        LABEL "label"
    }
    OWL {
        ONTOLOGY "Ontology"
        IMPORTS "imports"
        VERSION_IRI "versionIRI"
        OWL_CLASS "Class"
        THING "Thing"
        NOTHING "Nothing"
        EQUIVALENT_CLASS "equivalentClass"
        DISJOINT_WITH "disjointWith"
        DISJOINT_UNION_OF "disjointUnionOf"
        ALL_DISJOINT_CLASSES "AllDisjointClasses"
        MEMBERS "members"
        INTERSECTION_OF "intersectionOf"
        UNION_OF "unionOf"
        COMPLEMENT_OF "complementOf"
        ONE_OF "oneOf"
        ON_PROPERTY "onProperty"
        ON_CLASS "onClass"
        VALUES_FROM "valuesFrom"
        ON_DATA_RANGE "onDataRange"
        SOME_VALUES_FROM "someValuesFrom"
        ALL_VALUES_FROM "allValuesFrom"
        HAS_VALUE "hasValue"
        MIN_CARDINALITY "minCardinality"
        MAX_CARDINALITY "maxCardinality"
        CARDINALITY "cardinality"
        MIN_QUALIFIED "minQualifiedCardinality"
        MAX_QUALIFIED "maxQualifiedCardinality"
        QUALIFIED "qualifiedCardinality"
        OBJECT_PROPERTY "ObjectProperty"
        DATATYPE_PROPERTY "DatatypeProperty"
        ANNOTATION_PROPERTY "AnnotationProperty"
        SYMMETRIC_PROPERTY "SymmetricProperty"
        TRANSITIVE_PROPERTY "TransitiveProperty"
        EQUIVALENT_PROPERTY "equivalentProperty"
        INVERSE_OF "inverseOf"
        PROPERTY_CHAIN "propertyChainAxiom"
    }
    OWL_DRAFT {
        DRAFT_ON_CLASS "onClass"
        DRAFT_ON_DATA_RANGE "onDataRange"
    }
    SKOS {
        CONCEPT "Concept"
        CONCEPT_SCHEME "ConceptScheme"
        BROADER "broader"
        BROADER_TRANSITIVE "broaderTransitive"
        NARROWER "narrower"
        NARROWER_TRANSITIVE "narrowerTransitive"
        TOP_CONCEPT_OF "topConceptOf"
        HAS_TOP_CONCEPT "hasTopConcept"
    }
    SKOS_XL {
        LITERAL_FORM "literalForm"
    }
    OWN {
        NAME "name"
        ALIAS "alias"
        MAIN_LANGUAGE "mainLanguage"
        PART_OF "partOf"
        DESCRIBED_BY "property"
        VALUE "value"
    }
}

/// Whether the IRI belongs to the languages themselves, and so to no ontology.
pub fn is_built_in(iri: &str) -> bool {
    [RDF, RDFS, OWL].iter().any(|namespace| iri.starts_with(namespace))
}

/// Whether a concept or relation with this IRI would be read back from RDF as something else.
pub(crate) fn is_reserved(sort: Sort, iri: &str) -> bool {
    let is = |term: NodeId| {
        let (namespace, local) = TERMS[term.0 as usize];
        iri.strip_prefix(namespace) == Some(local)
    };
    match sort {
        Sort::Concept => [THING, NOTHING, RESOURCE].into_iter().any(is) || is_standard_datatype(iri),
        Sort::Relation => is_built_in(iri),
    }
}

pub(super) fn is_standard_datatype(iri: &str) -> bool {
    let is_among =
        |namespace, names: &[&str]| iri.strip_prefix(namespace).is_some_and(|it| names.contains(&it));
    iri.starts_with(XSD)
        || is_among(RDF, &["langString", "PlainLiteral", "XMLLiteral", "HTML", "JSON"])
        || is_among(RDFS, &["Literal"])
        || is_among(OWL, &["real", "rational"])
}

/// With its usual prefix, if it has one.
pub fn shortened(iri: &str) -> Option<String> {
    PREFIXES.iter().find_map(|(prefix, namespace)| Some(format!("{prefix}:{}", iri.strip_prefix(namespace)?)))
}
