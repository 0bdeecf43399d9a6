//! Telling the user what was not fetched, and what was not used.

use std::cmp::Reverse;

use coalition_base::problem::{Problem, Report};
use foldhash::{HashMap, HashSet};

use super::graph::Graph;
use super::vocabulary::{IMPORTS, ONTOLOGY, TYPE, VERSION_IRI, is_built_in, shortened};
use crate::definitions::{Axiom, Class, Definitions};

const KINDS_SHOWN: usize = 20;

pub(super) fn report(graph: &Graph, definitions: &Definitions, approximations: usize, report: &mut Report) {
    report_imports(graph, report);
    let mut warn = |count: usize, what: &str| {
        if count > 0 {
            report.add(Problem::warning(None, format!("{what}: {count}")));
        }
    };
    warn(
        approximations,
        "class expressions that are not supported, such as `owl:hasSelf` and facets, and not used",
    );
    let classes = definitions.axioms.iter().flat_map(Axiom::classes);
    warn(
        classes.map(Class::parts_beyond_el).sum(),
        "uses of `owl:allValuesFrom`, `owl:complementOf` and cardinalities, from which not all that follows is derived",
    );
    report_unused(graph, report);
    if definitions.concepts.is_empty()
        && definitions.relations.is_empty()
        && !graph.statements().any(|it| it[2] == ONTOLOGY)
    {
        let problem = Problem::error(None, "this is RDF, but it defines no class, property or SKOS concept");
        report.add(problem.help("give the ontology itself, not data that uses it"));
    }
}

fn report_imports(graph: &Graph, report: &mut Report) {
    let given = graph.statements().filter_map(|statement| match statement {
        [ontology, TYPE, ONTOLOGY] | [_, VERSION_IRI, ontology] => graph.iri(ontology),
        _ => None,
    });
    let mut known: HashSet<_> = given.map(|iri| iri.trim_end_matches(['#', '/'])).collect();
    for statement @ [.., import] in graph.statements().filter(|&[_, predicate, _]| predicate == IMPORTS) {
        graph.mark(statement);
        let iri = graph.iri(import).or(graph.text(import));
        if let Some(iri) = iri.filter(|iri| known.insert(iri.trim_end_matches(['#', '/']))) {
            let problem = Problem::warning(None, format!("`owl:imports` <{iri}> is not fetched"));
            report.add(problem.help("to include it, download it and give both files"));
        }
    }
}

fn report_unused(graph: &Graph, report: &mut Report) {
    let mut counts = HashMap::<_, usize>::default();
    for [_, predicate, object] in graph.unused() {
        let is_telling_type = predicate == TYPE && graph.iri(object).is_some_and(is_built_in);
        *counts.entry(if is_telling_type { object } else { predicate }).or_default() += 1;
    }
    let mut counts: Vec<_> =
        counts.into_iter().filter_map(|(kind, count)| Some((count, graph.iri(kind)?))).collect();
    // What OWL itself defines could have borne on the hierarchy, so it comes first.
    counts.sort_unstable_by_key(|&(count, iri)| (!is_built_in(iri), Reverse(count), iri));
    let shown = |&(count, iri): &(usize, &str)| {
        format!("{count} {}", shortened(iri).unwrap_or_else(|| format!("<{iri}>")))
    };
    let mut kinds: Vec<_> = counts.iter().take(KINDS_SHOWN).map(shown).collect();
    kinds.extend(
        (counts.len() > KINDS_SHOWN).then(|| format!("and {} more kinds", counts.len() - KINDS_SHOWN)),
    );
    let total: usize = counts.iter().map(|(count, _)| count).sum();
    if total > 0 {
        let message = format!("{total} of {} statements are not used: {}", graph.len(), kinds.join(", "));
        report.add(Problem::warning(None, message));
    }
}
