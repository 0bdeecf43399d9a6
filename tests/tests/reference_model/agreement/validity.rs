//! Which policies are refused: for separation of duty, and for their invariants.

use proptest::collection::vec;
use proptest::prelude::*;

use super::check;
use crate::generators::{self, NEAR_SPELLINGS, PLAIN, ROUTES, Vocabulary, with_rules, with_schedules};
use crate::invariants::Demand;
use crate::rules::Resources;
use crate::world::World;

fn holds_too_much(world: &World) -> [bool; 3] {
    [world.a_role_holds_too_much(), world.a_group_holds_too_much(), world.a_user_holds_too_much()]
}

#[test]
fn a_policy_is_invalid_exactly_when_staff_hold_too_many_sides() {
    let worlds = with_schedules(with_rules(generators::world(1..=2, 0.2), &PLAIN, 1..=7));
    check(280, worlds, |mut world, tally| {
        world.close_empty_sides();
        let holders = holds_too_much(&world);
        let is_valid = holders == [false; 3];
        let result = world.snapshot();
        prop_assert_eq!(result.is_ok(), is_valid, "{:?} {:?}", holders, result.err());

        tally.note("valid", is_valid);
        tally.note("only a role holds too much", holders == [true, false, false]);
        tally.note("a group holds too much", holders[1]);
        tally.note("only a user holds too much", holders == [false, false, true]);
        world.rules.clear();
        tally.note("invalid for its rules", !is_valid && holds_too_much(&world) == [false; 3]);
        Ok(())
    });
}

#[test]
fn a_permit_on_a_collection_holds_the_sides_that_are_about_its_members() {
    check(100, with_rules(generators::world(1..=1, 0.0), &PLAIN, 4..=8), |mut world, tally| {
        for (position, permission) in world.permissions.iter_mut().enumerate() {
            permission.target =
                Some((Some(position % generators::ACTIONS), Resources::One(PLAIN.resources[position / 2])));
        }
        for (position, rule) in world.rules.iter_mut().enumerate() {
            rule.resources = Resources::Collection(position % world.collections.len());
        }
        world.close_empty_sides();
        let is_valid = holds_too_much(&world) == [false; 3];
        prop_assert_eq!(world.snapshot().is_ok(), is_valid);

        tally.note("valid", is_valid);
        world.rules.clear();
        tally.note("invalid for its rules", !is_valid && holds_too_much(&world) == [false; 3]);
        Ok(())
    });
}

#[test]
fn an_empty_side_that_outsiders_can_reach_is_always_an_error() {
    check(120, generators::world(1..=2, 1.0), |world, tally| {
        let (empty, is_valid) = (world.empty_sides(), world.snapshot().is_ok());
        let is_reached = empty.iter().any(|&role| world.outsiders_can_reach(role));
        prop_assert!(!(is_reached && is_valid));
        prop_assert!(is_valid || !empty.is_empty());

        tally.note("reached", is_reached);
        tally.note("empty and allowed", is_valid && !empty.is_empty());
        Ok(())
    });
}

#[test]
fn a_policy_is_invalid_exactly_when_an_invariant_fails() {
    invariants_agree(&PLAIN, 170);
}

#[test]
fn an_invariant_with_a_ceiling_binds_near_spellings() {
    invariants_agree(&NEAR_SPELLINGS, 150);
}

#[test]
fn an_invariant_with_a_ceiling_binds_the_routes_that_match() {
    invariants_agree(&ROUTES, 150);
}

fn invariants_agree(vocabulary: &'static Vocabulary, cases: u32) {
    let worlds = with_rules(generators::world(0..=0, 1.0), vocabulary, 3..=8);
    let worlds = if vocabulary.is_plain() { with_schedules(worlds) } else { worlds };
    check(cases, (worlds, vec(generators::invariant(vocabulary), 2)), |(mut world, invariants), tally| {
        for invariant in invariants {
            world.invariants = vec![invariant.clone()];
            let counterexamples = world.counterexamples(&invariant);
            let problems = world.snapshot().err().map(|problems| problems.to_string());
            let holds = counterexamples.is_empty();
            prop_assert_eq!(
                problems.is_none(),
                holds,
                "{:?} {:?} {:?}",
                invariant,
                counterexamples,
                problems
            );

            let demand =
                format!("{:?}", invariant.demand).replace(|letter: char| !letter.is_alphabetic(), "");
            let outcome = if holds { "holds" } else { "fails" };
            if vocabulary.is_plain() || matches!(invariant.demand, Demand::None | Demand::Only) {
                tally.note(format!("{demand} {outcome}"), true);
            }
        }
        Ok(())
    });
}
