//! Grants, their roles and their expiry.

use std::collections::BTreeMap;

use coalition_engine::{GrantedRole, Outcome, Reason, Simulation};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::{Tally, check, reasons};
use crate::generators::{self, PLAIN, Step, with_rules, with_schedules};
use crate::granting::{Answer, Grant, Outsider};
use crate::time::at;
use crate::world::{self, Conflict, Set, World, is_partner, sorted};

#[test]
fn the_engine_grants_what_the_model_grants() {
    check(700, (generators::world(0..=3, 1.0), generators::steps()), |(mut world, steps), tally| {
        world.close_empty_sides();
        let mut simulation = Simulation::new(world.snapshot()?);
        let (mut now, mut grants, mut generated) = (0, Vec::new(), BTreeMap::new());
        for Step { wait, application, ttl, dry_run, unchecked } in steps {
            now += wait;
            let (request, who, expiry) = (application.request(), &application.who, now + ttl);
            if let Some(permissions) = unchecked {
                let outcome =
                    Outcome { permissions: world.permission_names(&permissions), ..Outcome::default() };
                simulation.record(&request.applicant, &outcome, at(expiry));
                grants.push(Grant { who: who.clone(), permissions, expiry });
            }

            let expected = world.answer(&application, &grants, now);
            let outcome = simulation.decide(&request, at(now));
            prop_assert_eq!(&outcome.permissions, &world.permission_names(&expected.granted));
            prop_assert_eq!(&reasons(&outcome.denied), &expected.denied);
            compare_roles(&world, who, &expected.granted, &outcome.roles, now, tally)?;
            for role in outcome.roles.iter().filter(|role| role.generated) {
                prop_assert_eq!(
                    &*generated.entry(role.permissions.clone()).or_insert(role.name.clone()),
                    &role.name
                );
                prop_assert_eq!(generated.values().filter(|name| **name == role.name).count(), 1);
            }
            note_refusals(&world, who, &expected, &grants, now, tally);

            if !dry_run {
                simulation.record(&request.applicant, &outcome, at(expiry));
                grants.push(Grant { who: who.clone(), permissions: expected.granted, expiry });
            }
        }
        Ok(())
    });
}

fn compare_roles(
    world: &World,
    who: &Outsider,
    granted: &Set,
    roles: &[GrantedRole],
    now: i64,
    tally: &Tally,
) -> TestCaseResult {
    let covers = world.covers(who.organisation, granted, &world.off_at(now));
    let (rank, best) = &covers[0];
    let own =
        |&role: &usize| (Some(&world.roles[role].name), world.permission_names(&world.authorised(role)));
    let rest = granted - &world.covered_by(best);
    let generated = (!rest.is_empty()).then(|| (None, world.permission_names(&rest)));
    let chosen = roles.iter().map(|it| ((!it.generated).then_some(&it.name), it.permissions.clone()));
    prop_assert_eq!(sorted(chosen), sorted(best.iter().map(own).chain(generated)));

    let mut ties = covers[1..].iter().map(|(other, _)| other).filter(|other| other.0 == rank.0);
    tally.note("a generated role beside a chosen one", !rest.is_empty() && !best.is_empty());
    tally.note("a cover of three roles or more", best.len() >= 3);
    tally.note("a tie settled by name", ties.clone().any(|other| other.1 == rank.1));
    tally.note("a tie settled by seniority against the names", ties.any(|other| other.2 < rank.2));
    Ok(())
}

fn note_refusals(world: &World, who: &Outsider, answer: &Answer, grants: &[Grant], now: i64, tally: &Tally) {
    use Reason::{Forbidden, NotOffered, NotQualified, UnknownConcept};
    tally.note_reasons(
        &answer.denied,
        &[UnknownConcept, NotOffered, Forbidden, NotQualified, Reason::Conflict],
    );
    for conflict in &world.conflicts {
        let under = |it: &Conflict, grants, now| world.refused_by(it, who, &answer.requested, grants, now);
        let (refused, afresh) = (under(conflict, grants, now), under(conflict, &[], now));
        let by_holdings = !refused.is_subset(&afresh);
        let differs_from = |changed| refused != under(&changed, grants, now);
        tally.note("sides asked together", !afresh.is_empty());
        tally.note(format!("refused by holdings in scope {:?}", conflict.scope), by_holdings);
        tally.note("a partner refused by holdings", by_holdings && is_partner(who.organisation));
        tally.note("a role side refused by holdings", by_holdings && conflict.between_roles);
        tally.note("a third side refused by holdings", by_holdings && conflict.at_most == 2);
        tally.note("the very hour of expiry matters", refused != under(conflict, grants, now - 1));
        tally.note("remember matters", differs_from(Conflict { remember: Some(0), ..conflict.clone() }));
        let by_user = Conflict { scope: world::Scope::User, ..conflict.clone() };
        tally.note("a lineage matters", conflict.scope == world::Scope::Hierarchy && differs_from(by_user));
        tally.note(
            "refused for covering a side",
            !conflict.between_roles && !refused.is_subset(&conflict.sides),
        );
    }
}

#[test]
fn grants_follow_schedules_and_rules() {
    let worlds = with_schedules(with_rules(generators::world(0..=2, 1.0), &PLAIN, 0..=4));
    check(230, (worlds, generators::steps()), |(mut world, steps), tally| {
        world.close_empty_sides();
        let (snapshot, mut now) = (world.snapshot()?, 0);
        for Step { wait, application, ttl, .. } in steps {
            now += 2 * wait;
            let (request, expected) = (application.request(), world.answer(&application, &[], now));
            let outcome = snapshot.admit(&request).decide(&[], at(now));
            prop_assert_eq!(&outcome.permissions, &world.permission_names(&expected.granted));
            prop_assert_eq!(&reasons(&outcome.denied), &expected.denied);
            compare_roles(&world, &application.who, &expected.granted, &outcome.roles, now, tally)?;

            let handed = world.hand(&application, &expected.granted, now);
            let expiry = world.expiry(&handed, now, now + ttl);
            prop_assert_eq!(snapshot.expiry(&outcome.roles, at(now), at(now + ttl)), at(expiry));
            let recheck =
                |end| snapshot.admit(&request).recheck(&outcome.roles, at(end), &[], at(expiry - 1));
            prop_assert_eq!(recheck(expiry), Ok(()));
            prop_assert_eq!(recheck(now + ttl).is_ok(), expiry == now + ttl);

            let differs_in =
                |other: World| other.hand(&application, &expected.granted, now).roles != handed.roles;
            tally.note_reasons(&expected.denied, &[Reason::NotNow, Reason::Conflict]);
            tally.note("ends with a handed role", expiry < now + ttl && handed.rest.is_empty());
            tally.note("ends with a generated role", expiry < now + ttl && handed.roles.is_empty());
            tally.note("a permit keeps a role back", differs_in(World { rules: vec![], ..world.clone() }));
            tally
                .note("a trigger changes the roles", differs_in(World { triggers: vec![], ..world.clone() }));
        }
        Ok(())
    });
}

#[test]
fn a_change_makes_no_grant_lapse_unless_it_affects_one_of_its_permissions() {
    let world = || with_schedules(with_rules(generators::world(0..=2, 1.0), &PLAIN, 0..=3));
    let inputs = (world(), world(), 0..6_usize, 0..7_usize, generators::steps());
    check(200, inputs, |(mut before, other, part, place, steps), tally| {
        before.close_empty_sides();
        let mut after = before.clone();
        match part {
            0 => after.concepts = other.concepts,
            1 => after.permissions[place] = other.permissions[place].clone(),
            2 => after.roles[place] = other.roles[place].clone(),
            3 => after.conflicts = other.conflicts,
            4 => after.rules = other.rules,
            _ => {}
        }
        let (earlier, Ok(later)) = (before.snapshot()?, after.snapshot()) else { return Ok(()) };
        let affected = later.permissions_affected_since(&earlier);
        for Step { application, ttl, .. } in steps {
            let request = application.request();
            let outcome = earlier.admit(&request).decide(&[], at(0));
            let end = earlier.expiry(&outcome.roles, at(0), at(ttl));
            let is_affected = outcome.permissions.iter().any(|name| affected.contains(name));
            let lapse = later.admit(&request).recheck(&outcome.roles, end, &[], at(0));
            prop_assert!(is_affected || lapse.is_ok(), "{lapse:?}, but only {affected:?} are affected");
            tally.note("a grant lapses", lapse.is_err());
            tally.note(
                "a grant need not be read",
                !is_affected && !outcome.permissions.is_empty() && part < 5,
            );
        }
        Ok(())
    });
}
