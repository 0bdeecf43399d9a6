//! Conditions within a policy: what they decide, what is warned of, and how invariants take them.

use crate::questions::expect_decisions;
use crate::scenario::{expect_problems, parse};

fn denying(condition: &str) -> String {
    format!(
        "users: {{ann: {{}}}}
rules:
  - {{effect: permit, action: read}}
  - effect: deny
    action: read
    when: {condition}"
    )
}

#[test]
fn a_deny_on_a_pattern_applies_as_re2_reads_it_and_its_author_is_told() {
    let text = denying(r"resource.id.matches(r'(?i)\<é\>')");
    expect_decisions(&text, &["-ann read page:<É>", "+ann read page:é"]);
    expect_problems(parse(&text), &["are the characters `<` and `>`", "whether `É` (U+00C9) matches"]);
}

#[test]
fn an_invariant_takes_optional_access_as_it_takes_has() {
    let is_kept = |condition: &str, reach: &str| {
        let policy = denying(condition);
        let invariant = format!(
            "{{subject: {{user: ann}}, action: read, resource: {{type: page, id: a}}, reach: {reach}}}"
        );
        parse(&format!(
            "{policy}\nresources: {{page: {{a: {{properties: {{level: 3}}}}}}}}\ninvariants: {invariant}"
        ))
        .is_ok()
    };
    for (with_has, optional, kept) in [
        ("has(context.risk) && context.risk > 2", "context.?risk.orValue(0) > 2", [true, false]),
        (
            "has(resource.properties.level) && resource.properties.level > 2",
            "resource.properties.?level.orValue(0) > 2",
            [false, true],
        ),
        ("has(context.device.os)", "context.device.?os.hasValue()", [false, false]),
        ("context.risk > 2", "context.?risk.value() > 2", [false, false]),
    ] {
        for condition in [with_has, optional] {
            assert_eq!(["all", "none"].map(|reach| is_kept(condition, reach)), kept, "{condition}");
        }
    }
}
