//! What a list or a mapping holds so far, while it is being read.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::{HashMap, HashMapExt};
use itertools::Itertools;

use super::node::{Name, Node, Packed, Value};
use crate::problem::Report;

/// Up to this many keys, comparing each with each is quicker than hashing them.
const FEW_KEYS: usize = 8;

/// A mapping's are its keys and values in turn.
pub(super) enum Children {
    Items(Vec<Node>),
    KeysAndValues(Vec<Node>),
    Packed(Box<Packed>),
}

impl Children {
    pub(super) fn push(&mut self, child: Node) {
        match self {
            Self::Items(nodes) | Self::KeysAndValues(nodes) => nodes.push(child),
            Self::Packed(packed) => packed.push(&child),
        }
    }

    /// Packs them, and those that are still to come.
    pub(super) fn pack(&mut self) {
        let (mut packed, nodes) = match self {
            Self::Items(nodes) => (Packed::new(false), nodes),
            Self::KeysAndValues(nodes) => (Packed::new(true), nodes),
            Self::Packed(_) => return,
        };
        for node in nodes {
            packed.push(node);
        }
        *self = Self::Packed(Box::new(packed));
    }

    pub(super) fn finish(self, report: &mut Report) -> Value {
        match self {
            Self::Items(items) => Value::List(items.into()),
            Self::KeysAndValues(nodes) => {
                let mut entries = Vec::with_capacity(nodes.len() / 2);
                if are_few_plain_keys(nodes.iter().step_by(2)) {
                    let pairs = nodes.into_iter().tuples();
                    entries.extend(pairs.filter_map(|(key, value)| Some((key.into_name()?, value))));
                } else {
                    resolve(nodes.into_iter().tuples(), report, |key, value| entries.push((key, value)));
                }
                Value::Map(entries.into())
            }
            Self::Packed(packed) if packed.has_plain_keys() => Value::Packed(packed.into()),
            Self::Packed(written) => {
                let mut packed = Packed::new(true);
                resolve(written.keys().zip(written.values()), report, |Name { text, at }, value| {
                    packed.push(&Node { at, value: Value::Scalar { text, bare: false } });
                    packed.push(&value);
                });
                Value::Packed(Rc::new(packed))
            }
        }
    }
}

fn are_few_plain_keys<'a>(keys: impl ExactSizeIterator<Item = &'a Node> + Clone) -> bool {
    let is_first_of_its_text = |(place, key): (usize, &Node)| {
        keys.clone().take(place).all(|earlier| earlier.scalar() != key.scalar())
    };
    keys.len() <= FEW_KEYS
        && keys.clone().all(|key| key.scalar().is_some() && !key.is_merge_key())
        && keys.clone().enumerate().all(is_first_of_its_text)
}

/// Passes on each entry that a mapping has in effect. Its own keys win over merged ones.
fn resolve(
    written: impl Iterator<Item = (Node, Node)>,
    report: &mut Report,
    mut take: impl FnMut(Name, Node),
) {
    let mut lines = HashMap::new();
    let mut merged = Vec::new();
    for (key, value) in written {
        let at = key.at;
        if key.is_merge_key() {
            merged.extend(value.each_item().filter(|source| source.check_is_mapping(report)));
        } else if let Some(key) = key.into_name() {
            match lines.entry(Rc::clone(&key.text)) {
                Entry::Occupied(first) => {
                    report.error(at, format!("`{}` is already defined on line {}", key.text, first.get()));
                }
                Entry::Vacant(vacant) => {
                    vacant.insert(at.line);
                    take(key, value);
                }
            }
        } else {
            report.error(at, "a key must be plain text");
        }
    }
    for (key, value) in merged.iter().flat_map(Node::each_entry) {
        if lines.insert(Rc::clone(&key.text), key.at.line).is_none() {
            take(key, value);
        }
    }
}
