//! One concept, as it is written.

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use std::borrow::Cow;

use coalition_base::document::{Fields, Node, Tree};

use super::{Reader, Sort, Visit, Wording};

/// One concept, as it is written. It serialises to its entry in an ontology's file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Concept {
    /// Its IRI, if it has one of its own.
    pub iri: Option<String>,
    /// Names that it had before, which still stand for it.
    pub aliases: Vec<String>,
    /// Its labels and descriptions.
    pub wording: Wording,
    /// The concepts that it is stated to be a kind of.
    pub is_a: Vec<String>,
    /// The concepts that it is stated to be a part of.
    pub part_of: Vec<String>,
    /// The concepts that it is stated to be the same as.
    pub equivalent_to: Vec<String>,
    /// The concepts that nothing can be together with this one.
    pub disjoint_with: Vec<String>,
    /// These only describe: no access flows along them.
    pub properties: IndexMap<String, Vec<String>>,
}

impl Concept {
    /// It takes its IRI and its aliases from the `earlier` one, where the keys are left out.
    pub(crate) fn read(node: &Node, earlier: Option<&Self>, reader: &mut Reader<'_>) -> Self {
        let keys = ["is_a", "part_of", "disjoint_with", "equivalent_to", "properties", "aliases", "iri"];
        let fields = Fields::of(node, "a concept", &[&keys[..], &Wording::KEYS].concat(), reader.report);
        let properties = fields.definitions("properties", reader.report);
        let kept = |key| earlier.filter(|_| fields.written(key).is_none());
        let iri = fields.get("iri").and_then(|node| reader.iri(node));
        let aliases = fields.names("aliases", reader.report).iter().map(|it| it.text.to_string()).collect();
        Self {
            iri: kept("iri").map_or(iri, |earlier| earlier.iri.clone()),
            aliases: kept("aliases").map_or(aliases, |earlier| earlier.aliases.clone()),
            wording: Wording::read(&fields, reader.report),
            is_a: reader.concepts(fields.get("is_a")),
            part_of: reader.concepts(fields.get("part_of")),
            equivalent_to: reader.concepts(fields.get("equivalent_to")),
            disjoint_with: reader.concepts(fields.get("disjoint_with")),
            properties: properties
                .iter()
                .map(|(key, list)| (key.text.to_string(), reader.concepts(Some(list))))
                .collect(),
        }
    }

    pub(super) fn tree(&self) -> Tree<'_> {
        let properties = self
            .properties
            .iter()
            .map(|(key, list)| (key.as_str(), Tree::texts(list).unwrap_or(Tree::List(vec![]))));
        let names = [("iri", Tree::text(&self.iri)), ("aliases", Tree::texts(&self.aliases))];
        Tree::fields(names.into_iter().chain(self.wording.fields()).chain([
            ("is_a", Tree::texts(&self.is_a)),
            ("part_of", Tree::texts(&self.part_of)),
            ("equivalent_to", Tree::texts(&self.equivalent_to)),
            ("disjoint_with", Tree::texts(&self.disjoint_with)),
            ("properties", Tree::map(properties)),
        ]))
    }

    pub(crate) fn references(&self) -> impl Iterator<Item = &String> {
        let lists = [&self.is_a, &self.part_of, &self.equivalent_to, &self.disjoint_with];
        lists.into_iter().chain(self.properties.values()).flatten()
    }

    /// Each list of other concepts that it has.
    pub(crate) fn lists_mut(&mut self) -> impl Iterator<Item = &mut Vec<String>> {
        let lists = [&mut self.is_a, &mut self.part_of, &mut self.equivalent_to, &mut self.disjoint_with];
        lists.into_iter().chain(self.properties.values_mut())
    }

    pub(crate) fn visit_references(&mut self, visit: &mut Visit<'_>) {
        self.lists_mut().flatten().for_each(|name| visit(Sort::Concept, name));
    }
}

impl Serialize for Concept {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.tree().serialize(serializer)
    }
}

impl JsonSchema for Concept {
    fn schema_name() -> Cow<'static, str> {
        "Concept".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let names = generator.subschema_for::<Vec<String>>();
        json_schema!({
            "type": "object",
            "properties": {
                "description": {"type": "string"},
                "labels": names,
                "is_a": names,
                "part_of": names,
                "equivalent_to": names,
                "disjoint_with": names,
            },
        })
    }
}
