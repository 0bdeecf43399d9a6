//! A parser's error as a problem with a position.

use coalition_base::problem::{Position, Problem};

pub(super) fn counted_from_zero(line: u64, column: u64) -> Position {
    Position { line: line as u32 + 1, column: column as u32 + 1 }
}

/// A parser's message may quote any amount of the file.
pub(super) fn invalid(syntax: &str, at: Option<Position>, fault: impl ToString) -> Problem {
    let fault: String = fault.to_string().chars().take(300).collect();
    Problem::error(at, format!("not valid {syntax}: {fault}"))
}
