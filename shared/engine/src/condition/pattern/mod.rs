//! Regular expressions as RE2 defines them, with a price for compiling and for matching.
//!
//! `regex-lite` does the matching, but its syntax differs from RE2's in many small ways. So a pattern is
//! parsed here, and written out again with every flag, escape and class resolved.

mod alphabet;
mod characters;
mod difference;
mod parser;
mod tree;
mod unicode;

use regex_lite::{Regex, RegexBuilder};

use super::budget::Budget;
use super::cause::{Cause, Notation};
use alphabet::Alphabet;
use difference::Difference;
use parser::Origin;

const MAX_BYTES: usize = 1024;
const MAX_STATES: usize = 2048;
const STEPS_PER_STATE_BUILT: usize = 4;
/// One step pays for running so many states over one byte of text.
const STATES_RUN_PER_STEP: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    regex: Regex,
    /// If there is one, `regex` is over its letters.
    alphabet: Option<Alphabet>,
    states: usize,
}

impl Pattern {
    /// A pattern in a policy, and what its author should know. Fails with the reason.
    pub(super) fn written(text: &str) -> Result<(Self, Vec<Difference>), String> {
        let (pattern, mut differences) = Self::compile(text, Origin::Policy, &mut Budget::full())?;
        if !differences.is_empty() && !difference::was_accepted(text) {
            // It had no earlier meaning to keep or to lose.
            if let Some(Difference::NotRe2(construct)) = differences.iter().find(|found| found.is_not_re2()) {
                return Err(format!("RE2 does not have {construct}"));
            }
            differences.clear();
        }
        Ok((pattern, differences))
    }

    /// A pattern that is known only at evaluation. Nobody can be warned, so it must be RE2's.
    pub(super) fn supplied(text: &str, budget: &mut Budget) -> Result<Self, Cause> {
        let pattern = match Self::compile(text, Origin::Data, budget) {
            Ok((pattern, differences)) if !differences.iter().any(Difference::is_not_re2) => Some(pattern),
            _ => None,
        };
        let states = pattern.as_ref().map_or(MAX_STATES, |pattern| pattern.states);
        budget.spend(text.len() + states * STEPS_PER_STATE_BUILT)?;
        pattern.ok_or(Cause::Unreadable(Notation::Pattern))
    }

    /// The budget pays for the work on Unicode's tables, which the length of a pattern does not bound well.
    fn compile(text: &str, origin: Origin, budget: &mut Budget) -> Result<(Self, Vec<Difference>), String> {
        if text.len() > MAX_BYTES {
            return Err(format!("it cannot be longer than {MAX_BYTES} bytes"));
        }
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"^$./:@_- ".contains(&byte);
        if text.bytes().all(is_plain) {
            // Both syntaxes read these alike, each as one state.
            let regex = Regex::new(text).map_err(|error| error.to_string())?;
            return Ok((Self { regex, alphabet: None, states: text.len().max(1) }, Vec::new()));
        }
        let (mut tree, differences) = parser::parse(text, origin, budget)?;
        let alphabet = Alphabet::reduce(&mut tree, budget)?;
        let states = tree.states();
        if states > MAX_STATES {
            return Err(format!("it is past the size limit of {MAX_STATES} states"));
        }
        // The tree's own limits have bounded both the depth and the size.
        let regex = RegexBuilder::new(&tree.to_string()).nest_limit(u32::from(u16::MAX)).build();
        let regex = regex.map_err(|error| error.to_string())?;
        Ok((Self { regex, alphabet, states }, differences))
    }

    pub(super) fn is_found_in(&self, text: &str, budget: &mut Budget) -> Result<bool, Cause> {
        budget.spend((text.len() + 1).saturating_mul(self.states.div_ceil(STATES_RUN_PER_STEP)))?;
        Ok(match &self.alphabet {
            Some(alphabet) if !text.is_ascii() => self.regex.is_match(&alphabet.spell(text)),
            _ => self.regex.is_match(text),
        })
    }
}
