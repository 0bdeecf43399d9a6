//! Which mentions are safe to hand out access for. Each doubt is enough to withhold it.

use std::collections::BTreeSet;
use std::ops::Range;

use coalition_ontology::ConceptId;

use super::Analysis;
use super::clauses::Clause;
use super::cues::Cue;
use super::evidence::{Evidence, Fit};
use super::index::Source;
use super::mentions::Mention;
use super::readings::Likeness;
use super::text::{Pause, Token};

/// Mentions are compared in pairs. No text that a person means has anywhere near this many.
const MAX_MENTIONS: usize = 1_000;

/// In the text's order.
pub(super) fn confident_mentions<'a>(
    analysis: &'a Analysis<'a>,
    evidence: &[Vec<Evidence>],
) -> Vec<&'a Mention> {
    let declines_the_unread =
        analysis.readings.unexamined.iter().any(|&place| analysis.clauses.is_negated(place));
    if declines_the_unread || analysis.mentions.len() > MAX_MENTIONS {
        return Vec::new();
    }
    let all = || analysis.mentions.iter();
    let leading = all().filter(|mention| !all().any(|other| outranks(other, mention))).collect();
    let judge = Judge { analysis, evidence, leading, small_talk: small_talk(analysis, evidence) };
    let ruled_out = judge.ruled_out();
    let is_clear = |mention: &&Mention| {
        mention.source != Source::RelatedLabel
            && !judge.is_negated(mention.places.clone())
            && !ruled_out.iter().any(|&it| analysis.ontology.below().is_at_or_below(it, mention.concept))
            && !judge.is_ambiguous(mention)
            && !judge.is_part_of_a_word(mention)
            && !judge.is_part_of_a_near_match(mention)
    };
    let clear: Vec<_> = judge.leading.iter().copied().filter(is_clear).collect();
    clear.iter().copied().filter(|mention| !judge.is_stray(mention, &clear)).collect()
}

/// By being longer, or by being the same words in a closer form.
fn outranks(one: &Mention, other: &Mention) -> bool {
    if one.places != other.places {
        return contains(&one.places, &other.places);
    }
    let rank = |mention: &Mention| (mention.likeness, mention.source != Source::RelatedLabel);
    rank(one) > rank(other)
}

fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

struct Judge<'a, 'e> {
    analysis: &'a Analysis<'a>,
    evidence: &'e [Vec<Evidence>],
    /// The mentions that no other outranks.
    leading: Vec<&'a Mention>,
    small_talk: BTreeSet<usize>,
}

impl Judge<'_, '_> {
    fn are_rivals(&self, one: ConceptId, other: ConceptId) -> bool {
        let kinds = &self.analysis.ontology.kinds();
        kinds.leader(one) != kinds.leader(other)
    }

    fn clause_of(&self, mention: &Mention) -> usize {
        self.analysis.clauses.number_at(mention.places.start)
    }

    fn is_negated(&self, places: impl IntoIterator<Item = usize>) -> bool {
        places.into_iter().any(|place| self.analysis.clauses.is_negated(place))
    }

    /// What the text declines, by name or in other words. Asking for a concept above would bring it back.
    fn ruled_out(&self) -> BTreeSet<ConceptId> {
        let named = self.leading.iter().filter(|it| self.is_negated(it.places.clone())).map(|it| it.concept);
        let best = self.evidence.iter().filter_map(|of_clause| of_clause.iter().find(|it| it.is_relevant));
        named.chain(best.filter(|it| self.is_negated(it.places())).map(|it| it.concept)).collect()
    }

    /// Another concept claims some of its words, or they read as well as several other names.
    fn is_ambiguous(&self, mention: &Mention) -> bool {
        let Range { start, end } = mention.places;
        let is_rival = |other: &&Mention| self.are_rivals(other.concept, mention.concept);
        let is_name_too = |place: usize| {
            let mut others = self.analysis.mentions.iter().filter(is_rival);
            others.any(|it| it.places.contains(&place) && it.places.len() < mention.places.len())
        };
        let mut telling = (start..end).filter(|&place| self.analysis.text.tokens[place].is_telling());
        self.leading.iter().copied().filter(is_rival).any(|it| it.places.start < end && start < it.places.end)
            || mention.is_reworded && telling.all(is_name_too)
    }

    /// Without spaces, one character or a run of katakana may be the middle of a word that the ontology lacks.
    fn is_part_of_a_word(&self, mention: &Mention) -> bool {
        let (text, Range { start, end }) = (&self.analysis.text, mention.places.clone());
        let is_katakana =
            |token: &Token| token.word.folded.starts_with(|it| matches!(it, 'ァ'..='ヺ' | 'ー'));
        let is_unbroken_before = |place: usize| {
            let Some(pair) = place.checked_sub(1).and_then(|before| text.tokens.get(before..=place)) else {
                return false;
            };
            text.gap_before(place).is_empty()
                && pair.iter().all(|token| token.word.is_unspaced && token.is_telling())
                && (mention.places.len() == 1 || pair.iter().all(is_katakana))
        };
        is_unbroken_before(start) || is_unbroken_before(end)
    }

    /// Its words and more are in another concept's name, or are most of another's description.
    fn is_part_of_a_near_match(&self, mention: &Mention) -> bool {
        let Analysis { text, readings, clauses, .. } = self.analysis;
        let clause = self.clause_of(mention);
        let is_longer = |fit: &Fit| {
            (fit.source != Source::Description || fit.completeness > 0.5)
                && mention.places.clone().all(|at| fit.places.contains(&at) || !text.tokens[at].is_telling())
                && fit.places.iter().any(|place| mention.places.contains(place))
                && fit
                    .places
                    .iter()
                    .any(|place| !mention.places.contains(place) && !self.repeats(*place, mention))
        };
        let mut rivals =
            self.evidence[clause].iter().filter(|it| self.are_rivals(it.concept, mention.concept));
        readings.unexamined.range(clauses.all[clause].places.clone()).next().is_some()
            || rivals.any(|rival| rival.fits.iter().any(is_longer))
    }

    fn repeats(&self, place: usize, mention: &Mention) -> bool {
        let tokens = &self.analysis.text.tokens;
        tokens[mention.places.clone()].iter().any(|token| token.word.folded == tokens[place].word.folded)
    }

    /// It is only a way of asking, or it qualifies another word, or its clause or sentence is mostly about
    /// something else.
    ///
    /// Other clear mentions count for it, unless it is there only by its stem: "booking a hotel room" is
    /// not about a `book`.
    fn is_stray(&self, mention: &Mention, clear: &[&Mention]) -> bool {
        let Analysis { text, clauses, .. } = self.analysis;
        if text.telling_words(mention.places.clone()) == 0.0 {
            return mention.places.len() < text.tokens.len();
        }
        let number = self.clause_of(mention);
        let places = clauses.all[number].places.clone();
        let own = self.evidence[number].iter().find(|evidence| evidence.concept == mention.concept);
        let is_accounted_for = |place: &usize| {
            own.is_some_and(|own| own.words.contains_key(place))
                || mention.likeness > Likeness::Stem && clear.iter().any(|other| other.places.contains(place))
        };
        2.0 * text.telling_words(places.clone().filter(is_accounted_for)) < text.telling_words(places)
            || self.word_qualified_by(mention).is_some_and(|place| !is_accounted_for(&place))
            || self.small_talk.contains(&clauses.all[number].sentence)
    }

    /// The place of the word that it seems only to qualify: "trading history" does not ask for `trading`.
    fn word_qualified_by(&self, mention: &Mention) -> Option<usize> {
        let (tokens, Range { start, end }) = (&self.analysis.text.tokens, mention.places.clone());
        // After "access", "to" is a preposition.
        let is_verb = matches!(&tokens[..start], [.., before, to] if to.word.folded == "to" && before.word.folded != "access");
        let may_be_noun = |next: &Token| {
            let word = &next.word.folded;
            next.is_telling()
                && !next.word.is_unspaced
                && !word.starts_with(char::is_numeric)
                && !word.ends_with("ly")
        };
        tokens
            .get(end)
            .filter(|next| !is_verb && next.pause_before == Pause::None && may_be_noun(next))
            .map(|_| end)
    }
}

/// The sentences that do not say that they ask, and of which no more than a third fits anything.
fn small_talk(analysis: &Analysis<'_>, evidence: &[Vec<Evidence>]) -> BTreeSet<usize> {
    let Analysis { text, clauses, .. } = analysis;
    let relevant = evidence.iter().flatten().filter(|evidence| evidence.is_relevant);
    let fitting: BTreeSet<_> = relevant.flat_map(Evidence::places).collect();
    let is_small_talk = |sentence: &&[Clause]| {
        let places = || sentence.iter().flat_map(|clause| clause.places.clone());
        !places().any(|place| text.tokens[place].cue.is_some_and(Cue::asks))
            && 3.0 * text.telling_words(places().filter(|it| fitting.contains(it)))
                <= text.telling_words(places())
    };
    let sentences = clauses.all.chunk_by(|a, b| a.sentence == b.sentence);
    sentences.filter(is_small_talk).flatten().map(|clause| clause.sentence).collect()
}
