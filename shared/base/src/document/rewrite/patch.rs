//! One walk over a document's layout, which copies what still holds and writes what has changed.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::block::Block;
use super::flow::Flow;
use super::fresh::{self, Place, Syntax};
use super::gaps::LINE_ENDS;
use super::layout::{AnchorId, Collection, Entry, Form, Layout, Property, Quoting, Style, Written};
use super::merging::{Merging, overrides};
use super::output::{BeforeNext, Output};
use super::pairing::origins;
use super::replacing::replace;
use super::separators::Separators;
use crate::document::yaml::{Yaml, YamlMap};

pub(super) struct Patch<'a> {
    layout: &'a Layout<'a>,
    text: &'a str,
    syntax: Syntax<'a>,
    out: Output,
    /// Block lines that follow once the current entry's comments are written.
    below: Option<String>,
    /// What an alias of each name would stand for at this point of the output.
    anchors: HashMap<&'a str, Yaml>,
    /// The anchors that must not come to stand for anything else.
    shared: HashSet<AnchorId>,
    disturbed: HashSet<AnchorId>,
}

pub(super) struct Patched {
    pub(super) text: String,
    /// The anchors that changed or went, so that an alias had to be written out.
    pub(super) disturbed: HashSet<AnchorId>,
}

impl<'a> Patch<'a> {
    pub(super) fn new(
        layout: &'a Layout<'a>,
        syntax: Syntax<'a>,
        line_end: &'static str,
        shared: HashSet<AnchorId>,
    ) -> Self {
        Self {
            layout,
            text: layout.text,
            syntax,
            out: Output::new(line_end),
            below: None,
            anchors: HashMap::new(),
            shared,
            disturbed: HashSet::new(),
        }
    }

    pub(super) fn write(mut self, changed: &Yaml) -> Patched {
        let root = &self.layout.root;
        self.copy(0..root.slot);
        self.value(root, changed, Place { margin: Some(""), ..Place::default() });
        self.copy(root.span.end..self.text.len());
        Patched { text: self.out.finish(), disturbed: self.disturbed }
    }

    fn copy(&mut self, range: Range<usize>) {
        self.out.push(&self.text[range]);
    }

    /// Writes `new` for all from the slot of `old` to the end of its span.
    fn value(&mut self, old: &'a Written, new: &Yaml, place: Place<'a>) {
        let mut keeps_anchor = true;
        if let Some((anchor, name)) = old.anchor() {
            let name = &self.text[name];
            keeps_anchor = !self.shared.contains(&anchor) || old.value() == *new;
            if keeps_anchor {
                self.anchors.insert(name, new.clone());
            } else if let Some(overrides) = overrides(&old.value(), new) {
                return self.extend_anchored(old, name, &overrides, place);
            }
        }
        let is_kept = |property: &Property| keeps_anchor || property.anchor.is_none();
        // A tag names a type, which may be the old value's alone.
        let is_kept_for_other = |property: &Property| keeps_anchor && property.anchor.is_some();

        match (&old.form, new) {
            (&Form::Alias(anchor), _) => self.alias(old, anchor, new, place),
            (&Form::Scalar(quoting), _) if old.value() == *new => {
                self.copy(old.slot..old.span.end);
                if let Quoting::Block { keeps_blank_lines } = quoting {
                    self.out.leave_out(BeforeNext::BlankLines { even_empty: keeps_blank_lines });
                }
            }
            (Form::Map(_), Yaml::Map(entries)) if self.can_edit(old, entries.is_empty()) => {
                self.properties(old, is_kept);
                self.copy(old.gap());
                self.content(old, new, place);
            }
            (Form::List(_), Yaml::List(items)) if self.can_edit(old, items.is_empty()) => {
                self.properties(old, is_kept);
                self.copy(old.gap());
                self.content(old, new, place);
            }
            _ => {
                self.properties(old, is_kept_for_other);
                match place_among(old, new) {
                    Some(own_place) => self.enlist(old, new.items(), own_place, place),
                    None => self.replace(old, new, place),
                }
            }
        }
    }

    /// A block cannot be empty, and empty brackets have no layout to keep.
    fn can_edit(&self, old: &Written, becomes_empty: bool) -> bool {
        old.collection().is_some_and(|collection| match collection.style {
            Style::Block { .. } => !becomes_empty || collection.entries.iter().any(Entry::is_merge),
            _ => becomes_empty || !collection.entries.is_empty() || self.text[old.span.clone()].contains('#'),
        })
    }

    fn properties(&mut self, old: &Written, is_kept: impl Fn(&Property) -> bool) {
        let mut at = old.slot;
        for property in &old.properties {
            let gap = &self.text[at..property.span.start];
            if is_kept(property) {
                self.copy(at..property.span.end);
            } else if gap.contains(LINE_ENDS) {
                self.out.push(gap);
            }
            at = property.span.end;
        }
    }

    /// Writes `new` for the span of `old`, which is of the same kind. A scalar is the same in all.
    fn content(&mut self, old: &'a Written, new: &Yaml, place: Place<'a>) {
        let Some(collection) = old.collection() else { return self.copy(old.span.clone()) };
        let mut separators = self.open(old, collection, new, place);
        match new {
            Yaml::Map(entries) => self.mapping(collection, entries, &mut separators),
            _ => self.list(collection, old.value().items(), new.items(), &mut separators),
        }
        separators.close(&mut self.out);
    }

    fn open(
        &mut self,
        old: &Written,
        collection: &Collection,
        new: &Yaml,
        place: Place<'a>,
    ) -> Separators<'a> {
        let (head, tail) = match collection.style {
            Style::Block { indent } => {
                return Separators::Block(Block::open(self.text, collection, indent, &mut self.out));
            }
            Style::Pair if old.value() != *new => ("{", "}"),
            _ => (
                &self.text[old.span.start..collection.body.start],
                &self.text[collection.body.end..old.span.end],
            ),
        };
        Separators::Flow(self.flow(place).open(head, collection, &mut self.out), tail)
    }

    fn flow(&self, place: Place<'a>) -> Flow<'a> {
        Flow::new(self.text, self.syntax, place)
    }

    fn mapping(&mut self, old: &'a Collection, new: &YamlMap, separators: &mut Separators<'a>) {
        let own = old.entries.iter().filter(|entry| !entry.is_merge()).filter_map(Entry::name);
        let mut merging = Merging::new(new, own);
        for entry in &old.entries {
            if entry.is_merge() {
                self.entry(entry, separators, |patch, place| patch.merge(&entry.value, &mut merging, place));
            } else if let Some(value) = entry.name().and_then(|name| new.get(name)) {
                self.entry(entry, separators, |patch, place| patch.value(&entry.value, value, place));
            } else {
                separators.remove(entry, &mut self.out);
            }
        }
        for (key, value) in merging.missing() {
            separators.add(Some(key), value, &mut self.out);
        }
    }

    fn list(&mut self, written: &'a Collection, old: &[Yaml], new: &[Yaml], separators: &mut Separators<'a>) {
        let origins = origins(old, new);
        let kept: HashSet<_> = origins.iter().flatten().copied().collect();
        let mut removed = (0..old.len()).filter(|place| !kept.contains(place)).peekable();
        let mut passed = 0;
        for (item, origin) in new.iter().zip(origins) {
            // Items that are gone go at the first chance, so that new ones can take their lines.
            while let Some(gone) = removed.next_if(|&gone| gone <= origin.unwrap_or(passed)) {
                separators.remove(&written.entries[gone], &mut self.out);
                passed = gone + 1;
            }
            let Some(origin) = origin else {
                separators.add(None, item, &mut self.out);
                continue;
            };
            let entry = &written.entries[origin];
            self.entry(entry, separators, |patch, place| patch.value(&entry.value, item, place));
            passed = origin + 1;
        }
        for gone in removed {
            separators.remove(&written.entries[gone], &mut self.out);
        }
    }

    fn entry(
        &mut self,
        entry: &'a Entry,
        separators: &mut Separators<'a>,
        write_value: impl FnOnce(&mut Self, Place<'a>),
    ) {
        let place = separators.before(entry, &mut self.out);
        let mut at = entry.lead.end;
        if let Some(key) = &entry.key {
            self.copy(at..key.slot);
            self.value(key, &key.value(), Place { room: None, ..place });
            at = key.span.end;
        }
        self.copy(at..entry.value.slot);
        write_value(self, place);
        separators.after(entry, &mut self.out);
        if let Some(lines) = self.below.take() {
            self.out.push_new(&lines);
        }
    }

    /// Writes the value of a merge key. What others use as well is overridden, and the rest is changed in place.
    fn merge(&mut self, source: &'a Written, merging: &mut Merging<'_>, place: Place<'a>) {
        let old = source.value();
        let anchor = source.anchor().map(|(anchor, _)| anchor);
        let new = match &source.form {
            Form::List(list) if anchor.is_none() => {
                let indent = if let Style::Block { indent } = list.style { indent } else { place.indent };
                let mut at = source.slot;
                for Entry { value, .. } in &list.entries {
                    self.copy(at..value.slot);
                    self.merge(value, merging, Place { indent, margin: None, room: None });
                    at = value.span.end;
                }
                return self.copy(at..source.span.end);
            }
            Form::Alias(_) => match self.anchors.get(self.alias_name(source)) {
                Some(current) if merging.can_follow(&old, current) => current.clone(),
                _ => merging.trimmed(old),
            },
            _ if anchor.is_some_and(|anchor| self.shared.contains(&anchor)) => merging.trimmed(old),
            _ => merging.updated(old),
        };
        merging.take(&new);
        self.value(source, &new, place);
    }

    fn alias_name(&self, alias: &Written) -> &'a str {
        self.text[alias.span.clone()].strip_prefix('*').unwrap_or_default()
    }

    fn alias(&mut self, old: &'a Written, anchor: AnchorId, new: &Yaml, place: Place<'a>) {
        let name = self.alias_name(old);
        let current = self.anchors.get(name);
        if current == Some(new) {
            return self.copy(old.slot..old.span.end);
        }
        let original = old.value();
        if current != Some(&original) {
            self.disturbed.insert(anchor);
            // The first alias to be written out takes the anchor over, so that the later ones can stay.
            if *new == original && self.layout.last_aliases.get(&anchor) != Some(&old.span.start) {
                self.out.separate();
                self.out.push(&format!("&{name}"));
                self.anchors.insert(name, original);
            }
        } else if let Some(overrides) = overrides(&original, new) {
            self.copy(old.gap());
            self.out.push(&format!("{{<<: *{name}"));
            return self.close_merge(&overrides, place);
        } else if let Some(own_place) = place_among(old, new) {
            return self.enlist(old, new.items(), own_place, place);
        }
        self.replace(old, new, place);
    }

    /// Moves a mapping that others use under a merge key, anchor and all, and writes the changes beside it.
    fn extend_anchored(
        &mut self,
        old: &'a Written,
        name: &'a str,
        overrides: &[(&String, &Yaml)],
        place: Place<'a>,
    ) {
        let original = old.value();
        self.anchors.insert(name, original.clone());
        self.properties(old, |property| property.anchor.is_none());
        self.copy(old.gap());
        if let Some(&Collection { style: Style::Block { indent }, .. }) = old.collection() {
            self.out.new_line(indent);
            self.out.push(&format!("<<: &{name}"));
            self.indented(old, &original, place);
            for (key, value) in overrides {
                self.out.push_new(&fresh::entry_lines(Some(key), value, indent));
            }
        } else {
            self.out.separate();
            self.out.push(&format!("{{<<: &{name} "));
            self.content(old, &original, place);
            self.close_merge(overrides, place);
        }
    }

    /// Ends a mapping that opened with `{<<: ` and a source.
    fn close_merge(&mut self, overrides: &[(&String, &Yaml)], place: Place<'a>) {
        let mut flow = self.flow(place);
        flow.passed(&self.out);
        for (key, value) in overrides {
            flow.add(Some(key), value, &mut self.out);
        }
        flow.close("}", &mut self.out);
    }

    fn indented(&mut self, old: &'a Written, new: &Yaml, place: Place<'a>) {
        self.out.shift += 2;
        self.content(old, new, place);
        self.out.shift -= 2;
    }

    /// Writes a list around a value that stood for a list of one.
    fn enlist(&mut self, old: &'a Written, items: &[Yaml], own_place: usize, place: Place<'a>) {
        self.copy(old.gap());
        let mut separators = match old.collection() {
            Some(collection @ &Collection { style: Style::Block { indent }, .. }) => {
                Separators::Block(Block::open(self.text, collection, indent, &mut self.out))
            }
            _ => {
                self.out.separate();
                self.out.push("[");
                Separators::Flow(self.flow(place), "]")
            }
        };
        for (at, item) in items.iter().enumerate() {
            match &mut separators {
                _ if at != own_place => separators.add(None, item, &mut self.out),
                Separators::Block(block) => {
                    block.dash(&mut self.out);
                    self.indented(old, item, place);
                }
                Separators::Flow(flow, _) => {
                    flow.before_new(0, &mut self.out);
                    self.content(old, item, place);
                    flow.passed(&self.out);
                }
            }
        }
        separators.close(&mut self.out);
    }

    fn replace(&mut self, old: &Written, new: &Yaml, place: Place<'a>) {
        self.below = replace(self.text, old, new, self.syntax, place, &mut self.out);
    }
}

/// Where a value that stood for a list of one is among that list's items now, if its text can stand there.
fn place_among(old: &Written, new: &Yaml) -> Option<usize> {
    let Yaml::List(items) = new else { return None };
    let origins = match &old.form {
        Form::Scalar(Quoting::Single | Quoting::Double) | Form::Alias(_) => {
            let old = old.value();
            return items.iter().position(|item| *item == old);
        }
        Form::Map(_) => origins(&[old.value()], items),
        Form::Scalar(_) | Form::List(_) => return None,
    };
    let own_place = origins.iter().position(Option::is_some)?;
    items[own_place].as_map().is_some_and(|entries| !entries.is_empty()).then_some(own_place)
}
