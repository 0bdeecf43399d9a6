//! Regular expressions. What matches, and what is refused, is as in the RE2 library.

use serde_json::json;

use super::{assert_refused, outcome_with, read, warnings};

fn written(pattern: &str) -> String {
    format!("context.s.matches({})", json!(pattern))
}

fn matches_as_supplied(pattern: &str, text: &str) -> Result<bool, String> {
    outcome_with("context.s.matches(context.pattern)", &json!({"s": text, "pattern": pattern}))
}

/// A pattern, texts in which it is found, and texts in which it is not.
type Case = (&'static str, &'static [&'static str], &'static [&'static str]);

const RE2: &[Case] = &[
    (r"\</script\>", &["</script>"], &["/script"]),
    (r"^[\<\>]\_\ $", &["<_ ", ">_ "], &["a_ "]),
    (r"^[\w-.]+$", &["a-b.c"], &["a,b", "é"]),
    (r"^[\d-a]$", &["-", "a", "7"], &["A"]),
    ("a{b", &["a{b"], &["ab"]),
    ("^a{,3}$", &["a{,3}"], &["", "aa"]),
    ("^a{1, 2}$", &["a{1, 2}"], &["a"]),
    ("^a{01}}$", &["a{01}}"], &["a}"]),
    ("^a{1234567890}$", &["a{1234567890}"], &["a"]),
    ("^a{2,3}?b{2}c{1,}d{0}$", &["aabbc", "aaabbcc"], &["abbc", "aaaabbc", "aabbcd"]),
    (r"^a\b{start}", &["a{start}"], &["a"]),
    (r"^\Qa.*\\E+$", &[r"a.*\", r"a.*\\"], &[r"ab\", r"a.*\a.*\"]),
    (r"\Q(a|b", &["(a|b"], &["a"]),
    (r"^\101\0\12\1234\777$", &["A\0\nS4ǿ"], &["101"]),
    (r"^\x41\x{1F600}\a\f\v$", &["A😀\x07\x0C\x0B"], &["A"]),
    (r"\x{D800}|[\x{D900}-\x{DFFF}]", &[], &["\u{D7FF}", "\u{E000}", "\u{FFFD}"]),
    (r"[^\x00-\x{D7FF}\x{E000}-\x{FFFD}]", &["😀"], &["\u{D7FF}", "\u{E000}"]),
    ("^[[]$", &["["], &["]"]),
    ("^[a[bc]]$", &["a]", "[]"], &["b"]),
    ("^[a&&b][a~~b][+--]$", &["&~,", "aa-"], &["&~a"]),
    ("^[]a][^]a]$", &["]b"], &["]]", "bb"]),
    ("^[]-a][--0]$", &["_/"], &["-/", "_1"]),
    ("^[a-c-e][a-]$", &["--", "ea"], &["da"]),
    ("^[[:alpha:][:^ascii:]][[:a]$", &["a:", "é["], &["1:"]),
    (r"\d|\w", &["7", "_"], &["٣", "é"]),
    (r"\s", &[" ", "\t", "\n", "\r", "\x0C"], &["\x0B", "\u{A0}"]),
    (r"^\S[^\s][[:space:]]$", &["\x0B\x0B\x0B"], &["  \x0B"]),
    (r"\bcaf\b", &["café"], &["cafe"]),
    (r"a\Bb", &["ab"], &["a b"]),
    (r"\Aa$", &["a"], &["a\n", "\na"]),
    (r"(?m)^a$", &["b\na\nc"], &["a\r\n"]),
    (r"(?m)a\z", &["a"], &["a\n"]),
    ("^.(?s).$", &["\r\n", "😀é"], &["\n\n"]),
    (r"^\pL\p{Greek}\PL\p{^Lu}\P{^Nd}$", &["éλ1a٣", "日Ω é7"], &["1λ1a7", "éa1a7", "éλéa7", "éλ1É7"]),
    (r"^[\p{L}\p{N}_-]{1,64}é$", &["Zoë_٣-日é"], &["Zoë!é", "Zoë→é", "Zoëè"]),
    (r"\pC", &["\0", "\u{200B}", "\u{E000}"], &["\u{378}"]),
    (r"^\p{Any}\p{Zl}\P{Cs}$", &["\n\u{2028}a"], &["\n\u{2029}a"]),
    ("(?i)é", &["É", "é"], &["e"]),
    ("(?i)^σks$", &["ΣKS", "ς\u{212A}ſ"], &["sks"]),
    ("(?i)^ßi$", &["ẞI"], &["ssi", "ßİ", "ßı"]),
    ("(?i)^[à-ý][^k]$", &["Éa"], &["ÉK", "É\u{212A}"]),
    (r"(?i)\W|[[:^alpha:]]", &["-"], &["k", "\u{212A}", "ſ"]),
    (r"(?i)^\p{Lu}\P{Lu}$", &["é1"], &["éé"]),
    (r"(?i)^[\x{100}-\x{10FFFF}]$", &["k", "ÿ"], &["a"]),
    ("^(a(?i)b|c)d$", &["aBd", "Cd"], &["Abd", "cD"]),
    ("^(?i:a(?-i)b)c(?U)d+(?)(?ii)e$", &["AbcddE"], &["ABcde", "AbCde"]),
    ("^(?P<n>a)(?P<n>b)(?<1>c)$", &["abc"], &["ab"]),
    ("^$*a(?i)*(|b)$", &["", "aab"], &["c", "A"]),
];

#[test]
fn a_pattern_has_the_meaning_that_re2_gives_it() {
    for (pattern, found, not_found) in RE2 {
        for (texts, expected) in [(found, true), (not_found, false)] {
            for text in *texts {
                let as_written = outcome_with(&written(pattern), &json!({"s": text}));
                assert_eq!(as_written, Ok(expected), "{pattern} in {text:?}");
                assert_eq!(matches_as_supplied(pattern, text), Ok(expected), "{pattern} in {text:?}");
            }
        }
    }
}

#[test]
fn an_invalid_pattern_is_refused_if_written_and_a_fault_if_supplied() {
    for (pattern, reason) in [
        ("(a", "no closing `)`"),
        ("a)", "closes no group"),
        ("[a", "no closing `]`"),
        ("[]", "no closing `]`"),
        ("[z-a]", "runs backwards"),
        (r"[a-\d]", r"`\d` has no meaning there"),
        (r"[\b]", r"`\b` has no meaning there"),
        ("[[:letter:]]", "no class is named `letter`"),
        (r"\p{greek}", "no class is named `greek`"),
        (r"\p{Alphabetic}", "no class is named"),
        (r"\p{Cn}", "no class is named"),
        (r"\p{L", "is written as"),
        ("*a", "nothing to repeat"),
        ("a|{2}", "nothing to repeat"),
        ("a{2,1}", "least count"),
        (r"(a)\1", "back-references"),
        (r"\8", "back-references"),
        ("a(?=b)", "look-ahead"),
        ("(?<!a)b", "look-behind"),
        ("(?#note)", "flags among"),
        ("(?i-)", "flags among"),
        ("(?P<>a)", "a group's name"),
        (r"\Z", "no meaning"),
        (r"\E", "no meaning"),
        (r"\é", "no meaning"),
        (r"\x4", "a character's code"),
        (r"\x{110000}", "a character's code"),
        ("a\\", "ends in a backslash"),
        (r"\C", "is not supported"),
        (r"(?x)\pL", "RE2 does not have the flag"),
        ("a{1000}b{1000}c{1000}", "size limit"),
        (&"a".repeat(1025), "longer than 1024 bytes"),
        (&format!("{}{}", "(".repeat(500), ")".repeat(500)), "more than 64 levels"),
        (&format!("a{}", "*".repeat(1000)), "more than 64 levels"),
    ] {
        assert_refused(&[(&written(pattern), reason)]);
        let fault = matches_as_supplied(pattern, "a").expect_err(pattern);
        assert!(fault.contains("needs a valid regular expression"), "{pattern}: {fault}");
    }
}

#[test]
fn what_only_version_0_1_took_loads_with_a_warning_but_cannot_be_supplied() {
    for (pattern, found, not_found) in [
        ("(?x) ^a [b c]{ 2 } \\  # note\n $", "abc ", "a c "),
        ("(?mR)^a$", "a\r\n", "ab"),
        ("(?u)^a", "a", "b"),
        (r"^\u00e9\U0001F600\u{41}$", "é😀A", "u00e9"),
        ("^a{2}{2}b*+$", "aaaa", "aa"),
        ("a{1001}|b", "b", "aa"),
        ("(a{40}){40}|b", "b", "aa"),
        ("(?P<a.b>c)", "c", "a"),
        ("[--+]", "+", ","),
    ] {
        let text = written(pattern);
        assert!(warnings(&text).concat().contains("which RE2 refuses"), "{pattern}");
        assert_eq!(outcome_with(&text, &json!({"s": found})), Ok(true), "{pattern}");
        assert_eq!(outcome_with(&text, &json!({"s": not_found})), Ok(false), "{pattern}");
        assert!(matches_as_supplied(pattern, "").is_err(), "{pattern}");
    }
}

#[test]
fn a_pattern_whose_meaning_has_changed_gets_a_warning() {
    for (pattern, change) in [
        (r"\</script\>", r"`\<` and `\>` are the characters"),
        (r"\b{end}", "is the character itself"),
        ("a{1, 2}", "is the character itself"),
        ("a{02}", "is the character itself"),
        ("[--a]", "can start a range"),
        ("[]-a]", "can start a range"),
        (r"a\s", "vertical tab"),
        (r"[^\S]", "vertical tab"),
        ("(?i)é", "whether `É` (U+00C9) matches"),
        ("(?i)secret", "whether `ſ` (U+017F) matches"),
        ("(?i)[[:^lower:]]", "whether `A` (U+0041) matches"),
    ] {
        let found = warnings(&written(pattern));
        assert!(matches!(found.as_slice(), [only] if only.contains(change)), "{pattern}: {found:?}");
    }
    let unchanged =
        [r"^\d+(\.\w{2,})?\b", "(?i)admin[0-9a-f]", r"[\s\S]", r"[\s\v]", "[[:space:]]", r"[-a]\{"];
    let new = [r"[\w-.]\s", "a{b", r"(?i)\pL"];
    for pattern in unchanged.into_iter().chain(new) {
        assert_eq!(warnings(&written(pattern)), [""; 0], "{pattern}");
    }
}

#[test]
fn a_unicode_class_costs_little_to_match_and_is_paid_for_when_compiled() {
    let long_word = json!({"s": "é".repeat(20_000)});
    assert_eq!(outcome_with(&written(r"^\pL+$"), &long_word), Ok(true));
    assert!(read(&written(r"^\pL{1,1000}$")).is_ok());

    let costly = format!("(?i){}", r"\pL".repeat(340));
    assert_refused(&[(&written(&costly), "too much work")]);
    assert!(matches_as_supplied(&costly, "a").unwrap_err().contains("limit of 100000 steps"));
}
