//! Sorting all paths into classes, so that the paths of one class match the same patterns.
//!
//! There is a class for each pattern and for each overlap of patterns: `/items/{id}` and `/{a}/x` make
//! `/items/x`. Paths that no permission's route matches are left out, since no outsider can open them.

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};

use super::budget::{Budget, Limited};
use super::names::near_spelling;
use super::patterns::{Patterns, segment_at};
use crate::policy::Segment;

/// The paths that match `template`, and no narrower class's.
pub(super) struct PathClass {
    pub(super) template: Vec<Segment<'static>>,
    /// The segments of one such path. `None` is a value that no pattern has.
    pub(super) example: Vec<Option<String>>,
    /// The places of the patterns that match it, also in a near spelling.
    pub(super) patterns: Vec<usize>,
}

/// The start of a path, with the patterns that match it so far.
struct Prefix<'p> {
    segments: Vec<Option<&'p str>>,
    patterns: Vec<(usize, &'p [Segment<'static>])>,
}

/// A class comes before those that lie within it.
pub(super) fn of(patterns: &Patterns<'_>, budget: &mut Budget) -> Limited<Vec<PathClass>> {
    let any_is_listed = |matching: &[(usize, &[Segment<'static>])]| {
        matching.iter().any(|&(place, _)| !patterns[place].listed_with.is_empty())
    };
    let root =
        Prefix { segments: Vec::new(), patterns: patterns.keys().map(Vec::as_slice).enumerate().collect() };
    let mut waiting = VecDeque::from([root]);
    let mut templates = HashSet::new();
    let mut classes = Vec::new();
    while let Some(prefix) = waiting.pop_front() {
        let complete = prefix.complete_matches();
        if any_is_listed(&complete)
            && let Some(template) = prefix.template(&complete)
            && templates.insert(template.clone())
        {
            let mut places: Vec<_> = complete.iter().map(|&(place, _)| place).collect();
            places.sort_unstable();
            let example = prefix.segments.iter().map(|segment| segment.map(str::to_owned)).collect();
            classes.push(PathClass { template, example, patterns: places });
        }
        let longer = prefix.continuations(budget)?;
        waiting.extend(longer.into_iter().filter(|longer| any_is_listed(&longer.patterns)));
    }
    classes.sort_by_key(|class| class.patterns.len());
    Ok(classes)
}

impl<'p> Prefix<'p> {
    /// The patterns that match if the path ends here.
    fn complete_matches(&self) -> Vec<(usize, &'p [Segment<'static>])> {
        self.patterns.iter().copied().filter(|(_, pattern)| pattern.len() <= self.segments.len()).collect()
    }

    /// What the patterns have in common. Nothing if none of them spells a literal as this path does: the
    /// path then belongs to a broader class, or is a near spelling that nobody wrote.
    fn template(&self, complete: &[(usize, &[Segment<'static>])]) -> Option<Vec<Segment<'static>>> {
        let mut template = Vec::new();
        for (depth, value) in self.segments.iter().enumerate() {
            let mut wanted = complete.iter().filter_map(|(_, pattern)| segment_at(pattern, depth));
            if wanted.clone().all(|segment| *segment == Segment::Rest) {
                template.push(Segment::Rest);
                break;
            }
            let segment = value.map_or(Segment::One, |text| Segment::Literal(text.to_owned().into()));
            template.push(wanted.find(|own| **own == segment)?.clone());
        }
        Some(template)
    }

    /// One for any other value, one for a final slash, and one for each literal that a pattern has next.
    fn continuations(&self, budget: &mut Budget) -> Limited<Vec<Self>> {
        let depth = self.segments.len();
        let takes_all_that_follows =
            |pattern: &[Segment<'static>]| pattern.len() <= depth && pattern.last() == Some(&Segment::Rest);
        let has_final_slash = self.segments.last() == Some(&Some(""));
        if has_final_slash || self.patterns.iter().all(|(_, pattern)| takes_all_that_follows(pattern)) {
            return Ok(Vec::new());
        }

        let mut for_any_value = Vec::new();
        let mut for_final_slash = Vec::new();
        let mut for_literals = BTreeMap::<String, (BTreeSet<&str>, Vec<_>)>::new();
        for &entry in &self.patterns {
            match segment_at(entry.1, depth) {
                None => {}
                Some(Segment::One) => for_any_value.push(entry),
                Some(Segment::Rest) => {
                    for_any_value.push(entry);
                    for_final_slash.push(entry);
                }
                Some(Segment::Literal(text)) if text.is_empty() => for_final_slash.push(entry),
                Some(Segment::Literal(text)) => {
                    let (spellings, entries) = for_literals.entry(near_spelling(text)).or_default();
                    spellings.insert(text);
                    entries.push(entry);
                }
            }
        }

        let mut continuations = Vec::new();
        let mut continue_with = |value: Option<&'p str>, patterns: Vec<(usize, &'p [Segment<'static>])>| {
            // This pays for the memory that a waiting prefix takes as well.
            budget.spend(4 + depth + patterns.len())?;
            continuations.push(Self { segments: [self.segments.as_slice(), &[value]].concat(), patterns });
            Ok(())
        };
        continue_with(None, for_any_value.clone())?;
        continue_with(Some(""), for_final_slash)?;
        for (spellings, entries) in for_literals.values() {
            for &spelling in spellings {
                continue_with(Some(spelling), [entries.as_slice(), &for_any_value].concat())?;
            }
        }
        Ok(continuations)
    }
}

impl PathClass {
    /// Whether `other` is this class, or lies within its template.
    pub(super) fn contains(&self, other: &Self) -> bool {
        let fits = |(depth, value): (usize, &Option<String>)| match segment_at(&self.template, depth) {
            None => false,
            Some(Segment::Rest) => true,
            Some(Segment::One) => value.as_deref() != Some(""),
            Some(Segment::Literal(text)) => value.as_deref() == Some(text),
        };
        self.template.len() <= other.example.len() && other.example.iter().enumerate().all(fits)
    }

    pub(super) fn has_parameters(&self) -> bool {
        self.template.iter().any(|segment| !matches!(segment, Segment::Literal(_)))
    }
}
