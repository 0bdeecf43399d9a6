//! Changing an ontology. Each change gives a new one, checked like any other.

use coalition_base::document::{self, Name};
use coalition_base::problem::{Checked, Problem, Problems, Report, listed};

use super::Ontology;
use super::definitions::{Axiom, Class, Concept, Definitions, Places, Reader, Sort};

impl Ontology {
    /// This ontology with one concept added or replaced. `text` is its definition in YAML or JSON.
    /// The concept keeps its IRI and its aliases, unless the text has those keys.
    pub fn with_concept(&self, name: &str, text: &str) -> Result<Checked<Self>, Problems> {
        let (mut definitions, mut places, mut report) =
            (self.definitions.clone(), Places::default(), Report::default());
        let node = document::parse(text, &mut report)?;
        let earlier = self.concept(name);
        if let Some(name) = Name::checked(earlier.map_or(name, |(name, _)| name), &mut report) {
            places.define(&name.text, node.at);
            let reader = &mut Reader { places: &mut places, report: &mut report };
            let concept = Concept::read(&node, earlier.map(|(_, concept)| concept), reader);
            definitions.concepts.set(name.text.to_string(), concept);
        }
        Self::compile(definitions, &places, report)
    }

    /// This ontology with a concept renamed. Its old name becomes an alias.
    pub fn with_concept_renamed(&self, old: &str, new: &str) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        let (old, Some(new)) = (self.existing(old)?, Name::checked(new, &mut report)) else {
            return report.finish(Self::default());
        };
        let new = &*new.text;
        if let Some(other) = self.canonical(new).filter(|&other| other != old) {
            let taken = if new == other {
                "is the name of another concept".to_owned()
            } else {
                format!("already stands for `{other}`")
            };
            return Err(Problem::error(None, format!("`{new}` {taken}")).into());
        }
        let mut definitions = self.definitions.clone();
        definitions.visit_references(&mut |sort, reference| {
            if sort == Sort::Concept && reference == old {
                new.clone_into(reference);
            }
        });
        let rename = |(name, mut concept): (String, Concept)| {
            if name != old {
                return (name, concept);
            }
            concept.aliases.push(name);
            concept.aliases.retain(|alias| alias != new);
            (new.to_owned(), concept)
        };
        definitions.concepts = definitions.concepts.into_rows().map(rename).collect();
        Self::compile(definitions, &Places::default(), report)
    }

    /// What still refers to a concept, for a message. Nothing if it can simply be deleted.
    pub fn users_of(&self, name: &str) -> Option<String> {
        let Definitions { concepts, relations, axioms, .. } = &self.definitions;
        let name = self.canonical(name)?;
        let mentions = |classes: &[Class]| classes.iter().any(|class| class.mentions(name));
        let concepts =
            concepts.named().filter(|&(other, it)| other != name && it.references().any(|it| it == name));
        let relations = relations.named().filter(|(_, it)| mentions(&it.domain) || mentions(&it.range));
        let named = listed(concepts.map(|(name, _)| name).chain(relations.map(|(name, _)| name)), "and");
        match (named.is_empty(), axioms.iter().filter(|axiom| mentions(axiom.classes())).count()) {
            (is_empty, 0) => (!is_empty).then_some(named),
            (true, axioms) => Some(format!("{axioms} of the axioms")),
            (false, axioms) => Some(format!("{named}, and {axioms} of the axioms")),
        }
    }

    /// This ontology without a concept, and without whatever is said by way of it. Only a concept that
    /// it made unsatisfiable can come to be below something new.
    pub fn without_concept(&self, name: &str) -> Result<Checked<Self>, Problems> {
        let name = self.existing(name)?;
        let mut definitions = self.definitions.clone();
        definitions.concepts = definitions.concepts.into_rows().filter(|(other, _)| other != name).collect();
        let lists = definitions.concepts.values_mut().flat_map(Concept::lists_mut);
        lists.for_each(|list| list.retain(|other| other != name));
        let classes = definitions.relations.values_mut().flat_map(|it| [&mut it.domain, &mut it.range]);
        classes.for_each(|classes| classes.retain(|class| !class.mentions(name)));
        definitions.axioms.retain_mut(|axiom| match axiom {
            Axiom::Disjoint(classes) => {
                classes.retain(|class| !class.mentions(name));
                classes.len() > 1
            }
            _ => !axiom.classes().iter().any(|class| class.mentions(name)),
        });
        Self::compile(definitions, &Places::default(), Report::default())
    }

    fn existing(&self, name: &str) -> Result<&str, Problem> {
        self.canonical(name).ok_or_else(|| Problem::error(None, format!("unknown concept `{name}`")))
    }
}
