//! How the two vocabularies differ in their wording, learnt from the pairs that plainly match and
//! those that nearly do. No list could say that `structure` adds nothing in one field and `item` in another.

use foldhash::{HashMap, HashSet};

use super::Task;
use super::links::Partners;
use crate::matching::Side;
use crate::matching::labels::{WordId, WordKind};

/// Fewer cases than this may be chance.
const CASES_FOR_A_HABIT: usize = 3;
/// A word that both sides write this many times more often than one leaves it out is meant.
const KEPT_PER_CASE: usize = 8;

#[derive(Default)]
pub(super) struct Habits {
    /// In how many plain matches of several words both sides write the word.
    kept: HashMap<WordId, usize>,
    /// For a word on one side or on each, how many unmatched entries differ from another in just that.
    differences: HashMap<[Option<WordId>; 2], usize>,
}

impl Habits {
    pub(super) fn learn(task: &Task<'_>, plain: &Partners<'_>) -> Self {
        let (mut habits, mut counted) = (Self::default(), HashSet::default());
        for candidate in &task.candidates {
            let entries @ [left, right] = candidate.entries();
            let difference = candidate.extra.each_ref().map(|words| words.first().copied());
            if !candidate.is_literal() || candidate.extra.iter().any(|words| words.len() > 1) {
                continue;
            }
            if difference != [None, None] {
                if plain.are_free(entries) && counted.insert((left, difference)) {
                    *habits.differences.entry(difference).or_default() += 1;
                }
            } else if plain.partner(Side::Left, left) == Some(right) && counted.insert((left, difference)) {
                let words = &candidate.labels[Side::Left].phrase.words;
                for &word in words.iter().filter(|word| {
                    words.len() > 1 && candidate.labels[Side::Right].phrase.words.contains(word)
                }) {
                    *habits.kept.entry(word).or_default() += 1;
                }
            }
        }
        let Self { kept, differences } = &mut habits;
        differences.retain(|&difference, &mut cases| {
            let may_differ = |word: &WordId| {
                task.matcher.lexicon[*word].kind == WordKind::Plain
                    && kept.get(word).is_none_or(|&kept| kept <= cases * KEPT_PER_CASE)
            };
            cases >= CASES_FOR_A_HABIT
                && difference.iter().flatten().all(may_differ)
                && !matches!(difference, [Some(one), Some(other)] if task.matcher.tells_apart(one, other))
        });
        habits
    }

    /// In how many cases the other side leaves out a word that this one writes, if it is its habit.
    pub(super) fn omissions(&self, side: Side, word: WordId) -> Option<usize> {
        self.differences.get(&side.pair(Some(word), None)).copied()
    }

    /// In how many cases each side writes its own of the two words, if it is their habit.
    pub(super) fn swaps(&self, words: [WordId; 2]) -> Option<usize> {
        self.differences.get(&words.map(Some)).copied()
    }

    /// Whether both sides write the word when they mean it, so that its absence means something.
    pub(super) fn is_kept(&self, word: WordId) -> bool {
        self.kept.get(&word).is_some_and(|&cases| cases >= CASES_FOR_A_HABIT)
    }
}
