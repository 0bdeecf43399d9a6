//! A rule that is said never to apply, or never to matter, can be taken out without changing a decision.

use proptest::collection::vec;
use proptest::prelude::*;

use super::check;
use crate::deciding::Query;
use crate::generators::{
    self, NEAR_SPELLINGS, PLAIN, ROUTES, Vocabulary, queries, with_rules, with_schedules,
};
use crate::routes::Path;
use crate::rules::Effect;

#[test]
fn a_rule_that_is_warned_of_changes_no_decision() {
    warnings_are_true(&PLAIN, 100);
}

#[test]
fn a_rule_on_a_route_that_is_warned_of_changes_no_decision() {
    warnings_are_true(&ROUTES, 110);
}

#[test]
fn a_rule_on_a_near_spelling_that_is_warned_of_changes_no_decision() {
    warnings_are_true(&NEAR_SPELLINGS, 100);
}

fn warnings_are_true(vocabulary: &'static Vocabulary, cases: u32) {
    let worlds = with_schedules(with_rules(generators::world(0..=0, 1.0), vocabulary, 8..=14));
    let inputs = (worlds, 0..30_i64, vec(generators::application(), 2), queries(vocabulary, 24));
    check(cases, inputs, |(world, now, applications, mut queries), tally| {
        // Any deny at all has these refused.
        queries.retain(|query| !Path::of(query.resource).is_some_and(|path| path.is_ambiguous()));
        let warnings = world.checked()?.warnings;
        let hand = |it| world.hand(it, &world.answer(it, &[], now).granted, now);
        let grants: Vec<_> = applications.iter().map(hand).collect();
        for (position, rule) in world.rules.iter().enumerate() {
            let opening = format!("the rule `#{}` ", position + 1);
            let Some(warning) = warnings.iter().find(|it| it.message.starts_with(&opening)) else { continue };
            let mut without = world.clone();
            without.rules.remove(position);
            for grant in grants.iter().map(Some).chain([None]) {
                let [before, mut after] = [&world, &without].map(|world| match grant {
                    Some(grant) => world.at(now).for_grant(grant),
                    None => world.at(now),
                });
                // To mention a name is enough to have denies tried on it, which no warning speaks of.
                after.known = before.known.clone();
                let differs = |it: &Query| before.permits(it) != after.permits(it);
                let changed = queries.iter().find(|query| differs(query));
                prop_assert!(
                    changed.is_none(),
                    "{} {:?} {:?}",
                    warning,
                    changed,
                    grant.map(|held| held.application)
                );
            }
            for why in ["can never apply", "already implied"] {
                tally.note(why, warning.message.contains(why));
            }
            if vocabulary.is_plain() {
                tally.note("stops all", warning.message.contains("stops all"));
            }
            tally.note("a needless deny", rule.effect == Effect::Deny);
        }
        Ok(())
    });
}
