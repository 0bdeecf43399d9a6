//! Finding the words that are spelt nearly like a given one.

/// Anything longer is no word that a person types.
const LONGEST_BYTES: usize = 64;

/// Keeps the work small where thousands of words are alike, as codes are.
const MAX_COMPARED: usize = 500;

#[derive(Debug, Default)]
pub(super) struct Spellings {
    sorted: Vec<Box<str>>,
    /// For each of `sorted`.
    outlines: Vec<Outline>,
}

/// Enough of a word to rule out most others without comparing them.
#[derive(Clone, Copy, Debug)]
struct Outline {
    length: u8,
    letters: u32,
}

impl Outline {
    fn of(word: &str) -> Self {
        let letters = word.chars().fold(0, |bits, letter| bits | 1 << (u32::from(letter) % u32::BITS));
        Self { length: word.chars().count() as u8, letters }
    }

    /// An edit adds at most one letter, and takes at most one away.
    fn may_be_within(self, edits: usize, other: Self) -> bool {
        usize::from(self.length.abs_diff(other.length)) <= edits
            && (self.letters & !other.letters).count_ones() as usize <= edits
            && (other.letters & !self.letters).count_ones() as usize <= edits
    }
}

impl Spellings {
    pub(super) fn of<'a>(words: impl Iterator<Item = &'a str>) -> Self {
        let mut sorted: Vec<Box<str>> = words.filter(|word| can_be_misspelt(word)).map(Into::into).collect();
        sorted.sort_unstable();
        sorted.dedup();
        Self { outlines: sorted.iter().map(|word| Outline::of(word)).collect(), sorted }
    }

    pub(super) fn beginning_with<'a>(&'a self, beginning: &'a str) -> impl Iterator<Item = &'a str> {
        let first = self.sorted.partition_point(|word| &**word < beginning);
        let from_first = self.sorted[first..].iter().map(|word| &**word);
        from_first.take_while(move |word| word.starts_with(beginning)).take(MAX_COMPARED)
    }

    /// Each with its number of edits, the nearest first. Swapping two neighbours is one edit.
    pub(super) fn within(&self, edits: usize, word: &str) -> Vec<(usize, &str)> {
        if !can_be_misspelt(word) {
            return Vec::new();
        }
        let outline = Outline::of(word);
        let all = self.outlines.iter().zip(&self.sorted);
        let mut alike: Vec<_> = all.filter(|(other, _)| outline.may_be_within(edits, **other)).collect();
        alike.sort_by_key(|(other, _)| (outline.letters ^ other.letters).count_ones());
        let compared =
            alike.iter().take(MAX_COMPARED).map(|&(_, it)| (strsim::osa_distance(word, it), &**it));
        let mut near: Vec<_> = compared.filter(|&(distance, _)| distance <= edits).collect();
        near.sort_unstable();
        near
    }
}

/// A number that differs by a digit is another number.
fn can_be_misspelt(word: &str) -> bool {
    word.len() <= LONGEST_BYTES && !word.starts_with(char::is_numeric)
}
