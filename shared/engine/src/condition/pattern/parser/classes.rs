//! Reads whatever matches one character: a literal, a named class, or a class in brackets.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{Origin, Parsed, Parser};
use crate::condition::pattern::characters::{
    ascii_class, charge, complement, fold, fold_ascii, perl_space, set_of,
};
use crate::condition::pattern::difference::Difference;
use crate::condition::pattern::tree::Node;
use crate::condition::pattern::unicode::unicode_class;

const UNCLOSED_CLASS: &str = "a `[` has no closing `]`";

/// What has been read of a class.
#[derive(Default)]
struct Members {
    /// Single characters and ranges, not yet folded.
    listed: Vec<ClassUnicodeRange>,
    /// Those of named classes. RE2 folds each of these before it negates it.
    named: Vec<ClassUnicodeRange>,
    /// The same as version 0.1 read them, not yet folded.
    named_earlier: Vec<ClassUnicodeRange>,
}

impl Members {
    /// Leaves out surrogates.
    fn list(&mut self, first: u32, last: u32) {
        let first = char::from_u32(first).unwrap_or('\u{E000}');
        let last = char::from_u32(last).unwrap_or('\u{D7FF}');
        if first <= last {
            self.listed.push(ClassUnicodeRange::new(first, last));
        }
    }
}

impl Parser<'_> {
    pub(super) fn literal(&mut self, code_point: u32) -> Parsed<Node> {
        if let Some(character) = char::from_u32(code_point) {
            if !self.flags.folds_case || (character.is_ascii() && !character.is_ascii_alphabetic()) {
                return Ok(Node::Literal(character));
            }
            // Of the ASCII letters, only these two have a case beyond ASCII.
            if character.is_ascii() && !matches!(character, 'K' | 'k' | 'S' | 's') {
                let cases = [character.to_ascii_uppercase(), character.to_ascii_lowercase()];
                return Ok(Node::Class(set_of(cases.map(|case| (case, case)))));
            }
        }
        let mut members = Members::default();
        members.list(code_point, code_point);
        self.class(members).map(Node::Class)
    }

    /// After a backslash: `\d`, `\pL` or the like, or else nothing.
    pub(super) fn escaped_class(&mut self) -> Parsed<Option<Node>> {
        let mut members = Members::default();
        if !self.add_escaped_class(&mut members)? {
            return Ok(None);
        }
        Ok(Some(Node::Class(self.class(members)?)))
    }

    /// After the `[`.
    pub(super) fn bracketed_class(&mut self) -> Parsed<Node> {
        let is_negated = self.eat('^');
        let start = self.rest;
        let members = match self.members(Members::default()) {
            Ok(members) => members,
            Err(reason) => {
                self.rest = start;
                self.members_after_plain_start().ok_or(reason)?
            }
        };
        let class = self.class(members)?;
        Ok(Node::Class(if is_negated { complement(&class) } else { class }))
    }

    /// Version 0.1 never began a range with the `]` or the dashes at the start of a class, as in `[--+]`.
    fn members_after_plain_start(&mut self) -> Option<Members> {
        let first = self.next().filter(|first| matches!(first, ']' | '-'))?;
        while first == '-' && self.eat('-') {}
        let mut members = Members::default();
        members.list(first.into(), first.into());
        let members = if self.eat(']') { members } else { self.members(members).ok()? };
        self.note(Difference::NotRe2("a `-` that makes no range near the start of a class"));
        Some(members)
    }

    /// Reads past the closing `]`, which cannot come first.
    fn members(&mut self, mut members: Members) -> Parsed<Members> {
        let mut is_in_leading_dashes = self.peek() == Some('-');
        let mut is_first = true;
        while is_first || !self.eat(']') {
            let next = self.peek().ok_or(UNCLOSED_CLASS)?;
            is_in_leading_dashes &= next == '-';
            if !self.add_named_class(&mut members)? {
                let first = self.member()?;
                let last = self.end_of_range()?;
                if last.is_some_and(|last| last < first) {
                    return Err("a range in a class runs backwards".to_owned());
                }
                if last.is_some() && (is_in_leading_dashes || next == ']') {
                    self.note(Difference::LeadingRange);
                }
                members.list(first, last.unwrap_or(first));
            }
            is_first = false;
        }
        Ok(members)
    }

    fn member(&mut self) -> Parsed<u32> {
        match self.next().ok_or(UNCLOSED_CLASS)? {
            '\\' => self.escaped_code_point(),
            character => Ok(character.into()),
        }
    }

    fn end_of_range(&mut self) -> Parsed<Option<u32>> {
        let before = self.rest;
        if self.eat('-') && self.peek() != Some(']') {
            return self.member().map(Some);
        }
        self.rest = before;
        Ok(None)
    }

    /// Within brackets. Reads nothing unless a named class comes next.
    fn add_named_class(&mut self, members: &mut Members) -> Parsed<bool> {
        if let Some((written, rest)) = self.rest.strip_prefix("[:").and_then(|rest| rest.split_once(":]")) {
            let name = written.strip_prefix('^').unwrap_or(written);
            let class = ascii_class(name).ok_or_else(|| unknown_class(name))?;
            self.rest = rest;
            self.add(members, class.clone(), class, name != written)?;
            return Ok(true);
        }
        let before = self.rest;
        let is_named = self.eat('\\') && self.add_escaped_class(members)?;
        if !is_named {
            self.rest = before;
        }
        Ok(is_named)
    }

    fn add_escaped_class(&mut self, members: &mut Members) -> Parsed<bool> {
        let before = self.rest;
        let Some(letter) = self.next_even_if_space() else { return Ok(false) };
        let is_negated = letter.is_ascii_uppercase();
        let name = match letter {
            'd' | 'D' => "digit",
            's' | 'S' => "space",
            'w' | 'W' => "word",
            'p' | 'P' => return self.add_unicode_class(members, is_negated).map(|()| true),
            _ => {
                self.rest = before;
                return Ok(false);
            }
        };
        let earlier = ascii_class(name).ok_or_else(|| unknown_class(name))?;
        let class = if name == "space" { perl_space() } else { earlier.clone() };
        self.add(members, class, earlier, is_negated)?;
        Ok(true)
    }

    fn add_unicode_class(&mut self, members: &mut Members, is_negated: bool) -> Parsed<()> {
        let split = match self.rest.strip_prefix('{') {
            Some(braced) => braced.split_once('}'),
            None => self.rest.split_at_checked(1),
        };
        let (written, rest) = split.ok_or(r"a Unicode class is written as `\pL` or `\p{Greek}`")?;
        self.rest = rest;
        let name = written.strip_prefix('^').unwrap_or(written);
        let class = unicode_class(name).ok_or_else(|| unknown_class(name))?;
        charge(class.ranges().len(), self.budget)?;
        self.add(members, class, ClassUnicode::empty(), is_negated != (name != written))
    }

    fn add(
        &mut self,
        members: &mut Members,
        mut class: ClassUnicode,
        mut earlier: ClassUnicode,
        is_negated: bool,
    ) -> Parsed<()> {
        if self.flags.folds_case {
            fold(&mut class, self.budget)?;
        }
        if is_negated {
            class = complement(&class);
            earlier = complement(&earlier);
        }
        members.named.extend(class.ranges());
        members.named_earlier.extend(earlier.ranges());
        Ok(())
    }

    fn class(&mut self, members: Members) -> Parsed<ClassUnicode> {
        let may_have_changed = self.flags.folds_case || members.named != members.named_earlier;
        let earlier = (self.origin == Origin::Policy && may_have_changed)
            .then(|| ClassUnicode::new(members.listed.iter().copied().chain(members.named_earlier)));
        let mut class = ClassUnicode::new(members.listed);
        if self.flags.folds_case {
            fold(&mut class, self.budget)?;
        }
        if !members.named.is_empty() {
            class.union(&ClassUnicode::new(members.named));
        }
        if let Some(earlier) = earlier {
            self.note_changes(earlier, &class);
        }
        Ok(class)
    }

    /// `earlier` is the class as version 0.1 read it, not yet folded.
    fn note_changes(&mut self, mut earlier: ClassUnicode, class: &ClassUnicode) {
        if self.flags.folds_case {
            fold_ascii(&mut earlier);
        }
        earlier.symmetric_difference(class);
        for changed in earlier.ranges() {
            self.note(match changed.start() {
                '\x0B' => Difference::VerticalTab,
                character => Difference::Folding(character),
            });
        }
    }
}

fn unknown_class(name: &str) -> String {
    format!("no class is named `{}`", name.escape_debug())
}
