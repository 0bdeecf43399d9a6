//! Reads RE2's syntax: here the alternations, repetitions and groups.

mod classes;
mod escapes;

use std::mem::discriminant;

use super::difference::Difference;
use super::tree::{Count, Node};
use crate::condition::budget::Budget;

const MAX_DEPTH: usize = 64;
/// RE2's limit on a count, and on the product of counts within one another.
const MAX_COPIES: usize = 1000;
/// To RE2 a longer number is no count at all.
const MAX_COUNT_DIGITS: usize = 9;

/// Fails with the reason, for the author of a policy.
type Parsed<T> = Result<T, String>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Policy,
    /// Nobody will be told how its classes have changed, so that is not worked out.
    Data,
}

/// Gives the first difference of each sort.
pub(super) fn parse(pattern: &str, origin: Origin, budget: &mut Budget) -> Parsed<(Node, Vec<Difference>)> {
    let mut parser =
        Parser { rest: pattern, origin, flags: Flags::default(), depth: 0, differences: vec![], budget };
    let tree = parser.alternation()?;
    if parser.eat(')') {
        return Err("a `)` closes no group".to_owned());
    }
    Ok((tree, parser.differences))
}

#[derive(Clone, Copy, Default)]
struct Flags {
    folds_case: bool,
    is_multi_line: bool,
    dot_matches_newline: bool,
    /// `x`, which is not RE2's.
    ignores_space: bool,
    /// `R`, which is not RE2's.
    return_ends_line: bool,
}

struct Parser<'p> {
    rest: &'p str,
    origin: Origin,
    flags: Flags,
    depth: usize,
    differences: Vec<Difference>,
    budget: &'p mut Budget,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_space {
            self.rest = self.rest.trim_start();
            while self.rest.starts_with('#') {
                self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
            }
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek()?;
        self.next_even_if_space()
    }

    fn next_even_if_space(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let next = characters.next();
        self.rest = characters.as_str();
        next
    }

    fn eat(&mut self, expected: char) -> bool {
        let is_next = self.peek() == Some(expected);
        if is_next {
            self.next_even_if_space();
        }
        is_next
    }

    fn note(&mut self, difference: Difference) {
        if self.differences.iter().all(|noted| discriminant(noted) != discriminant(&difference)) {
            self.differences.push(difference);
        }
    }

    fn alternation(&mut self) -> Parsed<Node> {
        let first = self.sequence()?;
        if self.peek() != Some('|') {
            return Ok(first);
        }
        let mut alternatives = vec![first];
        while self.eat('|') {
            alternatives.push(self.sequence()?);
        }
        Ok(Node::Alternation(alternatives))
    }

    fn sequence(&mut self) -> Parsed<Node> {
        let mut nodes = Vec::new();
        let mut follows_repetition = false;
        while !matches!(self.peek(), None | Some('|' | ')')) {
            let count = self.count();
            if let Some(count) = count {
                if follows_repetition {
                    self.note(Difference::NotRe2("one repetition straight after another"));
                }
                let repeated = nodes.pop().ok_or("a repetition has nothing to repeat")?;
                nodes.push(self.repetition(repeated, count)?);
            } else {
                self.atom(&mut nodes)?;
            }
            follows_repetition = count.is_some();
        }
        Ok(match <[Node; 1]>::try_from(nodes) {
            Ok([only]) => only,
            Err(nodes) => Node::Sequence(nodes),
        })
    }

    /// Reads a repetition operator, or else nothing.
    fn count(&mut self) -> Option<Count> {
        let before = self.rest;
        let count = match self.next()? {
            '*' => Some(Count { least: 0, most: None }),
            '+' => Some(Count { least: 1, most: None }),
            '?' => Some(Count { least: 0, most: Some(1) }),
            '{' => self.count_in_braces(),
            _ => None,
        };
        if count.is_some() {
            // Whether it is greedy does not change whether it matches.
            self.eat('?');
        } else {
            self.rest = before;
        }
        count
    }

    fn count_in_braces(&mut self) -> Option<Count> {
        let least = self.number()?;
        let most = if !self.eat(',') {
            Some(least)
        } else if self.peek() == Some('}') {
            None
        } else {
            Some(self.number()?)
        };
        self.eat('}').then_some(Count { least, most })
    }

    fn number(&mut self) -> Option<usize> {
        self.peek()?;
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        if digits.len() > MAX_COUNT_DIGITS || (digits.len() > 1 && digits.starts_with('0')) {
            return None;
        }
        self.rest = rest;
        digits.parse().ok()
    }

    fn repetition(&mut self, repeated: Node, count: Count) -> Parsed<Node> {
        if count.most.is_some_and(|most| most < count.least) {
            return Err("a repetition's least count is above its greatest".to_owned());
        }
        let repetition = Node::Repetition(repeated.into(), count);
        if repetition.depth() > MAX_DEPTH {
            return Err(too_deep());
        }
        if repetition.copies() > MAX_COPIES {
            self.note(Difference::NotRe2("more than 1,000 repetitions"));
        }
        Ok(repetition)
    }

    /// Flags add no node, and `\Q` may add many.
    fn atom(&mut self, nodes: &mut Vec<Node>) -> Parsed<()> {
        let Some(first) = self.next() else { return Ok(()) };
        let Flags { is_multi_line, dot_matches_newline, return_ends_line, .. } = self.flags;
        let node = match first {
            '(' => return self.group().map(|group| nodes.extend(group)),
            '\\' => return self.escape(nodes),
            '[' => self.bracketed_class()?,
            '.' if dot_matches_newline => Node::Verbatim("(?s:.)"),
            '.' if return_ends_line => Node::Verbatim("(?R:.)"),
            '.' => Node::Verbatim("."),
            '^' if !is_multi_line => Node::Verbatim("^"),
            '^' => Node::Verbatim(if return_ends_line { "(?mR:^)" } else { "(?m:^)" }),
            '$' if !is_multi_line => Node::Verbatim("$"),
            '$' => Node::Verbatim(if return_ends_line { "(?mR:$)" } else { "(?m:$)" }),
            '{' => {
                self.note(Difference::Brace);
                Node::Literal('{')
            }
            character => self.literal(character.into())?,
        };
        nodes.push(node);
        Ok(())
    }

    /// Nothing for `(?flags)`, which hold to the end of the enclosing group.
    fn group(&mut self) -> Parsed<Option<Node>> {
        let outer_flags = self.flags;
        if self.eat('?') {
            if ["=", "!", "<=", "<!"].iter().any(|start| self.rest.starts_with(start)) {
                return Err("RE2 has no look-ahead or look-behind".to_owned());
            }
            if let Some(named) = self.rest.strip_prefix("P<").or_else(|| self.rest.strip_prefix('<')) {
                let (name, rest) = named.split_once('>').ok_or("a group's name has no closing `>`")?;
                self.check_name(name)?;
                self.rest = rest;
            } else {
                let flags = self.changed_flags()?;
                let is_alone = self.next() == Some(')');
                self.flags = flags;
                if is_alone {
                    return Ok(None);
                }
            }
        }
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        self.depth += 1;
        let content = self.alternation()?;
        self.depth -= 1;
        if !self.eat(')') {
            return Err(UNCLOSED_GROUP.to_owned());
        }
        self.flags = outer_flags;
        Ok(Some(content))
    }

    fn check_name(&mut self, name: &str) -> Parsed<()> {
        const PUNCTUATION: [char; 3] = ['.', '[', ']'];
        let is_allowed =
            |letter: char| letter.is_alphanumeric() || letter == '_' || PUNCTUATION.contains(&letter);
        if name.is_empty() || !name.chars().all(is_allowed) {
            return Err("a group's name is made of letters, digits and `_`".to_owned());
        }
        if name.contains(PUNCTUATION) {
            self.note(Difference::NotRe2("punctuation in a group's name"));
        }
        Ok(())
    }

    /// Reads up to the `:` or the `)`.
    fn changed_flags(&mut self) -> Parsed<Flags> {
        let (written, rest) = self.rest.split_at(self.rest.find([':', ')']).ok_or(UNCLOSED_GROUP)?);
        self.rest = rest;
        let mut flags = self.flags;
        let mut is_on = true;
        for letter in written.chars() {
            match letter {
                '-' if is_on && !written.ends_with('-') => is_on = false,
                'i' => flags.folds_case = is_on,
                'm' => flags.is_multi_line = is_on,
                's' => flags.dot_matches_newline = is_on,
                'x' => flags.ignores_space = is_on,
                'R' => flags.return_ends_line = is_on,
                'U' | 'u' => {}
                _ => return Err("`(?` needs `:`, `P<name>`, or flags among `i`, `m`, `s` and `U`".to_owned()),
            }
        }
        if written.contains(['x', 'R', 'u']) {
            self.note(Difference::NotRe2("the flag `x`, `R` or `u`"));
        }
        Ok(flags)
    }
}

const UNCLOSED_GROUP: &str = "a `(` has no closing `)`";

fn too_deep() -> String {
    format!("it cannot nest more than {MAX_DEPTH} levels deep")
}
