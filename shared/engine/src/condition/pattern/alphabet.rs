//! Keeps large classes cheap, by letting one character stand for all that a pattern cannot tell apart.
//!
//! `\pL` has hundreds of ranges, and `\pL{64}` would copy them 64 times. Yet to that pattern every character
//! beyond ASCII is either a letter or not. So the class keeps one such letter, and a text is respelt to suit.

use std::collections::BTreeMap;

use regex_syntax::hir::ClassUnicode;

use super::characters::{charge, set_of};
use super::tree::Node;
use crate::condition::budget::Budget;

/// A pattern whose classes have no more ranges than this is left as it is.
const FEW_RANGES: usize = 16;
const FIRST_BEYOND_ASCII: char = '\u{80}';

#[derive(Clone, Debug)]
pub(super) struct Alphabet {
    /// In order, and covering all beyond ASCII. An ASCII character stands for itself.
    runs: Box<[Run]>,
}

/// The characters from `start` to the start of the next run.
#[derive(Clone, Debug)]
struct Run {
    start: char,
    letter: char,
}

impl Alphabet {
    /// Rewrites the tree over a smaller alphabet, if it has a large class.
    pub(super) fn reduce(tree: &mut Node, budget: &mut Budget) -> Result<Option<Self>, String> {
        let mut has_large_class = false;
        tree.for_each_leaf(&mut |leaf| {
            has_large_class |= matches!(leaf, Node::Class(class) if class.ranges().len() > FEW_RANGES);
        });
        if !has_large_class {
            return Ok(None);
        }

        let mut sets = Vec::new();
        tree.for_each_leaf(&mut |leaf| match leaf {
            Node::Literal(character) if !character.is_ascii() => {
                sets.push(set_of([(*character, *character)]))
            }
            Node::Class(class) if !class.is_ascii() && !sets.contains(class) => sets.push(class.clone()),
            _ => {}
        });
        let alphabet = Self::telling_apart(&sets, budget)?;

        let own_letters = alphabet.runs.iter().filter(|run| run.letter == run.start);
        let letters = set_of(own_letters.map(|run| (run.letter, run.letter)).chain([('\0', '\x7F')]));
        tree.for_each_leaf(&mut |leaf| {
            if let Node::Class(class) = leaf {
                class.intersect(&letters);
            }
        });
        Ok(Some(alphabet))
    }

    /// Characters share a letter, the first of them, if each set has all of them or none.
    fn telling_apart(sets: &[ClassUnicode], budget: &mut Budget) -> Result<Self, String> {
        let mut starts = vec![FIRST_BEYOND_ASCII];
        for range in sets.iter().flat_map(ClassUnicode::iter) {
            starts.push(range.start());
            starts.extend((range.end()..=char::MAX).nth(1));
        }
        charge(starts.len(), budget)?;
        starts.retain(|start| !start.is_ascii());
        starts.sort_unstable();
        starts.dedup();

        // Each set in turn splits its members off from the groups that they are in.
        let mut groups = vec![0; starts.len()];
        let mut group_count = 1;
        for set in sets {
            let mut split_off = BTreeMap::new();
            let mut visited = 0;
            for range in set.ranges() {
                let first = starts.partition_point(|&start| start < range.start());
                let end = starts.partition_point(|&start| start <= range.end());
                for group in &mut groups[first..end] {
                    let fresh = group_count + split_off.len();
                    *group = *split_off.entry(*group).or_insert(fresh);
                }
                visited += end - first;
            }
            group_count += split_off.len();
            charge(visited, budget)?;
        }

        let mut letters = BTreeMap::new();
        let run = |(start, group)| Run { start, letter: *letters.entry(group).or_insert(start) };
        Ok(Self { runs: starts.into_iter().zip(groups).map(run).collect() })
    }

    pub(super) fn spell(&self, text: &str) -> String {
        let letter = |character| {
            let begun = self.runs.partition_point(|run| run.start <= character);
            self.runs[..begun].last().map_or(character, |run| run.letter)
        };
        text.chars().map(letter).collect()
    }
}
