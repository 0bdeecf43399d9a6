//! What a validator reports: every problem of a document, each with its position.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::spelling;

/// Past this many, a report says only how many more there are.
const MAX_LISTED: usize = 1_000;
/// A suggestion compares against every known name, so only the first few problems get one.
const MAX_SUGGESTIONS: usize = 50;

/// Lines and columns count characters from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub struct Position {
    /// The line, from 1.
    pub line: u32,
    /// The character within the line, from 1.
    pub column: u32,
}

/// Whether a problem keeps a document from being used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(transform = crate::schema::plain_enum)]
pub enum Severity {
    /// The document cannot be used.
    Error,
    /// The document can be used, but may not say what its author meant.
    Warning,
}

/// One thing that is wrong with a document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Problem {
    /// Whether it is an error or a warning.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where it is, if it has one place.
    #[serde(flatten)]
    pub position: Option<Position>,
    /// What to do about it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

impl Problem {
    #[doc(hidden)]
    pub fn error(at: impl Into<Option<Position>>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), position: at.into(), help: None }
    }

    #[doc(hidden)]
    pub fn warning(at: impl Into<Option<Position>>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(at, message) }
    }

    #[doc(hidden)]
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Position { line, column }) = self.position {
            write!(out, "line {line}, column {column}: ")?;
        }
        out.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(out, " ({help})"))
    }
}

/// The problems of one document, in the order of their positions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Problems(Vec<Problem>);

impl Problems {
    /// The errors and the warnings together.
    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter()
    }

    /// Whether there is neither an error nor a warning.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The errors, without the warnings.
    pub fn errors(&self) -> impl Iterator<Item = &Problem> {
        self.iter().filter(|problem| problem.severity == Severity::Error)
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors: Vec<_> = self.errors().map(Problem::to_string).collect();
        out.write_str(&errors.join("; "))
    }
}

impl std::error::Error for Problems {}

/// A value that passed validation, and what its author should still know.
#[derive(Debug)]
pub struct Checked<T> {
    /// What was read.
    pub value: T,
    /// The problems that did not keep it from being used.
    pub warnings: Problems,
}

impl<T> Checked<T> {
    /// Another value, with the same warnings.
    #[doc(hidden)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Checked<U> {
        Checked { value: convert(self.value), warnings: self.warnings }
    }
}

/// Collects problems while a document is read.
#[derive(Clone, Default)]
pub struct Report {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
    unlisted_errors: usize,
    unlisted_warnings: usize,
}

impl Report {
    #[doc(hidden)]
    pub fn add(&mut self, problem: Problem) {
        let (listed, unlisted) = match problem.severity {
            Severity::Error => (&mut self.errors, &mut self.unlisted_errors),
            Severity::Warning => (&mut self.warnings, &mut self.unlisted_warnings),
        };
        if listed.len() < MAX_LISTED {
            listed.push(problem);
        } else {
            *unlisted += 1;
        }
    }

    /// Adds an error, at a position or at `None`.
    pub fn error(&mut self, at: impl Into<Option<Position>>, message: impl Into<String>) {
        self.add(Problem::error(at, message));
    }

    #[doc(hidden)]
    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether further errors would only be counted, so that a costly search for them can stop.
    #[doc(hidden)]
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_LISTED
    }

    /// Adds the problem, with the nearest of the `known` spellings of `written` as its help.
    #[doc(hidden)]
    pub fn misspelt<'a>(
        &mut self,
        problem: Problem,
        written: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        let nearest = (self.errors.len() < MAX_SUGGESTIONS).then(|| spelling::nearest(written, known));
        self.add(match nearest.flatten() {
            Some(nearest) => problem.help(format!("did you mean `{nearest}`?")),
            None => problem,
        });
    }

    /// Takes over the other's problems.
    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        self.unlisted_errors += other.unlisted_errors;
        self.unlisted_warnings += other.unlisted_warnings;
        other.errors.into_iter().chain(other.warnings).for_each(|problem| self.add(problem));
    }

    /// The same problems, with each error as a warning.
    #[doc(hidden)]
    pub fn downgraded(self) -> Self {
        let unlisted_warnings = self.unlisted_errors + self.unlisted_warnings;
        let mut report = Self { unlisted_warnings, ..Self::default() };
        for problem in self.errors.into_iter().chain(self.warnings) {
            report.add(Problem { severity: Severity::Warning, ..problem });
        }
        report
    }

    /// The value with the warnings, or all the problems if any of them is an error.
    pub fn finish<T>(self, value: T) -> Result<Checked<T>, Problems> {
        let valid = self.errors.is_empty();
        let problems = self.into_problems();
        if valid { Ok(Checked { value, warnings: problems }) } else { Err(problems) }
    }

    /// For a document that is used in spite of its errors, without the parts that they concern.
    #[doc(hidden)]
    pub fn tolerate<T>(self, value: T) -> Checked<T> {
        Checked { value, warnings: self.downgraded().into_problems() }
    }

    fn into_problems(self) -> Problems {
        let mut all = self.errors;
        all.extend(self.warnings);
        all.sort_by_key(|problem| problem.position);
        all.dedup();
        if self.unlisted_errors > 0 {
            all.push(Problem::error(None, format!("and at least {} more errors", self.unlisted_errors)));
        }
        if self.unlisted_warnings > 0 {
            all.push(Problem::warning(None, format!("and {} more warnings", self.unlisted_warnings)));
        }
        Problems(all)
    }
}

/// Names for a message: `a`, `b` and `c`, shortened in the middle if there are many.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>, last_joint: &str) -> String {
    joined(names.into_iter().map(|name| format!("`{name}`")), last_joint)
}

/// The same for phrases, which stand as they are.
pub fn joined(mut phrases: impl Iterator<Item = String>, last_joint: &str) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<_> = phrases.by_ref().take(SHOWN).collect();
    match phrases.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {last_joint} {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// A cycle for a message: `a -> b -> a`, shortened in the middle if it is long.
pub fn arrows<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const ENDS: usize = 10;
    let mut names: Vec<_> = names.into_iter().collect();
    if names.len() > 2 * ENDS + 1 {
        names.splice(ENDS..names.len() - ENDS, ["..."]);
    }
    names.join(" -> ")
}
