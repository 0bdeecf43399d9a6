//! From statements to definitions. References are left as IRIs, for compiling to resolve.

use coalition_base::hierarchy::{Hierarchy, Link};
use coalition_base::problem::{Problem, Report, arrows};
use coalition_base::table::Id;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::graph::Graph;
use super::leftovers;
use super::naming::{Named, is_name, name_all};
use super::node::{NodeId, Statement};
use super::place::{Place, Slack};
use super::vocabulary::*;
use super::wording::WordingReader;
use crate::definitions::{Axiom, Class, Concept, Definitions, Relation, Sort, Wording};
use crate::ids::ConceptId;

/// Expressions that share their parts may be this many times as long when written out.
const MAX_EXPANSION: usize = 20;

pub(super) struct Interpreter<'a> {
    pub(super) graph: &'a Graph,
    concepts: IndexMap<NodeId, Concept, RandomState>,
    is_a: IndexSet<[NodeId; 2], RandomState>,
    pub(super) relations: IndexMap<NodeId, Relation, RandomState>,
    axioms: IndexSet<Axiom, RandomState>,
    /// Those that an expression mentions.
    pub(super) individuals: IndexSet<NodeId, RandomState>,
    /// How many expressions could not be read.
    pub(super) approximations: usize,
    /// How many more expressions and list items may be read.
    pub(super) allowance: usize,
}

pub(crate) fn interpret(mut graph: Graph, report: &mut Report) -> Definitions {
    graph.sort();
    let (concepts, is_a, relations, axioms, individuals) = Default::default();
    let allowance = (graph.len() * MAX_EXPANSION).max(100_000);
    let mut interpreter = Interpreter {
        graph: &graph,
        concepts,
        is_a,
        relations,
        axioms,
        individuals,
        approximations: 0,
        allowance,
    };
    for statement in graph.statements() {
        if interpreter.about_class(statement).or_else(|| interpreter.about_relation(statement)).is_some() {
            graph.mark(statement);
        }
    }
    interpreter.read_instances();
    interpreter.link(report);
    if interpreter.allowance == 0 {
        let message =
            format!("lists run in a circle, or shared expressions expand more than {MAX_EXPANSION} times");
        report.error(None, message);
    }
    let approximations = interpreter.approximations;
    let definitions = interpreter.finish(report);
    leftovers::report(&graph, &definitions, approximations, report);
    definitions
}

impl Interpreter<'_> {
    pub(super) fn concept(&mut self, node: NodeId) -> Option<&mut Concept> {
        let is_concept = self.concepts.contains_key(&node)
            || (self.graph.iri(node).is_some()
                && ![THING, NOTHING, RESOURCE].contains(&node)
                && !self.is_datatype(node));
        is_concept.then(|| self.concepts.entry(node).or_default())
    }

    pub(super) fn list(&mut self, first: NodeId) -> Option<Vec<NodeId>> {
        self.graph.list(first, &mut self.allowance)
    }

    /// The IRI of a node that is a concept.
    fn reference(&mut self, node: NodeId) -> Option<String> {
        self.concept(node)?;
        self.graph.iri(node).map(str::to_owned)
    }

    /// Nothing if the statement is not about a class, or cannot be used.
    fn about_class(&mut self, statement @ [subject, predicate, object]: Statement) -> Option<()> {
        let (graph, narrower) = (self.graph, Place::new(Slack::Narrower, false));
        match (predicate, object) {
            (TYPE, OWL_CLASS | RDFS_CLASS | CONCEPT) | (TOP_CONCEPT_OF, _) => drop(self.concept(subject)?),
            (HAS_TOP_CONCEPT, _) => drop(self.concept(object)?),
            (BROADER | BROADER_TRANSITIVE, _) => self.place_below(subject, object)?,
            (NARROWER | NARROWER_TRANSITIVE, _) => self.place_below(object, subject)?,
            (SUBCLASS_OF | EQUIVALENT_CLASS, _) if self.is_datatype(subject) => return None,
            (SUBCLASS_OF, _) if self.place_below(subject, object).is_some() => {}
            (SUBCLASS_OF, _) => {
                let pair =
                    [self.class(subject, narrower), self.class(object, Place::new(Slack::Wider, false))];
                self.include(pair);
            }
            (EQUIVALENT_CLASS, _) => match self.reference(subject).and(self.reference(object)) {
                Some(other) => self.concept(subject)?.equivalent_to.push(other),
                None => self.equate(subject, |interpreter, place| interpreter.class(object, place)),
            },
            (DISJOINT_WITH, _) => match self.reference(subject).and(self.reference(object)) {
                Some(other) => self.concept(subject)?.disjoint_with.push(other),
                None => {
                    let pair = [subject, object].map(|node| self.class(node, narrower));
                    self.separate(pair.into());
                }
            },
            (TYPE, ALL_DISJOINT_CLASSES) => {
                let members = self.classes(graph.take(subject, MEMBERS).next()?, narrower)?;
                self.separate(members);
            }
            (INTERSECTION_OF | UNION_OF | DISJOINT_UNION_OF | COMPLEMENT_OF | ONE_OF | ON_PROPERTY, _) => {
                self.concept(subject)?;
                self.equate(subject, |interpreter, place| {
                    let class = interpreter.expression(statement, place);
                    interpreter.or_approximation(class, place)
                });
                if predicate == DISJOINT_UNION_OF {
                    let members = self.classes(object, narrower)?;
                    self.separate(members);
                }
            }
            (PART_OF, _) => {
                let whole = self.reference(object)?;
                self.concept(subject)?.part_of.push(whole);
            }
            (ALIAS, _) => self.concept(subject)?.aliases.push(graph.text(object)?.to_owned()),
            (DESCRIBED_BY, _) => {
                let name = graph.text(graph.take(object, NAME).next()?).filter(|it| is_name(it))?.to_owned();
                let values = graph.take(object, VALUE).filter_map(|value| self.reference(value)).collect();
                self.concept(subject)?.properties.insert(name, values);
            }
            _ => return None,
        }
        Some(())
    }

    fn place_below(&mut self, lower: NodeId, upper: NodeId) -> Option<()> {
        self.concept(lower)?;
        self.concept(upper)?;
        self.is_a.extend((lower != upper).then_some([lower, upper]));
        Some(())
    }

    fn include(&mut self, pair: [Class; 2]) {
        if pair[0] != Class::NOTHING && pair[1] != Class::ANYTHING {
            self.axioms.insert(Axiom::Below(pair));
        }
    }

    fn separate(&mut self, members: Vec<Class>) {
        self.axioms.extend((members.len() > 1).then_some(Axiom::Disjoint(members)));
    }

    /// An equivalence that cannot be read exactly is two inclusions, each weakened in its own way.
    fn equate(&mut self, subject: NodeId, other: impl Fn(&mut Self, Place) -> Class) {
        let [narrower, wider] = [Slack::Narrower, Slack::Wider].map(|slack| Place::new(slack, false));
        let before = self.approximations;
        let pair = [self.class(subject, narrower), other(self, wider)];
        let after = self.approximations;
        if after == before {
            self.axioms.insert(Axiom::Equivalent(pair));
            return;
        }
        let converse = [other(self, narrower), self.class(subject, wider)];
        [pair, converse].into_iter().for_each(|pair| self.include(pair));
        self.approximations = after;
    }

    /// An instance of a kind of `skos:Concept` is a concept. Other instances matter only if mentioned.
    fn read_instances(&mut self) {
        let graph = self.graph;
        let kinds = self.at_or_below(CONCEPT);
        for statement @ [subject, _, class] in
            graph.statements().filter(|&[_, predicate, _]| predicate == TYPE)
        {
            if kinds.contains(&class) && self.concept(subject).is_some() {
                graph.mark(statement);
            } else if self.individuals.contains(&subject) && self.concepts.contains_key(&class) {
                let [individual, concept] =
                    [subject, class].map(|id| graph.iri(id).unwrap_or_default().to_owned());
                self.include([Class::Individual(individual), Class::Concept(concept)]);
                graph.mark(statement);
            }
        }
    }

    /// The classes from which stated links lead up to this one.
    fn at_or_below(&self, top: NodeId) -> IndexSet<NodeId, RandomState> {
        let mut found = IndexSet::from_iter([top]);
        if self.concepts.contains_key(&top) {
            let mut lowers = HashMap::<_, Vec<_>>::default();
            self.is_a.iter().for_each(|&[lower, upper]| lowers.entry(upper).or_default().push(lower));
            let mut visited = 0;
            while let Some(next) = found.get_index(visited) {
                found.extend(lowers.remove(next).unwrap_or_default());
                visited += 1;
            }
        }
        found
    }

    /// In OWL a cycle of subclasses is no mistake: it says that they are equivalent.
    fn link(&mut self, report: &mut Report) {
        let id = |node| self.concepts.get_index_of(node).map(ConceptId::at);
        let links =
            self.is_a.iter().filter_map(|[lower, upper]| Some(Link { below: id(lower)?, above: id(upper)? }));
        let links: Vec<_> = links.collect();
        let iris: Vec<_> =
            self.concepts.keys().map(|&node| self.graph.iri(node).unwrap_or_default()).collect();
        let cycles = Hierarchy::cycles(iris.len(), links.iter().copied());
        for cycle in &cycles {
            let cycle = arrows(cycle.iter().map(|id| iris[id.index()]));
            report.add(Problem::warning(
                None,
                format!("these are below each other, and so equivalent: {cycle}"),
            ));
        }
        let knots = cycles.first().and_then(|_| Hierarchy::with_equals(iris.len(), links.iter().copied()));
        for Link { below, above } in links {
            let concept = &mut self.concepts[below.index()];
            let is_tied = knots.as_ref().is_some_and(|knots| knots.leader(below) == knots.leader(above));
            let list = if is_tied { &mut concept.equivalent_to } else { &mut concept.is_a };
            list.push(iris[above.index()].to_owned());
        }
    }

    fn finish(self, report: &mut Report) -> Definitions {
        let Self { graph, concepts, relations, axioms, .. } = self;
        let mut reader = WordingReader::new(graph);
        let mut describe = |sort, nodes: Vec<NodeId>| {
            let wordings: Vec<_> = nodes.iter().map(|&node| reader.read(node)).collect();
            let described = nodes.iter().zip(&wordings).map(|(&node, it)| (node, !it.languages().is_empty()));
            name_all(graph, sort, &described.collect::<Vec<_>>(), report).into_iter().zip(wordings)
        };
        let concepts = describe(Sort::Concept, concepts.keys().copied().collect())
            .zip(concepts.into_values())
            .map(|((Named { name, iri }, wording), concept)| (name, Concept { iri, wording, ..concept }))
            .collect();
        let relations = describe(Sort::Relation, relations.keys().copied().collect())
            .zip(relations.into_values())
            .map(|((Named { name, iri }, wording), relation)| (name, Relation { iri, wording, ..relation }))
            .collect();

        let is_header = |&[_, predicate, class]: &Statement| {
            predicate == TYPE && [ONTOLOGY, CONCEPT_SCHEME].contains(&class)
        };
        let headers = graph.statements().filter(is_header).inspect(|&it| graph.mark(it));
        let headers: Vec<Wording> = headers.map(|[subject, ..]| reader.read(subject)).collect();
        Definitions {
            name: headers.iter().find_map(Wording::label).map(str::to_owned),
            description: headers.iter().find_map(Wording::description).map(str::to_owned),
            concepts,
            relations,
            axioms: axioms.into_iter().collect(),
        }
    }
}
