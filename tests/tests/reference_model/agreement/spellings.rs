//! Questions and policies whose names are near spellings of each other.

use coalition_engine::{Outsider, Properties};
use proptest::collection::vec;
use proptest::prelude::*;

use super::check;
use super::deciding::{compare, compare_searches};
use crate::deciding::{Applying, Query};
use crate::generators::{self, NEAR_SPELLINGS, queries, with_plain_relations, with_rules};
use crate::rules::{Effect, Resources, Rule, Subjects};
use crate::time::at;
use crate::world::{Set, World};

fn worlds() -> impl Strategy<Value = World> {
    let plain = || with_rules(generators::world(0..=0, 1.0), &NEAR_SPELLINGS, 3..=10);
    prop_oneof![2 => plain(), 1 => with_plain_relations(plain(), &NEAR_SPELLINGS)]
}

#[test]
fn a_deny_stops_near_spellings_and_a_permit_gives_none() {
    let inputs = (worlds(), queries(&NEAR_SPELLINGS, 20), any::<bool>());
    check(110, inputs, |(mut world, queries, is_open), tally| {
        if is_open {
            world.rules.push(Rule::on_everything(Effect::Permit));
            let on_one_action = |effect| Rule { actions: Set::from([2]), ..Rule::on_everything(effect) };
            world.rules.push(on_one_action(Effect::Deny));
            world.rules.push(Rule { resources: Resources::Type("deal"), ..on_one_action(Effect::Exception) });
        }
        let snapshot = world.snapshot()?;
        let decider = snapshot.decider(at(0));
        let setting = world.at(0);
        for query in &queries {
            let permits = compare(&decider, &setting, query)?;
            let denies = setting.denies(query);
            let is_stopped = !permits && setting.is_given(query);
            let is_only = |test: &dyn Fn(&Applying<'_>) -> bool| is_stopped && denies.iter().all(test);
            tally.note("stopped as another id", is_only(&|deny| deny.by.id != query.resource.id));
            tally.note("stopped as another type", is_only(&|deny| deny.by.kind != query.resource.kind));
            let is_on_another_action =
                |deny: &Applying<'_>| !world.flows_to(Effect::Deny, deny.target.0, query.action);
            tally.note("stopped as another action", is_only(&is_on_another_action));
            let is_on_another_user = |deny: &Applying<'_>| {
                !setting.is_among(deny.rule.subjects, query.user, &query.of_user, Effect::Deny.doubt())
            };
            tally.note("stopped as another user", is_only(&is_on_another_user));
            tally.note("a deny outranked", permits && !denies.is_empty());
            tally.note_until_enough("two stored users are kept apart", || {
                permits && query.user == "U0" && !setting.permits(&Query { user: "u0", ..query.clone() })
            });
        }
        compare_searches(&decider, &setting, &queries[0], tally)
    });
}

#[test]
fn a_deny_stops_an_outsider_under_a_near_spelling_of_their_name() {
    let visits = vec((generators::application(), queries(&NEAR_SPELLINGS, 10)), 3);
    check(80, (worlds(), visits), |(world, visits), tally| {
        let snapshot = world.snapshot()?;
        for (mut application, queries) in visits {
            application.concepts.insert(0);
            let request = application.request();
            let roles = snapshot.admit(&request).decide(&[], at(0)).roles;
            let decider = snapshot.decider(at(0)).for_outsider(Outsider { request: &request, roles: &roles });
            let handed = world.hand(&application, &world.answer(&application, &[], 0).granted, 0);
            let setting = world.at(0).for_grant(&handed);
            for query in queries {
                let query = Query { of_user: Properties::new(), ..query };
                let permits = compare(&decider, &setting, &query)?;
                let is_misspelt = |deny: &Applying<'_>| matches!(deny.rule.subjects, Subjects::Organisation(named) if named != application.who.organisation);
                let is_stopped = !permits && setting.is_given(&query);
                tally.note("permitted", permits);
                tally.note(
                    "stopped as another organisation",
                    is_stopped && setting.denies(&query).iter().all(is_misspelt),
                );
            }
        }
        Ok(())
    });
}
