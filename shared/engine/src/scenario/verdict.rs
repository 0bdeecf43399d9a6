//! What became of a case, in words for its author.

use itertools::Itertools;

use crate::deciding::{Explanation, Ground, Standing};
use crate::policy::Effect;
use crate::problem::{Position, arrows};

const MAX_LISTED: usize = 50;

/// What became of one case of a scenario.
#[derive(Debug)]
pub struct Verdict {
    /// The case's name.
    pub name: String,
    /// Each of its expectations that was not met.
    pub mismatches: Vec<Mismatch>,
}

/// An expectation that was not met.
#[derive(Debug)]
pub struct Mismatch {
    /// Where the scenario states it.
    pub at: Position,
    /// What was asked, in words.
    pub about: String,
    /// The answer that the scenario expects.
    pub expected: String,
    /// The answer that the policy gave.
    pub actual: String,
    /// Lines that say why it came out as it did.
    pub explanation: Vec<String>,
}

impl Verdict {
    /// Whether every expectation was met.
    pub fn is_pass(&self) -> bool {
        self.mismatches.is_empty()
    }
}

/// `[a, b]`, shortened if it is long.
pub(super) fn bracketed<'a>(words: impl IntoIterator<Item = &'a String>) -> String {
    let mut words = words.into_iter();
    let shown = words.by_ref().take(MAX_LISTED).join(", ");
    match words.count() {
        0 => format!("[{shown}]"),
        more => format!("[{shown}] and {more} more"),
    }
}

pub(super) fn lines(Explanation { reason, grounds, .. }: &Explanation) -> Vec<String> {
    [reason.clone()].into_iter().chain(grounds.iter().flat_map(ground_lines)).collect()
}

fn ground_lines(ground: &Ground) -> Vec<String> {
    let standing = match (ground.standing, ground.effect) {
        (Standing::Applies, Effect::Permit) => "permits it",
        (Standing::Applies, Effect::Deny) => "denies it",
        (Standing::Outranked, _) => "is outranked",
        (Standing::DoesNotApply, _) => "does not apply",
    };
    let note = ground.note.as_ref().map(|note| format!(": {note}")).unwrap_or_default();
    let chains = [&ground.subject, &ground.action, &ground.resource].into_iter().filter(|it| it.len() > 1);
    let chains = chains.map(|chain| format!("    {}", arrows(chain.iter().map(String::as_str))));
    let facts = ground.facts.iter().map(|step| format!("    {}: {}", step.fact, step.because));
    [format!("- {} {standing}{note}", ground.source)].into_iter().chain(chains).chain(facts).collect()
}
