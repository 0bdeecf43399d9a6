//! The gaps between the entries of a block list or mapping, as entries stay, go and come.

use super::fresh::{self, Place};
use super::gaps::{self, LINE_ENDS};
use super::layout::{Collection, Entry};
use super::output::{BeforeNext, Output};
use crate::document::tree::LINE_WIDTH;
use crate::document::yaml::Yaml;

pub(super) struct Block<'a> {
    text: &'a str,
    indent: usize,
}

impl<'a> Block<'a> {
    pub(super) fn open(text: &'a str, collection: &Collection, indent: usize, out: &mut Output) -> Self {
        let follows_dash = !text[collection.body.start..].starts_with(LINE_ENDS);
        if follows_dash {
            out.leave_out(BeforeNext::Everything);
        }
        Self { text, indent }
    }

    pub(super) fn before(&self, entry: &Entry, out: &mut Output) -> Place<'a> {
        if entry.lead.is_empty() {
            out.new_line(self.indent);
        } else {
            out.push(&self.text[entry.lead.clone()]);
        }
        let is_section = self.indent == 0 && entry.key.is_some();
        let taken = self.indent + entry.value.slot - entry.lead.end + 1;
        let room = if is_section { 0 } else { LINE_WIDTH.saturating_sub(taken) };
        Place { indent: self.indent, margin: None, room: Some(room) }
    }

    /// Starts an item whose first key follows on the same line.
    pub(super) fn dash(&self, out: &mut Output) {
        out.new_line(self.indent);
        out.push("- ");
        out.leave_out(BeforeNext::Everything);
    }

    pub(super) fn after(&self, entry: &Entry, out: &mut Output) {
        out.push(&self.text[entry.trail()]);
    }

    pub(super) fn remove(&self, entry: &Entry, out: &mut Output) {
        out.push(gaps::detached(&self.text[entry.lead.clone()]).unwrap_or_default());
    }

    pub(super) fn add(&self, key: Option<&str>, value: &Yaml, out: &mut Output) {
        let is_section = self.indent == 0 && key.is_some();
        let blank_line = if is_section { "\n" } else { "" };
        out.push_new(&format!("{blank_line}{}", fresh::entry_lines(key, value, self.indent)));
    }
}
