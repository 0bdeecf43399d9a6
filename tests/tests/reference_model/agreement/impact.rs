//! What a dry run says would change, against what does.

use std::collections::BTreeSet;

use coalition_engine::Affected;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::check;
use crate::generators::{self, NEAR_SPELLINGS, PLAIN, Plan, ROUTES, Vocabulary, with_relations, with_rules};
use crate::impact::StaffAccess;
use crate::names::{ACTION_NAMES, OTHER};
use crate::world::World;

/// A policy, and the same with a few entries changed, and with a role and some permissions of another policy.
pub(super) fn before_and_after(vocabulary: &'static Vocabulary) -> impl Strategy<Value = (World, World)> {
    let plain = || with_rules(generators::world(0..=0, 1.0), vocabulary, 0..=6);
    let worlds = prop_oneof![2 => plain(), 1 => with_relations(plain(), vocabulary)];
    let borrowed = (plain(), prop::option::of(0..7_usize), vec(0..7_usize, 0..=3));
    (worlds, vec(generators::plan(vocabulary), 0..=3), borrowed).prop_map(
        |(mut before, plans, (other, role, permissions)): (World, Vec<Plan>, _)| {
            before.make_relations_plain();
            let mut after = before.clone();
            for change in plans.iter().filter_map(|plan| plan.change_in(&before)) {
                change.make_in(&mut after);
            }
            if let Some(role) = role {
                after.roles[role].permissions = other.roles[role].permissions.clone();
            }
            for permission in permissions {
                after.permissions[permission] = other.permissions[permission].clone();
            }
            (before, after)
        },
    )
}

/// Where a subject's list is cut short, what is listed must be true, and the rest counted.
fn compare_staff(listed: &[Affected], count: usize, expected: &StaffAccess) -> TestCaseResult {
    let users: BTreeSet<_> = expected
        .permissions
        .iter()
        .map(|held| held.0)
        .chain(expected.access.iter().map(|had| had.0))
        .collect();
    let subject = |user: &str| if user == OTHER { OTHER.to_owned() } else { format!("user:{user}") };
    let named: BTreeSet<_> = listed.iter().map(|affected| affected.subject.clone()).collect();
    prop_assert_eq!(named, users.iter().map(|user| subject(user)).collect(), "{:?} {:?}", listed, expected);
    prop_assert_eq!(count, users.len());
    for user in users {
        let affected = listed.iter().find(|affected| affected.subject == subject(user)).unwrap();
        let permissions = expected.permissions.iter().filter(|held| held.0 == user).map(|held| &held.1);
        prop_assert_eq!(&affected.permissions, &Vec::from_iter(permissions.cloned()));

        let own = expected.access.iter().filter(|had| had.0 == user);
        let real: BTreeSet<_> =
            own.map(|(_, action, resource)| format!("{} {resource:?}", ACTION_NAMES[*action])).collect();
        let said: BTreeSet<_> =
            affected.access.iter().map(|access| format!("{} {}", access.action, access.resource)).collect();
        prop_assert!(said.is_subset(&real), "{} is wrongly said to change by {:?}", user, &said - &real);
        prop_assert_eq!(
            said.len() + affected.unlisted,
            real.len(),
            "{} also changes by {:?}",
            user,
            &real - &said
        );
    }
    Ok(())
}

fn staff_impact_is_the_real_difference(vocabulary: &'static Vocabulary, cases: u32) {
    check(cases, before_and_after(vocabulary), |(before, after), tally| {
        if !after.faults().is_empty() {
            return Ok(());
        }
        let impact = after.snapshot()?.impact_since(&before.snapshot()?);
        let had = before.staff_access(&after);
        let has = after.staff_access(&before);
        let gains = has.without(&had);
        let losses = had.without(&has);
        prop_assert!(impact.access_compared);
        compare_staff(&impact.gains, impact.gaining, &gains)?;
        compare_staff(&impact.losses, impact.losing, &losses)?;

        tally.note("access is gained", !gains.access.is_empty());
        tally.note("access is lost", !losses.access.is_empty());
        Ok(())
    });
}

#[test]
fn a_dry_run_shows_exactly_what_staff_gain_and_lose() {
    staff_impact_is_the_real_difference(&PLAIN, 60);
}

#[test]
fn a_dry_run_shows_exactly_what_staff_gain_and_lose_under_near_spellings() {
    staff_impact_is_the_real_difference(&NEAR_SPELLINGS, 60);
}

#[test]
fn a_dry_run_shows_exactly_which_routes_staff_gain_and_lose() {
    staff_impact_is_the_real_difference(&ROUTES, 50);
}
