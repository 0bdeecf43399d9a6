//! Which English words with one stem also have one sense. A stemmer makes `universe` a `university`.

/// They make the name of a deed from its verb. Like a base, each is without its last `e`.
const OF_DEEDS: [&str; 7] = ["ion", "ation", "ment", "al", "anc", "enc", "ur"];
/// In letters, as the `bid` of `bidding`.
const SHORTEST_BASE: usize = 3;

/// Whether two folded words differ only by inflection, or as a verb and its deed do.
pub(crate) fn differ_only_in_form(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(base);
    let is_deed_of = |deed: &str, verb: &str| {
        OF_DEEDS.iter().filter_map(|ending| deed.strip_suffix(ending)).any(|rest| trimmed(rest) == verb)
    };
    one == other || is_deed_of(one, other) || is_deed_of(other, one)
}

fn base(word: &str) -> &str {
    trimmed(without(without(word, &["s"]), &["ing", "ed"]))
}

/// Without the letters that come and go before an ending, as in `trade`, `query`, `queries` and `bidding`.
fn trimmed(word: &str) -> &str {
    let word = without(word, &["ie", "e", "y", "i"]);
    match word.char_indices().next_back() {
        Some((at, last)) if word[..at].ends_with(last) => without(&word[..at], &["s"]),
        _ => without(word, &["s"]),
    }
}

fn without<'a>(word: &'a str, endings: &[&str]) -> &'a str {
    let mut rests = endings.iter().filter_map(|ending| word.strip_suffix(ending));
    rests.find(|rest| rest.len() >= SHORTEST_BASE).unwrap_or(word)
}

#[cfg(test)]
mod tests {
    use super::differ_only_in_form;

    fn pairs(text: &str) -> impl Iterator<Item = (&str, &str)> {
        text.split(", ").filter_map(|pair| pair.split_once(' '))
    }

    #[test]
    fn inflections_and_deeds_are_forms_of_one_word() {
        let words = "bid bidding, query queries, copied copy, trade trading, booking bookings, process processes, \
            status statuses, negotiate negotiations, inspecting inspection, approve approval, settle settlement, \
            cancelled cancellation, insure insurance, pay pays, fee fees, bus buses";
        for (one, other) in pairs(words) {
            assert!(differ_only_in_form(one, other), "{one} and {other}");
        }
    }

    #[test]
    fn other_words_with_one_stem_are_not() {
        let words = "universe university, organ organization, organic organ, animal animation, \
            general generation, community communication, account accountant, investigator investigation";
        for (one, other) in pairs(words) {
            assert!(!differ_only_in_form(one, other), "{one} and {other}");
        }
    }
}
