//! The `relations`, `facts` and `derive` sections.

use std::sync::Arc;

use indexmap::IndexMap;

use super::fact::{FactRef, checked_entity, checked_relation};
use super::program::Program;
use super::rule::{Atom, Reach, Related, Rule, Term};
use super::stated::Stated;
use super::{Category, Relations, syntax};
use crate::document::{Fields, Name, Node};
use crate::problem::{Position, Problem, Report, listed};
use crate::spelling;

const MAX_RULES: usize = 10_000;
/// Each is compared with every known name.
const MAX_SUSPECTS: usize = 50;

struct Reader<'a> {
    categories: &'a dyn Fn(&str) -> Vec<Category>,
    category_names: &'a [&'a str],
    report: &'a mut Report,
    program: Program,
    stated: Stated,
    /// Where a rule's body first names each relation.
    premises: IndexMap<Arc<str>, Position>,
}

impl Relations {
    /// `categories` gives all that a one-place atom's name could mean, and `names` lists such names.
    pub(crate) fn read(
        policy: &Fields<'_>,
        categories: &dyn Fn(&str) -> Vec<Category>,
        names: &[&str],
        report: &mut Report,
    ) -> Self {
        let declarations = policy.definitions("relations", report);
        let rules = policy.get("derive").map_or(&[][..], Node::items);
        if let Some(first_extra) = rules.get(MAX_RULES) {
            report.error(first_extra.at, format!("`derive` can have at most {MAX_RULES} rules"));
        }
        let (program, stated, premises) = Default::default();
        let mut reader = Reader { categories, category_names: names, report, program, stated, premises };
        declarations.into_iter().for_each(|(name, node)| reader.declaration(name, node));
        policy.each_item("facts").for_each(|node| reader.fact(&node));
        rules.iter().take(MAX_RULES).for_each(|node| reader.rule(node));

        let Reader { program, stated, premises, .. } = reader;
        let relations = Self { program: Arc::new(program), stated };
        warn_of_slips(&premises, &relations.names(), report);
        relations
    }
}

impl Reader<'_> {
    fn declaration(&mut self, name: &Name, node: &Node) {
        const FORWARDS: [usize; 2] = [0, 1];
        const BACKWARDS: [usize; 2] = [1, 0];
        let (program, report) = (&mut self.program, &mut *self.report);
        let keys = ["description", "symmetric", "transitive", "inverse_of", "implies"];
        let fields = Fields::of(node, "a relation", &keys, report);
        fields.text("description", report);
        let [symmetric, transitive] =
            ["symmetric", "transitive"].map(|key| fields.get(key).and_then(|flag| flag.flag(report)));
        let [inverses, implied] = ["inverse_of", "implies"].map(|key| fields.names(key, report));

        let own: Arc<str> = (*name.text).into();
        program.declare(&own);
        let premise = |relation, variables| (Related::new(relation, variables), Reach::Whole);
        let mut copy = |from: &Arc<str>, to: &Arc<str>, order, because: String| {
            let body = [(Related::new(from, FORWARDS), Reach::Whole)];
            program.add(Rule::declared(&body, Related::new(to, order), because.into()));
        };
        if symmetric == Some(true) {
            copy(&own, &own, BACKWARDS, format!("`{own}` is symmetric"));
        }
        for other in inverses.iter().map(|other| Arc::from(&*other.text)) {
            copy(&own, &other, BACKWARDS, format!("`{other}` is the inverse of `{own}`"));
            copy(&other, &own, BACKWARDS, format!("`{own}` is the inverse of `{other}`"));
        }
        for other in implied.iter().map(|other| Arc::from(&*other.text)) {
            copy(&own, &other, FORWARDS, format!("`{own}` implies `{other}`"));
        }
        if transitive == Some(true) {
            let body = [premise(&own, [0, 1]), premise(&own, [1, 2])];
            let because = format!("`{own}` is transitive");
            program.add(Rule::declared(&body, Related::new(&own, [0, 2]), because.into()));
        }
    }

    fn fact(&mut self, node: &Node) {
        let report = &mut *self.report;
        let [from, relation, to] = node.items() else {
            let problem = Problem::error(node.at, "a fact is a list of an entity, a relation and an entity");
            return report.add(problem.help(r#"write `- ["user:alice", primary_of, "record:r1"]`"#));
        };
        let [from, relation, to] = [from, relation, to].map(|part| part.text(report));
        let [from, to] = [&from, &to].map(|name| valid(name.as_ref()?, checked_entity, report));
        let relation = relation.as_ref().and_then(|name| valid(name, checked_relation, report));
        if let (Some(from), Some(relation), Some(to)) = (from, relation, to) {
            self.stated.insert(FactRef { from, relation, to });
        }
    }

    fn rule(&mut self, node: &Node) {
        let Some(Name { text, at }) = node.text(self.report) else { return };
        let written = match syntax::parse(&text, &mut |name| self.category(name, at)) {
            Ok(written) => written,
            Err(faults) => return faults.into_iter().for_each(|fault| self.report.error(at, fault)),
        };
        let head_terms = written.heads.iter().flat_map(|head| &head.terms);
        for term in written.body.iter().flat_map(Atom::terms).chain(head_terms) {
            if let Term::Constant(constant) = term {
                self.stated.pin(constant.entity());
            }
        }
        for atom in &written.body {
            if let Atom::Related(premise, _) = atom {
                self.premises.entry(premise.relation.clone()).or_insert(at);
            }
        }
        let one_line = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        let because: Arc<str> = format!("the rule on line {}: {one_line}", at.line).into();
        let (body, variables) = (Arc::<[_]>::from(written.body), written.variables);
        for head in written.heads {
            self.program.add(Rule { body: body.clone(), head, variables, because: because.clone() });
        }
    }

    fn category(&mut self, name: &str, at: Position) -> Option<Category> {
        match &(self.categories)(name)[..] {
            [only] => return Some(*only),
            [] => {
                let problem = Problem::error(at, format!("there is no role, group or collection `{name}`"));
                self.report.misspelt(problem, name, self.category_names.iter().copied());
            }
            several => {
                let sections = several.iter().map(|category| match category {
                    Category::Role(_) => "roles",
                    Category::Group(_) => "groups",
                    Category::Collection(_) => "collections",
                });
                let message = format!("`{name}` is ambiguous: it is among {}", listed(sections, "and"));
                self.report.add(Problem::error(at, message).help("give each a name of its own"));
            }
        }
        None
    }
}

fn valid<'a, T, E: ToString>(
    name: &'a Name,
    check: fn(&'a str) -> Result<T, E>,
    report: &mut Report,
) -> Option<T> {
    check(&name.text).map_err(|fault| report.error(name.at, fault.to_string())).ok()
}

/// Facts may be stated later, so a relation that has none is suspect only if it resembles a known one.
fn warn_of_slips(premises: &IndexMap<Arc<str>, Position>, known: &[&str], report: &mut Report) {
    let unknown = premises.iter().filter(|(name, _)| known.binary_search(&&***name).is_err());
    for (name, &at) in unknown.take(MAX_SUSPECTS) {
        if let Some(nearest) = spelling::nearest(name, known.iter().copied()) {
            let problem = Problem::warning(at, format!("`{name}` is not declared, stated or concluded"));
            report.add(problem.help(format!("did you mean `{nearest}`? If not, list it under `relations`")));
        }
    }
}
