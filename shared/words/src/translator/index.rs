//! An ontology's names, labels and descriptions, arranged so that a search reads few of them.

use std::borrow::Cow;

use coalition_base::table::Id;
use coalition_ontology::ConceptId;
use coalition_ontology::definitions::iri;
use coalition_ontology::{Concept, Ontology};
use foldhash::HashMap;
use indexmap::IndexSet;

use super::ids::{LexemeId, PhraseId};
use super::lexicon::Lexicon;
use super::readings::Readings;
use super::text::Pause;
use crate::words::{Language, split};

/// A description says what a thing is at its start; pages of it would match any text.
const MAX_DESCRIPTION_WORDS: usize = 120;

/// Bounds the work for words that thousands of concepts have.
const MAX_CONCEPTS_WEIGHED: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Name,
    /// Or an alias.
    Label,
    RelatedLabel,
    Description,
}

/// One name, label or description.
#[derive(Debug)]
pub(super) struct Phrase {
    pub(super) concept: ConceptId,
    pub(super) source: Source,
    pub(super) lexemes: Box<[LexemeId]>,
    pub(super) has_pause: bool,
}

/// The words of one ontology's names, labels and descriptions, ready to be searched.
#[derive(Debug, Default)]
pub struct Index {
    pub(super) lexicon: Lexicon,
    /// In the order of their concepts.
    phrases: Vec<Phrase>,
    /// Each name and label under its rarest word, which any text must have that has it in full.
    by_rarest_word: HashMap<LexemeId, Vec<PhraseId>>,
}

impl Index {
    /// Reads the whole ontology, so keep the index for as long as the ontology.
    pub fn of(ontology: &Ontology) -> Self {
        let mut index = Self::default();
        let concepts = &ontology.definitions().concepts;
        for (id, concept) in concepts.iter().filter(|&(id, _)| !ontology.is_unsatisfiable(id)) {
            let first = index.phrases.len();
            for (source, language, written) in wording(concepts.name(id), concept) {
                let phrase = index.phrase(id, source, language, &written);
                let last_few = index.phrases[first..].iter().rev().take(2);
                let is_repeated = last_few.into_iter().any(|earlier| earlier.lexemes == phrase.lexemes);
                if !phrase.lexemes.is_empty() && !is_repeated {
                    index.phrases.push(phrase);
                }
            }
        }
        index.lexicon.finish(concepts.len());
        for (at, phrase) in
            index.phrases.iter().enumerate().filter(|(_, it)| it.source != Source::Description)
        {
            let frequency = |&&id: &&LexemeId| (index.lexicon[id].is_filler, index.lexicon[id].names.len());
            if let Some(&rarest) = phrase.lexemes.iter().min_by_key(frequency) {
                index.by_rarest_word.entry(rarest).or_default().push(PhraseId::at(at));
            }
        }
        index
    }

    fn phrase(&mut self, concept: ConceptId, source: Source, language: Language, written: &str) -> Phrase {
        let (mut words, is_description) = (split(written), source == Source::Description);
        if is_description {
            words.truncate(MAX_DESCRIPTION_WORDS);
        }
        let mut lexemes = self.lexicon.learn(&words, language);
        if is_description {
            lexemes.retain(|&id| !self.lexicon[id].is_filler);
            lexemes.sort_unstable();
            lexemes.dedup();
        }
        lexemes.iter().for_each(|&id| self.lexicon.note_use(id, concept, is_description));
        Phrase { concept, source, lexemes: lexemes.into(), has_pause: Pause::of(written) != Pause::None }
    }

    pub(super) fn phrases_of(&self, concept: ConceptId) -> impl Iterator<Item = &Phrase> {
        let first = self.phrases.partition_point(|phrase| phrase.concept < concept);
        self.phrases[first..].iter().take_while(move |phrase| phrase.concept == concept)
    }

    /// Every name and label for each of whose words, fillers apart, the text has some reading.
    pub(super) fn phrases_within(&self, readings: &Readings) -> Vec<&Phrase> {
        let is_read = |&id: &LexemeId| !readings.of_lexeme(id).is_empty() || self.lexicon[id].is_filler;
        let ids = readings.lexemes().filter_map(|id| self.by_rarest_word.get(&id)).flatten();
        ids.map(|id| &self.phrases[id.index()]).filter(|phrase| phrase.lexemes.iter().all(is_read)).collect()
    }

    /// Those of the phrases, then those that share a word with the text, from the rarest word on.
    pub(super) fn concepts_to_weigh(&self, readings: &Readings, phrases: &[&Phrase]) -> IndexSet<ConceptId> {
        let lexemes = readings.lexemes().map(|id| &self.lexicon[id]).filter(|lexeme| !lexeme.is_filler);
        let mut lists: Vec<_> = lexemes.flat_map(|lexeme| [&lexeme.names, &lexeme.describes]).collect();
        lists.sort_by_key(|list| list.len());
        let all = phrases.iter().map(|phrase| phrase.concept).chain(lists.into_iter().flatten().copied());
        let mut concepts = IndexSet::new();
        for concept in all {
            if concepts.insert(concept) && concepts.len() == MAX_CONCEPTS_WEIGHED {
                break;
            }
        }
        concepts
    }
}

/// A name has no language tag, so it is read both as English and in the concept's main language.
fn wording<'a>(name: &'a str, concept: &'a Concept) -> Vec<(Source, Language, Cow<'a, str>)> {
    let languages = concept.wording.languages();
    let tagged = || languages.iter().map(|texts| (Language::of(texts.language.as_deref()), texts));
    let main = tagged().map(|(language, _)| language).next().filter(|&it| it != Language::ENGLISH);
    let mut all = Vec::new();
    for (source, name) in
        [(Source::Name, name)].into_iter().chain(concept.aliases.iter().map(|it| (Source::Label, &**it)))
    {
        let is_iri =
            concept.iri.as_deref() == Some(name) || iri::is_absolute(name) && name.contains(['/', '#']);
        let name = if is_iri { iri::last_segment(name) } else { name.into() };
        all.extend(
            [Language::ENGLISH].into_iter().chain(main).map(|language| (source, language, name.clone())),
        );
    }
    for (language, texts) in tagged() {
        all.extend(texts.labels.iter().map(|it| (Source::Label, language, it.into())));
        all.extend(texts.related_labels.iter().map(|it| (Source::RelatedLabel, language, it.into())));
    }
    let descriptions = tagged().filter_map(|(language, texts)| Some((language, texts.description.as_ref()?)));
    all.extend(descriptions.map(|(language, it)| (Source::Description, language, it.into())));
    all
}
