//! A deny stops every request that it matches, and the gateway, AuthZEN, explanations and searches agree on that.

use coalition_engine::{Compilation, EntryEdit, EntryKey, Fact, Policy, Snapshot, Sought, Tolerance};

use crate::questions::{expect_decisions, expect_of, with_grant, with_question};
use crate::scenario::{expect_problems, snapshot};

const PROVIDER: &str = "
permissions:
  browse:
    concept: query
    routes: ['GET /items/{id}', 'GET /admin/users', 'GET /admin/health', '* /files/{path...}']
  private: {routes: 'GET /files/résumés/{path...}'}
roles: {clerk: {permissions: browse}}
users: {bob: {roles: clerk}}
relations: {blocked: {}}
";

fn policy(more: &str) -> String {
    format!("{PROVIDER}{more}")
}

/// Each request starts with `+` if Alice of `jn` may make it, and `-` if not.
#[track_caller]
fn expect_requests(snapshot: &Snapshot, requests: &[&str]) {
    with_grant(snapshot, "jn/alice query", |decider| {
        for request in requests {
            let (method, target) = request[1..].split_once(' ').unwrap();
            let opens = decider.opens("g", method, target, Default::default).is_ok();
            assert_eq!(opens, request.starts_with('+'), "at the gateway: {request}");
            expect_of(decider, &[&format!("{}grant:g {method} route:{target}", &request[..1])]);
        }
    });
}

fn deny(route: &str) -> String {
    format!("{{effect: deny, resource: {{type: route, id: '{route}'}}}}")
}

fn exception(route: &str) -> String {
    format!(
        "{{effect: permit, exception: true, subject: {{organisation: jn}}, resource: {{type: route, id: '{route}'}}}}"
    )
}

#[test]
fn an_outsider_gets_the_gateways_answer_for_a_path_or_a_template() {
    let requests = [
        "+GET /items/7",
        "+GET /items/7?full=1",
        "+GET /items/{other}",
        "+PUT /files/{rest...}",
        "-PUT /items/7",
        "-get /items/7",
        "-GET /items/7/../8",
        "-GET /files/résumés/a",
        "-GET /files/re\u{301}sume\u{301}s/a",
        "-GET /files/re%CC%81sume%CC%81s/a",
        "-GET /files/ｒéｓｕｍéｓ/a",
    ];
    expect_requests(&snapshot(PROVIDER), &requests);
}

#[test]
fn a_deny_on_a_route_stops_every_request_that_it_matches() {
    for (route, requests) in [
        ("/items/{other}", &["-GET /items/7", "-GET /items/{id}", "+GET /admin/users"][..]),
        ("/admin/{rest...}", &["-GET /admin/users", "+GET /items/7"]),
        ("/{section}/7", &["-GET /items/7", "-GET /items/007", "-PUT /files/7/", "+GET /items/8"]),
        ("/Files/Café/{x...}", &["-GET /files/cafe\u{301}/a", "-GET /files/café", "+GET /files/cafe/a"]),
    ] {
        expect_requests(&snapshot(&policy(&format!("rules: {}", deny(route)))), requests);
    }
    let both = policy(&format!("rules: [{}, {}]", deny("/items/{other}"), deny("/admin/{rest...}")));
    expect_decisions(
        &both,
        &["-bob GET route:/items/{id}", "-bob GET route:/admin/users", "+bob GET route:/files/{path...}"],
    );
}

#[test]
fn a_deny_reaches_a_wider_route_by_a_collection_a_property_or_a_condition_on_its_id() {
    for more in [
        "collections: {closed: {members: 'route:/admin/{x...}'}}\nrules: {effect: deny, resource: {collection: closed}}",
        "resources: {route: {'/admin/{x...}': {properties: {closed: true}}}}\n\
         rules: {effect: deny, resource: {type: route}, when: has(resource.properties.closed)}",
        "rules: {effect: deny, resource: {type: route}, when: resource.id.startsWith('/admin/')}",
        "rules: {effect: deny, action: get, resource: {type: Route, id: '/admin/{x}'}}",
    ] {
        expect_requests(&snapshot(&policy(more)), &["-GET /admin/users", "+GET /items/7"]);
    }
    let by_path = "rules: {effect: deny, when: resource.id.endsWith('.key')}";
    expect_requests(
        &snapshot(&policy(by_path)),
        &["-GET /files/a.key", "-GET /files/a%2Ekey?b", "+GET /files/a"],
    );
}

#[test]
fn an_exception_lifts_a_deny_only_from_within_its_route() {
    let general = "{effect: deny, resource: {type: route}}".to_owned();
    for (deny, exception, requests) in [
        (
            deny("/admin/{rest...}"),
            exception("/admin/health"),
            &["+GET /admin/health", "-GET /admin/users"][..],
        ),
        (deny("/admin/{rest...}"), exception("/admin/{all...}"), &["+GET /admin/users"]),
        (deny("/items/7"), exception("/items/{id}"), &["-GET /items/7", "+GET /items/8"]),
        (
            deny("/files/{x...}"),
            exception("/files/open"),
            &["+GET /files/open", "-GET /files/OPEN", "-GET /files/open/"],
        ),
        (general.clone(), exception("/items/{id}"), &["+GET /items/7", "-GET /admin/users"]),
        (general, exception("/{all...}"), &["-GET /items/7"]),
    ] {
        expect_requests(&snapshot(&policy(&format!("rules: [{deny}, {exception}]"))), requests);
    }
}

#[test]
fn a_fact_about_a_route_binds_at_once_in_any_spelling() {
    let before = snapshot(&policy("rules: {effect: deny, resource: {type: route}, via: blocked}"));
    for [user, route] in [["user:jn/alice", "route:/items/7"], ["user:JN/Alice", "route:/{any}/07/"]] {
        let fact = EntryKey::Fact(Fact::try_from([user, "blocked", route].map(str::to_owned)).unwrap());
        let edited = |snapshot: &Snapshot, edit| {
            Compilation::of_edits(snapshot, &[edit]).unwrap().accept(Tolerance::NOTHING).unwrap().value
        };
        let blocked = edited(&before, EntryEdit::set(fact.clone(), ""));
        expect_requests(&blocked, &["-GET /items/7", "+GET /items/8"]);
        expect_requests(&edited(&blocked, EntryEdit::removal(fact)), &["+GET /items/7"]);
    }
    expect_requests(&before, &["+GET /items/7"]);
}

#[test]
fn a_path_that_cannot_be_read_is_no_way_round_a_deny_for_staff() {
    let policy =
        policy(&format!("rules: [{{effect: permit, resource: {{type: route}}}}, {}]", deny("/admin/{x...}")));
    let refused = [
        "/admin/users",
        "/ADMIN/users?a",
        "/%61dmin/x",
        "/items/../admin/users",
        "//admin/users",
        "admin/users",
    ];
    for id in refused {
        expect_decisions(&policy, &[&format!("-bob GET route:{id}")]);
    }
    expect_decisions(&policy, &["+bob GET route:/items/7"]);
}

#[test]
fn a_search_and_an_explanation_know_of_the_wider_deny() {
    let snapshot = snapshot(&policy(&format!("rules: {}", deny("/admin/{rest...}"))));
    with_grant(&snapshot, "jn/alice query", |decider| {
        let found = with_question("grant:g GET route:any", |question| {
            decider.search(Sought::Resource, question, None, 9)
        });
        assert_eq!(found.items, ["/files/{path...}", "/items/{id}"]);
        let explained = with_question("grant:g GET route:/admin/users", |question| decider.explain(question));
        assert_eq!(explained.reason, "Denied by the rule `#1`.");
        assert_eq!(explained.grounds[0].resource, ["`route:/admin/{rest...}`"]);
    });
}

#[test]
fn check_says_where_a_rule_does_more_or_less_to_a_route_than_it_seems_to() {
    let closed = "closes `GET /admin/health` of the permission `browse` and `GET /admin/users` of";
    for (rules, warnings) in [
        (deny("/admin/{rest...}"), &[closed][..]),
        (deny("/items/{other}"), &["closes `GET /items/{id}`"]),
        (
            deny("/{any}/7"),
            &[
                "closes a part of `* /files/{path...}` of the permission `browse` and a part of `GET /items/{id}`",
            ],
        ),
        (deny("/admin/*"), &["matches no request: `/admin/*` is not a path"]),
        (format!("{}, {}", deny("/items/{id}"), exception("/items/7")), &["opens `/items/7`, though"]),
        (
            "{effect: deny, when: \"resource.id != '/items/{id}'\"}".to_owned(),
            &["also tried on each request's own path"],
        ),
        (deny("/items/{id}"), &[]),
        (deny("/items/7"), &[]),
    ] {
        expect_problems(Policy::parse(&policy(&format!("rules: [{rules}]"))), warnings);
    }
    let by_action = "permissions: {p: {concept: query, action: GET, resource: {type: route}}}";
    expect_problems(Policy::parse(by_action), &["open no route to outsiders"]);
}

#[test]
fn an_exception_on_another_route_is_never_shown_as_what_permits() {
    let rules = "rules:
  - {name: lifts, effect: permit, exception: true, action: PUT, resource: {type: route, id: '/items/{id}'}}
  - {name: gives, effect: permit, action: PUT, resource: {type: route, id: /items/7}}";
    let snapshot = snapshot(&policy(rules));
    let decider = snapshot.decider(jiff::Timestamp::UNIX_EPOCH);

    let permitted = with_question("bob PUT route:/items/7", |question| decider.explain(question));
    assert_eq!(permitted.reason, "Permitted by the rule `gives`.");
    let refused = with_question("bob PUT route:/items/8", |question| decider.explain(question));
    assert!(!refused.decision && refused.grounds.is_empty(), "{refused:?}");
}

#[test]
fn a_ceiling_on_get_binds_head_on_a_route_and_nowhere_else() {
    let with = |resource: &str| {
        Policy::parse(&format!(
            "rules: {{effect: permit, action: HEAD, resource: {resource}}}\n\
             invariants: {{action: GET, resource: {resource}, reach: none}}"
        ))
    };
    expect_problems(with("{type: route, id: /admin}"), &["does not hold"]);
    assert!(with("{type: record, id: r1}").is_ok());
}

#[test]
fn an_exception_must_hold_for_the_narrower_route_that_the_policy_stores() {
    let stored = "resources: {route: {'/items/{id}': {properties: {open: true}}, /items/7: {properties: {open: false}}}}
collections: {open: {match: {open: true}}}";
    let lift = "effect: permit, exception: true, subject: {organisation: jn}";
    for (exception, seventh) in [
        (format!("{{{lift}, resource: {{type: route}}, when: resource.properties.open}}"), '-'),
        (format!("{{{lift}, resource: {{collection: open}}}}"), '-'),
        (exception("/items/{id}"), '+'),
    ] {
        let snapshot = snapshot(&policy(&format!("{stored}\nrules: [{{effect: deny}}, {exception}]")));
        expect_requests(
            &snapshot,
            &["+GET /items/8", &format!("{seventh}GET /items/7"), &format!("{seventh}GET /items/007")],
        );
    }
}

#[test]
fn wide_and_invisible_characters_hide_no_slash_and_no_dots() {
    let snapshot = snapshot(&policy(&format!("rules: {}", deny("/files/secret/{x...}"))));
    let requests = [
        "-GET /files/secret／a",
        "-GET /files/\u{200b}/secret/a",
        "-GET /files/a/．．/secret/a",
        "-GET /files/a／．．／secret／a",
        "+GET /files/2026／12.pdf",
    ];
    expect_requests(&snapshot, &requests);
}

#[test]
fn a_deny_with_a_condition_is_not_called_needless_where_an_exception_lifts_only_its_plain_twin() {
    let rules = |late: &str| {
        let lifted = exception("/items/{id}");
        policy(&format!(
            "resources: {{route: {{/items/7: {{}}}}}}\nrules: [{late}{{effect: deny}}, {lifted}]"
        ))
    };
    expect_requests(&snapshot(&rules("")), &["+GET /items/7"]);

    let with_late = snapshot(&rules("{name: late, effect: deny, when: context.is_late}, "));
    expect_requests(&with_late, &["-GET /items/7"]);
    assert_eq!(with_late.implying("late"), None);
}

#[test]
fn a_route_that_a_fact_or_a_collection_misspells_is_named() {
    let deny = "rules: {effect: deny, resource: {type: route}, via: blocked}";
    let before = snapshot(&policy(deny));
    for id in ["items/7", "GET /items/7", "/items/7?x=1", "/items/*", "/items/:id"] {
        let warning = format!("`route:{id}` matches no request");
        expect_problems(
            Policy::parse(&policy(&format!("{deny}\ncollections: {{c: {{members: 'route:{id}'}}}}"))),
            &[&warning],
        );
        let fact =
            Fact::try_from(["user:jn/a".to_owned(), "blocked".to_owned(), format!("route:{id}")]).unwrap();
        let edited = Compilation::of_edits(&before, &[EntryEdit::set(EntryKey::Fact(fact), "")]).unwrap();
        expect_problems(edited.accept(Tolerance::NOTHING), &[&warning]);
    }
}

#[test]
fn a_deny_on_get_stops_head_on_a_route_that_is_no_path() {
    let rules = "users: {bob: {}}\nrules:\n- {effect: permit, action: HEAD, resource: {type: route}}\n";
    expect_decisions(rules, &["+bob HEAD route:other"]);
    let denied = format!("{rules}- {{effect: deny, action: GET}}");
    expect_decisions(&denied, &["-bob HEAD route:other", "-bob HEAD route:/other"]);
}
