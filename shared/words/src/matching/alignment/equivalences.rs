//! Which concepts are the same: those whose labels agree once every word left over is accounted for.

use super::Task;
use super::habits::Habits;
use super::links::{LEAST_FOR_EQUIVALENCE, Link, Partners, one_to_one};
use crate::matching::EvidenceKind::{Structure, Words};
use crate::matching::labels::{WordId, WordKind};
use crate::matching::{Candidate, EvidenceKind, Finding, SemanticRelation, Side};

const TRUST_IN_AN_INHERITED_WORD: f64 = 0.9;
const TRUST_IN_A_HABIT: f64 = 0.86;
const TRUST_IN_THE_GENERAL_TERM: f64 = 0.78;
/// What is left of a score when nothing above the two concepts matches. Hierarchies differ too much
/// for that to refute a match, but it decides between rivals.
const TRUST_WITHOUT_STRUCTURE: f64 = 0.94;

/// A reason to overlook a difference, with the share of the score that it leaves.
type Step = (f64, EvidenceKind, String);

pub(super) fn find(task: &Task<'_>) -> Vec<Link> {
    let first = Round { task, earlier: Partners::default(), habits: None };
    let plain = first.choose();
    let earlier = Partners::of(&plain);
    Round { task, habits: Some(Habits::learn(task, &earlier)), earlier }.choose()
}

/// The first round finds the plain matches, from which the second knows structure and habits.
struct Round<'a> {
    task: &'a Task<'a>,
    earlier: Partners<'a>,
    habits: Option<Habits>,
}

impl Round<'_> {
    fn choose(&self) -> Vec<Link> {
        let links = self.task.candidates.iter().filter_map(|candidate| {
            let finding = self.by_labels(candidate).filter(|it| it.score >= LEAST_FOR_EQUIVALENCE)?;
            Some(Link { entries: candidate.entries(), finding: self.with_structure(candidate, finding)? })
        });
        let is_kind_of = |side, one, other| self.task.is_kind_of(side, one, other);
        one_to_one(links.collect(), |side, one, other| {
            is_kind_of(side, one, other) && is_kind_of(side, other, one)
        })
    }

    fn by_labels(&self, candidate: &Candidate<'_>) -> Option<Finding> {
        let matcher = self.task.matcher;
        let steps = match self.habitual_swap(candidate) {
            Some(swap) => vec![swap],
            None if candidate.differs_in_heads() => return None,
            None => candidate
                .extra_words()
                .map(|(side, word)| self.account_for(candidate, side, word))
                .collect::<Option<_>>()?,
        };
        if candidate.differs_beyond_words(matcher) {
            return None;
        }
        let finding = candidate.finding(SemanticRelation::Equivalent, matcher);
        Some(
            steps
                .into_iter()
                .fold(finding, |finding, (trust, kind, detail)| finding.step(trust, kind, detail)),
        )
    }

    fn habitual_swap(&self, candidate: &Candidate<'_>) -> Option<Step> {
        let [&[one], &[other]] = candidate.extra.each_ref().map(Vec::as_slice) else { return None };
        let cases = self.habits.as_ref()?.swaps([one, other])?;
        let [one, other] = [one, other].map(|word| &self.task.matcher.lexicon[word].spelling);
        Some((
            TRUST_IN_A_HABIT,
            Words,
            format!("`{one}` stands where the other side has `{other}` in {cases} labels"),
        ))
    }

    /// Why a word that only one label has makes no difference, if it makes none.
    fn account_for(&self, candidate: &Candidate<'_>, side: Side, word: WordId) -> Option<Step> {
        let (matcher, other) = (self.task.matcher, side.other());
        let (spelling, entries) = (&matcher.lexicon[word].spelling, candidate.entries());
        let habits = self.habits.as_ref().filter(|_| matcher.lexicon[word].kind == WordKind::Plain)?;
        // An entry that plainly matches something else is not this one under a shorter name.
        if !self.earlier.are_free(entries) {
            return None;
        }
        if let Some(ancestor) = matcher.vocabularies[other].ancestor_saying(entries[other], word) {
            let detail = format!(
                "`{}` has `{spelling}` from `{}` above it",
                matcher.name(other, entries[other]),
                ancestor.name
            );
            return Some((TRUST_IN_AN_INHERITED_WORD, Structure, detail));
        }
        if let Some(cases) = habits.omissions(side, word) {
            return Some((
                TRUST_IN_A_HABIT,
                Words,
                format!("only one side writes `{spelling}` in {cases} labels"),
            ));
        }
        (!habits.is_kept(word) && self.is_general_term(candidate, side, word)).then(|| {
            let name = matcher.name(side, entries[side]);
            (
                TRUST_IN_THE_GENERAL_TERM,
                Structure,
                format!("`{name}` is the most general of its kind on its side"),
            )
        })
    }

    /// Whether `bank account` is simply its side's word for `account`: every other account there is
    /// below it, and `bank` does not narrow it, being a thing that both sides speak of, or a word that
    /// the accounts below it go without.
    fn is_general_term(&self, candidate: &Candidate<'_>, side: Side, qualifier: WordId) -> bool {
        let (matcher, label) = (self.task.matcher, candidate.labels[side]);
        let headed_by = |side, word| matcher.labels_with(side, word).filter(move |it| it.phrase.head == word);
        let of_its_kind = || {
            let others = headed_by(side, label.phrase.head).filter(|it| it.entry != label.entry);
            others.filter(|it| candidate.shared_words(side).all(|word| it.phrase.words.contains(&word)))
        };
        candidate.qualified_side(matcher) == Some(side)
            && of_its_kind().all(|it| self.task.is_kind_of(side, it.entry, label.entry))
            && (Side::BOTH.into_iter().all(|side| headed_by(side, qualifier).next().is_some())
                || of_its_kind().any(|it| !it.phrase.words.contains(&qualifier)))
    }

    /// Nothing if the label means several things on each side, and the parents of these two do not match;
    /// or if the labels agree only by a guess, and nothing above them matches.
    fn with_structure(&self, candidate: &Candidate<'_>, mut finding: Finding) -> Option<Finding> {
        let (matcher, entries) = (self.task.matcher, candidate.entries());
        let [left, right] = Side::BOTH.map(|side| matcher.vocabularies[side].ancestors(entries[side]));
        let matched = left.iter().enumerate().filter_map(|(rise, &ancestor)| {
            let partner = self.earlier.partner(Side::Left, ancestor)?;
            Some((rise + right.iter().position(|&it| it == partner)?, [ancestor, partner]))
        });
        let closeness = match matched.min() {
            Some((distance, ancestors)) => {
                let [one, other] = Side::BOTH.map(|side| matcher.name(side, ancestors[side]));
                finding.note(Structure, format!("`{one}` and `{other}` above them match"));
                1.0 / (1.0 + distance as f64)
            }
            None => 0.0,
        };
        let repeats = |side: Side| matcher.is_homonym(side, candidate.labels[side]);
        if closeness < 1.0 && Side::BOTH.into_iter().all(repeats)
            || closeness == 0.0 && candidate.is_a_guess(matcher)
        {
            return None;
        }
        finding.score *= TRUST_WITHOUT_STRUCTURE + (1.0 - TRUST_WITHOUT_STRUCTURE) * closeness;
        Some(finding)
    }
}
