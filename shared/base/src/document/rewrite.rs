//! Writing a changed document with the comments and the layout of whatever did not change.

use std::collections::{HashMap, HashSet};

use super::node::{Name, Node, Value};
use super::{Tree, Yaml, YamlMap, parse, plainly_spaced};
use crate::problem::Report;

/// A text that reads as `changed`. It stays JSON if it was. If the original's layout cannot be kept,
/// as when its top level has merge keys, the whole is written anew.
pub fn rewrite(original: &str, changed: &Yaml) -> String {
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(|&it| original.contains(it)).unwrap_or("\n");
    let original = plainly_spaced(original).replace("\r\n", "\n").replace('\r', "\n");
    let text = if original.trim_start().starts_with('{') {
        serde_json::to_string_pretty(&changed.tree()).unwrap_or_default() + "\n"
    } else {
        patched(&original, changed).unwrap_or_else(|| changed.to_text())
    };
    text.replace('\n', line_end)
}

fn patched(original: &str, changed: &Yaml) -> Option<String> {
    let read = |text: &str| parse(text, &mut Report::default()).ok();
    let root = read(original)?;
    // An alias has to be written out once what it stood for has changed or gone.
    [true, false].into_iter().find_map(|keeps_aliases| {
        let mut patch = Patch { lines: original.lines().collect(), keeps_aliases, out: String::new() };
        patch.mapping(&root, changed.as_map()?, 0, patch.lines.len())?;
        (Yaml::from(&read(&patch.out)?) == *changed).then_some(patch.out)
    })
}

struct Patch<'a> {
    lines: Vec<&'a str>,
    keeps_aliases: bool,
    out: String,
}

impl Patch<'_> {
    /// Writes the lines `start..end`, which end with a mapping. Writes nothing unless each of its keys
    /// begins a line.
    fn mapping(&mut self, node: &Node, changed: &YamlMap, start: usize, end: usize) -> Option<()> {
        let Value::Map(entries) = &node.value else { return None };
        let indent = entries.first()?.0.at.column as usize - 1;
        let key_lines: Vec<_> = entries.iter().map(|(key, _)| key.at.line as usize - 1).collect();
        let begins_line =
            |&line: &usize| self.lines.get(line).is_some_and(|it| it.len() - it.trim_start().len() == indent);
        let is_in_order =
            key_lines.is_sorted_by(|a, b| a < b) && key_lines.iter().all(|line| (start..end).contains(line));
        let opening = self.lines.get(node.at.line as usize - 1)?.chars().nth(node.at.column as usize - 1);
        if changed.is_empty() || !is_in_order || opening == Some('{') || !key_lines.iter().all(begins_line) {
            return None;
        }

        let starts = self.starts(&key_lines, end);
        self.copy(start, starts[0]);
        for ((key, old), bounds) in entries.iter().zip(starts.windows(2)) {
            if let Some(new) = changed.get(&*key.text) {
                self.entry(key, old, new, bounds[0], bounds[1]);
            }
        }
        let known: HashSet<_> = entries.iter().map(|(key, _)| &*key.text).collect();
        for (key, value) in changed.iter().filter(|(key, _)| !known.contains(key.as_str())) {
            self.out.extend((indent == 0).then_some('\n'));
            Tree::Map(vec![(key, value.tree())]).write_block(indent, &mut self.out);
        }
        self.copy(starts[entries.len()], end);
        Some(())
    }

    /// Writes the lines `start..end`, which end with a list. Writes nothing unless each of its items has a
    /// dash that begins a line.
    fn list(&mut self, node: &Node, changed: &[Yaml], start: usize, end: usize) -> Option<()> {
        let Value::List(items) = &node.value else { return None };
        let dash_line = |item: &Node| {
            let has_dash = |&line: &usize| self.lines[line].split_whitespace().next() == Some("-");
            let line = Some(item.at.line as usize - 1).filter(|line| (start..end).contains(line))?;
            [line, line.saturating_sub(1).max(start)].into_iter().find(has_dash)
        };
        let dash_lines: Vec<_> = items.iter().map(dash_line).collect::<Option<_>>()?;
        let indent = self.lines[*dash_lines.first()?].find('-')?;
        if changed.is_empty() || !dash_lines.is_sorted_by(|a, b| a < b) {
            return None;
        }

        let identity = |item: &Yaml| item.get("name").unwrap_or(item).to_text();
        let old: Vec<_> = items.iter().map(Yaml::from).collect();
        let mut places: HashMap<_, _> = old.iter().map(identity).zip(0..).collect();
        let starts = self.starts(&dash_lines, end);
        self.copy(start, starts[0]);
        for new in changed {
            let mut remark = "";
            if let Some(at) = places.remove(&identity(new)) {
                if old[at] == *new && self.can_copy(starts[at], starts[at + 1]) {
                    self.copy(starts[at], starts[at + 1]);
                    continue;
                }
                self.copy(starts[at], dash_lines[at]);
                remark = closing_remark(self.lines[dash_lines[at]]);
            }
            self.write(&Tree::List(vec![new.tree()]), indent, remark);
        }
        self.copy(starts[items.len()], end);
        Some(())
    }

    fn entry(&mut self, key: &Name, old: &Node, new: &Yaml, start: usize, end: usize) {
        if Yaml::from(old) == *new && self.can_copy(start, end) {
            return self.copy(start, end);
        }
        let patched = match new {
            Yaml::Map(new) => self.mapping(old, new, start, end),
            Yaml::List(new) => self.list(old, new, start, end),
            Yaml::Text(_) | Yaml::Bare(_) => None,
        };
        if patched.is_some() {
            return;
        }
        let line = key.at.line as usize - 1;
        self.copy(start, line);
        let remark = closing_remark(self.lines[line]);
        self.write(&Tree::Map(vec![(&key.text, new.tree())]), key.at.column as usize - 1, remark);
    }

    fn write(&mut self, tree: &Tree<'_>, indent: usize, remark: &str) {
        let mut text = String::new();
        tree.write_block(indent, &mut text);
        self.out += &text.replacen('\n', &format!("{remark}\n"), 1);
    }

    /// Where each entry starts, and the last one ends. The comments above an entry go where it goes. Those
    /// above the first are about them all.
    fn starts(&self, first_lines: &[usize], end: usize) -> Vec<usize> {
        let later = first_lines.iter().skip(1).chain([&end]).map(|&line| self.before_remarks(line));
        first_lines.first().copied().into_iter().chain(later).collect()
    }

    fn can_copy(&self, start: usize, end: usize) -> bool {
        self.keeps_aliases || !self.lines[start..end].iter().any(|line| line.contains('*'))
    }

    /// The first of the comments and blank lines that stand right above a line.
    fn before_remarks(&self, line: usize) -> usize {
        let is_remark = |text: &&&str| text.trim().is_empty() || text.trim_start().starts_with('#');
        line - self.lines[..line].iter().rev().take_while(is_remark).count()
    }

    fn copy(&mut self, start: usize, end: usize) {
        self.out.extend(self.lines[start..end].iter().flat_map(|line| [line, "\n"]));
    }
}

/// A line's comment, with the spaces before it.
fn closing_remark(line: &str) -> &str {
    let is_outside_quotes =
        |&at: &usize| ['"', '\''].iter().all(|&quote| line[..at].matches(quote).count().is_multiple_of(2));
    let start = line.match_indices(" #").map(|(at, _)| at).take(16).find(is_outside_quotes);
    start.map_or("", |at| &line[line[..at].trim_end().len()..])
}
