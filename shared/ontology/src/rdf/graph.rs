//! The statements of all the files together, and which of them have been made use of.

use std::cell::Cell;

use coalition_base::problem::Problem;
use coalition_base::spelling::composed;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use oxrdf::{Term, Triple};

use super::node::{LiteralKind, Node, NodeId, Statement};
use super::vocabulary::{DEFAULT_BASE, FIRST, NIL, REST, TERMS, TYPE};

const MAX_STATEMENTS: usize = 8_000_000;
const MAX_IRI_BYTES: usize = 64 << 10;
/// Prefixes may make a file's distinct names this many times its own length, or a megabyte.
const MAX_EXPANSION: usize = 32;

/// The statements of one or more RDF files.
pub struct Graph {
    nodes: IndexSet<Node, RandomState>,
    /// In the order written, each with whether it was used.
    statements: IndexMap<Statement, Cell<bool>, RandomState>,
    /// Where each file's statements start.
    files: Vec<usize>,
    /// Places in `statements`, by subject and then by predicate.
    sorted: Vec<u32>,
    /// How many more bytes the current file's nodes may take.
    allowance: usize,
    /// The current file never writes the default base out, so what lies under it was left relative.
    leaves_base_out: bool,
    /// The file that declared each such resource.
    declarers: HashMap<NodeId, usize>,
}

impl Default for Graph {
    fn default() -> Self {
        let nodes =
            TERMS.iter().map(|(namespace, local)| Node::Iri(format!("{namespace}{local}").into())).collect();
        let (statements, files, sorted, declarers) = Default::default();
        Self { nodes, statements, files, sorted, allowance: 0, leaves_base_out: false, declarers }
    }
}

impl Graph {
    pub(super) fn start_file(&mut self, text: &str) {
        self.files.push(self.statements.len());
        self.allowance = (text.len() * MAX_EXPANSION).max(1 << 20);
        self.leaves_base_out = !text.contains(DEFAULT_BASE);
    }

    pub(super) fn add(&mut self, Triple { subject, predicate, object }: Triple) -> Result<(), Problem> {
        let statement = [self.intern(subject.into())?, self.intern(predicate.into())?, self.intern(object)?];
        if self.statements.len() == MAX_STATEMENTS {
            return Err(Problem::error(None, format!("there are over {MAX_STATEMENTS} statements")));
        }
        self.statements.entry(statement).or_default();
        if statement[1] == TYPE && self.leaves_base_out { self.declare(statement[0]) } else { Ok(()) }
    }

    /// To OWL, `#Bank` in two files without a base is two things. Here they would silently be one.
    fn declare(&mut self, resource: NodeId) -> Result<(), Problem> {
        let relative = self.iri(resource).and_then(|iri| iri.strip_prefix(DEFAULT_BASE));
        let Some(fragment) = relative.filter(|it| it.starts_with('#')).map(str::to_owned) else {
            return Ok(());
        };
        if *self.declarers.entry(resource).or_insert(self.files.len()) == self.files.len() {
            return Ok(());
        }
        Err(Problem::error(
            None,
            format!("<{fragment}> is also declared in an earlier file, and neither has a base"),
        )
        .help("give each file an `xml:base` or `@base`: the same one if they mean the same thing"))
    }

    fn intern(&mut self, term: Term) -> Result<NodeId, Problem> {
        let (bytes, node) = match term {
            Term::NamedNode(iri) if iri.as_str().len() > MAX_IRI_BYTES => {
                return Err(Problem::error(None, format!("an IRI is over {} KiB long", MAX_IRI_BYTES >> 10)));
            }
            Term::NamedNode(iri) => (iri.as_str().len(), Node::Iri(composed(iri.as_str()).into())),
            Term::BlankNode(blank) => {
                (0, Node::Blank { file: self.files.len(), label: blank.as_str().into() })
            }
            Term::Literal(literal) => {
                let kind = match literal.language() {
                    Some(tag) => LiteralKind::Language(tag.to_ascii_lowercase().replace('_', "-").into()),
                    None => LiteralKind::Datatype(self.intern(literal.datatype().into())?),
                };
                (0, Node::Literal { text: composed(literal.value()).into(), kind })
            }
        };
        let (index, is_new) = self.nodes.insert_full(node);
        let too_long =
            || Problem::error(None, format!("prefixes expand the file more than {MAX_EXPANSION} times"));
        self.allowance = self.allowance.checked_sub(if is_new { bytes } else { 0 }).ok_or_else(too_long)?;
        Ok(NodeId(index as u32))
    }

    /// Must come between the last statement and the first look-up.
    pub(super) fn sort(&mut self) {
        let mut keys: Vec<_> = self.statements.keys().zip(0..).map(|(&[s, p, _], at)| (s, p, at)).collect();
        keys.sort_unstable();
        self.sorted = keys.into_iter().map(|(.., at)| at).collect();
    }

    pub(crate) fn has_files(&self) -> bool {
        !self.files.is_empty()
    }

    /// How many different statements it has.
    pub fn len(&self) -> usize {
        self.statements.len()
    }

    /// Whether it has no statements.
    pub fn is_empty(&self) -> bool {
        self.statements.is_empty()
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// A node's IRI. Nothing for a blank node or a literal.
    pub fn iri(&self, id: NodeId) -> Option<&str> {
        if let Node::Iri(iri) = self.node(id) { Some(iri) } else { None }
    }

    /// A literal's text. Nothing for any other node.
    pub fn text(&self, id: NodeId) -> Option<&str> {
        if let Node::Literal { text, .. } = self.node(id) { Some(text) } else { None }
    }

    /// The statements, in the order they were written.
    pub fn statements(&self) -> impl Iterator<Item = Statement> {
        self.statements.keys().copied()
    }

    pub(super) fn statements_by_file(&self) -> impl Iterator<Item = impl Iterator<Item = Statement>> {
        let ends = self.files.iter().skip(1).copied().chain([self.len()]);
        self.files.iter().zip(ends).map(|(&start, end)| (start..end).map(|at| self.at(at)))
    }

    fn at(&self, place: usize) -> Statement {
        self.statements.get_index(place).map_or([NIL; 3], |(&statement, _)| statement)
    }

    /// The statements that begin with these nodes.
    pub fn starting<const N: usize>(&self, start: [NodeId; N]) -> impl Iterator<Item = Statement> {
        let first = self.sorted.partition_point(|&at| self.at(at as usize)[..N] < start[..]);
        self.sorted[first..].iter().map(|&at| self.at(at as usize)).take_while(move |it| it[..N] == start)
    }

    /// Whether the subject is stated to have the class for its `rdf:type`.
    pub fn is_a(&self, subject: NodeId, class: NodeId) -> bool {
        self.statements.contains_key(&[subject, TYPE, class])
    }

    /// The objects of the statements, which count as used.
    pub fn take(&self, subject: NodeId, predicate: NodeId) -> impl Iterator<Item = NodeId> {
        self.starting([subject, predicate]).inspect(|&it| self.mark(it)).map(|[.., object]| object)
    }

    pub(super) fn mark(&self, statement: Statement) {
        self.statements.get(&statement).inspect(|used| used.set(true));
    }

    pub(super) fn unused(&self) -> impl Iterator<Item = Statement> {
        self.statements.iter().filter(|(_, used)| !used.get()).map(|(&statement, _)| statement)
    }

    /// Nothing if the list is broken, forks, or has more than `allowance` items, which it uses up.
    pub fn list(&self, mut cell: NodeId, allowance: &mut usize) -> Option<Vec<NodeId>> {
        let only = |cell, predicate| {
            let mut objects = self.take(cell, predicate);
            objects.next().filter(|_| objects.next().is_none())
        };
        let mut items = Vec::new();
        while cell != NIL {
            *allowance = allowance.checked_sub(1)?;
            items.push(only(cell, FIRST)?);
            cell = only(cell, REST)?;
        }
        Some(items)
    }
}
