//! Giving each resource a name of its own.
//!
//! A name is the IRI's last segment. Where several would have the same, those that the files only
//! mention yield to one that they define. Any that still clash are named by their whole IRIs.

use std::borrow::Cow;
use std::cmp::Reverse;

use coalition_base::document::MAX_NAME_BYTES;
use coalition_base::problem::{Problem, Report};
use coalition_base::spelling::folded;
use foldhash::{HashMap, HashSet};

use super::graph::Graph;
use super::node::NodeId;
use super::vocabulary::{NAME, TYPE};
use crate::definitions::{Sort, iri};

pub(super) struct Named {
    pub(super) name: String,
    /// Nothing if it is the one that would be made from the name.
    pub(super) iri: Option<String>,
}

struct Candidate<'a> {
    iri: &'a str,
    name: Cow<'a, str>,
    is_stated: bool,
    is_defined: bool,
}

/// Each resource comes with whether it has a label or a description.
pub(super) fn name_all(
    graph: &Graph,
    sort: Sort,
    resources: &[(NodeId, bool)],
    report: &mut Report,
) -> Vec<Named> {
    let main = main_namespaces(graph, &resources.iter().map(|&(id, _)| id).collect());
    let candidate = |&(id, is_described): &(NodeId, bool)| {
        let iri = graph.iri(id).unwrap_or_default();
        let stated = graph.take(id, NAME).find_map(|name| graph.text(name));
        let is_defined = is_described || main.contains(iri::split(iri).0) || sort.name_behind(iri).is_some();
        Candidate {
            iri,
            name: stated.map_or_else(|| iri::last_segment(iri), Cow::from),
            is_stated: stated.is_some(),
            is_defined,
        }
    };
    let candidates: Vec<_> = resources.iter().map(candidate).collect();

    let defined: HashSet<_> =
        candidates.iter().filter(|it| it.is_defined).map(|it| folded(&it.name)).collect();
    let stands = |candidate: &Candidate<'_>| {
        candidate.is_stated || candidate.is_defined || !defined.contains(&folded(&candidate.name))
    };
    let mut rivals = HashMap::<_, usize>::default();
    candidates
        .iter()
        .filter(|it| stands(it))
        .for_each(|candidate| *rivals.entry(&*candidate.name).or_default() += 1);

    let named =
        |candidate: &Candidate<'_>| {
            let is_sole = stands(candidate) && rivals.get(&*candidate.name) == Some(&1);
            let name = if is_sole && is_name(&candidate.name) { &candidate.name } else { candidate.iri };
            let shown = || candidate.iri.chars().take(100).collect::<String>();
            if !iri::is_absolute(candidate.iri) {
                let problem = Problem::error(None, format!("{:?} is not a full IRI", shown()));
                report.add(problem.help(
                    "write it on one line, and give the file a base such as `https://example.org/terms`",
                ));
            } else if !is_name(name) {
                let message = format!("the IRI {:?} gives no name of up to {MAX_NAME_BYTES} bytes", shown());
                report.error(None, message);
            }
            Named {
                name: name.to_owned(),
                iri: (sort.iri(name, &None) != candidate.iri).then(|| candidate.iri.to_owned()),
            }
        };
    candidates.iter().map(named).collect()
}

pub(super) fn is_name(text: &str) -> bool {
    !text.trim().is_empty() && text.len() <= MAX_NAME_BYTES && !text.contains(char::is_control)
}

/// For each file, the namespace in which it declares most.
fn main_namespaces<'a>(graph: &'a Graph, resources: &HashSet<NodeId>) -> HashSet<&'a str> {
    let main = |statements: &mut dyn Iterator<Item = [NodeId; 3]>| {
        let mut counts = HashMap::<_, usize>::default();
        let declared =
            statements.filter(|[subject, predicate, _]| *predicate == TYPE && resources.contains(subject));
        for iri in declared.filter_map(|[subject, ..]| graph.iri(subject)) {
            *counts.entry(iri::split(iri).0).or_default() += 1;
        }
        counts.into_iter().max_by_key(|&(namespace, count)| (count, Reverse(namespace))).map(|(it, _)| it)
    };
    graph.statements_by_file().filter_map(|mut statements| main(&mut statements)).collect()
}
