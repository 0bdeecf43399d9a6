//! What depends on a word's language: its stem, and whether it is a mere filler.

use std::sync::LazyLock;

use foldhash::HashSet;
use rust_stemmers::{Algorithm, Stemmer};

use super::letters::unaccented;
use super::split::Word;

/// The first is the default.
const STEMMED: [(&str, Algorithm); 18] = [
    ("en", Algorithm::English),
    ("ar", Algorithm::Arabic),
    ("da", Algorithm::Danish),
    ("de", Algorithm::German),
    ("el", Algorithm::Greek),
    ("es", Algorithm::Spanish),
    ("fi", Algorithm::Finnish),
    ("fr", Algorithm::French),
    ("hu", Algorithm::Hungarian),
    ("it", Algorithm::Italian),
    ("nl", Algorithm::Dutch),
    ("no", Algorithm::Norwegian),
    ("pt", Algorithm::Portuguese),
    ("ro", Algorithm::Romanian),
    ("ru", Algorithm::Russian),
    ("sv", Algorithm::Swedish),
    ("ta", Algorithm::Tamil),
    ("tr", Algorithm::Turkish),
];

/// Anything longer is no word, and some stemmers take quadratic time.
const LONGEST_STEMMED_BYTES: usize = 100;

static FILLERS: LazyLock<[HashSet<String>; STEMMED.len()]> = LazyLock::new(|| {
    STEMMED.map(|(tag, _)| stop_words::lookup(tag).into_iter().flatten().map(|it| unaccented(it)).collect())
});

/// A language that has a stemmer, or any other, whose words stay as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Language(u8);

impl Language {
    pub(crate) const ENGLISH: Self = Self(0);

    /// Those that have a stemmer, English first.
    pub(crate) fn stemmed() -> impl Iterator<Item = Self> {
        (0..STEMMED.len() as u8).map(Self)
    }

    /// For a tag in lower case, such as `pt-br`. Text without one is taken to be English.
    pub(crate) fn of(tag: Option<&str>) -> Self {
        let primary = match tag.and_then(|tag| tag.split('-').next()) {
            None => return Self::ENGLISH,
            Some("nb" | "nn") => "no",
            Some(primary) => primary,
        };
        Self(STEMMED.iter().position(|&(tag, _)| tag == primary).unwrap_or(STEMMED.len()) as u8)
    }

    /// What the forms of a word have in common, folded like the word itself.
    pub(crate) fn stem(self, word: &Word) -> String {
        match STEMMED.get(usize::from(self.0)) {
            Some(&(_, algorithm)) if !word.is_unspaced && word.folded.len() <= LONGEST_STEMMED_BYTES => {
                unaccented(&Stemmer::create(algorithm).stem(word.accented()))
            }
            _ => word.folded.clone(),
        }
    }

    /// Whether it is a word such as "the", "of" or "has", which says nothing of a subject. "Not" is one.
    pub(crate) fn is_filler(self, word: &Word) -> bool {
        FILLERS.get(usize::from(self.0)).is_some_and(|fillers| fillers.contains(&word.folded))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::words::split;

    #[test]
    fn the_forms_of_a_word_share_a_stem_in_its_language_only() {
        for (tag, forms, shared) in [
            (None, "negotiate Negotiations", true),
            (Some("es-mx"), "organización organizaciones", true),
            (Some("fr"), "cheval chevaux", true),
            (None, "cheval chevaux", false),
            (Some("pl"), "plan plans", false),
        ] {
            let stems: Vec<_> = split(forms).iter().map(|word| Language::of(tag).stem(word)).collect();
            assert_eq!(stems[0] == stems[1], shared, "{forms}");
        }
    }

    #[test]
    fn a_filler_of_one_language_may_be_a_word_of_another() {
        let fillers = |tag| -> Vec<_> {
            split("the son été").iter().map(|word| Language::of(Some(tag)).is_filler(word)).collect()
        };
        assert_eq!(fillers("en"), [true, false, false]);
        assert_eq!(fillers("fr"), [false, true, true]);
    }
}
