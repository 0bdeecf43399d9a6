//! The gateway, checks, explanations and searches about routes.

use coalition_engine::{Decider, Outsider, Properties};
use proptest::collection::vec;
use proptest::prelude::*;

use super::deciding::{compare, compare_searches};
use super::{Tally, check};
use crate::deciding::{Query, Setting};
use crate::generators::{self, ROUTES, queries, with_plain_relations, with_rules};
use crate::names::{ACTION_NAMES, action, user};
use crate::routes::{Path, is_method};
use crate::rules::{Effect, Resources, Rule};
use crate::time::at;
use crate::world::World;

fn worlds() -> impl Strategy<Value = World> {
    let plain = || with_rules(generators::world(0..=0, 1.0), &ROUTES, 3..=12);
    let with_a_fact_about_each_holder = |mut world: World| {
        let relation = world.rules.first().and_then(|rule| rule.via).unwrap_or_default();
        for (holder, &route) in ROUTES.related_users.iter().zip(ROUTES.resources) {
            world.facts.insert((user(holder), relation, route));
        }
        world
    };
    prop_oneof![plain(), with_plain_relations(plain(), &ROUTES).prop_map(with_a_fact_about_each_holder)]
}

/// A client encodes what is not ASCII. A template is no request.
fn target_of(query: &Query) -> Option<String> {
    let encoded =
        |byte: u8| if byte.is_ascii() { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    let is_request = query.resource.kind == "route" && !query.resource.id.contains('{');
    (is_request && is_method(query.action)).then(|| query.resource.id.bytes().map(encoded).collect())
}

/// The gateway's answer, the engine's to the same question, and the model's, for the holder of a grant.
pub(super) fn compare_at_gateway(
    decider: &Decider<'_>,
    setting: &Setting<'_>,
    query: &Query,
) -> Result<bool, TestCaseError> {
    let query = Query { of_user: Properties::new(), of_resource: Properties::new(), ..query.clone() };
    let permits = compare(decider, setting, &query)?;
    if let Some(target) = target_of(&query) {
        let opens = decider.opens("g", ACTION_NAMES[query.action], &target, || query.context.clone());
        prop_assert_eq!(opens.is_ok(), permits, "at the gateway: {:?}", query);
    }
    Ok(permits)
}

fn note_denies(setting: &Setting<'_>, query: &Query, permits: bool, tally: &Tally) {
    let Some(request) =
        Path::of(query.resource).filter(|path| setting.is_given(query) && !path.is_ambiguous())
    else {
        return;
    };
    let denies = setting.denies(query);
    let is_stopped_only_by = |test: &dyn Fn(&Path<'_>) -> bool| {
        !permits && denies.iter().all(|deny| Path::of(deny.by).is_some_and(|route| test(&route)))
    };
    tally.note("permitted", permits);
    tally.note("a deny outranked", permits && !denies.is_empty());
    tally.note(
        "stopped by a wider route",
        is_stopped_only_by(&|route| request.lies_within(route) && request != *route),
    );
    tally.note(
        "stopped by a near spelling or a slash",
        is_stopped_only_by(&|route| !request.lies_within(route)),
    );
    tally.note("stopped by a fact", !permits && denies.iter().all(|deny| deny.rule.via.is_some()));
    let is_by_collection = denies.iter().all(|deny| matches!(deny.rule.resources, Resources::Collection(_)));
    tally.note("stopped by a collection", !permits && is_by_collection);
    let is_on_get = denies.iter().all(|deny| deny.target.0 == Some(action("GET")));
    tally.note("HEAD stopped by a deny on GET", !permits && query.action == action("HEAD") && is_on_get);
}

fn note_deciding_route(setting: &Setting<'_>, query: &Query, tally: &Tally) {
    let Some(request) = Path::of(query.resource).filter(|_| is_method(query.action)) else { return };
    let world = setting.world;
    let method = ACTION_NAMES[query.action];
    let held = setting.permissions(query.user);
    let deciding = world.deciding(method, &request);
    let holds_deciding = deciding.iter().any(|(_, permission)| held.contains(permission));
    let mut own_routes = held.iter().flat_map(|&permission| &world.permissions[permission].routes);
    let holds_matching =
        own_routes.any(|route| route.method == method && request.lies_within(&Path::new(route.path)));
    tally.note("another's route decides", holds_matching && !holds_deciding && !deciding.is_empty());
    tally.note("a near spelling is refused", holds_matching && deciding.is_empty());
    tally.note(
        "a slash or GET has a closer route",
        holds_deciding && !request.is_ambiguous() && !setting.is_given(query),
    );
    tally.note("an ambiguous path", holds_deciding && request.is_ambiguous());
}

#[test]
fn the_gateway_and_checks_open_the_routes_that_the_model_opens() {
    let visits = vec((generators::application(), queries(&ROUTES, 16)), 3);
    check(110, (worlds(), visits), |(world, visits), tally| {
        let snapshot = world.snapshot()?;
        for (mut application, queries) in visits {
            application.concepts.insert(0);
            let request = application.request();
            let roles = snapshot.admit(&request).decide(&[], at(0)).roles;
            let decider = snapshot.decider(at(0)).for_outsider(Outsider { request: &request, roles: &roles });
            let handed = world.hand(&application, &world.answer(&application, &[], 0).granted, 0);
            let setting = world.at(0).for_grant(&handed);
            for query in &queries {
                let query =
                    Query { of_user: Properties::new(), of_resource: Properties::new(), ..query.clone() };
                let permits = compare_at_gateway(&decider, &setting, &query)?;
                note_denies(&setting, &query, permits, tally);
                note_deciding_route(&setting, &query, tally);
            }
            compare(&decider, &setting, &Query { of_user: Properties::new(), ..queries[0].clone() })?;
            compare_searches(&decider, &setting, &queries[1], tally)?;
        }
        Ok(())
    });
}

#[test]
fn staff_are_permitted_the_routes_that_the_model_permits() {
    check(140, (worlds(), queries(&ROUTES, 24), any::<bool>()), |(mut world, queries, is_open), tally| {
        if is_open {
            world.rules.push(Rule::on_everything(Effect::Permit));
        }
        let snapshot = world.snapshot()?;
        let decider = snapshot.decider(at(0));
        let setting = world.at(0);
        for query in &queries {
            let permits = compare(&decider, &setting, query)?;
            note_denies(&setting, query, permits, tally);
        }
        compare_searches(&decider, &setting, &queries[0], tally)
    });
}
