//! Builds the tree from parser events, within limits on depth and on what aliases expand to.

use std::borrow::Cow;
use std::collections::HashMap;

use granit_parser::{Event, Marker, Parser, ScalarStyle, Span};

use super::children::Children;
use super::decode::{check_size, end_of};
use super::node::{Node, Value};
use super::plainly_spaced;
use crate::problem::{Position, Problem, Report};
use crate::spelling::composed;

const MAX_DEPTH: usize = 32;
/// Aliases may add this many times a document's own length, or a megabyte if that is more.
const MAX_EXPANSION: usize = 20;
/// A list or a mapping with more bytes in it than this is packed.
const MAX_TREE_WEIGHT: usize = 16 << 10;

/// Fails if nothing can be read. Problems that reading can get past go to the report.
pub fn parse(text: &str, report: &mut Report) -> Result<Node, Problem> {
    check_size(text.len(), super::MAX_DOCUMENT_BYTES)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if let Some((before, _)) = text.split_once('\0') {
        // The parser would take it for the end of the document.
        return Err(Problem::error(end_of(before), "a NUL character cannot stand in a text file"));
    }
    let mut builder = Builder::new(text.len(), report);
    for event in Parser::new_from_str(&escaped_for_yaml(&plainly_spaced(text))) {
        let (event, span) = event.map_err(|error| {
            Problem::error(position(error.marker()), format!("not valid YAML or JSON: {}", error.info()))
        })?;
        if let Some(node) = builder.take(&event, &span)? {
            builder.place(node)?;
        }
    }
    builder.root.ok_or_else(|| {
        Problem::error(Position { line: 1, column: 1 }, "the document is empty")
            .help("to declare nothing on purpose, write `version: 1`")
    })
}

/// JSON lets a string hold a few characters as they are, which YAML takes only as escapes.
pub(super) fn escaped_for_yaml(text: &str) -> Cow<'_, str> {
    let needs_escape = |letter| matches!(letter, '\u{7f}'..='\u{9f}' | '\u{fffe}' | '\u{ffff}');
    if !text.trim_start().starts_with('{') || !text.contains(needs_escape) {
        return Cow::Borrowed(text);
    }
    let (mut escaped, mut in_string, mut after_backslash) = (String::new(), false, false);
    for letter in text.chars() {
        if in_string && !after_backslash && needs_escape(letter) {
            escaped += &format!("\\u{:04x}", u32::from(letter));
        } else {
            escaped.push(letter);
        }
        in_string ^= letter == '"' && !after_backslash;
        after_backslash = letter == '\\' && !after_backslash;
    }
    Cow::Owned(escaped)
}

fn position(marker: &Marker) -> Position {
    Position { line: marker.line() as u32, column: marker.col() as u32 + 1 }
}

struct Open {
    at: Position,
    anchor: Option<usize>,
    weight_before: usize,
    children: Children,
}

pub(super) struct Builder<'a> {
    open: Vec<Open>,
    /// Each anchored node, with the weight that a copy of it adds.
    anchors: HashMap<usize, (Node, usize)>,
    root: Option<Node>,
    /// Roughly the bytes read so far, with aliases written out.
    weight: usize,
    allowance: usize,
    report: &'a mut Report,
}

impl<'a> Builder<'a> {
    /// `bytes` is the document's length.
    pub(super) fn new(bytes: usize, report: &'a mut Report) -> Self {
        Self {
            open: Vec::new(),
            anchors: HashMap::new(),
            root: None,
            weight: 0,
            allowance: (bytes * MAX_EXPANSION).clamp(1 << 20, super::MAX_DOCUMENT_BYTES),
            report,
        }
    }

    /// The value that the event finishes, if any. It must be placed before the next event is taken.
    pub(super) fn take(&mut self, event: &Event<'_>, span: &Span) -> Result<Option<Node>, Problem> {
        let at = position(&span.start);
        let anchor = event.anchor_id();
        let weight_before = self.weight;
        if let Some(tag) = event.tag().filter(|tag| !tag.is_yaml_core_schema()) {
            self.report.error(at, format!("YAML tags such as `{tag}` are not supported"));
        }
        Ok(match event {
            Event::Scalar { value, style, .. } => {
                self.weight += value.len() + 1;
                let bare = matches!(style, ScalarStyle::Plain { .. });
                let value = Value::Scalar { text: composed(value).into(), bare };
                Some(self.finish(Node { at, value }, anchor, weight_before))
            }
            Event::Alias { anchor_id, .. } => Some(self.copy(*anchor_id, at)?),
            Event::SequenceStart { .. } | Event::MappingStart { .. } => {
                self.check_depth(1, at)?;
                self.weight += 1;
                let children = match event {
                    Event::SequenceStart { .. } => Children::Items(Vec::new()),
                    _ => Children::KeysAndValues(Vec::new()),
                };
                self.open.push(Open { at, anchor, weight_before, children });
                None
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.open.pop().map(|open| {
                let node = Node { at: open.at, value: open.children.finish(self.report) };
                self.finish(node, open.anchor, open.weight_before)
            }),
            _ => None,
        })
    }

    fn check_depth(&self, further_levels: usize, at: Position) -> Result<(), Problem> {
        if self.open.len() + further_levels > MAX_DEPTH {
            return Err(Problem::error(at, format!("nested more than {MAX_DEPTH} levels deep")));
        }
        Ok(())
    }

    /// Notes the node's anchor, if it has one.
    fn finish(&mut self, node: Node, anchor: Option<usize>, weight_before: usize) -> Node {
        if let Some(anchor) = anchor {
            self.anchors.insert(anchor, (node.clone(), self.weight - weight_before));
        }
        node
    }

    fn copy(&mut self, anchor: usize, at: Position) -> Result<Node, Problem> {
        let (node, weight) =
            self.anchors.get(&anchor).cloned().ok_or_else(|| Problem::error(at, "an alias inside itself"))?;
        self.weight += weight;
        self.allowance = self.allowance.checked_sub(weight).ok_or_else(|| {
            Problem::error(at, format!("aliases expand the document more than {MAX_EXPANSION} times"))
        })?;
        self.check_depth(node.levels(), at)?;
        Ok(Node { at, ..node })
    }

    pub(super) fn place(&mut self, node: Node) -> Result<(), Problem> {
        match self.open.last_mut() {
            Some(parent) => {
                if self.weight - parent.weight_before > MAX_TREE_WEIGHT {
                    parent.children.pack();
                }
                parent.children.push(node);
            }
            None if node.is_null() => {}
            None if self.root.is_none() => self.root = Some(node),
            None => return Err(Problem::error(node.at, "a second document starts here; keep one to a file")),
        }
        Ok(())
    }
}
