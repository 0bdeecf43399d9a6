//! Reads what follows a backslash.

use super::{Parsed, Parser};
use crate::condition::pattern::difference::Difference;
use crate::condition::pattern::tree::Node;

impl Parser<'_> {
    /// Outside a class.
    pub(super) fn escape(&mut self, nodes: &mut Vec<Node>) -> Parsed<()> {
        if let Some(class) = self.escaped_class()? {
            nodes.push(class);
            return Ok(());
        }
        let before = self.rest;
        match self.next_even_if_space() {
            Some('A') => nodes.push(Node::Verbatim("^")),
            Some('z') => nodes.push(Node::Verbatim("$")),
            Some('b') => nodes.push(Node::Verbatim(r"\b")),
            Some('B') => nodes.push(Node::Verbatim(r"\B")),
            Some('C') => return Err(r"`\C`, for one byte, is not supported; write `(?s:.)`".to_owned()),
            Some('Q') => {
                let (quoted, rest) = self.rest.split_once(r"\E").unwrap_or((self.rest, ""));
                self.rest = rest;
                for character in quoted.chars() {
                    nodes.push(self.literal(character.into())?);
                }
            }
            other => {
                if matches!(other, Some('<' | '>')) {
                    self.note(Difference::AngleBracket);
                }
                self.rest = before;
                let code_point = self.escaped_code_point()?;
                nodes.push(self.literal(code_point)?);
            }
        }
        Ok(())
    }

    /// It may be a surrogate, which RE2 accepts and never matches.
    pub(super) fn escaped_code_point(&mut self) -> Parsed<u32> {
        let first = self.next_even_if_space().ok_or("it ends in a backslash")?;
        let character = match first {
            '0'..='9' => return self.octal(first),
            'x' => return self.hexadecimal(2),
            'u' | 'U' => {
                self.note(Difference::NotRe2(r"`\u` or `\U` in place of `\x{...}`"));
                return self.hexadecimal(if first == 'u' { 4 } else { 8 });
            }
            'a' => '\x07',
            'f' => '\x0C',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0B',
            _ if first.is_ascii() && !first.is_ascii_alphabetic() => first,
            _ => return Err(format!(r"`\{}` has no meaning there", first.escape_debug())),
        };
        Ok(character.into())
    }

    fn octal(&mut self, first: char) -> Parsed<u32> {
        let more = self.rest.chars().take(2).take_while(|digit| digit.is_digit(8)).count();
        let (digits, rest) = self.rest.split_at(more);
        self.rest = rest;
        match u32::from_str_radix(&format!("{first}{digits}"), 8) {
            Ok(code_point) if first == '0' || more > 0 => Ok(code_point),
            _ => Err("RE2 has no back-references".to_owned()),
        }
    }

    /// Any number of digits in braces, or else `length` of them.
    fn hexadecimal(&mut self, length: usize) -> Parsed<u32> {
        let digits: Option<String> = if self.eat('{') {
            let digits = std::iter::from_fn(|| self.next_unless('}')).collect();
            self.eat('}').then_some(digits)
        } else {
            (0..length).map(|_| self.next()).collect()
        };
        digits
            .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .and_then(|digits| u32::from_str_radix(&digits, 16).ok())
            .filter(|&code_point| code_point <= char::MAX.into())
            .ok_or_else(|| {
                r"a character's code is written as `\x7F`, or in braces up to `\x{10FFFF}`".to_owned()
            })
    }

    fn next_unless(&mut self, end: char) -> Option<char> {
        if self.peek()? == end { None } else { self.next() }
    }
}
