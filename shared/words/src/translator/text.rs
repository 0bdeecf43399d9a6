//! A partner's text as words, each with the part that it plays in a request.

use std::ops::Range;

use super::cues::{self, Cue};
use super::lexicon::Lexicon;
use crate::words::{Language, Word, split};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Import {
    /// Only grammar.
    Filler,
    /// Most likely a way of asking, though a name may have the word too.
    Courtesy,
    /// Says what the request is about.
    Telling,
}

/// The punctuation between two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pause {
    None,
    Clause,
    Sentence,
}

/// A point after one of these ends no sentence.
const ABBREVIATIONS: [&str; 12] =
    ["etc", "eg", "ie", "incl", "excl", "esp", "approx", "vs", "bzw", "usw", "inkl", "ex"];

impl Pause {
    /// A negation reaches past the points of "e.g.", of a numbered list and of an ellipsis.
    fn after(word: &Word, gap: &str) -> Self {
        let is_letter = word.folded.chars().count() == 1 && !word.is_unspaced;
        let is_short_form =
            is_letter || word.folded.starts_with(char::is_numeric) || ABBREVIATIONS.contains(&&*word.folded);
        match Self::of(gap) {
            Self::Sentence if is_short_form || gap.contains("..") => Self::of(&gap.replace('.', ",")),
            pause => pause,
        }
    }

    pub(super) fn of(gap: &str) -> Self {
        // A lone point is within a word, as in `2.5` or `orders.read`.
        if gap.contains(['!', '?', '。', '！', '？', '؟', '।']) || gap.contains('.') && gap != "." {
            Self::Sentence
        } else if gap.contains([',', ';', '&', '+', '(', ')', '\n', '—', '，', '、', '；', '（', '）', '،'])
        {
            Self::Clause
        } else {
            Self::None
        }
    }
}

pub(super) struct Token {
    pub(super) word: Word,
    pub(super) import: Import,
    pub(super) cue: Option<Cue>,
    pub(super) pause_before: Pause,
}

impl Token {
    pub(super) fn is_telling(&self) -> bool {
        self.import == Import::Telling
    }
}

pub(super) struct Text<'a> {
    written: &'a str,
    /// A token's index here is its place.
    pub(super) tokens: Vec<Token>,
    /// Those that it is most likely in; all, if nothing tells.
    pub(super) languages: Vec<Language>,
}

impl<'a> Text<'a> {
    pub(super) fn read(written: &'a str, lexicon: &Lexicon) -> Self {
        let words = split(written);
        let gaps = words
            .windows(2)
            .map(|pair| Pause::after(&pair[0], &written[pair[0].span.end..pair[1].span.start]));
        let pauses: Vec<_> = [Pause::None].into_iter().chain(gaps).collect();
        let meanings = cue_meanings(&words, &pauses);
        let languages = likeliest_languages(&words, &meanings, lexicon);
        let main = languages.first().copied().unwrap_or(Language::ENGLISH);

        let token = |((word, meanings), pause_before)| {
            let (import, cue) = part_played(&word, meanings, main);
            let withdraws =
                || !lexicon.is_in_a_name(&word) && languages.iter().any(|&it| cues::withdraws(&word, it));
            let cue = cue.or_else(|| (import == Import::Telling && withdraws()).then_some(Cue::Withdrawal));
            Token { word, import, cue, pause_before }
        };
        let tokens = words.into_iter().zip(meanings).zip(pauses).map(token).collect();
        Self { written, tokens, languages }
    }

    /// The words at these places and what is between them, as written.
    pub(super) fn quote(&self, places: Range<usize>) -> &'a str {
        &self.written[self.tokens[places.start].word.span.start..self.tokens[places.end - 1].word.span.end]
    }

    /// What is written between the word at this place and the one before.
    pub(super) fn gap_before(&self, place: usize) -> &'a str {
        let start = place.checked_sub(1).map_or(0, |before| self.tokens[before].word.span.end);
        &self.written[start..self.tokens[place].word.span.start]
    }

    /// The words at these places, run together.
    pub(super) fn joined(&self, places: Range<usize>) -> String {
        self.tokens[places].iter().map(|token| token.word.folded.as_str()).collect()
    }

    /// How many telling words are at these places. Without spaces, a word is about two characters.
    pub(super) fn telling_words(&self, places: impl IntoIterator<Item = usize>) -> f64 {
        let telling = places.into_iter().map(|place| &self.tokens[place]).filter(|it| it.is_telling());
        telling.map(|token| if token.word.is_unspaced { 0.5 } else { 1.0 }).sum()
    }
}

type Meanings = &'static [(Language, Cue)];

fn cue_meanings(words: &[Word], pauses: &[Pause]) -> Vec<Meanings> {
    let mut all = Vec::with_capacity(words.len());
    while all.len() < words.len() {
        let start = all.len();
        let unbroken = 1 + pauses[start + 1..].iter().take_while(|&&pause| pause == Pause::None).count();
        let (length, meanings) = cues::at_start_of(&words[start..start + unbroken]).unwrap_or((1, &[]));
        all.resize(start + length, meanings);
    }
    all
}

/// By fillers and cues. A word of some name has no say: to an ontology with a `son`, that is not French.
fn likeliest_languages(words: &[Word], meanings: &[Meanings], lexicon: &Lexicon) -> Vec<Language> {
    let voters: Vec<_> = words.iter().zip(meanings).filter(|(word, _)| !lexicon.is_in_a_name(word)).collect();
    let votes = |language: Language| {
        let in_favour = voters.iter().filter(|(word, meanings)| {
            language.is_filler(word) || meanings.iter().any(|&(of, _)| of == language)
        });
        (language, in_favour.count())
    };
    let votes: Vec<_> = Language::stemmed().map(votes).collect();
    let most = votes.iter().map(|&(_, count)| count).max();
    votes.into_iter().filter(|&(_, count)| Some(count) == most).map(|(language, _)| language).collect()
}

/// A negation counts in whatever language it is one, since the guess at the language may be wrong.
fn part_played(word: &Word, meanings: Meanings, language: Language) -> (Import, Option<Cue>) {
    let cues = |is_wanted: &dyn Fn(Language, Cue) -> bool| {
        meanings.iter().find(|&&(of, cue)| is_wanted(of, cue)).map(|&(_, cue)| cue)
    };
    let native = cues(&|of, _| of == language || word.is_unspaced);
    let import = match native {
        Some(Cue::Withdrawal) => Import::Telling,
        _ if language.is_filler(word) => Import::Filler,
        Some(cue) if cue.asks() => Import::Courtesy,
        Some(_) => Import::Filler,
        None => Import::Telling,
    };
    (import, native.or(cues(&|_, cue| cue.rules_out())))
}
