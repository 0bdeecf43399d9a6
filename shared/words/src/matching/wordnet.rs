//! Princeton WordNet 3, looked up in the text of its database files, which are laid out for that:
//! an index is sorted by word, and a sense is known by its byte offset in the data.

/// Later senses are rare, and would make almost any two words synonyms.
const COMMON_SENSES: usize = 3;

/// The nouns, verbs and adjectives of WordNet 3, from which matching learns synonyms, opposites and kinds.
#[derive(Debug)]
pub struct WordNet {
    nouns: Part,
    verbs: Part,
    adjectives: Part,
}

/// Files that are not those of a WordNet 3 database.
#[derive(Debug, thiserror::Error)]
#[error("`index.{0}` and `data.{0}` are not a pair of WordNet 3 database files")]
pub struct InvalidWordNet(&'static str);

/// One part of speech.
#[derive(Debug)]
struct Part {
    index: String,
    line_starts: Vec<usize>,
    data: String,
}

struct Sense<'a> {
    offset: usize,
    lemmas: Vec<String>,
    /// Four for each pointer: its symbol, an offset, a part of speech, and the words that it joins.
    pointers: Vec<&'a str>,
}

impl WordNet {
    /// `read` is given the name of each file that is needed, such as `index.noun`, and returns its text.
    pub fn load<E: From<InvalidWordNet>>(mut read: impl FnMut(&str) -> Result<String, E>) -> Result<Self, E> {
        let mut part = |name| -> Result<Part, E> {
            let (index, data) = (read(&format!("index.{name}"))?, read(&format!("data.{name}"))?);
            Ok(Part::new(index, data).ok_or(InvalidWordNet(name))?)
        };
        Ok(Self { nouns: part("noun")?, verbs: part("verb")?, adjectives: part("adj")? })
    }

    /// The lemmas that share a common sense with this one, if it is the first sense of either.
    /// A lemma is in lower case, with `_` between its words.
    pub(super) fn synonyms(&self, lemma: &str) -> Vec<String> {
        let Some((part, senses)) = self.senses(lemma) else { return Vec::new() };
        let mut found = Vec::new();
        for (rank, sense) in senses.iter().enumerate() {
            let considered = if rank == 0 { COMMON_SENSES } else { 1 };
            let shares = |other: &&String| part.offsets(other).take(considered).any(|it| it == sense.offset);
            found.extend(sense.lemmas.iter().filter(|other| *other != lemma).filter(shares).cloned());
        }
        found
    }

    /// The nouns that an adjective pertains to: `kidney` for `renal`.
    pub(super) fn pertains_to(&self, lemma: &str) -> Vec<String> {
        self.follow(&self.adjectives, lemma, "\\")
    }

    pub(super) fn antonyms(&self, lemma: &str) -> Vec<String> {
        self.parts().into_iter().flat_map(|part| self.follow(part, lemma, "!")).collect()
    }

    /// What a noun is directly a kind of.
    pub(super) fn hypernyms(&self, lemma: &str) -> Vec<String> {
        self.follow(&self.nouns, lemma, "@")
    }

    fn parts(&self) -> [&Part; 3] {
        [&self.nouns, &self.verbs, &self.adjectives]
    }

    /// Labels are mostly nouns, so a word is read as a verb or an adjective only if it is no noun.
    fn senses(&self, lemma: &str) -> Option<(&Part, Vec<Sense<'_>>)> {
        let part = self.parts().into_iter().find(|part| part.offsets(lemma).next().is_some())?;
        Some((part, part.offsets(lemma).take(COMMON_SENSES).filter_map(|it| part.sense(it)).collect()))
    }

    /// The lemmas that one kind of pointer leads to from a word's first sense.
    fn follow(&self, part: &Part, lemma: &str, symbol: &str) -> Vec<String> {
        let Some(sense) = part.offsets(lemma).next().and_then(|it| part.sense(it)) else { return Vec::new() };
        let target = |&[found, offset, part, _]: &[&str; 4]| {
            let part = match part {
                "n" => &self.nouns,
                "v" => &self.verbs,
                "a" | "s" => &self.adjectives,
                _ => return None,
            };
            part.sense(offset.parse().ok().filter(|_| found == symbol)?)
        };
        sense.pointers.as_chunks().0.iter().filter_map(target).flat_map(|sense| sense.lemmas).collect()
    }
}

impl Part {
    /// Nothing unless the index's last word leads to a sense, which a wrong or cut file would not.
    fn new(index: String, data: String) -> Option<Self> {
        let starts = [0].into_iter().chain(index.match_indices('\n').map(|(at, _)| at + 1));
        let is_entry = |&start: &usize| index[start..].starts_with(|it: char| !it.is_whitespace());
        let part = Self { line_starts: starts.filter(is_entry).collect(), index, data };
        let offset = part.offsets(part.fields(*part.line_starts.last()?).next()?).next()?;
        part.sense(offset)?;
        Some(part)
    }

    fn fields(&self, line_start: usize) -> impl Iterator<Item = &str> {
        self.index[line_start..].lines().take(1).flat_map(str::split_ascii_whitespace)
    }

    /// Of a word's senses, the most frequent first. They are the only fields with eight digits.
    fn offsets(&self, lemma: &str) -> impl Iterator<Item = usize> + use<'_> {
        let line = self.line_starts.binary_search_by_key(&Some(lemma), |&start| self.fields(start).next());
        let fields = line.into_iter().flat_map(|line| self.fields(self.line_starts[line]).skip(1));
        fields.filter(|field| field.len() == 8).filter_map(|field| field.parse().ok())
    }

    fn sense(&self, offset: usize) -> Option<Sense<'_>> {
        let mut fields = self.data.get(offset..)?.lines().next()?.split_ascii_whitespace();
        if fields.next()?.parse() != Ok(offset) {
            return None;
        }
        let words = u8::from_str_radix(fields.nth(2)?, 16).ok()?;
        let written: Vec<_> = fields.by_ref().take(2 * usize::from(words)).collect();
        // An adjective may end in a marker such as `(a)`.
        let lemmas = written.iter().step_by(2).filter_map(|word| word.split('(').next());
        let pointers: u16 = fields.next()?.parse().ok()?;
        Some(Sense {
            offset,
            lemmas: lemmas.map(str::to_lowercase).collect(),
            pointers: fields.take(4 * usize::from(pointers)).collect(),
        })
    }
}
