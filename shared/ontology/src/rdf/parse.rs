//! From a file in any RDF syntax to statements.

use coalition_base::problem::Problem;
use oxrdf::Quad;
use oxttl::{NQuadsParser, TriGParser, TurtleSyntaxError};

use super::graph::Graph;
use super::malformed::{counted_from_zero, invalid};
use super::syntax::Syntax;
use super::vocabulary::DEFAULT_BASE;
use super::{json_ld, xml};

impl Graph {
    /// The statements of one file in any RDF syntax. Nothing if the file is plain YAML or JSON.
    pub fn parse(text: &str) -> Result<Option<Self>, Problem> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let Some(syntax) = Syntax::of(text)? else { return Ok(None) };
        let mut graph = Self::default();
        graph.read(text, syntax)?;
        graph.sort();
        Ok(Some(graph))
    }

    /// The names of graphs are dropped: a file is one ontology.
    pub(crate) fn read(&mut self, text: &str, syntax: Syntax) -> Result<(), Problem> {
        self.start_file(text);
        match syntax {
            Syntax::Xml => xml::read(text, self),
            Syntax::JsonLd => json_ld::read(text, self),
            Syntax::Turtle => self.read_turtle(text),
        }
    }

    /// Up to its first graph name, N-Quads is also Turtle. The reading that gets further names the fault.
    fn read_turtle(&mut self, text: &str) -> Result<(), Problem> {
        let parser = TriGParser::new().lenient().with_base_iri(DEFAULT_BASE).unwrap_or_default();
        let as_turtle = match self.add_all(parser.for_slice(text), "Turtle") {
            Err(fault) if fault.position.is_some() => fault,
            read_or_over_a_limit => return read_or_over_a_limit,
        };
        let as_quads = self.add_all(NQuadsParser::new().lenient().for_slice(text), "N-Quads");
        as_quads.map_err(|as_quads| if as_quads.position > as_turtle.position { as_quads } else { as_turtle })
    }

    fn add_all(
        &mut self,
        mut quads: impl Iterator<Item = Result<Quad, TurtleSyntaxError>>,
        syntax: &str,
    ) -> Result<(), Problem> {
        let invalid = |error: TurtleSyntaxError| {
            let start = error.location().start;
            invalid(syntax, Some(counted_from_zero(start.line, start.column)), error.message())
        };
        quads.try_for_each(|quad| self.add(quad.map_err(invalid)?.into()))
    }
}
