//! Reading one ontology from several files, each in any syntax.

use coalition_base::document::{self, Node};
use coalition_base::problem::{Checked, Problem, Problems, Report};

use super::Ontology;
use super::definitions::{Definitions, Places};
use super::rdf::{self, Graph, Syntax};

/// The files read so far.
#[derive(Default)]
pub struct Sources {
    /// What the files in YAML or JSON define.
    definitions: Definitions,
    /// What the files in RDF state.
    graph: Graph,
    report: Report,
}

impl Sources {
    /// Gives the problems that lie in this file by itself.
    pub fn add(&mut self, text: &str) -> Result<Checked<()>, Problems> {
        let mut report = Report::default();
        self.read(text, &mut Places::default(), &mut report)?;
        report.finish(())
    }

    /// The problems have no positions, since they lie between the files.
    pub fn finish(mut self) -> Result<Checked<Ontology>, Problems> {
        let report = std::mem::take(&mut self.report);
        self.compile(&Places::default(), report)
    }

    fn read(&mut self, text: &str, places: &mut Places, report: &mut Report) -> Result<(), Problem> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        match Syntax::of(text)? {
            Some(syntax) => self.graph.read(text, syntax)?,
            None => self.include(&document::parse(text, report)?, places, report),
        }
        Ok(())
    }

    fn include(&mut self, root: &Node, places: &mut Places, report: &mut Report) {
        self.definitions.include(Definitions::read(root, places, report), &mut self.report);
    }

    fn compile(mut self, places: &Places, mut report: Report) -> Result<Checked<Ontology>, Problems> {
        if self.graph.has_files() {
            let definitions = rdf::interpret(self.graph, &mut report);
            self.definitions.include(definitions, &mut report);
        }
        Ontology::compile(self.definitions, places, report)
    }
}

impl Ontology {
    /// Reads one file: YAML, JSON, or OWL, RDFS or SKOS in any RDF syntax.
    pub fn parse(text: &str) -> Result<Checked<Self>, Problems> {
        let (mut sources, mut places, mut report) =
            (Sources::default(), Places::default(), Report::default());
        sources.read(text, &mut places, &mut report)?;
        sources.compile(&places, report)
    }

    /// Reads one that stands inside another document.
    pub fn read(root: &Node) -> Result<Checked<Self>, Problems> {
        let (mut sources, mut places, mut report) = <(Sources, Places, Report)>::default();
        sources.include(root, &mut places, &mut report);
        sources.compile(&places, report)
    }
}
