//! The parts of a text that each ask for one thing, and which of its words are ruled out.

use std::ops::Range;

use super::cues::Cue;
use super::mentions::Mention;
use super::text::{Pause, Text};

pub(super) struct Clause {
    pub(super) places: Range<usize>,
    pub(super) sentence: usize,
    /// A negation reaches neither into it from before, nor from it back.
    starts_afresh: bool,
}

pub(super) struct Clauses {
    pub(super) all: Vec<Clause>,
    /// For each place.
    negated: Vec<bool>,
}

impl Clauses {
    pub(super) fn of(text: &Text<'_>, mentions: &[Mention]) -> Self {
        let signs = signs(text, mentions);
        let mut all = Vec::<Clause>::new();
        let mut sentence = 0;
        for (place, &Sign { pause, cue }) in signs.iter().enumerate() {
            sentence += usize::from(pause == Pause::Sentence);
            let opens =
                pause != Pause::None || matches!(cue, Some(Cue::Joint | Cue::Contrast | Cue::Exception));
            match all.last_mut() {
                Some(clause) if !opens => clause.places.end += 1,
                _ => {
                    let starts_afresh = pause == Pause::Sentence
                        || cue == Some(Cue::Contrast)
                        || pause == Pause::Clause && cue == Some(Cue::Wish);
                    all.push(Clause { places: place..place + 1, sentence, starts_afresh });
                }
            }
        }
        let mut clauses = Self { all, negated: vec![false; signs.len()] };
        for (place, sign) in signs.iter().enumerate() {
            if let Some(cue) = sign.cue.filter(|cue| cue.rules_out()) {
                let scope = clauses.scope(cue, place, text);
                scope.filter(|&other| other != place).for_each(|other| clauses.negated[other] = true);
            }
        }
        clauses
    }

    pub(super) fn number_at(&self, place: usize) -> usize {
        self.all.partition_point(|clause| clause.places.end <= place)
    }

    pub(super) fn is_negated(&self, place: usize) -> bool {
        self.negated[place]
    }

    /// A negation reaches on through a list. If it comes after its subject, as in "bids and audits are not
    /// needed" or "Bids? No.", it reaches back through one too.
    fn scope(&self, cue: Cue, place: usize, text: &Text<'_>) -> Range<usize> {
        let number = self.number_at(place);
        let own = &self.all[number].places;
        let after = self.all[number + 1..].iter().take_while(|clause| !clause.starts_afresh);
        let end = after.last().map_or(own.end, |clause| clause.places.end);

        let subject = if cue == Cue::Exception {
            None
        } else if text.telling_words(own.start..place) > 0.0 {
            Some(number)
        } else if text.telling_words(place..own.end) == 0.0 {
            number.checked_sub(1)
        } else {
            None
        };
        let first =
            subject.map_or(number, |it| self.all[..=it].iter().rposition(|it| it.starts_afresh).unwrap_or(0));
        self.all[first].places.start..end
    }
}

/// What a word does to the text's structure.
#[derive(Clone, Copy)]
struct Sign {
    pause: Pause,
    cue: Option<Cue>,
}

/// Within a name, as in `bed_and_breakfast` or `non_profit`, nothing divides or negates.
fn signs(text: &Text<'_>, mentions: &[Mention]) -> Vec<Sign> {
    let mut signs: Vec<_> =
        text.tokens.iter().map(|it| Sign { pause: it.pause_before, cue: it.cue }).collect();
    let mut names = mentions.iter().map(|it| it.places.clone()).filter(|it| it.len() > 1).collect::<Vec<_>>();
    names.dedup();
    for places in names {
        signs[places.start].cue = None;
        signs[places.start + 1..places.end].fill(Sign { pause: Pause::None, cue: None });
    }
    let mut follows_universal = false;
    for sign in &mut signs {
        follows_universal =
            sign.cue == Some(Cue::Universal) || follows_universal && sign.pause != Pause::Sentence;
        if follows_universal && sign.cue == Some(Cue::Contrast) {
            sign.cue = Some(Cue::Exception);
        }
    }
    signs
}
