//! Valid RDF/XML that the parser would refuse, respelt into forms that it reads.

use std::borrow::Cow;
use std::ops::Range;

use super::vocabulary::RDF;

/// Early RDF wrote these attributes without a prefix, and they still count as RDF's own.
const BARE_ATTRIBUTES: [&str; 5] = ["ID", "about", "resource", "parseType", "type"];
const OWN_PREFIX: &str = "bare-rdf";

pub(super) struct Respelling<'a> {
    original: &'a str,
    /// In order: each part of the original that is replaced, and by what.
    edits: Vec<(Range<usize>, String)>,
}

impl<'a> Respelling<'a> {
    /// Stops where the text is not XML, and leaves that to the parser.
    pub(super) fn of(original: &'a str) -> Self {
        let (mut respelling, mut at) = (Self { original, edits: Vec::new() }, 0);
        while let Some(end) = original[at..].find('<').and_then(|start| respelling.markup(at + start)) {
            at = end;
        }
        respelling
    }

    pub(super) fn text(&self) -> Cow<'a, str> {
        if self.edits.is_empty() {
            return self.original.into();
        }
        let (mut text, mut copied) = (String::with_capacity(self.original.len()), 0);
        for (part, replacement) in &self.edits {
            text.extend([&self.original[copied..part.start], replacement]);
            copied = part.end;
        }
        (text + &self.original[copied..]).into()
    }

    /// Where an offset into the respelt text lies in the original.
    pub(super) fn original_offset(&self, mut offset: usize) -> usize {
        for (part, replacement) in &self.edits {
            if offset <= part.start {
                break;
            }
            offset = part.end + (offset - part.start).saturating_sub(replacement.len());
        }
        offset
    }

    /// Gives the end of the markup that starts here. The parser takes a value only in one piece, so
    /// whatever would split one becomes text, or goes.
    fn markup(&mut self, start: usize) -> Option<usize> {
        let rest = &self.original[start..];
        let (replacement, following) = if let Some(inside) = rest.strip_prefix("<![CDATA[") {
            let (text, following) = inside.split_once("]]>")?;
            (text.replace('&', "&amp;").replace('<', "&lt;"), following)
        } else if let Some(inside) = rest.strip_prefix("<!--") {
            (String::new(), inside.split_once("-->")?.1)
        } else if let Some(inside) = rest.strip_prefix("<?") {
            (String::new(), inside.split_once("?>")?.1)
        } else {
            return self.tag(start);
        };
        let end = self.offset_of(following);
        self.edits.push((start..end, replacement));
        Some(end)
    }

    fn tag(&mut self, start: usize) -> Option<usize> {
        let tag = &self.original[start..];
        let mut rest = tag[tag.find(|it: char| it.is_whitespace() || it == '>')?..].trim_start();
        let mut attributes = Vec::new();
        while !rest.starts_with(['>', '/']) {
            let (name, value, following) = attribute(rest)?;
            attributes.push((self.offset_of(rest)..self.offset_of(following), name, value));
            rest = following.trim_start();
        }
        let is_empty = rest.starts_with("/>") || rest.starts_with("></");
        let mut declaration = Some(RDF);
        for (whole, name, value) in attributes {
            let is_literal = value == "Literal" && name.rsplit(':').next() == Some("parseType");
            if (is_literal && is_empty) || (name, value) == ("xml:base", "") {
                self.edits.push((whole, String::new()));
            } else if BARE_ATTRIBUTES.contains(&name) {
                let declared = declaration.take().map(|iri| format!("xmlns:{OWN_PREFIX}=\"{iri}\" "));
                let prefix = format!("{}{OWN_PREFIX}:", declared.unwrap_or_default());
                self.edits.push((whole.start..whole.start, prefix));
            }
        }
        Some(self.offset_of(rest))
    }

    fn offset_of(&self, rest: &str) -> usize {
        self.original.len() - rest.len()
    }
}

/// The name and value of the attribute that the text starts with, and what follows it.
fn attribute(text: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = text.split_once('=')?;
    let (value, following) = quoted(rest)?;
    Some((name.trim_end(), value, following))
}

/// The text within the quotes that come next, and what follows them.
pub(super) fn quoted(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let quote = text.chars().next().filter(|it| matches!(it, '"' | '\''))?;
    text[1..].split_once(quote)
}
