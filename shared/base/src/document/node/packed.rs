//! A large list or mapping as a few flat buffers. As a tree it would take fifteen times the room of its
//! text, so its entries become trees one at a time, while they are read.

use std::rc::Rc;
use std::sync::OnceLock;

use foldhash::{HashSet, HashSetExt};

use super::{MERGE_KEY, Name, Node, Value};
use crate::problem::Position;

#[derive(Debug)]
pub(in crate::document) struct Packed {
    /// Nothing for a list.
    keys: Option<Tape>,
    values: Tape,
    /// These two are made only for a reader that borrows them.
    items: OnceLock<Box<[Node]>>,
    entries: OnceLock<Box<[(Name, Node)]>>,
}

impl Packed {
    pub(in crate::document) fn new(is_map: bool) -> Self {
        Self {
            keys: is_map.then(Tape::default),
            values: Tape::default(),
            items: OnceLock::new(),
            entries: OnceLock::new(),
        }
    }

    pub(super) fn is_map(&self) -> bool {
        self.keys.is_some()
    }

    /// Adds an item, or a key and its value in turn.
    pub(in crate::document) fn push(&mut self, child: &Node) {
        match &mut self.keys {
            Some(keys) if keys.len == self.values.len => keys.push_key(child),
            _ => self.values.push(child),
        }
    }

    /// Whether its keys are texts that differ, with no merge key among them. Only then can it be read as a mapping.
    pub(in crate::document) fn has_plain_keys(&self) -> bool {
        let Some(keys) = &self.keys else { return true };
        let mut seen = HashSet::with_capacity(keys.len);
        let mut reader = keys.read();
        (0..keys.len).all(|_| reader.plain_key().is_some_and(|key| seen.insert(key)))
    }

    /// A mapping's keys, as they were pushed. A list has none.
    pub(in crate::document) fn keys(&self) -> impl Iterator<Item = Node> {
        self.keys.iter().flat_map(Tape::read)
    }

    pub(in crate::document) fn values(&self) -> impl ExactSizeIterator<Item = Node> {
        self.values.read()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = Name> {
        self.keys().filter_map(Node::into_name)
    }

    pub(super) fn items(&self) -> &[Node] {
        self.items.get_or_init(|| self.values().collect())
    }

    pub(super) fn entries(&self) -> &[(Name, Node)] {
        self.entries.get_or_init(|| self.names().zip(self.values()).collect())
    }
}

/// Nodes in the order written. Each is three numbers: its kind with its length, and how far its line and
/// its column are from the previous node's. Those of its children follow.
#[derive(Debug, Default)]
struct Tape {
    /// Seven bits to a byte, the lowest first. The top bit says that more follow.
    numbers: Vec<u8>,
    texts: String,
    /// Values that are packed themselves, or that an alias shares.
    whole: Vec<Value>,
    previous: [u32; 2],
    len: usize,
}

const KIND_BITS: u32 = 3;
const QUOTED: usize = 0;
const BARE: usize = 1;
const LIST: usize = 2;
const MAP: usize = 3;
const WHOLE: usize = 4;
/// A shared text up to this long takes less room as a copy.
const LONGEST_COPIED: usize = size_of::<Value>();

impl Tape {
    fn push(&mut self, node: &Node) {
        self.len += 1;
        self.node(node);
    }

    /// A text is always copied, so that keys can be read as texts alone.
    fn push_key(&mut self, key: &Node) {
        let Value::Scalar { text, bare } = &key.value else { return self.push(key) };
        self.len += 1;
        self.text(if *bare { BARE } else { QUOTED }, text, key.at);
    }

    fn node(&mut self, node: &Node) {
        match &node.value {
            Value::Scalar { text, bare } if text.len() <= LONGEST_COPIED || Rc::strong_count(text) == 1 => {
                self.text(if *bare { BARE } else { QUOTED }, text, node.at);
            }
            Value::List(items) if Rc::strong_count(items) == 1 => {
                self.head(LIST, items.len(), node.at);
                items.iter().for_each(|item| self.node(item));
            }
            Value::Map(entries) if Rc::strong_count(entries) == 1 => {
                self.head(MAP, entries.len(), node.at);
                for (key, value) in entries.iter() {
                    self.text(QUOTED, &key.text, key.at);
                    self.node(value);
                }
            }
            whole => {
                self.head(WHOLE, self.whole.len(), node.at);
                self.whole.push(whole.clone());
            }
        }
    }

    fn text(&mut self, kind: usize, text: &str, at: Position) {
        self.head(kind, text.len(), at);
        self.texts += text;
    }

    fn head(&mut self, kind: usize, length: usize, at: Position) {
        self.number(length << KIND_BITS | kind);
        for (now, before) in [at.line, at.column].into_iter().zip(self.previous) {
            self.number((now.abs_diff(before) as usize) << 1 | usize::from(now < before));
        }
        self.previous = [at.line, at.column];
    }

    fn number(&mut self, mut number: usize) {
        while number > 0x7f {
            self.numbers.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.numbers.push(number as u8);
    }

    fn read(&self) -> Reader<'_> {
        Reader {
            numbers: self.numbers.iter(),
            texts: &self.texts,
            whole: &self.whole,
            at: Position { line: 0, column: 0 },
            left: self.len,
        }
    }
}

struct Reader<'a> {
    numbers: std::slice::Iter<'a, u8>,
    texts: &'a str,
    whole: &'a [Value],
    at: Position,
    left: usize,
}

impl<'a> Reader<'a> {
    fn node(&mut self) -> Node {
        let (kind, length) = self.head();
        let at = self.at;
        let value = match kind {
            QUOTED | BARE => Value::Scalar { text: self.text(length).into(), bare: kind == BARE },
            LIST => Value::List((0..length).map(|_| self.node()).collect()),
            MAP => Value::Map((0..length).map(|_| (self.name(), self.node())).collect()),
            _ => self.whole[length].clone(),
        };
        Node { at, value }
    }

    fn name(&mut self) -> Name {
        let (_, length) = self.head();
        Name { text: self.text(length).into(), at: self.at }
    }

    /// The next node, if it is a text and no merge key.
    fn plain_key(&mut self) -> Option<&'a str> {
        match self.head() {
            (QUOTED, length) => Some(self.text(length)),
            (BARE, length) => Some(self.text(length)).filter(|&text| text != MERGE_KEY),
            _ => None,
        }
    }

    fn text(&mut self, length: usize) -> &'a str {
        let (text, rest) = self.texts.split_at(length);
        self.texts = rest;
        text
    }

    /// A node's kind and length. It moves to the node's position.
    fn head(&mut self) -> (usize, usize) {
        let head = self.number();
        self.at = Position { line: self.moved(self.at.line), column: self.moved(self.at.column) };
        (head & ((1 << KIND_BITS) - 1), head >> KIND_BITS)
    }

    fn moved(&mut self, from: u32) -> u32 {
        let number = self.number();
        let distance = (number >> 1) as u32;
        if number & 1 == 0 { from + distance } else { from - distance }
    }

    fn number(&mut self) -> usize {
        let mut number = 0;
        for (shift, &byte) in (0..).step_by(7).zip(&mut self.numbers) {
            number |= usize::from(byte & 0x7f) << shift;
            if byte <= 0x7f {
                break;
            }
        }
        number
    }
}

impl Iterator for Reader<'_> {
    type Item = Node;

    fn next(&mut self) -> Option<Node> {
        self.left = self.left.checked_sub(1)?;
        Some(self.node())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Reader<'_> {}
