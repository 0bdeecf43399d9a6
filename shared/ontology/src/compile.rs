//! From definitions to an ontology: references resolved, hierarchies derived, flaws reported.

use std::sync::Arc;

use coalition_base::hierarchy::{Hierarchy, Link, too_tangled};
use coalition_base::problem::{Checked, Problem, Problems, Report, arrows};
use coalition_base::table::Id;
use foldhash::HashMap;
use indexmap::IndexSet;

use super::Ontology;
use super::classification::{Classified, classify};
use super::definitions::{Axiom, Class, Concept, Definitions, Places, Sort};
use super::names::Names;
use super::rdf::is_reserved;
use crate::ids::ConceptId;

impl Ontology {
    pub(super) fn compile(
        mut definitions: Definitions,
        places: &Places,
        mut report: Report,
    ) -> Result<Checked<Self>, Problems> {
        let names = Names::of(&definitions.concepts, places, &mut report);
        report_reserved_iris(&definitions, places, &mut report);
        resolve_references(&mut definitions, &names, places, &mut report);
        let mut ontology = Self { definitions, names, ..Self::default() };
        ontology.report_cycles(places, &mut report);
        ontology.group_disjoint();
        match classify(&ontology.definitions) {
            Ok(classified) => ontology.adopt(classified, places, &mut report),
            Err(_) => report.error(None, "the axioms are too involved to classify within the limit on work"),
        }
        report.finish(ontology)
    }

    fn links(&self, uppers: fn(&Concept) -> &[String]) -> impl Iterator<Item = Link<ConceptId>> {
        let concepts = &self.definitions.concepts;
        concepts.iter().flat_map(move |(below, concept)| {
            uppers(concept).iter().filter_map(move |name| Some(Link { below, above: concepts.id(name)? }))
        })
    }

    /// Written out, a cycle is more likely a slip than a way to say `equivalent_to`.
    fn report_cycles(&self, places: &Places, report: &mut Report) {
        let links = self.links(|concept| &concept.is_a).chain(self.links(|concept| &concept.part_of));
        for cycle in Hierarchy::cycles(self.definitions.concepts.len(), links) {
            let names = || cycle.iter().map(|&id| self.name_of(id));
            let message = format!("these concepts are below each other: {}", arrows(names()));
            let at = names().find_map(|name| places.of_concept(name));
            report.add(Problem::error(at, message).help("remove one `is_a` or `part_of`"));
        }
    }

    fn group_disjoint(&mut self) {
        let pairs = self.links(|concept| &concept.disjoint_with).map(|link| vec![link.below, link.above]);
        let groups = self.definitions.axioms.iter().filter_map(|axiom| match axiom {
            Axiom::Disjoint(classes) => {
                Some(classes.iter().filter_map(Class::as_concept).filter_map(|it| self.find(it)).collect())
            }
            _ => None,
        });
        let mut disjoint_groups = HashMap::<_, Vec<_>>::default();
        for (group, members) in pairs.chain(groups).enumerate() {
            members.into_iter().for_each(|member| disjoint_groups.entry(member).or_default().push(group));
        }
        self.disjoint_groups = disjoint_groups;
    }

    fn adopt(
        &mut self,
        Classified { links, unsatisfiable }: Classified,
        places: &Places,
        report: &mut Report,
    ) {
        for &(id, cause) in &unsatisfiable {
            let cause = cause.map_or("what is said of it contradicts itself".to_owned(), |pair| {
                format!("{} are disjoint", self.listed(&pair, "and"))
            });
            let name = self.name_of(id);
            let problem = Problem::warning(
                places.of_concept(name),
                format!("nothing can be a `{name}`, since {cause}"),
            );
            report.add(problem.help("it is unsatisfiable, and cannot be mapped until that changes"));
        }
        self.unsatisfiable = unsatisfiable.into_iter().map(|(id, _)| id).collect();

        let size = self.definitions.concepts.len();
        let parts = self.links(|concept| &concept.part_of).filter(|link| !self.is_unsatisfiable(link.below));
        let parts: Vec<_> = parts.collect();
        let close =
            |parts: &[_]| Hierarchy::with_equals(size, links.iter().chain(parts).copied()).map(Arc::new);
        let kinds = close(&[]);
        let below = if parts.is_empty() { kinds.clone() } else { close(&parts) };
        match kinds.zip(below) {
            Some(both) => (self.kinds, self.below) = both,
            None => report.add(too_tangled("concepts", "is_a")),
        }
    }
}

fn report_reserved_iris(definitions: &Definitions, places: &Places, report: &mut Report) {
    let concepts = definitions.concepts.named().map(|(name, it)| (Sort::Concept, name, &it.iri));
    let relations = definitions.relations.named().map(|(name, it)| (Sort::Relation, name, &it.iri));
    for (sort, name, iri) in concepts.chain(relations) {
        if let Some(iri) = iri.as_ref().filter(|iri| is_reserved(sort, iri)) {
            let at = places.of_concept(name).filter(|_| sort == Sort::Concept);
            let message = format!("`{name}` cannot have the IRI <{iri}>, whose meaning is fixed by OWL");
            report.add(Problem::error(at, message).help("give it an IRI of your own, or none"));
        }
    }
}

/// References are stored by their exact names, so that a later concept cannot make one ambiguous.
fn resolve_references(definitions: &mut Definitions, names: &Names, places: &Places, report: &mut Report) {
    let concepts: Vec<_> = definitions.concepts.names().map(str::to_owned).collect();
    let mut relations = HashMap::default();
    for (name, relation) in definitions.relations.named() {
        if let Some(other) =
            relations.insert(Sort::Relation.iri(name, &relation.iri).into_owned(), name.to_owned())
        {
            report.error(None, format!("the relations `{other}` and `{name}` have the same IRI"));
        }
    }
    relations.extend(definitions.relations.names().map(|name| (name.to_owned(), name.to_owned())));

    let mut misses = IndexSet::new();
    definitions.visit_references(&mut |sort, reference| {
        let found = match sort {
            Sort::Concept => names.find(reference).map(|id| &concepts[id.index()]),
            Sort::Relation => relations.get(reference),
        };
        match found {
            Some(name) if name == reference => {}
            Some(name) => *reference = name.clone(),
            None => drop(misses.insert((sort, reference.clone()))),
        }
    });
    for (sort, name) in &misses {
        for at in places.of_reference(*sort, name) {
            match sort {
                Sort::Concept => names.report_miss(name, at, &definitions.concepts, report),
                Sort::Relation => {
                    let problem = Problem::error(at, format!("unknown relation `{name}`"))
                        .help("add it to `relations`");
                    report.misspelt(problem, name, definitions.relations.names());
                }
            }
        }
    }
}
