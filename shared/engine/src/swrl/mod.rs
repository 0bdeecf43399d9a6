//! The SWRL rules and property axioms of an OWL file, as sections of a policy.

mod names;
mod properties;
mod rules;
#[cfg(test)]
mod tests;

use coalition_ontology::rdf::Graph;
use indexmap::{IndexMap, IndexSet};
use names::Names;

use crate::document::Tree;
use crate::problem::{Checked, Problem, Problems, Report};

/// What a policy can take over from an OWL file.
#[derive(Debug, Default)]
pub struct SwrlImport {
    relations: IndexMap<String, Declaration>,
    rules: IndexSet<String>,
}

#[derive(Debug, Default)]
struct Declaration {
    symmetric: bool,
    transitive: bool,
    inverse_of: IndexSet<String>,
    implies: IndexSet<String>,
}

/// Why a rule or an axiom cannot be carried over.
type Cause = String;

/// Reads any RDF syntax. What cannot be carried over exactly is left out, with a warning.
pub fn swrl_rules(text: &str) -> Result<Checked<SwrlImport>, Problems> {
    let graph = Graph::parse(text)?.ok_or_else(|| {
        Problem::error(None, "this file is not RDF").help("give an OWL file in RDF/XML, Turtle or JSON-LD")
    })?;

    let (mut import, mut report) = (SwrlImport::default(), Report::default());
    let mut importer = Importer { graph: &graph, names: Names::of(&graph), allowance: graph.len() * 20 };
    importer.properties(&mut import, &mut report);
    importer.rules(&mut import, &mut report);
    if import.relations.is_empty() && import.rules.is_empty() {
        report.add(Problem::warning(None, "the file has no rule or property axiom that a policy can use"));
    }
    report.finish(import)
}

struct Importer<'a> {
    graph: &'a Graph,
    names: Names<'a>,
    /// How many more list items may be read, since lists can share their tails or run in a circle.
    allowance: usize,
}

impl SwrlImport {
    /// In the readable syntax, with those that stand for property chains.
    pub(crate) fn rules(&self) -> impl ExactSizeIterator<Item = &str> {
        self.rules.iter().map(String::as_str)
    }

    /// The sections `relations` and `derive`, each if it has anything in it.
    pub fn to_yaml(&self) -> String {
        let relations = self.relations.iter().map(|(name, declaration)| (&**name, declaration.tree()));
        let derive = Tree::list(self.rules().map(Tree::Text));
        Tree::fields([("relations", Tree::map(relations)), ("derive", derive)]).to_yaml()
    }

    fn add_rule(&mut self, body: &[String], head: &[String]) -> Result<(), Cause> {
        let rule = format!("{} -> {}", body.join(" ^ "), head.join(" ^ "));
        crate::relations::check_rule(&rule).map_err(|faults| faults.join("; "))?;
        self.rules.insert(rule);
        Ok(())
    }
}

impl Declaration {
    fn tree(&self) -> Tree<'_> {
        let flag = |is_set: bool| is_set.then_some(Tree::Flag(true));
        let [inverse_of, implies] = [&self.inverse_of, &self.implies]
            .map(|names| Tree::list(names.iter().map(|name| Tree::Text(name))));
        Tree::fields([
            ("symmetric", flag(self.symmetric)),
            ("transitive", flag(self.transitive)),
            ("inverse_of", inverse_of),
            ("implies", implies),
        ])
    }
}
