//! What the home agent sends abroad, and for how long.

use coalition_engine::{Reason, StaffMember};
use proptest::collection::vec;
use proptest::prelude::*;

use super::{check, reasons};
use crate::asking::Sent;
use crate::generators::{self, PLAIN, with_rules, with_schedules};
use crate::matching::Doubt;
use crate::time::at;
use crate::world::sorted;

#[test]
fn the_engine_sends_abroad_what_the_model_sends() {
    let worlds = with_schedules(with_rules(generators::world(0..=0, 1.0), &PLAIN, 0..=0));
    check(120, (worlds, vec((generators::question(), 0..30_i64), 12..=24)), |(world, questions), tally| {
        let snapshot = world.snapshot()?;
        for ((user, role, names), now) in questions {
            let staff = StaffMember::new(user, role.map(|it| world.roles[it].name.as_str()));
            let asked = snapshot.ask(&staff, &names, at(now));
            let stands =
                |&hour: &i64| snapshot.remaining(&staff, &asked.entitlement, at(hour)) == asked.entitlement;
            let end = (now..now + 6).find(|hour| !stands(hour)).unwrap_or(now + 6);
            prop_assert!(end > now);
            prop_assert_eq!(
                snapshot.entitled_until(&staff, &asked.entitlement, at(now), at(now + 6)),
                at(end)
            );

            let sent = Sent {
                concepts: sorted(asked.entitlement.concepts),
                credentials: sorted(asked.entitlement.credentials),
                lineage: sorted(asked.lineage),
                denied: reasons(&asked.denied),
            };
            prop_assert_eq!(&sent, &world.ask(user, role, &names, now));
            let last = world.ask(user, role, &names, end - 1);
            prop_assert!(sent.concepts.iter().all(|it| last.concepts.contains(it)));

            tally.note_reasons(&sent.denied, &[Reason::UnknownConcept, Reason::NotEntitled]);
            tally.note("credentials sent", !sent.credentials.is_empty());
            tally.note("partly entitled", !sent.concepts.is_empty() && !sent.denied.is_empty());
            tally.note("the entitlement ends early", end < now + 6);
            let is_inherited = |role| {
                !sent.concepts.is_empty() && !world.assigned(user, None, Doubt::Excludes).contains(&role)
            };
            tally.note("acting in an inherited role", role.is_some_and(is_inherited));
        }
        Ok(())
    });
}
