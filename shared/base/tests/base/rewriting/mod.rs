//! Rewriting a document keeps all that the change does not touch.

mod generated;
mod writer;

use coalition_base::document::{Yaml, parse, rewrite};
use coalition_base::problem::Report;

fn read(text: &str) -> Yaml {
    let mut report = Report::default();
    let root = parse(text, &mut report).unwrap_or_else(|problem| panic!("{problem:?} in\n{text}"));
    assert!(!report.has_errors(), "{text}");
    Yaml::from(&root)
}

/// Rewriting the first text to the value of the second gives the second, whatever the line ends.
#[track_caller]
fn expect(cases: &[(&str, &str)]) {
    for (original, expected) in cases {
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = original.replace('\n', line_end);
            assert_eq!(rewrite(&saved, &read(expected)), expected.replace('\n', line_end));
            assert_eq!(rewrite(&saved, &read(original)), saved);
        }
    }
}

#[test]
fn a_comment_stays_whatever_quotation_marks_and_hashes_are_on_its_line() {
    expect(&[
        (
            "audit: {description: The auditor's view}  # note\n",
            "audit: {description: The auditor's view, concept: query}  # note\n",
        ),
        ("a: {b: 'x # y', c: 5\" disk} # it's\n", "a: {b: 'x # y', c: 5\" disk, d: e} # it's\n"),
        ("a: \"x \\\" # y\"   # z\n", "a: \"new\"   # z\n"),
        ("a:\n  é😀:   # blank\n  c: d\n", "a:\n  é😀: {concept: query}   # blank\n  c: d\n"),
    ]);
}

#[test]
fn a_changed_text_is_quoted_as_it_was() {
    expect(&[
        ("a: 'x'\nb: \"x\"\nc: x\n", "a: 'it''s'\nb: \"z\"\nc: z\n"),
        ("a: 'x'\n", "a: \"two\\nlines\"\n"),
        ("a: 'x'  # one\n", "a: ['x', z]  # one\n"),
        ("a: !!str 1\n", "a: 2\n"),
    ]);
}

#[test]
fn a_merge_stays_when_a_key_is_added_or_overridden() {
    expect(&[
        (
            "a: &std {x: 1}\nb:\n  <<: *std  # usual\n  z: 2\n",
            "a: &std {x: 1}\nb:\n  <<: *std  # usual\n  z: 2\n  concept: query\n",
        ),
        ("a: &std {x: 1}\nb:\n  <<: *std\n", "a: &std {x: 1}\nb:\n  <<: *std\n  x: 2\n"),
        (
            "a: &a {x: 1}\nb: &b {z: 1}\nc: {<<: [*a, *b]}\n",
            "a: &a {x: 1}\nb: &b {z: 1}\nc: {<<: [*a, *b], z: 2}\n",
        ),
        (
            "a: &a {x: 1}\nc:\n  <<:\n  - *a  # first\n  - {z: 1}\n",
            "a: &a {x: 1}\nc:\n  <<:\n  - *a  # first\n  - {z: 2}\n  w: 3\n",
        ),
        (
            "# Ours.\n<<:\n  p:\n    a: {}  # note\nq: 1\n",
            "# Ours.\n<<:\n  p:\n    a: {x: 1}  # note\nq: 1\n",
        ),
    ]);
}

#[test]
fn a_merged_key_that_goes_takes_only_its_own_source_apart() {
    expect(&[(
        "a: &a {x: 1, w: 1}\nb: &b {z: 1}\nc:\n  <<: [*a, *b]  # both\n",
        "a: &a {x: 1, w: 1}\nb: &b {z: 1}\nc:\n  <<: [{w: 1}, *b]  # both\n",
    )]);
}

#[test]
fn a_changed_alias_becomes_a_merge() {
    expect(&[
        ("a: &std {x: 1}\nb: *std  # same\n", "a: &std {x: 1}\nb: {<<: *std, z: 2}  # same\n"),
        ("a: &one {x: 1}\nb: *one\n", "a: &one {x: 1}\nb: [*one, {z: 2}]\n"),
    ]);
}

#[test]
fn those_who_use_an_anchor_keep_their_text_and_meaning_when_its_entry_changes() {
    expect(&[
        (
            "a: &std {x: 1}  # note\nb: *std\nc: {<<: *std}\n",
            "a: {<<: &std {x: 1}, z: 2}  # note\nb: *std\nc: {<<: *std}\n",
        ),
        (
            "a: &std  # usual\n  x: |\n    text\n  w: 1  # note\nb:\n  <<: *std\n",
            "a:  # usual\n  <<: &std\n    x: |\n      text\n    w: 1  # note\n  w: 2\nb:\n  <<: *std\n",
        ),
        ("a: {<<: &std {x: 1}}\nb: *std\n", "a: {<<: &std {x: 1}, x: 2}\nb: *std\n"),
    ]);
}

#[test]
fn an_anchor_changes_in_place_if_all_who_use_it_change_alike() {
    expect(&[
        ("a: &std {x: 1}\nb: *std\nc: {<<: *std}\n", "a: &std {x: 1, z: 2}\nb: *std\nc: {<<: *std}\n"),
        ("a: &unused {x: 1}\n", "a: &unused {x: 2}\n"),
    ]);
}

#[test]
fn the_first_alias_takes_over_an_anchor_that_cannot_stay() {
    expect(&[
        ("a: &l [x]\nb:\n  c: *l  # note\n  d: *l\n", "a: [x, z]\nb:\n  c: &l [x]  # note\n  d: *l\n"),
        ("- &m {x: 1}\n- {<<: *m, w: 1}\n- {<<: *m, w: 2}\n", "- {<<: &m {x: 1}, w: 1}\n- {<<: *m, w: 2}\n"),
    ]);
}

#[test]
fn a_block_list_keeps_its_comments_as_items_come_go_change_and_move() {
    let list = "r:\n# all\n- a  # one\n# above\n- e: p  # two\n  s: x\n- a  # three\n";
    expect(&[
        (list, &format!("{list}- {{e: d}}\n")),
        (list, "r:\n# all\n- a  # one\n- a  # three\n"),
        (list, "r:\n# all\n# above\n- e: p  # two\n  s: x\n- a  # three\n"),
        (list, &list.replace("s: x", "s: z")),
        (list, &list.replace("e: p  # two\n  ", "")),
        ("- a  # one\n- b  # two\n", "- b  # two\n- a  # one\n"),
    ]);
}

#[test]
fn one_value_becomes_a_list_and_a_list_one_value_with_their_comments() {
    expect(&[
        ("r:  # one\n  e: p  # why\n  s: x\n", "r:  # one\n  - e: p  # why\n    s: x\n  - {w: d}\n"),
        ("c:\n  - a  # one\n  - b  # two\n", "c: b  # two\n"),
        ("c:  # none\n  - a\n", "c: []  # none\n"),
        ("r: []  # none yet\nz: 1\n", "r:  # none yet\n  - {e: p}\nz: 1\n"),
    ]);
}

#[test]
fn a_comment_that_a_blank_line_sets_apart_outlives_the_entry_below_it() {
    expect(&[(
        "u:\n  a: 1\n\n  # Sales\n\n  # Leaves.\n  b: 2\n    # more of b\n  c: 3\n",
        "u:\n  a: 1\n\n  # Sales\n\n  c: 3\n",
    )]);
}

#[test]
fn brackets_over_several_lines_keep_their_comments_and_commas() {
    let map = "a: {  # head\n  x: 1,  # one\n  # above\n  w: 2  # two, too\n  # tail\n}  # end\n";
    expect(&[
        (map, &map.replace("2  # two, too\n", "2,  # two, too\n  z: 3\n")),
        (map, "a: {  # head\n  x: 1  # one\n  # tail\n}  # end\n"),
        (map, &map.replace("  x: 1,  # one\n", "")),
        ("a: [\n  x,\n]\n", "a: [\n  x,\n  z,\n]\n"),
        ("a: [ x  # one\n   , w  # two\n   ]\n", "a: [ x  # one\n   , w,  # two\n   z\n   ]\n"),
        ("a: { x: 1, w: 2 }\n", "a: { w: 2, z: 3 }\n"),
        ("{x: 1,  # one\n w: 2}\n", "{x: 1,  # one\n w: 2,\n z: 3}\n"),
    ]);
}

#[test]
fn block_scalars_stay_as_they_are() {
    expect(&[
        (
            "a:\n  d: >-  # head\n    one\n    # text\n\nb: 1\n",
            "a:\n  d: >-  # head\n    one\n    # text\n  c: q\n\nb: 1\n",
        ),
        ("a:\n  d: |+\n    one\n\nb: 1\n", "a:\n  d: |+\n    one\n\n  c: q\nb: 1\n"),
        ("d: |+\n  one\ngone: 1\n\nb: 1\n", "d: |+\n  one\nb: 1\n"),
        ("d: |  # head\n  one\nb: 1\n", "d: two  # head\nb: 1\n"),
    ]);
}

#[test]
fn rarer_syntax_is_changed_in_place() {
    expect(&[
        (
            "%YAML 1.2\n---  # start\na: 1\n...\n# end\n",
            "%YAML 1.2\n---  # start\na: 1\n\nb: 2\n...\n# end\n",
        ),
        ("\u{feff}# one\na:\n  b: 1", "\u{feff}# one\na:\n  b: 1\n  c: 2"),
        ("# one\n? a\n: 1\n? b\n", "# one\n? a\n: 2\n? b\n: 3\n"),
        ("a: {x, w: }  # one\n", "a: {x: 1, w: 2 }  # one\n"),
        ("a: [x: 1, w: 2]  # one\n", "a: [{x: 1, z: 3}, w: 2]  # one\n"),
        ("&k a: !!map &m\n  &j b: 1  # one\n", "&k a: !!map &m\n  &j b: 2  # one\n"),
    ]);
    assert_eq!(rewrite("a: 1\r\nb: 2\nc: 3\r\n", &read("{a: 1, b: 2, c: 4}")), "a: 1\r\nb: 2\nc: 4\r\n");
}

#[test]
fn json_stays_json_in_its_own_layout() {
    expect(&[
        (
            "{\"b\": {\"x\": 1.50}, \"a\": []}\n",
            "{\"b\": {\"x\": 1.50, \"c\": [\"q\", 1]}, \"a\": [\"z\"]}\n",
        ),
        (
            "{\n\t\"a\": {},\n\t\"b\": {\"x\": 1}\n}\n",
            "{\n\t\"a\": {\n\t\t\"c\": \"q\"\n\t},\n\t\"b\": {\"x\": 1},\n\t\"d\": [\n\t\ttrue\n\t]\n}\n",
        ),
    ]);
}

#[test]
fn a_text_that_cannot_be_read_is_written_anew() {
    assert_eq!(rewrite("a: [", &read("a: 1")), "a: 1\n");
}

#[test]
fn many_entries_added_inside_brackets_are_spread_over_lines() {
    let users: Vec<_> = (0..3_000).map(|n| format!("u{n}: {{roles: [clerk]}}")).collect();
    let changed = read(&format!("users: {{ann: {{}}, {}}}", users.join(", ")));
    let text = rewrite("users: {ann: {}}  # staff\n", &changed);
    assert_eq!(read(&text), changed);
    assert!(text.ends_with("}  # staff\n") && text.lines().all(|line| line.len() < 140), "{text}");
}
