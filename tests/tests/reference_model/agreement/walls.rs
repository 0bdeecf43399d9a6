//! Several providers behind one wall. The test plays the coalition's part with the engine's own pieces.

use std::collections::BTreeSet;

use coalition_engine::{Barrier, MemberId, Outcome, Pool, Reason, Request, Snapshot, WallSide};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::check;
use crate::generators::{self, PLAIN, ROUTES, with_rules};
use crate::time::at;
use crate::walls::Wall;
use crate::world::{Scope, Set, concept_name, is_partner};

const PROVIDERS: [&str; 2] = ["qd", "rd"];

/// The coalition's record of one wall.
pub(super) struct Keeper {
    wall: coalition_engine::Wall,
    /// Each with the organisation whose pool it is.
    held: Vec<(String, Pool, WallSide)>,
}

impl Keeper {
    pub(super) fn new(wall: &Wall) -> Self {
        let side = |&(provider, concept): &(usize, usize)| json!({"member": PROVIDERS[provider], "concept": concept_name(concept)});
        let sides: Vec<_> = wall.sides.iter().map(side).collect();
        let scope = format!("{:?}", wall.scope).to_lowercase();
        let wall = json!({"sides": sides, "at_most": wall.at_most, "scope": scope});
        Self { wall: serde_json::from_value(wall).unwrap(), held: Vec::new() }
    }

    /// Decides, has the sides judged, decides again with the verdict, and records what is then held.
    pub(super) fn grant(
        &mut self,
        provider: usize,
        snapshot: &Snapshot,
        request: &Request,
        is_up: bool,
    ) -> Outcome {
        let member: MemberId = PROVIDERS[provider].parse().unwrap();
        let organisation = request.applicant.organisation();
        let sides_guarding = |outcome: &Outcome| -> BTreeSet<&WallSide> {
            let own = self.wall.sides.iter().filter(|side| side.member == member);
            own.filter(|side| snapshot.guards_any(&side.concept, &outcome.permissions, &organisation))
                .collect()
        };
        let admitted = snapshot.admit(request);
        let asked = sides_guarding(&admitted.decide(&[], at(0)));

        let pools = self.wall.pools(&request.applicant);
        let counting =
            self.held.iter().filter(|(of, pool, _)| *of == organisation.to_string() && pools.contains(pool));
        let held: Vec<_> = counting.map(|(_, pool, side)| (pool.clone(), side.clone())).collect();
        let verdict = self.wall.judge(&request.applicant, &asked, &held);
        let barred = asked.iter().filter(|&side| !is_up || verdict.contains_key(side));
        let barrier = |side: &&WallSide| Barrier {
            concept: side.concept.clone(),
            objection: verdict.get(side).copied().filter(|_| is_up),
        };
        let outcome = admitted.decide_behind(&Vec::from_iter(barred.map(barrier)), &[], at(0));

        for side in sides_guarding(&outcome) {
            for pool in Pool::all_of(&request.applicant) {
                self.held.push((organisation.to_string(), pool, side.clone()));
            }
        }
        outcome
    }
}

#[test]
fn a_wall_refuses_what_the_model_refuses() {
    let provider = |vocabulary| with_rules(generators::world(0..=0, 1.0), vocabulary, 0..=0);
    let requests = vec((0..PROVIDERS.len(), generators::application(), prop::bool::weighted(0.9)), 1..=16);
    let inputs = ([provider(&PLAIN), provider(&ROUTES)], generators::wall(PROVIDERS.len()), requests);
    check(200, inputs, |(mut worlds, wall, requests), tally| {
        worlds[1].concepts = worlds[0].concepts.clone();
        let snapshots = [worlds[0].snapshot()?, worlds[1].snapshot()?];
        let mut keeper = Keeper::new(&wall);
        let mut earlier = Vec::new();
        for (provider, application, is_up) in requests {
            let world = &worlds[provider];
            let who = &application.who;
            let wanted = world.answer(&application, &[], 0).granted;
            let asked = wall.touched(provider, world, who, &wanted);
            let refused = if is_up { wall.refused(who, &asked, &earlier) } else { asked.clone() };
            let concepts = || refused.iter().map(|&side| wall.sides[side].1);
            let behind: Set =
                concepts().flat_map(|concept| world.guarded(concept, who.organisation)).collect();
            let granted = &wanted - &behind;

            let outcome = keeper.grant(provider, &snapshots[provider], &application.request(), is_up);
            prop_assert_eq!(&outcome.permissions, &world.permission_names(&granted), "{:?}", application);
            let reason = if is_up { Reason::Conflict } else { Reason::WallUnreachable };
            prop_assert_eq!(outcome.denied.iter().any(|denial| denial.reason == reason), granted != wanted);

            let meant: Set =
                concepts().flat_map(|concept| world.stands_for(concept, who.organisation)).collect();
            let by_holdings = is_up && refused != wall.refused(who, &asked, &[]);
            let by_user = Wall { scope: Scope::User, ..wall.clone() };
            tally.note(format!("refused by holdings in scope {:?}", wall.scope), by_holdings);
            tally.note("a partner refused by holdings", by_holdings && is_partner(who.organisation));
            tally.note(
                "a colleague's side matters",
                is_up && refused != by_user.refused(who, &asked, &earlier),
            );
            tally.note("sides asked together", is_up && !wall.refused(who, &asked, &[]).is_empty());
            tally.note("the coalition does not answer", !is_up && !asked.is_empty());
            tally.note("the rest is granted", granted != wanted && !granted.is_empty());
            let covered = if provider == 0 { "an action" } else { "a route" };
            tally.note(format!("refused for covering {covered}"), !(&wanted & &behind).is_subset(&meant));
            earlier.push((who.clone(), wall.touched(provider, world, who, &granted)));
        }
        Ok(())
    });
}
