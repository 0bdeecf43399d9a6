//! Renames at a provider that must not free the holder of a side.

use coalition_engine::{Policy, Renames, SideMove, SideName};
use jiff::Timestamp;

/// `permissions // roles // conflicts`
fn policy(text: &str) -> Policy {
    let [permissions, roles, conflicts] = text.split("//").collect::<Vec<_>>()[..] else { panic!("{text}") };
    let text = format!("permissions: {{{permissions}}}\nroles: {{{roles}}}\nconflicts: [{conflicts}]");
    Policy::parse(&text).unwrap().value
}

fn moves(earlier: &str, later: &str) -> String {
    let name = |name: &SideName| format!("{}.{}", name.conflict.replace(' ', ""), name.side);
    let written = |SideMove { from, to }: &SideMove| {
        format!("{}>{}", name(from), to.iter().map(name).collect::<String>())
    };
    policy(later).moves_since(&policy(earlier)).iter().map(written).collect::<Vec<_>>().join(" ")
}

#[test]
fn holdings_follow_permissions_that_swap_or_shift_their_names() {
    let earlier = "a: {routes: GET /buy}, b: {routes: PUT /sell} // // {name: k, permissions: [a, b]}";
    for (later, expected) in [
        (
            "a: {routes: PUT /sell}, b: {routes: GET /buy} // // {name: k, permissions: [a, b]}",
            "k.a>k.b k.b>k.a",
        ),
        (
            "b: {routes: GET /buy}, c: {routes: PUT /sell} // // {name: k, permissions: [b, c]}",
            "k.a>k.b k.b>k.c",
        ),
        (
            "y: {routes: PUT /sell}, x: {routes: GET /buy} // // {name: k, permissions: [x, y]}",
            "k.a>k.x k.b>k.y",
        ),
        ("a: {routes: GET /buy2}, b: {routes: PUT /sell} // // {name: k, permissions: [a, b]}", ""),
    ] {
        assert_eq!(moves(earlier, later), expected, "{later}");
    }
}

#[test]
fn holdings_follow_the_right_one_of_several_conflicts() {
    assert_eq!(
        moves(
            "a, b, c // // {permissions: [a, b]}, {permissions: [a, c]}",
            "a, x, y // // {permissions: [a, x]}, {permissions: [a, y]}"
        ),
        "a|b.a>a|x.a a|b.b>a|x.x a|c.a>a|y.a a|c.c>a|y.y"
    );
    assert_eq!(
        moves(
            "a, b, c, d // // {name: k, permissions: [a, b]}, {name: m, permissions: [c, d]}",
            "a, b, c, d // // {name: m, permissions: [a, b]}, {name: k, permissions: [c, d]}"
        ),
        "k.a>m.a k.b>m.b m.c>k.c m.d>k.d"
    );
    let version = |n: u8, conflicts: &str| {
        format!(
            "a{n}: {{concept: a}}, b{n}: {{concept: b}}, c{n}: {{concept: c}}, d{n}: {{concept: d}} // // {conflicts}"
        )
    };
    assert_eq!(
        moves(
            &version(1, "{name: k, permissions: [a1, b1]}, {name: m, permissions: [c1, d1]}"),
            &version(2, "{name: p, permissions: [c2, d2]}, {name: q, permissions: [a2, b2]}")
        ),
        "k.a1>q.a2 k.b1>q.b2 m.c1>p.c2 m.d1>p.d2"
    );
}

#[test]
fn a_role_that_is_a_side_is_followed_by_its_permissions_or_by_renamed_from() {
    let earlier = "a, b // x: {permissions: a}, y: {permissions: b} // {name: k, roles: [x, y]}";
    let replaced = "c, d, e // p: {permissions: [c, e]}, q: {permissions: d} // {name: k, roles: [p, q]}";
    let declared = replaced.replace("p: {", "p: {renamed_from: y, ").replace("q: {", "q: {renamed_from: x, ");
    for (later, expected) in [
        ("a, b // x: {permissions: b}, y: {permissions: a} // {name: k, roles: [x, y]}", "k.x>k.y k.y>k.x"),
        (replaced, ""),
        (&declared, "k.x>k.q k.y>k.p"),
        (
            "a, b // x: {permissions: a, renamed_from: y}, y: {permissions: b, renamed_from: x} // {name: k, roles: [x, y]}",
            "",
        ),
    ] {
        assert_eq!(moves(earlier, later), expected, "{later}");
    }
    assert_eq!(moves(replaced, &declared), "k.y>k.p k.x>k.q");
}

#[test]
fn an_old_grant_counts_under_each_permission_that_took_over_a_part_of_its_own() {
    let earlier =
        policy("all: {concept: buy, routes: [GET /a, GET /b]}, keep: {routes: [GET /c, GET /d]} // //");
    let later = policy(
        "a: {concept: buy, routes: GET /a}, b: {concept: buy, routes: GET /b}, new: {concept: buy, routes: GET /e}, \
         keep: {routes: GET /c}, d: {routes: GET /d} // //",
    );
    let mut renames = Renames::default();
    renames.add(&earlier, &later, Timestamp::UNIX_EPOCH);
    assert_eq!(renames.apply(vec!["all".into()], Timestamp::UNIX_EPOCH), ["a", "all", "b"]);
    assert_eq!(renames.apply(vec!["keep".into()], Timestamp::UNIX_EPOCH), ["d", "keep"]);
}
