//! The places where a text has the whole of a name or a label, in its order.

use std::ops::Range;

use coalition_ontology::ConceptId;

use super::index::{Index, Phrase, Source};
use super::readings::{Likeness, Reading, Readings};
use super::text::{Import, Pause, Text, Token};

/// As in "sign *all the* contracts".
const MAX_FILLERS_SKIPPED: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub(super) concept: ConceptId,
    pub(super) source: Source,
    pub(super) places: Range<usize>,
    /// That of its least like word.
    pub(super) likeness: Likeness,
    /// A word before its last has another form, which can change the sense: "delegate projects" is not
    /// "delegated projects".
    pub(super) is_reworded: bool,
}

/// In the text's order.
pub(super) fn find(text: &Text<'_>, readings: &Readings, index: &Index, phrases: &[&Phrase]) -> Vec<Mention> {
    let mut mentions = Vec::new();
    for phrase in phrases {
        let firsts = phrase.lexemes.first().map_or(&[][..], |&first| readings.of_lexeme(first));
        let chains = firsts.iter().filter_map(|first| chain_from(first, phrase, text, readings));
        mentions.extend(chains.filter_map(|chain| mention(&chain, phrase, text, index)));
    }
    mentions.sort_by_key(|mention| (mention.places.start, mention.concept));
    mentions
}

/// A reading for each of the phrase's words, one after the other.
fn chain_from<'a>(
    first: &'a Reading,
    phrase: &Phrase,
    text: &Text<'_>,
    readings: &'a Readings,
) -> Option<Vec<&'a Reading>> {
    let (mut chain, mut last) = (vec![first], first);
    for &lexeme in phrase.lexemes.iter().skip(1) {
        let all = readings.of_lexeme(lexeme);
        let onward = &all[all.partition_point(|it| it.places.start < last.places.start)..];
        let near = onward.iter().take_while(|it| it.places.start <= last.places.end + MAX_FILLERS_SKIPPED);
        last = near.filter(|it| it.likeness >= Likeness::Part).find(|next| follows(last, next, text))?;
        chain.push(last);
    }
    Some(chain)
}

fn follows(last: &Reading, next: &Reading, text: &Text<'_>) -> bool {
    if next.places.start >= last.places.end {
        let is_skipped =
            |token: &Token| token.import == Import::Filler && token.cue.is_none_or(|it| it.can_be_skipped());
        return text.tokens[last.places.end..next.places.start].iter().all(is_skipped);
    }
    let in_one_compound = [last, next].iter().all(|it| it.likeness == Likeness::Part);
    let share_a_character =
        text.tokens[next.places.start].word.is_unspaced && next.places.end > last.places.end;
    in_one_compound || share_a_character
}

fn mention(chain: &[&Reading], phrase: &Phrase, text: &Text<'_>, index: &Index) -> Option<Mention> {
    let (last, earlier) = chain.split_last()?;
    let places = chain.first()?.places.start..last.places.end;
    let tokens = &text.tokens[places.clone()];
    let spells_it = || {
        let spelling: String = phrase.lexemes.iter().map(|&id| &*index.lexicon[id].spelling).collect();
        spelling == text.joined(places.clone())
    };
    let likeness = match chain.iter().map(|reading| reading.likeness).min()? {
        Likeness::Part if spells_it() => Likeness::Exact,
        likeness if likeness >= Likeness::Stem => likeness,
        _ => return None,
    };
    let is_broken = !phrase.has_pause && tokens.iter().skip(1).any(|token| token.pause_before != Pause::None);
    let is_grammar = tokens.len() < text.tokens.len() && tokens.iter().all(|it| it.import == Import::Filler);
    let is_reworded = earlier.iter().any(|it| matches!(it.likeness, Likeness::Stem | Likeness::Inflected));
    let Phrase { concept, source, .. } = *phrase;
    (!is_broken && !is_grammar).then_some(Mention { concept, source, places, likeness, is_reworded })
}
