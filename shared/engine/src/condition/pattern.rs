//! Regular expressions, with a price for compiling and for matching.

use regex_lite::{Regex, RegexBuilder};

use super::budget::Budget;
use super::cause::{Cause, Notation};

const MAX_PATTERN_BYTES: usize = 1024;
/// The library does not tell an automaton's size, only whether it fits a limit. These are tried in turn.
const SIZES: [usize; 5] = [1 << 8, 1 << 10, 1 << 12, 1 << 14, 1 << 16];
/// What one step pays for: so many bytes of automaton built, or run over one byte of text.
const BUILT_PER_STEP: usize = 8;
const RUN_PER_STEP: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    regex: Regex,
    size: usize,
}

impl Pattern {
    /// Fails with the reason, for the author of a policy.
    pub(super) fn written(text: &str) -> Result<Self, String> {
        if text.len() > MAX_PATTERN_BYTES {
            return Err(format!("it cannot be longer than {MAX_PATTERN_BYTES} bytes"));
        }
        let mut reason = String::new();
        for size in SIZES {
            match RegexBuilder::new(text).size_limit(size).build() {
                Ok(regex) => return Ok(Self { regex, size }),
                Err(error) => reason = error.to_string(),
            }
        }
        Err(reason)
    }

    pub(super) fn supplied(text: &str, budget: &mut Budget) -> Result<Self, Cause> {
        let pattern = Self::written(text);
        let [.., largest] = SIZES;
        let size = pattern.as_ref().map_or(largest, |pattern| pattern.size);
        budget.spend(text.len() + size / BUILT_PER_STEP)?;
        pattern.map_err(|_| Cause::Unreadable(Notation::Pattern))
    }

    pub(super) fn is_found_in(&self, text: &str, budget: &mut Budget) -> Result<bool, Cause> {
        budget.spend((text.len() + 1).saturating_mul(self.size / RUN_PER_STEP))?;
        Ok(self.regex.is_match(text))
    }
}
