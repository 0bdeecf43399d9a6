//! One key for the forms of a word that never differ in meaning: singular and plural, British and
//! American, and the ways to write a number. A stemmer goes further, and makes a reviewer a review.

/// Endings are taken off only while this many letters are left.
const SHORTEST_KEY: usize = 3;

const NUMBERS: [[&str; 3]; 12] = [
    ["first", "one", "i"],
    ["second", "two", "ii"],
    ["third", "three", "iii"],
    ["fourth", "four", "iv"],
    ["fifth", "five", "v"],
    ["sixth", "six", "vi"],
    ["seventh", "seven", "vii"],
    ["eighth", "eight", "viii"],
    ["ninth", "nine", "ix"],
    ["tenth", "ten", "x"],
    ["eleventh", "eleven", "xi"],
    ["twelfth", "twelve", "xii"],
];

const RESPELT_ANYWHERE: [(&str, &str); 5] =
    [("ae", "e"), ("oe", "e"), ("isa", "iza"), ("ph", "f"), ("grey", "gray")];
const RESPELT_AT_THE_END: [(&str, &str); 6] =
    [("tre", "ter"), ("bre", "ber"), ("ogue", "og"), ("mme", "m"), ("isc", "isk"), ("y", "i")];

/// Plurals that come from Latin and Greek, or change the word, as the keys of the singular and of
/// the plural end.
const IRREGULAR_ENDINGS: [(&str, &str); 7] =
    [("u", "i"), ("um", "a"), ("on", "a"), ("ex", "ice"), ("ix", "ice"), ("nx", "nge"), ("f", "ve")];

pub(super) fn key(folded: &str) -> String {
    if let Some(index) = NUMBERS.iter().position(|forms| forms.contains(&folded)) {
        return (index + 1).to_string();
    }
    if is_number(folded) {
        return format!("{:0>1}", folded.trim_start_matches('0'));
    }
    let mut key = folded.replace("ize", "ise").replace("yze", "yse");
    while key.len() > SHORTEST_KEY && has_plural_ending(&key) {
        key.pop();
    }
    for (from, to) in RESPELT_ANYWHERE {
        if key.len() > SHORTEST_KEY && key.contains(from) {
            key = key.replace(from, to);
        }
    }
    // Never in a first syllable: `colour` is `color`, but `tour` is not `tor`.
    if let Some(at) = key.rfind("our").filter(|&at| key[..at].contains(['a', 'e', 'i', 'o', 'u'])) {
        key.replace_range(at..at + "our".len(), "or");
    }
    let respelt =
        RESPELT_AT_THE_END.iter().find_map(|(from, to)| Some([key.strip_suffix(from)?, to].concat()));
    respelt.filter(|it| it.len() >= SHORTEST_KEY).unwrap_or(key)
}

/// The keys that this one would have as an irregular plural.
pub(super) fn irregular_plurals(key: &str) -> impl Iterator<Item = String> {
    IRREGULAR_ENDINGS.iter().filter_map(move |(singular, plural)| {
        Some([key.strip_suffix(singular).filter(|root| root.len() >= SHORTEST_KEY)?, plural].concat())
    })
}

pub(super) fn is_number(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_ascii_digit())
}

/// Singulars lose the same letters, so that `sinus` and `sinuses` meet.
fn has_plural_ending(word: &str) -> bool {
    word.ends_with('s') && !word.ends_with("ss")
        || word.strip_suffix('e').is_some_and(|rest| rest.ends_with(['s', 'x', 'z', 'h', 'i', 'a', 'o']))
}

#[cfg(test)]
mod tests {
    use super::key;

    #[test]
    fn forms_of_one_word_share_a_key() {
        let words = "artery arteries, sinus sinuses, vertebra vertebrae, toe toes, box boxes, glass glasses, fibres fiber, \
            tumour tumors, oesophagus esophagus, organise organizes, 03 third, iv 4";
        for (one, other) in words.split(", ").filter_map(|pair| pair.split_once(' ')) {
            assert_eq!(key(one), key(other));
        }
    }

    #[test]
    fn different_words_keep_apart() {
        for (one, other) in [
            ("review", "reviewer"),
            ("plan", "plane"),
            ("ileum", "ilium"),
            ("10", "1"),
            ("shoe", "she"),
            ("bass", "base"),
            ("tour", "tor"),
        ] {
            assert_ne!(key(one), key(other));
        }
    }
}
