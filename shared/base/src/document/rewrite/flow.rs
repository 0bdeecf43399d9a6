//! The gaps and commas between the entries inside brackets, as entries stay, go and come.
//!
//! Gaps are copied without their commas. Each comma is put back, or put in, once an entry follows it.

use super::fresh::{Place, Syntax};
use super::gaps::{self, LINE_ENDS};
use super::layout::{Collection, Entry, Style};
use super::output::Output;
use crate::document::tree::LINE_WIDTH;
use crate::document::yaml::Yaml;

pub(super) struct Flow<'a> {
    text: &'a str,
    syntax: Syntax<'a>,
    /// That of an added entry.
    place: Place<'a>,
    /// What stands between the bracket and the first entry, if they are on one line.
    padding: &'a str,
    ends_with_comma: bool,
    /// The comma that would follow the last entry written.
    comma: Option<Comma>,
    /// The line ends in a comment, so nothing more can go on it.
    is_line_closed: bool,
    /// The indentation of a line whose first entry has gone, for the next entry to begin it.
    vacant_line: Option<&'a str>,
    added_to_line: usize,
}

#[derive(Clone, Copy)]
struct Comma {
    at: usize,
    text: &'static str,
}

impl<'a> Flow<'a> {
    /// Inside new brackets.
    pub(super) fn new(text: &'a str, syntax: Syntax<'a>, outer: Place<'a>) -> Self {
        Self {
            text,
            syntax,
            place: Place { indent: outer.indent, margin: None, room: None },
            padding: "",
            ends_with_comma: false,
            comma: None,
            is_line_closed: false,
            vacant_line: None,
            added_to_line: 0,
        }
    }

    /// Writes `head`, which is the opening bracket and the comments after it.
    pub(super) fn open(mut self, head: &str, collection: &Collection, out: &mut Output) -> Self {
        out.push(head);
        self.is_line_closed = head.contains('#');
        if let (Some(first), Some(last)) = (collection.entries.first(), collection.entries.last()) {
            self.padding =
                Some(self.lead(first)).filter(|lead| !lead.contains(LINE_ENDS)).unwrap_or_default();
            self.place.margin = gaps::margin(self.lead(last));
            self.ends_with_comma = collection.style == Style::Flow
                && gaps::split_at_comma(&self.text[last.value.span.end..]).is_some();
        }
        self
    }

    fn lead(&self, entry: &Entry) -> &'a str {
        &self.text[entry.lead.clone()]
    }

    pub(super) fn before(&mut self, entry: &Entry, out: &mut Output) -> Place<'a> {
        let lead = self.lead(entry);
        let margin = gaps::margin(lead);
        let was_first = self.text[..entry.lead.start].ends_with(['[', '{']);
        let own_comma = if margin.is_some() {
            self.vacant_line = None;
            self.copy(lead, out)
        } else {
            self.space(if was_first { " " } else { lead }, out);
            None
        };
        self.separate(own_comma, out);
        Place { margin, ..self.place }
    }

    pub(super) fn after(&mut self, entry: &Entry, out: &mut Output) {
        self.passed(out);
        let trail = &self.text[entry.trail()];
        self.comma = self.copy(trail, out).or(self.comma);
        self.is_line_closed = trail.contains('#');
    }

    /// Notes that an entry has just been written.
    pub(super) fn passed(&mut self, out: &Output) {
        // Some readers take `key:,` for a single word.
        self.comma = Some(Comma { at: out.len(), text: if out.ends_with_colon() { " ," } else { "," } });
    }

    pub(super) fn remove(&mut self, entry: &Entry, out: &mut Output) {
        let lead = self.lead(entry);
        if let Some(margin) = gaps::margin(lead) {
            self.vacant_line = Some(margin);
            if let Some(detached) = gaps::detached(lead) {
                self.copy(detached, out);
                self.is_line_closed = true;
            }
        } else if let Some(comment) = gaps::comments(&self.text[entry.trail()]).next() {
            // It shared its line, so the comment is not about it alone.
            if self.is_line_closed {
                out.push_new(&self.place.next_line());
            }
            out.push(comment);
            self.is_line_closed = true;
        }
    }

    pub(super) fn add(&mut self, key: Option<&str>, value: &Yaml, out: &mut Output) {
        let entry = self.syntax.inline_entry(key, value, self.place.margin);
        self.before_new(entry.len(), out);
        out.push_new(&entry);
        self.passed(out);
    }

    /// Makes room for an entry that had no place here.
    pub(super) fn before_new(&mut self, width: usize, out: &mut Output) {
        let is_line_full = self.added_to_line > 0 && self.added_to_line + width > LINE_WIDTH;
        self.is_line_closed |= is_line_full || self.place.margin.is_some();
        self.space(" ", out);
        self.added_to_line += width + 2;
        self.separate(None, out);
    }

    /// Writes `tail`, which is the closing bracket and the gap before it.
    pub(super) fn close(mut self, mut tail: &str, out: &mut Output) {
        if self.is_line_closed && !tail.starts_with(LINE_ENDS) {
            out.push_new(&self.place.next_line());
            tail = tail.trim_ascii_start();
        }
        let own_comma = self.copy(tail, out);
        if self.ends_with_comma {
            self.separate(own_comma, out);
        }
    }

    /// What goes before an entry that brings no line end of its own.
    fn space(&mut self, usual: &str, out: &mut Output) {
        if self.vacant_line.is_some() || self.is_line_closed {
            let margin = self.vacant_line.take().or(self.place.margin);
            out.push_new(&Place { margin, ..self.place }.next_line());
            self.added_to_line = 0;
        } else {
            out.push(if self.comma.is_some() { usual } else { self.padding });
        }
    }

    /// Puts in the comma after the last entry, if there was one.
    fn separate(&mut self, own_comma: Option<Comma>, out: &mut Output) {
        self.is_line_closed = false;
        if let Some(comma) = self.comma.take().map(|usual| own_comma.unwrap_or(usual)) {
            out.insert(comma.at, comma.text);
        }
    }

    /// Copies a gap, and says where its comma stood.
    fn copy(&self, gap: &str, out: &mut Output) -> Option<Comma> {
        let Some((before, after)) = gaps::split_at_comma(gap) else {
            out.push(gap);
            return None;
        };
        out.push(before);
        let comma = Comma { at: out.len(), text: "," };
        out.push(after);
        Some(comma)
    }
}
