//! The text that is being written, of pieces that are copied and pieces that are new.

use super::gaps::{self, LINE_ENDS, SPACES};

pub(super) struct Output {
    text: String,
    line_end: &'static str,
    /// How much further than they were the lines are indented now.
    pub(super) shift: usize,
    before_next: BeforeNext,
}

/// What is left out of the white space that comes next.
#[derive(Clone, Copy)]
pub(super) enum BeforeNext {
    Nothing,
    /// All of it, as between a dash and the first key.
    Everything,
    /// The blank lines that would become part of a block scalar.
    BlankLines {
        even_empty: bool,
    },
}

impl Output {
    pub(super) fn new(line_end: &'static str) -> Self {
        Self { text: String::new(), line_end, shift: 0, before_next: BeforeNext::Nothing }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    pub(super) fn finish(self) -> String {
        self.text
    }

    pub(super) fn leave_out(&mut self, before_next: BeforeNext) {
        self.before_next = before_next;
    }

    pub(super) fn push(&mut self, mut piece: &str) {
        match self.before_next {
            BeforeNext::Nothing => {}
            BeforeNext::Everything => piece = piece.trim_ascii_start(),
            BeforeNext::BlankLines { even_empty } => {
                while let Some((line_end, line, rest)) = blank_line(piece) {
                    if line.is_empty() && !even_empty {
                        self.text += line_end;
                    }
                    piece = rest;
                }
            }
        }
        if piece.is_empty() {
            return;
        }
        self.before_next = BeforeNext::Nothing;
        if self.shift == 0 {
            return self.text.push_str(piece);
        }
        for line in piece.split_inclusive(LINE_ENDS) {
            if self.text.ends_with(LINE_ENDS) && !line.starts_with(LINE_ENDS) {
                self.text.extend(std::iter::repeat_n(' ', self.shift));
            }
            self.text += line;
        }
    }

    /// New text, whose lines end in `\n`.
    pub(super) fn push_new(&mut self, piece: &str) {
        self.push(&piece.replace('\n', self.line_end));
    }

    pub(super) fn new_line(&mut self, indent: usize) {
        self.push_new(&format!("\n{}", " ".repeat(indent)));
    }

    /// A space, unless a token can follow without one.
    pub(super) fn separate(&mut self) {
        if self.text.ends_with(|last: char| !last.is_ascii_whitespace() && !"[{,".contains(last)) {
            self.push(" ");
        }
    }

    pub(super) fn ends_with_colon(&self) -> bool {
        self.text.ends_with(':')
    }

    pub(super) fn insert(&mut self, at: usize, piece: &str) {
        self.text.insert_str(at, piece);
    }
}

/// A line end, the whole blank line after it, and the rest from that line's end on.
fn blank_line(text: &str) -> Option<(&str, &str, &str)> {
    let line = gaps::after_line_end(text)?;
    let rest = line.trim_start_matches(SPACES);
    let line_end = &text[..text.len() - line.len()];
    rest.starts_with(LINE_ENDS).then(|| (line_end, &line[..line.len() - rest.len()], rest))
}
