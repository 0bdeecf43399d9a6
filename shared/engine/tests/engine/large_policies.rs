//! Policies whose sections are large enough to be read an entry at a time, and the limit on a hierarchy.

use coalition_engine::Policy;

use crate::scenario::{expect_answers, expect_problems, repeated, snapshot};

const MANY: usize = 2_000;

#[test]
fn every_entry_of_a_large_section_is_read() {
    let policy = [
        "permissions:\n".to_owned(),
        repeated(MANY, |n| format!("  p{n}: {{routes: 'GET /items/{n}/{{id}}', aliases: alias{n}}}\n")),
        "  last: {concept: query}\nroles:\n".to_owned(),
        repeated(MANY, |n| format!("  r{n}: {{permissions: p{n}, inherits: r{}}}\n", n + 1)),
        format!("  r{MANY}: {{enabled: []}}\nusers:\n"),
        repeated(MANY, |n| format!("  u{n}: {{roles: r{n}, properties: {{level: {n}}}}}\n")),
        "groups:\n".to_owned(),
        repeated(MANY, |n| format!("  g{n}: {{members: u{n}}}\n")),
        "resources:\n  doc:\n".to_owned(),
        repeated(MANY, |n| format!("    d{n}: {{properties: {{level: {n}}}}}\n")),
        "facts:\n".to_owned(),
        repeated(MANY, |n| format!("- ['user:u{n}', owns, 'doc:d{n}']\n")),
        "rules:\n".to_owned(),
        repeated(MANY, |n| format!("- {{effect: permit, subject: {{user: u{n}}}, action: a{n}}}\n")),
    ]
    .concat();
    let snapshot = snapshot(&policy);
    assert_eq!(
        snapshot.policy().summary(),
        "2001 permissions, 2001 roles, 2000 users, 0 conflicts, 2000 groups, 2000 resources, 2000 rules, 2000 facts"
    );
    assert_eq!(snapshot.policy().routes("p1999")[0].to_string(), "GET /items/1999/{id}");
    assert!(snapshot.policy().is_scheduled("r2000") && !snapshot.policy().is_scheduled("r1999"));
    expect_answers(&policy, &[("jn/a query", "{last}")]);
}

#[test]
fn a_fault_deep_in_a_large_section_is_reported_where_it_stands() {
    let users = repeated(MANY, |n| format!("  user-number-{n}: {{roles: clerk}}\n"));
    let policy = format!("roles: {{clerk: {{}}}}\nusers:\n{users}  last: {{roles: clerc}}\n");
    expect_problems(Policy::parse(&policy), &["error 2003:17 unknown role `clerc`"]);
}

#[test]
fn a_hierarchy_past_the_limit_is_refused_with_the_limit_and_what_to_do() {
    // No two juniors of `hub` have neighbouring ranks, so each of its seniors needs a run for each.
    let policy = |seniors| {
        let pairs = repeated(4_200, |n| format!("  own{n}: {{inherits: low{n}}}\n  low{n}: {{}}\n"));
        let hub = repeated(4_200, |n| format!("low{n}, "));
        let seniors = repeated(seniors, |n| format!("  senior{n}: {{inherits: hub}}\n"));
        format!("roles:\n{pairs}  hub: {{inherits: [{hub}]}}\n{seniors}")
    };
    assert!(Policy::parse(&policy(40)).is_ok());
    let problems = Policy::parse(&policy(4_000)).unwrap_err().to_string();
    assert_eq!(
        problems,
        "the roles have too many links between branches: the index of what is below each would take over \
         128 MiB (name fewer roles under `inherits`, or use fewer levels)"
    );
}
