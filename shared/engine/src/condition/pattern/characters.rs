//! Sets of characters: their complements, their other cases, and the ASCII ones that have names.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::condition::budget::Budget;

/// Handling so many ranges or characters of a set costs one step.
const ITEMS_PER_STEP: usize = 8;
/// Up to so many characters are quicker to fold one by one than to pick the cased ones from.
const FEW: usize = 256;

/// The planes above these two have no letters with case.
static CASED: LazyLock<ClassUnicode> = LazyLock::new(|| {
    let has_case = |&letter: &char| letter.to_lowercase().ne([letter]) || letter.to_uppercase().ne([letter]);
    set_of(('\0'..='\u{1FFFF}').filter(has_case).map(|letter| (letter, letter)))
});

pub(super) fn charge(items: usize, budget: &mut Budget) -> Result<(), String> {
    budget.spend(items / ITEMS_PER_STEP).map_err(|_| "its Unicode classes take too much work".to_owned())
}

pub(super) fn set_of(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

/// `ClassUnicode::negate` would add the characters on both sides of the surrogates to some complements.
pub(super) fn complement(set: &ClassUnicode) -> ClassUnicode {
    let mut others = set_of([('\0', char::MAX)]);
    others.difference(set);
    others
}

/// Adds every other case of each character.
pub(super) fn fold(set: &mut ClassUnicode, budget: &mut Budget) -> Result<(), String> {
    let size = |set: &ClassUnicode| set.iter().map(ClassUnicodeRange::len).sum::<usize>();
    if size(set) <= FEW {
        set.case_fold_simple();
        return Ok(());
    }
    let mut cased = set.clone();
    cased.intersect(&CASED);
    charge(size(&cased), budget)?;
    cased.case_fold_simple();
    set.union(&cased);
    Ok(())
}

/// Adds the other case of each ASCII letter.
pub(super) fn fold_ascii(set: &mut ClassUnicode) {
    let mut other_cases = Vec::new();
    for range in set.ranges() {
        let (first, last) = (range.start().max('a'), range.end().min('z'));
        if first <= last {
            other_cases.push((first.to_ascii_uppercase(), last.to_ascii_uppercase()));
        }
        let (first, last) = (range.start().max('A'), range.end().min('Z'));
        if first <= last {
            other_cases.push((first.to_ascii_lowercase(), last.to_ascii_lowercase()));
        }
    }
    set.union(&set_of(other_cases));
}

/// What `\s` matches. Unlike `[[:space:]]`, it has no vertical tab.
pub(super) fn perl_space() -> ClassUnicode {
    set_of([('\t', '\n'), ('\x0C', '\r'), (' ', ' ')])
}

/// The class that is written `[[:name:]]`.
pub(super) fn ascii_class(name: &str) -> Option<ClassUnicode> {
    let ranges: &[(char, char)] = match name {
        "alnum" => &[('0', '9'), ('A', 'Z'), ('a', 'z')],
        "alpha" => &[('A', 'Z'), ('a', 'z')],
        "ascii" => &[('\0', '\x7F')],
        "blank" => &[('\t', '\t'), (' ', ' ')],
        "cntrl" => &[('\0', '\x1F'), ('\x7F', '\x7F')],
        "digit" => &[('0', '9')],
        "graph" => &[('!', '~')],
        "lower" => &[('a', 'z')],
        "print" => &[(' ', '~')],
        "punct" => &[('!', '/'), (':', '@'), ('[', '`'), ('{', '~')],
        "space" => &[('\t', '\r'), (' ', ' ')],
        "upper" => &[('A', 'Z')],
        "word" => &[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')],
        "xdigit" => &[('0', '9'), ('A', 'F'), ('a', 'f')],
        _ => return None,
    };
    Some(set_of(ranges.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_character_outside_the_cased_ones_has_another_case() {
        let uncased = complement(&CASED);
        let mut folded = set_of(uncased.iter().map(|range| (range.start(), range.end())));
        folded.case_fold_simple();
        assert_eq!(folded.ranges(), uncased.ranges());
    }
}
