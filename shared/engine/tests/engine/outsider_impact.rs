//! What a change of policy gives to outsiders, and takes from them.

use coalition_engine::{
    AccessChange, AudienceImpact, GrantedRole, LiveGrants, Outsider, OutsiderImpact, Properties, Request,
    Route, Snapshot,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::scenario::{minute, repeated, request, snapshot};

const ITEMS: &str = "permissions: {browse: {concept: query, routes: ['GET /items/{id}']}}\n";
const RECORDS: &str = "permissions: {browse: {concept: query, action: read, resource: {type: record}}}\n";

fn with_rules(policy: &str, rules: &[&str]) -> String {
    format!("{policy}rules: [{}]\n", repeated(rules.len(), |place| format!("{{{}}}, ", rules[place])))
}

/// Such as `jn +broker: gains GET /a, read record:*; may lose GET /b; 2 grants`.
fn line(item: &AudienceImpact) -> String {
    let list = |change: &AccessChange| {
        let routes = change.routes.iter().map(ToString::to_string);
        let actions = change.actions.iter().map(|access| format!("{} {}", access.action, access.resource));
        change.permissions.iter().cloned().chain(routes).chain(actions).collect::<Vec<_>>().join(", ")
    };
    let changes = [
        ("gains", &item.gains),
        ("loses", &item.losses),
        ("may gain", &item.possible_gains),
        ("may lose", &item.possible_losses),
    ];
    let changes = changes.iter().filter(|(_, change)| !change.is_empty());
    let mut parts: Vec<_> = changes.map(|(verb, change)| format!("{verb} {}", list(change))).collect();
    if item.grants > 0 {
        parts.push(format!("{} grants", item.grants));
    }
    let credentials: String = item.credentials.iter().map(|name| format!(" +{name}")).collect();
    format!("{}{credentials}: {}", item.audience, parts.join("; "))
}

fn grant(snapshot: &Snapshot, line: &str) -> (Request, Vec<GrantedRole>) {
    let request = request(line);
    let roles = snapshot.admit(&request).decide(&[], minute(0)).roles;
    (request, roles)
}

/// Each of `requests` was granted under the earlier policy, with its place as the grant's id.
#[track_caller]
fn expect_with_grants(before: &str, after: &str, requests: &[&str], expected: &[&str]) {
    let (before, after) = (snapshot(before), snapshot(after));
    let mut grants = LiveGrants::default();
    for (id, line) in requests.iter().enumerate() {
        let (request, roles) = grant(&before, line);
        let holder = Outsider { request: &request, roles: &roles };
        match after.admit(&request).recheck(&roles, minute(15), &[], minute(0)) {
            Ok(()) => grants.add(&id.to_string(), holder),
            Err(_) => grants.add_revoked(holder),
        }
    }
    let impact = OutsiderImpact::between(&before, &after, &grants);
    assert!(impact.is_complete);
    assert_eq!(impact.audiences.iter().map(line).collect::<Vec<_>>(), expected);
    assert_eq!(serde_json::from_value::<OutsiderImpact>(serde_json::json!(impact)).unwrap(), impact);
}

#[track_caller]
fn expect(before: &str, after: &str, expected: &[&str]) {
    expect_with_grants(before, after, &[], expected);
}

#[track_caller]
fn expect_of_rules(policy: &str, rules: &[&str], expected: &[&str]) {
    expect(policy, &with_rules(policy, rules), expected);
}

#[test]
fn a_change_that_concerns_only_staff_lists_nobody() {
    let rules = ["effect: permit, action: print", "effect: deny, subject: {user: ann}"];
    let after = with_rules(&format!("{ITEMS}users: {{ann: {{}}}}\n"), &rules);
    expect_with_grants(ITEMS, &after.replace("{id}", "{item}"), &["jn/a query"], &[]);
}

#[test]
fn a_deny_on_an_organisation_is_its_loss_and_changes_its_grants_alone() {
    let after = with_rules(ITEMS, &["effect: deny, subject: {organisation: jn}"]);
    let grants = ["jn/a query", "jn/b query", "sd/c query"];
    expect_with_grants(ITEMS, &after, &grants, &["jn: loses GET /items/{id}; 2 grants"]);
    expect(&after, ITEMS, &["jn: gains GET /items/{id}"]);
}

#[test]
fn a_new_route_of_a_held_permission_is_shown_without_what_narrower_routes_keep_closed() {
    let before = ITEMS.replace("}}\n", "}, users: {routes: ['PUT /admin/users/{id}']}}\n");
    let after = before.replace("GET /items/{id}", "* /admin/{path...}");
    let expected = "*: gains * /admin/{path...} (except PUT /admin/users/{id}, PUT /admin/users/{id}/); \
                    loses GET /items/{id}; 1 grants";
    expect_with_grants(&before, &after, &["jn/a query"], &[expected]);
}

#[test]
fn a_permission_that_joins_a_mapped_role_is_gained_even_if_it_opens_nothing_here() {
    let before = "permissions: {browse: {}, purge: {routes: ['DELETE /items']}, sign: {}}\n\
                  roles: {visitor: {concept: query, permissions: [browse]}}";
    let after = before.replace("[browse]", "[browse, purge, sign]");
    expect_with_grants(before, &after, &["jn/a query"], &["*: gains purge, sign, DELETE /items; 1 grants"]);
}

#[test]
fn open_to_tells_members_partners_and_named_organisations_apart() {
    let open_to = |audience: &str| ITEMS.replace("query,", &format!("query, open_to: {audience},"));
    let (gains, loses) = ("gains browse, GET /items/{id}", "loses browse, GET /items/{id}");
    expect(ITEMS, &open_to("everyone"), &[&format!("partner:*: {gains}")]);
    expect(
        ITEMS,
        &open_to("[jn, 'partner:acme']"),
        &[&format!("*: {loses}"), &format!("partner:acme: {gains}")],
    );
    expect(&open_to("[other]"), ITEMS, &[&format!("*: {gains}")]);
}

#[test]
fn credentials_are_listed_where_they_make_a_difference() {
    let requires = |credential: &str| ITEMS.replace("query,", &format!("query, requires: {credential},"));
    let loses = "loses browse, GET /items/{id}";
    expect(ITEMS, &requires("broker"), &[&format!("*: {loses}"), "* +broker: "]);
    expect_with_grants(
        &requires("broker"),
        &requires("senior_broker"),
        &["jn/a +broker query", "jn/b +senior_broker query"],
        &[&format!("* +broker: {loses}; 1 grants"), "* +senior_broker: "],
    );
    let deny = ["effect: deny, subject: {concept: project}"];
    expect_of_rules(&requires("broker"), &deny, &["* +broker +project: loses GET /items/{id}"]);
}

#[test]
fn a_deny_that_overlaps_a_route_loses_the_overlap() {
    let deny = "effect: deny, resource: {type: route, id: '/items/{id}'}";
    expect_of_rules(&ITEMS.replace("/items/{id}", "/{a}/x"), &[deny], &["*: loses GET /items/x"]);
}

#[test]
fn a_deny_is_a_loss_however_broad_its_route_and_in_whatever_spelling() {
    for (route, lost) in
        [("/{a}/x", "GET /items/x"), ("/{all...}", "GET /items/{id}"), ("/ITEMS/7/", "GET /items/7")]
    {
        let deny = format!("effect: deny, resource: {{type: route, id: '{route}'}}");
        expect_of_rules(ITEMS, &[&deny], &[&format!("*: loses {lost}")]);
    }
    expect_of_rules(ITEMS, &["effect: deny, action: get"], &["*: loses GET /items/{id}"]);
    expect_of_rules(ITEMS, &["effect: deny, when: resource.id == '/items/7'"], &["*: loses GET /items/7"]);
}

#[test]
fn a_changed_condition_of_a_deny_on_a_route_is_shown() {
    let from_hour = |hour: u8| {
        let deny =
            format!("effect: deny, resource: {{type: route, id: '/{{a}}/x'}}, when: context.hour > {hour}");
        with_rules(ITEMS, &[&deny])
    };
    expect(&from_hour(17), &from_hour(9), &["*: may gain GET /items/x; may lose GET /items/x"]);
}

#[test]
fn a_grant_counts_when_a_deny_names_its_holder_in_a_near_spelling() {
    let grants = ["jn/bob query", "jn/alice query", "sd/carol query"];
    let after = with_rules(ITEMS, &["effect: deny, subject: {organisation: JN}"]);
    expect_with_grants(ITEMS, &after, &grants, &["JN: loses GET /items/{id}; 2 grants"]);

    let blocking =
        with_rules(&format!("{ITEMS}relations: {{blocked: {{}}}}\n"), &["effect: deny, via: blocked"]);
    let blocked = format!("{blocking}facts: [['user:jn/Alice', blocked, 'route:/items/7']]");
    expect_with_grants(&blocking, &blocked, &grants, &["jn/Alice: loses GET /items/7; 1 grants"]);
}

#[test]
fn a_property_that_becomes_mistyped_is_shown_for_its_resource_alone() {
    let policy = |sealed: &str| {
        let stored = format!(
            "{RECORDS}collections: {{sealed: {{match: {{sealed: true}}}}}}\n\
             resources: {{record: {{r1: {{}}, r2: {{properties: {{sealed: {sealed}}}}}}}}}\n"
        );
        with_rules(&stored, &["effect: deny, resource: {collection: sealed}"])
    };
    expect(&policy("false"), &policy("'true'"), &["*: loses read record:r2"]);
}

#[test]
fn a_deny_on_one_method_of_a_route_for_any_loses_that_method_and_head_with_get() {
    let any = ITEMS.replace("GET", "*");
    expect_of_rules(&any, &["effect: deny, action: DELETE"], &["*: loses DELETE /items/{id}"]);
    expect_of_rules(&any, &["effect: deny, action: GET"], &["*: loses GET /items/{id}, HEAD /items/{id}"]);
}

#[test]
fn removing_a_narrow_route_hands_its_requests_to_a_broad_one() {
    let before = ITEMS.replace("}}\n", "}, export: {routes: ['GET /items/export']}}\n");
    expect_with_grants(&before, ITEMS, &["jn/a query"], &["*: gains GET /items/export; 1 grants"]);
}

#[test]
fn a_route_that_needs_two_permissions_is_gained_with_the_second() {
    let before = "permissions: {all: {concept: query, routes: ['* /{path...}']}, one: {routes: ['GET /a']}}";
    let after = before.replace("one: {", "one: {concept: bidding, ");
    expect(before, &after, &["*: gains one, GET /a, HEAD /a, GET /a/, HEAD /a/"]);
}

#[test]
fn a_deny_on_a_role_changes_its_holders_grants_though_a_smaller_request_escapes_it() {
    let policy = "permissions:\n  browse: {concept: query, routes: ['GET /items']}\n  bid: {concept: bidding}\n\
                  roles: {visitor: {permissions: browse}, dealer: {permissions: bid, inherits: visitor}}\n";
    let after = with_rules(policy, &["effect: deny, subject: {role: dealer}"]);
    expect_with_grants(policy, &after, &["jn/a query bidding", "jn/b query"], &["*: 1 grants"]);
    expect_of_rules(policy, &["effect: deny, subject: {role: visitor}"], &["*: loses GET /items"]);
}

#[test]
fn what_only_a_request_for_a_whole_role_can_get_is_not_lost_until_that_role_is() {
    let many_concepts =
        "u: {concept: [bargaining, project]}, v: {concept: [inspection, broker, broker_desk]}";
    for unrelated in ["", many_concepts] {
        let policy = format!(
            "permissions: {{browse: {{concept: query, routes: ['GET /items']}}, bid: {{concept: bidding}}, \
             own: {{}}, {unrelated}}}\n\
             roles: {{dealer: {{permissions: [browse, bid]}}, clerk: {{permissions: [browse, own]}}}}\n"
        );
        let denied = with_rules(&policy, &["effect: deny, subject: {role: clerk}"]);
        expect(&policy, &denied, &[]);
        expect(&denied, &denied.replace("dealer: {", "dealer: {open_to: nobody, "), &["*: loses GET /items"]);
    }
}

#[test]
fn a_role_that_is_off_counts_as_on() {
    let before = "permissions: {browse: {concept: query}}\n\
                  roles: {night: {permissions: browse, enabled: []}}";
    expect(before, &before.replace("concept: query", ""), &["*: loses browse"]);
}

#[test]
fn a_condition_that_only_a_request_can_settle_is_a_possible_loss_or_gain() {
    let deny = |condition: &str| format!("effect: deny, when: \"{condition}\"");
    for condition in [
        "context.time > '2027'",
        "has(context.risk) && context.risk > 5",
        "'risk' in context",
        "resource.id.endsWith('.pdf')",
        "subject.properties.subject.endsWith('/eve')",
    ] {
        let denied = with_rules(ITEMS, &[&deny(condition)]);
        expect(ITEMS, &denied, &["*: may lose GET /items/{id}"]);
        expect(&denied, ITEMS, &["*: may gain GET /items/{id}"]);
        expect_with_grants(&denied, &denied, &["jn/a query"], &[]);
    }
}

#[test]
fn a_second_or_a_changed_condition_shows_beside_the_first() {
    let (late, early) = ("effect: deny, when: context.hour > 17", "effect: deny, when: context.hour < 9");
    let before = with_rules(RECORDS, &[late]);
    let both = with_rules(RECORDS, &[early, late]);
    expect_with_grants(&before, &both, &["jn/a query"], &["*: may lose read record:*; 1 grants"]);
    expect(&before, &with_rules(RECORDS, &[early]), &["*: may gain read record:*; may lose read record:*"]);
    let exception = "effect: permit, exception: true, subject: {organisation: jn}, when: has(context.ticket)";
    expect(&before, &with_rules(RECORDS, &[late, exception]), &["jn: may gain read record:*"]);
    let closed = with_rules(RECORDS, &["effect: deny"]);
    expect(&closed, &with_rules(RECORDS, &["effect: deny", exception]), &["jn: gains read record:*"]);
}

#[test]
fn a_stored_property_that_a_deny_reads_changes_access_to_that_resource() {
    let policy = |condition: &str, properties: &str| {
        let stored = format!("{RECORDS}resources: {{record: {{r1: {{properties: {{{properties}}}}}}}}}\n");
        with_rules(&stored, &[&format!("effect: deny, when: {condition}")])
    };
    let secret = "resource.properties.secret";
    expect(&policy(secret, "secret: false"), &policy(secret, "secret: true"), &["*: loses read record:r1"]);
    let late = "context.hour > resource.properties.closes";
    let changed = ["*: may gain read record:r1; may lose read record:r1"];
    expect(&policy(late, "closes: 17"), &policy(late, "closes: 9"), &changed);
    expect(&policy(late, "closes: 17"), &policy(late, "closes: 17, colour: red"), &[]);
}

#[test]
fn whoever_a_fact_or_a_condition_names_is_an_audience() {
    let grants = ["jn/alice query", "jn/bob query", "sd/carol query"];
    let blocking =
        with_rules(&format!("{ITEMS}relations: {{blocked: {{}}}}\n"), &["effect: deny, via: blocked"]);
    let blocked = format!("{blocking}facts: [['user:jn/alice', blocked, 'route:/items/7']]");
    expect_with_grants(&blocking, &blocked, &grants, &["jn/alice: loses GET /items/7; 1 grants"]);

    for (condition, expected) in [
        ("subject.properties.subject == 'jn/bob'", "jn/bob: loses GET /items/{id}; 1 grants"),
        ("subject.properties.organisation in ['jn']", "jn: loses GET /items/{id}; 2 grants"),
        ("subject.properties.subject.endsWith('/bob')", "*: may lose GET /items/{id}; 1 grants"),
        ("subject.id == '1'", "*: 1 grants"),
    ] {
        let after = with_rules(ITEMS, &[&format!("effect: deny, when: \"{condition}\"")]);
        expect_with_grants(ITEMS, &after, &grants, &[expected]);
    }
    expect_of_rules(RECORDS, &["effect: deny, when: resource.id == 'r7'"], &["*: loses read record:r7"]);
}

#[test]
fn an_implied_action_is_gained_and_a_long_list_is_counted() {
    let before = RECORDS.replace("read", "write");
    expect(&before, &format!("{before}actions: {{write: {{implies: read}}}}"), &["*: gains read record:*"]);

    let stored =
        format!("{RECORDS}resources: {{record: {{{}}}}}\n", repeated(150, |id| format!("r{id}: {{}}, ")));
    let closed = snapshot(&with_rules(&stored, &["effect: deny"]));
    let impact = OutsiderImpact::between(&snapshot(&stored), &closed, &LiveGrants::default());
    let losses = &impact.audiences[0].losses;
    assert_eq!((losses.actions.len(), losses.unlisted), (100, 51));
}

#[test]
fn equal_grants_are_compared_once_and_a_spent_limit_is_reported() {
    let before = snapshot(ITEMS);
    let after = snapshot(&with_rules(ITEMS, &["effect: deny"]));
    let mut grants = LiveGrants::default();
    let (_, roles) = grant(&before, "jn/a query");
    for user in 0..5_000 {
        grants.add(
            &user.to_string(),
            Outsider { request: &request(&format!("jn/{user} query")), roles: &roles },
        );
    }
    let impact = OutsiderImpact::between_within(&before, &after, &grants, 200);
    assert_eq!((impact.is_complete, impact.audiences[0].grants), (true, 5_000));

    for max_steps in 0..200 {
        let cut_short = OutsiderImpact::between_within(&before, &after, &grants, max_steps);
        assert!(!cut_short.is_complete || cut_short == impact, "{max_steps}");
    }
    assert!(!OutsiderImpact::between_within(&before, &after, &grants, 10).is_complete);
}

#[test]
fn five_hundred_routes_and_fifty_organisations_take_a_small_part_of_the_limit() {
    let concepts = ["query", "bidding", "bargaining", "project", "inspection"];
    let permissions = repeated(100, |number| {
        let routes = ["GET @", "POST @", "GET @/{id}", "PUT @/{id}", "* @/{id}/files/{path...}"];
        let routes = routes.map(|route| route.replace('@', &format!("/api/r{number}")));
        format!("  p{number}: {{concept: {}, routes: {routes:?}}}\n", concepts[number % concepts.len()])
    });
    let before = format!("permissions:\n{permissions}");
    let deny = |number| {
        format!(
            "  - {{effect: deny, subject: {{organisation: m{number}}}, resource: {{type: route, id: '/api/r{number}/{{key}}'}}}}\n"
        )
    };
    let after = format!("{before}rules:\n{}", repeated(50, deny));
    let max_steps = OutsiderImpact::MAX_STEPS / 10;
    let impact = OutsiderImpact::between_within(
        &snapshot(&before),
        &snapshot(&after),
        &LiveGrants::default(),
        max_steps,
    );
    assert_eq!((impact.is_complete, impact.audiences.len()), (true, 50));
    assert_eq!(line(&impact.audiences[0]), "m0: loses GET /api/r0/{id}, PUT /api/r0/{id}");
}

#[test]
fn the_work_on_a_grant_of_many_permissions_grows_with_their_number() {
    let permission = |number| format!("  p{number}: {{concept: query, routes: ['GET /r{number}']}}\n");
    let before = format!("permissions:\n{}", repeated(1_000, permission));
    let after = with_rules(&before, &["effect: deny, resource: {type: route, id: /r7}"]);
    let impact =
        OutsiderImpact::between_within(&snapshot(&before), &snapshot(&after), &LiveGrants::default(), 60_000);
    assert!(impact.is_complete);
    assert_eq!(impact.audiences.iter().map(line).collect::<Vec<_>>(), ["*: loses GET /r7"]);
}

fn matches(route: &str, method: &str, path: &str) -> bool {
    let (own_method, template) = route.split_once(' ').unwrap();
    let mut values = path.split('/');
    let has_method = own_method == method || (own_method == "*" && method != "TRACE");
    for segment in template.split('/') {
        match values.next() {
            Some(_) if segment.ends_with("...}") => return has_method,
            Some(value) if value == segment || (segment.starts_with('{') && !value.is_empty()) => {}
            _ => return false,
        }
    }
    has_method && values.next().is_none()
}

fn lists(change: &AccessChange, method: &str, path: &str) -> bool {
    change.routes.iter().any(|item| {
        item.route.parse::<Route>().unwrap();
        matches(&item.route, method, path) && !item.except.iter().any(|route| matches(route, method, path))
    })
}

fn policy_of_routes() -> impl Strategy<Value = String> {
    let path = || {
        let start = prop::collection::vec(select(vec!["/a", "/b", "/{x}"]), 0..3);
        (start, select(vec!["/a", "/b", "/{y}", "/", "/{rest...}", "/{rest...}"]))
            .prop_map(|(start, end)| start.concat() + end)
    };
    let permission = (
        select(vec!["concept: query,", "concept: bidding,", ""]),
        select(vec!["GET", "PUT", "HEAD", "TRACE", "*", "*"]),
        path(),
    );
    let deny = (select(vec!["", "action: GET,", "action: PUT,", "subject: {role: clerk},"]), path());
    (prop::collection::vec(permission, 2..5), prop::collection::vec(deny, 0..3)).prop_map(
        |(permissions, denies)| {
            let permissions = repeated(permissions.len(), |place| {
                let (concept, method, path) = &permissions[place];
                format!("  p{place}: {{{concept} routes: ['{method} {path}']}}\n")
            });
            let denies = repeated(denies.len(), |place| {
                let (selector, path) = &denies[place];
                format!("{{effect: deny, {selector} resource: {{type: route, id: '{path}'}}}}, ")
            });
            format!(
                "permissions:\n{permissions}roles: {{clerk: {{permissions: [p0, p1]}}}}\nrules: [{denies}]"
            )
        },
    )
}

#[test]
fn the_listed_routes_are_exactly_the_requests_that_the_gateway_would_answer_differently() {
    let mut paths = vec!["/".to_owned()];
    let mut longest = vec![String::new()];
    for _ in 0..4 {
        longest =
            longest.iter().flat_map(|start| ["a", "b", "z"].map(|end| format!("{start}/{end}"))).collect();
        paths.extend(longest.iter().flat_map(|path| [path.clone(), format!("{path}/")]));
    }
    let requests: Vec<_> = paths
        .iter()
        .flat_map(|path| ["GET", "HEAD", "PUT", "TRACE", "POST"].map(|method| (method, path)))
        .collect();
    let opened_by_some_grant = |snapshot: &Snapshot| -> Vec<bool> {
        let grants = ["jn/a query", "jn/a bidding", "jn/a query bidding"].map(|line| grant(snapshot, line));
        let deciders = grants
            .each_ref()
            .map(|(request, roles)| snapshot.decider(minute(0)).for_outsider(Outsider { request, roles }));
        let is_open = |&(method, path): &(&str, &String)| {
            deciders.iter().any(|decider| decider.opens("g", method, path, Properties::new).is_ok())
        };
        requests.iter().map(is_open).collect()
    };

    let config = Config { cases: 48, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&(policy_of_routes(), policy_of_routes()), |(before, after)| {
        let (before, after) = (snapshot(&before), snapshot(&after));
        let impact = OutsiderImpact::between(&before, &after, &LiveGrants::default());
        let (had, has) = (opened_by_some_grant(&before), opened_by_some_grant(&after));
        for (place, &(method, path)) in requests.iter().enumerate() {
            let gained = impact.audiences.iter().any(|item| lists(&item.gains, method, path));
            let lost = impact.audiences.iter().any(|item| lists(&item.losses, method, path));
            let real = (has[place] && !had[place], had[place] && !has[place]);
            prop_assert_eq!((gained, lost), real, "{} {} in {:?}", method, path, impact);
        }
        Ok(())
    });
    outcome.unwrap();
}

/// A policy with `browse`, and so many more permissions that each have a concept and a credential of their own.
fn with_many_credentials(count: usize, browse: &str, rest: &str) -> Snapshot {
    let concepts = repeated(count, |place| format!("k{place}: {{}}, c{place}: {{}}, "));
    let permissions = repeated(count, |place| {
        format!("p{place}: {{concept: k{place}, requires: c{place}, routes: ['GET /{place}']}}, ")
    });
    let ontology = crate::scenario::ontology(&format!("concepts: {{query: {{}}, {concepts}}}"));
    let policy = format!("permissions: {{{permissions} browse: {{concept: query, {browse}}}}}\n{rest}");
    Snapshot::parse(&policy, ontology.into()).unwrap().value
}

fn lines_between(before: &Snapshot, after: &Snapshot) -> (Vec<String>, bool) {
    let impact = OutsiderImpact::between(before, after, &LiveGrants::default());
    (impact.audiences.iter().map(line).collect(), impact.is_complete)
}

#[test]
fn every_set_of_the_credentials_that_matter_is_compared_however_many_others_there_are() {
    let before = with_many_credentials(30, "requires: c0, routes: ['GET /1', 'GET /2']", "");
    let after = with_many_credentials(30, "requires: c0, routes: []", "");
    let expected = [
        "* +c0: loses GET /1, GET /2",
        "* +c0 +c1: loses GET /2",
        "* +c0 +c2: loses GET /1",
        "* +c0 +c1 +c2: ",
    ];
    assert_eq!(lines_between(&before, &after), (expected.map(String::from).into(), true));
}

#[test]
fn an_answer_is_not_called_complete_if_sets_of_credentials_were_left_untried() {
    let before = with_many_credentials(13, "action: read", "");
    let after = with_many_credentials(13, "action: read", "rules: {effect: deny, action: GET}");
    let (lines, is_complete) = lines_between(&before, &after);
    assert!(!is_complete && lines.contains(&"* +c12: loses GET /12".to_owned()));
}

#[test]
fn an_answer_is_not_called_complete_if_requests_that_might_give_more_were_left_untried() {
    let policy = |count: usize, rules: &str| {
        let concepts = repeated(count, |place| format!("k{place}: {{}}, "));
        let permissions = repeated(count, |place| format!("p{place}: {{concept: k{place}}}, "));
        let ontology = crate::scenario::ontology(&format!("concepts: {{query: {{}}, {concepts}}}"));
        // Whoever could be handed `reader` is handed `dealer` in its place.
        let text = format!(
            "permissions: {{{permissions} browse: {{concept: query, action: read}}, bid: {{concept: query}}}}
roles: {{reader: {{permissions: browse}}, dealer: {{permissions: [browse, bid]}}}}\nrules: [{rules}]"
        );
        Snapshot::parse(&text, ontology.into()).unwrap().value
    };
    for (count, role, is_complete) in [(5, "dealer", true), (20, "dealer", false), (20, "reader", true)] {
        let denied = policy(count, &format!("{{effect: deny, subject: {{role: {role}}}}}"));
        assert_eq!(lines_between(&policy(count, ""), &denied).1, is_complete, "{count} {role}");
    }
}
