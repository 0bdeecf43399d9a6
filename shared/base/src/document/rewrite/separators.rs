//! What stands between a collection's entries, in either style.

use super::block::Block;
use super::flow::Flow;
use super::fresh::Place;
use super::layout::Entry;
use super::output::Output;
use crate::document::yaml::Yaml;

pub(super) enum Separators<'a> {
    Block(Block<'a>),
    /// With the text that closes it.
    Flow(Flow<'a>, &'a str),
}

impl<'a> Separators<'a> {
    pub(super) fn before(&mut self, entry: &Entry, out: &mut Output) -> Place<'a> {
        match self {
            Self::Block(block) => block.before(entry, out),
            Self::Flow(flow, _) => flow.before(entry, out),
        }
    }

    pub(super) fn after(&mut self, entry: &Entry, out: &mut Output) {
        match self {
            Self::Block(block) => block.after(entry, out),
            Self::Flow(flow, _) => flow.after(entry, out),
        }
    }

    pub(super) fn remove(&mut self, entry: &Entry, out: &mut Output) {
        match self {
            Self::Block(block) => block.remove(entry, out),
            Self::Flow(flow, _) => flow.remove(entry, out),
        }
    }

    pub(super) fn add(&mut self, key: Option<&str>, value: &Yaml, out: &mut Output) {
        match self {
            Self::Block(block) => block.add(key, value, out),
            Self::Flow(flow, _) => flow.add(key, value, out),
        }
    }

    pub(super) fn close(self, out: &mut Output) {
        if let Self::Flow(flow, tail) = self {
            flow.close(tail, out);
        }
    }
}
