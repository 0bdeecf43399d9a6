//! A parsed pattern: its size, and its text in the plainest syntax of `regex-lite`.
//!
//! Only whether a pattern matches is ever asked, so captures and greed are left out.

use std::fmt::{self, Write};

use regex_syntax::hir::ClassUnicode;

/// A class is searched range by range, and so many ranges cost about as much as a state.
const RANGES_PER_STATE: usize = 4;

pub(super) enum Node {
    Literal(char),
    Class(ClassUnicode),
    /// A dot or an assertion, in the syntax of `regex-lite`. It tells no characters beyond ASCII apart.
    Verbatim(&'static str),
    Sequence(Vec<Node>),
    Alternation(Vec<Node>),
    Repetition(Box<Node>, Count),
}

#[derive(Clone, Copy)]
pub(super) struct Count {
    pub(super) least: usize,
    pub(super) most: Option<usize>,
}

impl Count {
    fn copies(self) -> usize {
        self.most.unwrap_or(self.least).max(1)
    }
}

impl Node {
    fn children(&self) -> &[Self] {
        match self {
            Self::Literal(_) | Self::Class(_) | Self::Verbatim(_) => &[],
            Self::Sequence(nodes) | Self::Alternation(nodes) => nodes,
            Self::Repetition(node, _) => std::slice::from_ref(node),
        }
    }

    pub(super) fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Literal(_) | Self::Class(_) | Self::Verbatim(_) => visit(self),
            Self::Sequence(nodes) | Self::Alternation(nodes) => {
                nodes.iter_mut().for_each(|node| node.for_each_leaf(visit));
            }
            Self::Repetition(node, _) => node.for_each_leaf(visit),
        }
    }

    pub(super) fn depth(&self) -> usize {
        self.children().iter().map(|child| child.depth() + 1).max().unwrap_or(0)
    }

    /// The greatest product of counts that lie within one another.
    pub(super) fn copies(&self) -> usize {
        let within = self.children().iter().map(Self::copies).max().unwrap_or(1);
        match self {
            Self::Repetition(_, count) => within.saturating_mul(count.copies()),
            _ => within,
        }
    }

    /// About how many its automaton has, and at least one.
    pub(super) fn states(&self) -> usize {
        let within = self.children().iter().map(Self::states).fold(0, usize::saturating_add);
        match self {
            Self::Class(class) => (class.ranges().len() / RANGES_PER_STATE).max(1),
            Self::Literal(_) | Self::Verbatim(_) | Self::Sequence(_) => within.max(1),
            Self::Alternation(_) => within.saturating_add(2),
            Self::Repetition(_, Count { most: Some(0), .. }) => 1,
            Self::Repetition(_, count) => {
                let branches = count.most.map_or(1, |most| most - count.least);
                within.saturating_mul(count.copies()).saturating_add(branches)
            }
        }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(character) => write_character(*character, out),
            Self::Class(class) => write_class(class, out),
            Self::Verbatim(text) => out.write_str(text),
            Self::Sequence(nodes) => nodes.iter().try_for_each(|node| node.fmt(out)),
            Self::Alternation(nodes) => {
                for (index, node) in nodes.iter().enumerate() {
                    out.write_str(if index == 0 { "(?:" } else { "|" })?;
                    node.fmt(out)?;
                }
                out.write_char(')')
            }
            Self::Repetition(node, count) => {
                match **node {
                    Self::Sequence(_) | Self::Repetition(..) => write!(out, "(?:{node})")?,
                    _ => node.fmt(out)?,
                }
                match (count.least, count.most) {
                    (0, None) => out.write_char('*'),
                    (1, None) => out.write_char('+'),
                    (0, Some(1)) => out.write_char('?'),
                    (least, None) => write!(out, "{{{least},}}"),
                    (least, Some(most)) => write!(out, "{{{least},{most}}}"),
                }
            }
        }
    }
}

fn write_class(class: &ClassUnicode, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    if class.ranges().is_empty() {
        return out.write_str(r"[^\s\S]");
    }
    out.write_char('[')?;
    for range in class.ranges() {
        write_character(range.start(), out)?;
        if range.end() != range.start() {
            out.write_char('-')?;
            write_character(range.end(), out)?;
        }
    }
    out.write_char(']')
}

fn write_character(character: char, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    if character.is_ascii_punctuation() && !matches!(character, '<' | '>') {
        out.write_char('\\')?;
    }
    out.write_char(character)
}
