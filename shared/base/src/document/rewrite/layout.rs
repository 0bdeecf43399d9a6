//! Where each value of a document stands in its text. The parser says what comes next and where a scalar
//! ends, and the punctuation in between is read here.

use std::collections::HashMap;
use std::ops::Range;

use granit_parser::{Event, Parser, ScalarStyle, Span, StrInput, StructureStyle};

use super::gaps::{self, LINE_ENDS, end_of_line, skip_gap, skip_spaces};
use crate::document::node::Node;
use crate::document::parse::Builder;
use crate::document::yaml::Yaml;
use crate::problem::Report;

/// The parser's number for an anchor. A name may be given to several.
pub(super) type AnchorId = usize;

pub(super) struct Layout<'a> {
    pub(super) text: &'a str,
    pub(super) root: Written,
    /// Where each anchor's last alias starts.
    pub(super) last_aliases: HashMap<AnchorId, usize>,
}

/// A value as it is written. In `key: &a !!str  text`, the slot opens after the colon, the properties
/// are `&a` and `!!str`, and the span is `text`.
pub(super) struct Written {
    pub(super) node: Node,
    pub(super) slot: usize,
    pub(super) properties: Vec<Property>,
    pub(super) span: Range<usize>,
    pub(super) form: Form,
    /// It is the blank value of a key that has no colon after it.
    pub(super) lacks_colon: bool,
}

pub(super) struct Property {
    pub(super) span: Range<usize>,
    /// Nothing for a tag.
    pub(super) anchor: Option<AnchorId>,
}

pub(super) enum Form {
    Scalar(Quoting),
    Alias(AnchorId),
    List(Collection),
    Map(Collection),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quoting {
    Plain,
    Single,
    Double,
    /// After `|` or `>`. With a `+`, the blank lines at its end are part of it.
    Block {
        keeps_blank_lines: bool,
    },
}

pub(super) struct Collection {
    pub(super) style: Style,
    /// The entries and the gaps between them. The comments above the first are about them all, and lie before it.
    pub(super) body: Range<usize>,
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Its span runs from the line end before its first entry, if that begins a line, to the end of its last line.
    Block {
        indent: usize,
    },
    Flow,
    /// The mapping in `[key: value]`, which has no braces.
    Pair,
}

/// A list's item, or a key and its value.
pub(super) struct Entry {
    /// The gap before it, which starts where the previous entry ends.
    pub(super) lead: Range<usize>,
    pub(super) key: Option<Written>,
    pub(super) value: Written,
    /// After the comma and the comments that follow its value.
    pub(super) end: usize,
}

impl<'a> Layout<'a> {
    /// Nothing if the text cannot be read.
    pub(super) fn of(text: &'a str) -> Option<Self> {
        let mut report = Report::default();
        let mut reader = Reader {
            text,
            at: 0,
            events: Parser::new_from_str(text),
            builder: Builder::new(text.len(), &mut report),
            latest: None,
            last_aliases: HashMap::new(),
        };
        loop {
            match reader.next()? {
                (Event::DocumentStart { explicit: true, .. }, span) => reader.at = span.end.byte_offset()?,
                (Event::StreamStart { .. } | Event::DocumentStart { .. }, _) => {}
                event => {
                    let root = reader.value(event)?;
                    return Some(Self { text, root, last_aliases: reader.last_aliases });
                }
            }
        }
    }

    /// The indentation of the first entry, if it begins a line.
    pub(super) fn first_margin(&self) -> Option<&'a str> {
        gaps::margin(&self.text[self.root.collection()?.entries.first()?.lead.clone()])
    }
}

impl Written {
    pub(super) fn value(&self) -> Yaml {
        Yaml::from(&self.node)
    }

    pub(super) fn collection(&self) -> Option<&Collection> {
        match &self.form {
            Form::List(collection) | Form::Map(collection) => Some(collection),
            Form::Scalar(_) | Form::Alias(_) => None,
        }
    }

    /// Its anchor, and where the name stands.
    pub(super) fn anchor(&self) -> Option<(AnchorId, Range<usize>)> {
        self.properties
            .iter()
            .find_map(|property| Some((property.anchor?, property.span.start + 1..property.span.end)))
    }

    /// Between its properties and itself.
    pub(super) fn gap(&self) -> Range<usize> {
        self.properties.last().map_or(self.slot, |property| property.span.end)..self.span.start
    }

    /// Whether it takes whole lines, so that nothing can follow it on its last.
    pub(super) fn is_block(&self) -> bool {
        matches!(self.form, Form::Scalar(Quoting::Block { .. }))
            || self.collection().is_some_and(|collection| matches!(collection.style, Style::Block { .. }))
    }
}

impl Entry {
    pub(super) fn is_merge(&self) -> bool {
        self.key.as_ref().is_some_and(|key| key.node.is_merge_key())
    }

    pub(super) fn name(&self) -> Option<&str> {
        self.key.as_ref()?.node.scalar()
    }

    /// What follows its value.
    pub(super) fn trail(&self) -> Range<usize> {
        self.value.span.end..self.end
    }
}

struct Reader<'a> {
    text: &'a str,
    /// The end of what has been accounted for.
    at: usize,
    events: Parser<'a, StrInput<'a>>,
    /// It gives each value, and bounds how deep they nest.
    builder: Builder<'a>,
    /// The value that the last event finished.
    latest: Option<Node>,
    last_aliases: HashMap<AnchorId, usize>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<(Event<'a>, Span)> {
        let (event, span) = self.events.next()?.ok()?;
        if let Some(node) = self.builder.take(&event, &span).ok()? {
            self.latest = Some(node.clone());
            self.builder.place(node).ok()?;
        }
        Some((event, span))
    }

    /// Passes the next token if it is this one.
    fn take(&mut self, token: char) -> bool {
        let start = skip_gap(self.text, self.at);
        let is_there = self.text[start..].starts_with(token);
        if is_there {
            self.at = start + 1;
        }
        is_there
    }

    fn value(&mut self, (event, span): (Event<'a>, Span)) -> Option<Written> {
        let slot = self.at;
        let properties = self.properties(&event)?;
        let mut start = skip_gap(self.text, self.at);
        let form = match event {
            Event::Scalar { style: ScalarStyle::Plain { implicit: true, .. }, .. } => {
                start = self.at;
                Form::Scalar(Quoting::Plain)
            }
            Event::Scalar { style, .. } => Form::Scalar(self.scalar(style, start..span.end.byte_offset()?)?),
            Event::Alias { anchor_id, .. } => {
                self.at = span.end.byte_offset()?;
                self.last_aliases.insert(anchor_id, start);
                Form::Alias(anchor_id)
            }
            Event::SequenceStart { style, .. } => Form::List(self.collection(style, '[', &mut start)?),
            Event::MappingStart { style, .. } => Form::Map(self.collection(style, '{', &mut start)?),
            _ => return None,
        };
        self.text.get(start..self.at)?;
        let node = self.latest.take()?;
        Some(Written { node, slot, properties, span: start..self.at, form, lacks_colon: false })
    }

    fn properties(&mut self, event: &Event<'_>) -> Option<Vec<Property>> {
        let count = usize::from(event.anchor_id().is_some()) + usize::from(event.tag().is_some());
        let mut properties = Vec::new();
        for _ in 0..count {
            let start = skip_gap(self.text, self.at);
            let rest = &self.text[start..];
            let length = if rest.starts_with("!<") {
                rest.find('>')? + 1
            } else {
                let ends = |letter: char| letter.is_ascii_whitespace() || ",[]{}".contains(letter);
                rest.starts_with(['&', '!']).then(|| rest.find(ends).unwrap_or(rest.len()))?
            };
            self.at = start + length;
            let anchor = event.anchor_id().filter(|_| rest.starts_with('&'));
            properties.push(Property { span: start..self.at, anchor });
        }
        Some(properties)
    }

    fn scalar(&mut self, style: ScalarStyle, span: Range<usize>) -> Option<Quoting> {
        let mut written = self.text.get(span.clone())?;
        let quoting = match style {
            ScalarStyle::Plain { .. } => Quoting::Plain,
            ScalarStyle::SingleQuoted { .. } => Quoting::Single,
            ScalarStyle::DoubleQuoted { .. } => Quoting::Double,
            _ => {
                // The parser's span takes in the indentation of whatever comes next.
                written = gaps::before_indentation(written).unwrap_or(written);
                let keeps_blank_lines = written.split_ascii_whitespace().next()?.contains('+');
                if !keeps_blank_lines {
                    written = written.trim_end_matches(LINE_ENDS);
                }
                Quoting::Block { keeps_blank_lines }
            }
        };
        self.at = span.start + written.len();
        Some(quoting)
    }

    /// `start` comes as that of its first token, and leaves as that of its span.
    fn collection(&mut self, style: StructureStyle, bracket: char, start: &mut usize) -> Option<Collection> {
        let style = if style == StructureStyle::Block {
            let before = &self.text[..*start];
            let indent = *start - before.rfind(LINE_ENDS)? - 1;
            *start = gaps::before_indentation(before).map_or(*start, str::len);
            self.at = *start;
            Style::Block { indent }
        } else if self.take(bracket) {
            self.at += self.text[self.at..skip_gap(self.text, self.at)].trim_ascii_end().len();
            if self.text[*start..self.at].contains('#') {
                self.at = end_of_line(self.text, self.at);
            }
            Style::Flow
        } else {
            self.at = *start;
            Style::Pair
        };

        let body_start = self.at;
        let mut entries = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd { .. } | Event::MappingEnd { .. }, _) => break,
                event => entries.push(self.entry(event, style, bracket == '{')?),
            }
        }
        entries.shrink_to_fit();
        let body = body_start..self.at;
        if style == Style::Flow {
            self.take(',');
            if !self.take(']') && !self.take('}') {
                return None;
            }
        }
        Some(Collection { style, body, entries })
    }

    fn entry(&mut self, event: (Event<'a>, Span), style: Style, has_key: bool) -> Option<Entry> {
        let lead_start = self.at;
        if style == Style::Flow {
            self.take(',');
        }
        self.at = skip_gap(self.text, self.at);
        let lead = lead_start..self.at;

        let (key, value) = if has_key {
            let after_mark = self.text[self.at..].strip_prefix('?');
            if after_mark.is_some_and(|rest| rest.starts_with([' ', '\t', '\n', '\r'])) {
                self.at += 1;
            }
            let key = self.value(event)?;
            let lacks_colon = !self.take(':');
            let event = self.next()?;
            (Some(key), Written { lacks_colon, ..self.value(event)? })
        } else if style == Style::Flow || self.take('-') {
            (None, self.value(event)?)
        } else {
            return None;
        };
        match style {
            Style::Block { indent } => self.pass_comments_within(indent),
            Style::Flow => self.pass_comma_and_comment(),
            Style::Pair => {}
        }
        Some(Entry { lead, key, value, end: self.at })
    }

    /// The rest of the line, and the comments below it that are indented further than the entry.
    fn pass_comments_within(&mut self, indent: usize) {
        self.at = end_of_line(self.text, self.at);
        loop {
            let rest = &self.text[self.at..];
            let gap = &rest[..rest.len() - rest.trim_ascii_start().len()];
            let is_deeper = gaps::margin(gap).is_some_and(|margin| margin.len() > indent);
            if !is_deeper || !rest[gap.len()..].starts_with('#') {
                return;
            }
            self.at = end_of_line(self.text, self.at + gap.len());
        }
    }

    /// Only those on the same line.
    fn pass_comma_and_comment(&mut self) {
        let mut next = skip_spaces(self.text, self.at);
        if self.text[next..].starts_with(',') {
            self.at = next + 1;
            next = skip_spaces(self.text, self.at);
        }
        if self.text[next..].starts_with(['#', '\n', '\r']) {
            self.at = end_of_line(self.text, next);
        }
    }
}
