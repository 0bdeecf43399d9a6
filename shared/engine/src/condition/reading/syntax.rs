//! Parses a condition, within limits that keep every walk of its tree shallow.

use cel::IdedExpr;
use cel::parser::pratt_parser::{Lexer, TokenKind};
use cel::parser::{ParseError, PrattParser};

const MAX_BYTES: usize = 8192;
/// The parser bounds brackets, but not the depth of a chain such as `a + b + c` or `a.b.c`.
const MAX_OPERATORS: usize = 256;
pub(super) const MAX_NESTING: u16 = 32;

pub(super) fn parse(text: &str) -> Result<IdedExpr, String> {
    if text.len() > MAX_BYTES {
        return Err(format!("a condition cannot be longer than {MAX_BYTES} bytes"));
    }
    if count_operators(text)? > MAX_OPERATORS {
        return Err(format!(
            "a condition cannot have more than {MAX_OPERATORS} operators, dots and brackets"
        ));
    }
    let parser = PrattParser::new().max_recursion_depth(MAX_NESTING).enable_variadic_operator_asts(true);
    parser.enable_ident_escape_syntax(true).enable_optional_syntax(true).parse(text).map_err(|failure| {
        // Later errors follow from the first. Those about the parser's limits have no position.
        let located = failure.errors.iter().find_map(|error| Some((offset(text, error)?, error)));
        let is_too_deep = failure.errors.iter().any(|error| error.msg.contains("recursion limit"));
        match located {
            _ if is_too_deep => too_deep(),
            Some((offset, error)) => invalid(text, offset, &error.msg),
            None => "the condition is not valid CEL".to_owned(),
        }
    })
}

pub(super) fn too_deep() -> String {
    format!("a condition cannot nest more than {MAX_NESTING} levels deep")
}

/// Also refuses what is no token at all, so that the parser never meets half a character.
fn count_operators(text: &str) -> Result<usize, String> {
    use TokenKind::*;
    let mut lexer = Lexer::new(text);
    let mut operators = 0;
    loop {
        let token = lexer.lex();
        match token.kind {
            TokEnd => return Ok(operators),
            TokError => {
                let reason = lexer.get_error().map_or("unexpected character", |error| &error.message);
                return Err(invalid(text, token.start, reason));
            }
            TokEqual => return Err(invalid(text, token.start, "write `==` to compare")),
            TokWhitespace | TokComment | TokComma | TokColon => {}
            TokRightParen | TokRightBracket | TokRightBrace => {}
            TokNull | TokTrue | TokFalse | TokInt | TokUint | TokFloat | TokString | TokBytes | TokIdent => {}
            _ => operators += 1,
        }
    }
}

/// The parser counts lines, and bytes within them, from 1.
fn offset(text: &str, error: &ParseError) -> Option<usize> {
    let from_zero = |number: isize| usize::try_from(number - 1).ok();
    let (line, column) = (from_zero(error.pos.0)?, from_zero(error.pos.1)?);
    Some(text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column)
}

fn invalid(text: &str, offset: usize, reason: &str) -> String {
    const SHOWN: usize = 20;
    let (before, rest) = text.split_at(text.floor_char_boundary(offset));
    let reason = reason.trim_start_matches("Syntax error: ");
    let reason =
        match reason.strip_prefix("mismatched input ").and_then(|rest| rest.rsplit_once(" expecting ")) {
            Some((_, "<EOF>")) => "expected an operator".to_owned(),
            Some((_, "expression")) => "expected a value".to_owned(),
            Some((_, expected)) => format!("expected {expected}"),
            None => reason.to_owned(),
        };
    let shown: String = rest.chars().take_while(|letter| !letter.is_control()).take(SHOWN).collect();
    let character = before.chars().count() + 1;
    let place = match shown.trim_end() {
        _ if rest.trim().is_empty() => "at its end".to_owned(),
        "" => format!("at character {character}"),
        shown => format!("at character {character} (`{shown}`)"),
    };
    format!("the condition is not valid CEL {place}: {reason}")
}
