//! From a `swrl:Imp` to the readable syntax.

use coalition_ontology::definitions::iri::last_segment;
use coalition_ontology::rdf::NodeId;
use coalition_ontology::rdf::vocabulary::{LABEL, TYPE};
use indexmap::IndexMap;

use super::{Cause, Importer, SwrlImport};
use crate::problem::{Problem, Report};
use crate::relations::{spelt_constant, spelt_name};

const BUILT_INS: &str = "http://www.w3.org/2003/11/swrlb#";
/// How Protégé marks a rule that is switched off.
const IS_ENABLED: &str = "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled";
/// Far more than a rule may have, and few enough that naming its variables is quick.
const MAX_LIST_ITEMS: usize = 256;

/// How one rule spells each of its variables.
type Variables = IndexMap<NodeId, String>;

impl Importer<'_> {
    pub(super) fn rules(&mut self, import: &mut SwrlImport, report: &mut Report) {
        let typed = self.graph.statements().filter(|&[_, predicate, _]| predicate == TYPE);
        let rules: Vec<_> = typed.filter(|&[.., class]| self.names.swrl_term(class) == Some("Imp")).collect();
        for (place, [rule, ..]) in rules.into_iter().enumerate() {
            if let Err(cause) = self.rule(rule, import) {
                report.add(Problem::warning(
                    None,
                    format!("rule {} is skipped: {cause}", self.title(rule, place)),
                ));
            }
        }
    }

    fn title(&self, rule: NodeId, place: usize) -> String {
        match self.graph.take(rule, LABEL).find_map(|label| self.graph.text(label)) {
            Some(label) => format!("`{}`", label.chars().take(60).collect::<String>()),
            None if self.graph.iri(rule).is_some() => self.names.shown(rule),
            None => format!("number {}", place + 1),
        }
    }

    fn rule(&mut self, rule: NodeId, import: &mut SwrlImport) -> Result<(), Cause> {
        let graph = self.graph;
        let switches_off = |[_, predicate, value]: [NodeId; 3]| {
            graph.iri(predicate) == Some(IS_ENABLED) && matches!(graph.text(value), Some("false" | "0"))
        };
        if graph.starting([rule]).any(switches_off) {
            return Err("it is switched off".into());
        }
        let mut variables = Variables::default();
        let mut side = |key| -> Result<Vec<_>, Cause> {
            self.list(rule, key)?.into_iter().map(|atom| self.atom(atom, &mut variables)).collect()
        };
        import.add_rule(&side("body")?, &side("head")?)
    }

    fn atom(&mut self, atom: NodeId, variables: &mut Variables) -> Result<String, Cause> {
        let kind = self
            .graph
            .take(atom, TYPE)
            .filter_map(|class| self.names.swrl_term(class))
            .find(|&it| it != "Atom");
        let mut argument = |key| self.term(self.only(atom, key)?, variables);
        match kind.ok_or("one of its atoms has no type")? {
            "ClassAtom" => {
                let class = self.names.name(self.only(atom, "classPredicate")?)?;
                Ok(format!("{}({})", spelt_name(&class), argument("argument1")?))
            }
            "IndividualPropertyAtom" => {
                let direction = self.names.direction(self.only(atom, "propertyPredicate")?)?;
                Ok(direction.atom(&argument("argument1")?, &argument("argument2")?))
            }
            "SameIndividualAtom" => {
                Ok(format!("sameAs({}, {})", argument("argument1")?, argument("argument2")?))
            }
            "DifferentIndividualsAtom" => {
                Ok(format!("differentFrom({}, {})", argument("argument1")?, argument("argument2")?))
            }
            "BuiltinAtom" => self.built_in(atom, variables),
            "DatavaluedPropertyAtom" => {
                let property = self.names.shown(self.only(atom, "propertyPredicate")?);
                Err(format!("{property} has data values, and a relation has entities"))
            }
            other => Err(format!("`swrl:{other}` is not supported")),
        }
    }

    fn built_in(&mut self, atom: NodeId, variables: &mut Variables) -> Result<String, Cause> {
        let built_in = self.only(atom, "builtin")?;
        let name = self.graph.iri(built_in).and_then(|iri| iri.strip_prefix(BUILT_INS));
        let Some(name @ ("equal" | "notEqual")) = name else {
            return Err(format!("the built-in {} is not supported", self.names.shown(built_in)));
        };
        let arguments = self.list(atom, "arguments")?.into_iter().map(|node| self.term(node, variables));
        Ok(format!("swrlb:{name}({})", arguments.collect::<Result<Vec<_>, _>>()?.join(", ")))
    }

    fn term(&self, node: NodeId, variables: &mut Variables) -> Result<String, Cause> {
        if let Some(text) = self.graph.text(node) {
            return Err(format!(
                "{:?} is a data value, not an entity",
                text.chars().take(60).collect::<String>()
            ));
        }
        if !self.names.is_a(node, "Variable") {
            return self.names.entity(node).map(|entity| spelt_constant(&entity));
        }
        if let Some(spelling) = variables.get(&node) {
            return Ok(spelling.clone());
        }
        let name = last_segment(self.graph.iri(node).unwrap_or_default());
        let letters = name.chars().filter(|&letter| letter.is_alphanumeric() || letter == '_').take(60);
        let mut spelling: String = ['?'].into_iter().chain(letters).collect();
        while spelling == "?" || variables.values().any(|taken| *taken == spelling) {
            spelling += &variables.len().to_string();
        }
        variables.insert(node, spelling.clone());
        Ok(spelling)
    }

    fn list(&mut self, subject: NodeId, key: &str) -> Result<Vec<NodeId>, Cause> {
        match self.graph.list(self.only(subject, key)?, &mut self.allowance) {
            None => Err(format!("its `swrl:{key}` is a broken list")),
            Some(items) if items.is_empty() => Err(format!("its `swrl:{key}` is empty")),
            Some(items) if items.len() > MAX_LIST_ITEMS => Err(format!("its `swrl:{key}` is too long")),
            Some(items) => Ok(items),
        }
    }

    /// The one value of a property of SWRL's.
    fn only(&self, subject: NodeId, key: &str) -> Result<NodeId, Cause> {
        let mut statements =
            self.graph.starting([subject]).filter(|it| self.names.swrl_term(it[1]) == Some(key));
        match (statements.next(), statements.next()) {
            (Some([.., value]), None) => Ok(value),
            (None, _) => Err(format!("a `swrl:{key}` is missing")),
            _ => Err(format!("a `swrl:{key}` is given twice")),
        }
    }
}
