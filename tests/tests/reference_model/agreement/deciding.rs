//! Checks, explanations and searches, for staff and for outsiders.

use coalition_engine::{Decider, Outsider, Properties, Question, Sought, Standing};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use serde_json::json;

use super::{Tally, check};
use crate::deciding::{Query, Setting};
use crate::generators::{self, PLAIN, queries, with_relations, with_rules, with_schedules};
use crate::matching::{Fit, fit};
use crate::membership::{Assignment, Category, User};
use crate::names::{ACTION_NAMES, Name, entity};
use crate::rules::{Effect, Resources, Rule, Subjects};
use crate::time::at;
use crate::world::{Conflict, Set, World, sorted};

pub(super) fn compare(
    decider: &Decider<'_>,
    setting: &Setting<'_>,
    query: &Query,
) -> Result<bool, TestCaseError> {
    let expected = setting.permits(query);
    let (permits, explanation) =
        query.put(setting.grant.is_some(), |it| (decider.permits(it), decider.explain(it)));
    prop_assert_eq!([permits, explanation.decision], [expected; 2], "{:?} {:#?}", query, explanation);
    let stands =
        |effect| explanation.grounds.iter().any(|it| it.effect == effect && it.standing == Standing::Applies);
    let by_grounds = stands(coalition_engine::Effect::Permit) && !stands(coalition_engine::Effect::Deny);
    prop_assert_eq!(by_grounds, expected, "{:?} {:#?}", query, explanation);
    Ok(expected)
}

/// Each named change to the world, if made, would turn some decision around.
type Ablation = (&'static str, fn(&mut World));

fn note_what_matters(ablations: &[Ablation], world: &World, now: i64, queries: &[Query], tally: &Tally) {
    let decisions = |setting: Setting<'_>| Vec::from_iter(queries.iter().map(|it| setting.permits(it)));
    let actual = decisions(world.at(now));
    for &(what, remove) in ablations {
        tally.note_until_enough(what, || {
            let mut without = world.clone();
            remove(&mut without);
            decisions(without.at(now)) != actual
        });
    }
}

fn decides_alike(worlds: impl Strategy<Value = World>, cases: u32, each: usize, ablations: &[Ablation]) {
    check(cases, (worlds, 0..60_i64, queries(&PLAIN, each)), |(world, now, queries), tally| {
        let (snapshot, setting) = (world.snapshot()?, world.at(now));
        for query in &queries {
            let permits = compare(&snapshot.decider(at(now)), &setting, query)?;
            let bare = Query { of_user: Properties::new(), of_resource: Properties::new(), ..query.clone() };
            tally.note_until_enough("what was sent matters", || setting.permits(&bare) != permits);
            tally
                .note_until_enough("a fault matters", || setting.clone().lenient().permits(query) != permits);
        }
        note_what_matters(ablations, &world, now, &queries, tally);
        Ok(())
    });
}

/// Removes the properties of the wrong type that put their owner in doubt.
fn remove_doubt(categories: &[Category], properties: &mut Properties) {
    if categories.iter().any(|category| fit(&category.wanted, properties) == Fit::InDoubt) {
        properties.retain(|key, value| match key.as_str() {
            "tag" => value.is_string(),
            "level" => value.is_number(),
            "secret" => value.is_boolean(),
            _ => true,
        });
    }
}

#[test]
fn the_engine_permits_staff_what_the_model_permits() {
    let ablations: [Ablation; 11] = [
        ("denies", |it| it.rules.retain(|rule| rule.effect != Effect::Deny)),
        ("exceptions", |it| {
            let exceptions = it.rules.iter_mut().filter(|rule| rule.effect == Effect::Exception);
            exceptions.for_each(|rule| rule.effect = Effect::Permit);
        }),
        ("kinds of action", |it| it.actions.iter_mut().for_each(|action| action.is_a.clear())),
        ("implied actions", |it| it.actions.iter_mut().for_each(|action| action.implies.clear())),
        ("groups above", |it| it.groups.iter_mut().for_each(|group| group.is_a.clear())),
        ("groups' roles", |it| it.groups.iter_mut().for_each(|group| group.confers.clear())),
        ("collections above", |it| it.collections.iter_mut().for_each(|it| it.is_a.clear())),
        ("collections' concepts", |it| it.collections.iter_mut().for_each(|it| it.confers.clear())),
        ("users in doubt", |world| {
            world.users.values_mut().for_each(|user| remove_doubt(&world.groups, &mut user.properties));
        }),
        ("resources in doubt", |world| {
            world.resources.values_mut().for_each(|stored| remove_doubt(&world.collections, stored));
        }),
        ("schedules", |it| it.roles.iter_mut().for_each(|role| role.enabled = None)),
    ];
    decides_alike(
        with_schedules(with_rules(generators::world(0..=0, 1.0), &PLAIN, 4..=14)),
        280,
        24,
        &ablations,
    );
}

#[test]
fn rules_follow_the_relations_that_the_model_derives() {
    let ablations: [Ablation; 5] = [
        ("symmetry", |it| it.relations.iter_mut().for_each(|relation| relation.symmetric = false)),
        ("transitivity", |it| it.relations.iter_mut().for_each(|relation| relation.transitive = false)),
        ("inverses", |it| it.relations.iter_mut().for_each(|relation| relation.inverse_of = None)),
        ("implied relations", |it| it.relations.iter_mut().for_each(|relation| relation.implies = None)),
        ("derivations", |it| it.derivations.clear()),
    ];
    let worlds =
        with_relations(with_schedules(with_rules(generators::world(0..=0, 1.0), &PLAIN, 1..=3)), &PLAIN);
    let with_something_to_deny = |mut world: World| {
        if world.rules.first().is_some_and(|rule| rule.effect == Effect::Deny) {
            world.rules.push(Rule::on_everything(Effect::Permit));
        }
        world
    };
    decides_alike(worlds.prop_map(with_something_to_deny), 130, 10, &ablations);
}

#[test]
fn properties_that_are_sent_put_nobody_on_too_many_sides() {
    let worlds = with_rules(generators::world(1..=1, 0.0), &PLAIN, 0..=3);
    check(100, (worlds, queries(&PLAIN, 12)), |(mut world, queries), tally| {
        // Each of the first two sides is given to a group that is met by one tag.
        let sides = Set::from([0, 1]);
        world.conflicts[0] =
            Conflict { between_roles: false, sides, at_most: 1, ..world.conflicts[0].clone() };
        for (side, tag) in ["x", "z"].into_iter().enumerate() {
            world.permissions[side].target = Some((Some(side), Resources::Any));
            world.groups[side].wanted = Properties::from_iter([("tag".to_owned(), json!([tag]))]);
            world.groups[side].is_a.clear();
            let permit = Rule::on_everything(Effect::Permit);
            world.rules.push(Rule { subjects: Subjects::Group(side), actions: Set::from([side]), ..permit });
        }
        world.roles.iter_mut().for_each(|role| role.permissions.remove(0));
        world.users.retain(|&id, _| id == "u0");
        let snapshot = world.snapshot();
        prop_assert_eq!(snapshot.is_ok(), world.faults().is_empty());
        let Ok(snapshot) = snapshot else { return Ok(()) };

        let setting = world.at(0);
        let without_conflicts = World { conflicts: Vec::new(), ..world.clone() };
        for (position, mut query) in queries.into_iter().enumerate() {
            if position % 2 == 0 {
                query.of_user.insert("tag".into(), json!(["x", "z"]));
            }
            let permits = compare(&snapshot.decider(at(0)), &setting, &query)?;
            tally.note("permitted", permits);
            tally.note_until_enough("a rule is set aside", || {
                !permits && without_conflicts.at(0).permits(&query)
            });
        }
        Ok(())
    });
}

const HOLDERS: [Name; 8] = ["u0", "u1", "u2", "u3", "u4", "u5", "u6", "u7"];

/// Gives each role to one user, who may then do anything exactly while it is on.
fn make_each_role_observable(world: &mut World) {
    for (role, holder) in HOLDERS.into_iter().enumerate() {
        world.rules.push(Rule { subjects: Subjects::Role(role), ..Rule::on_everything(Effect::Permit) });
        world.roles[role].inherits.clear();
        let assignments = vec![Assignment { role, from: None, until: None }];
        world.users.insert(holder, User { assignments, ..User::default() });
    }
}

#[test]
fn roles_are_on_in_the_hours_that_the_model_says() {
    check(180, with_schedules(generators::world(0..=0, 1.0)), |mut world, tally| {
        make_each_role_observable(&mut world);
        let (snapshot, history) = (world.snapshot()?, world.off_until(90));
        // Latest first, so that no answer can lean on the one before.
        for (hour, off) in (0..=90).rev().zip(history.iter().rev()) {
            let decider = snapshot.decider(at(hour));
            let is_off = |&role: &usize| {
                !Query::new(HOLDERS[role], 0, PLAIN.resources[0]).put(false, |it| decider.permits(it))
            };
            prop_assert_eq!(&(0..world.roles.len()).filter(is_off).collect::<Set>(), off, "hour {}", hour);
        }
        let ablations: [Ablation; 5] = [
            ("delays", |it| it.triggers.retain(|trigger| trigger.after == 0)),
            ("triggers at once", |it| it.triggers.retain(|trigger| trigger.after > 0)),
            ("priorities", |it| it.triggers.iter_mut().for_each(|trigger| trigger.priority = 0)),
            ("conditions", |it| it.triggers.iter_mut().for_each(|trigger| trigger.if_enabled.clear())),
            ("emergencies", |it| it.emergencies.clear()),
        ];
        for (what, remove) in ablations {
            tally.note_until_enough(what, || {
                let mut without = world.clone();
                remove(&mut without);
                without.off_until(90) != history
            });
        }
        Ok(())
    });
}

#[test]
fn the_engine_permits_outsiders_what_the_model_permits() {
    let worlds = with_schedules(with_rules(generators::world(0..=0, 1.0), &PLAIN, 10..=20));
    let visits = vec((generators::application(), 0..30_i64, queries(&PLAIN, 8)), 4);
    check(170, (worlds, visits), |(world, visits), tally| {
        let snapshot = world.snapshot()?;
        for (application, now, queries) in visits {
            let request = application.request();
            let roles = snapshot.admit(&request).decide(&[], at(now)).roles;
            let decider =
                snapshot.decider(at(now)).for_outsider(Outsider { request: &request, roles: &roles });
            let handed = world.hand(&application, &world.answer(&application, &[], now).granted, now);
            let setting = world.at(now).for_grant(&handed);
            for query in queries {
                let query = Query { of_user: Properties::new(), ..query };
                let (permits, denies) = (compare(&decider, &setting, &query)?, setting.denies(&query));
                let is_denied = |by: fn(&Subjects) -> bool| denies.iter().any(|deny| by(&deny.rule.subjects));
                let by_role = |is_handed| {
                    let is_bound = |role| handed.roles.is_disjoint(&world.seniors(role)) != is_handed;
                    denies
                        .iter()
                        .any(|deny| matches!(deny.rule.subjects, Subjects::Role(role) if is_bound(role)))
                };
                tally.note("permitted", permits);
                tally.note("a deny lifted", permits && !denies.is_empty());
                tally.note("a deny on a credential", is_denied(|it| matches!(it, Subjects::Credential(_))));
                tally.note("a deny on a handed role", by_role(true));
                tally.note("a deny through a generated role", by_role(false));
            }
        }
        Ok(())
    });
}

fn all_pages(decider: &Decider<'_>, sought: Sought, question: &Question<'_>, size: usize) -> Vec<String> {
    let mut page = decider.search(sought, question, None, size);
    let mut items = Vec::new();
    loop {
        assert!(page.items.len() <= size);
        items.append(&mut page.items);
        let Some(next) = page.next else { return items };
        page = decider.search(sought, question, Some(&next), size);
    }
}

/// A search finds exactly those that are permitted, of all that the policy stores or mentions.
pub(super) fn compare_searches(
    decider: &Decider<'_>,
    setting: &Setting<'_>,
    query: &Query,
    tally: &Tally,
) -> TestCaseResult {
    let size = 1 + query.action / 3 % 2;
    let query = Query { of_user: Properties::new(), of_resource: Properties::new(), ..query.clone() };
    let known = &setting.known;
    let staff = known.subjects.iter().filter(|_| setting.grant.is_none());
    let users = staff.map(|&user| (user, Query { user, ..query.clone() }));
    let actions =
        known.actions.iter().map(|&action| (ACTION_NAMES[action], Query { action, ..query.clone() }));
    let ids = known.resources.iter().filter(|known| known.kind == query.resource.kind).map(|known| known.id);
    let resources = ids.map(|id| (id, Query { resource: entity(query.resource.kind, id), ..query.clone() }));
    for (sought, candidates) in [
        (Sought::Subject, Vec::from_iter(users)),
        (Sought::Action, Vec::from_iter(actions)),
        (Sought::Resource, Vec::from_iter(resources)),
    ] {
        let found = query.put(setting.grant.is_some(), |question| all_pages(decider, sought, question, size));
        let permitted = candidates.iter().filter(|(_, query)| setting.permits(query));
        prop_assert_eq!(&found, &sorted(permitted.map(|(name, _)| *name)), "{:?} {:?}", sought, query);
        if sought != Sought::Subject || setting.grant.is_none() {
            tally.note(format!("several pages of {sought:?}"), found.len() > size);
        }
    }
    Ok(())
}

#[test]
fn searches_find_page_by_page_what_checks_permit() {
    let worlds =
        with_relations(with_schedules(with_rules(generators::world(0..=0, 1.0), &PLAIN, 2..=8)), &PLAIN);
    check(35, (worlds, 0..30_i64, queries(&PLAIN, 3)), |(world, now, queries), tally| {
        let (snapshot, setting) = (world.snapshot()?, world.at(now));
        queries
            .iter()
            .try_for_each(|query| compare_searches(&snapshot.decider(at(now)), &setting, query, tally))
    });
}
