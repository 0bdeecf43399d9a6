//! The seeded run: clients at work while the faults follow one another, and then the verdict.

use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use coalition_tests::eventually;
use fastrand::Rng;

use crate::applicants::{self, WALL, conflict_at};
use crate::cast::{Cast, Plan};
use crate::client::{Ask, Client};
use crate::history::{CAUSES, Fault, Layout, Party, Process};
use crate::policies::{BROWSE, user};
use crate::promises::DELIVERY;
use crate::schedule::{ROUND, schedule};
use crate::{faults, figures, revokers, verdict};

/// More than the racers get through. If they do run out, they start again with the first.
const USERS_PER_STEP: usize = 25;
/// So that each fault strikes servers that are at work.
const GRANTS_BETWEEN_FAULTS: usize = 6;
/// The pauses leave the servers room to answer in time on two cores.
const RACERS_PAUSE: Duration = Duration::from_millis(500);
const REVOKERS_PAUSE: Duration = Duration::from_millis(1500);
const HOLDERS_PAUSE: Duration = Duration::from_millis(50);

#[test]
#[ignore = "needs PostgreSQL"]
fn under_faults_no_grant_is_lost_no_side_is_crossed_and_no_revocation_is_late() {
    let (seed, steps) = (setting("FAULT_SEED", 1), setting("FAULT_STEPS", ROUND));
    assert!(steps >= ROUND, "FAULT_STEPS must be at least {ROUND}, for every kind of fault to occur");
    println!("FAULT_SEED={seed} FAULT_STEPS={steps}");
    let (mut random, users) = (Rng::with_seed(seed as u64), steps * USERS_PER_STEP);
    let mut schedule = schedule(&mut random, steps);

    let small_disks = &[Process::Jn, Process::Sd];
    let mut cast = Cast::start(Plan { layout: Layout::Replicated, users, small_disks, ..Plan::default() });
    schedule.retain(|(fault, _)| !matches!(fault, Fault::FullDisk(process) if cast.disk(*process).is_none()));
    let client = Client::of(&cast);
    record(&mut cast, &client, &mut random, &schedule, users);

    let history = verdict::conclude(&client);
    figures::print(&history);
    verdict::assert_sound(&cast, &history);
    assert_eq!(figures::shortfalls(&history, steps / ROUND), [""; 0], "the run shows too little");
}

fn setting(variable: &str, default: usize) -> usize {
    env::var(variable)
        .map_or(default, |it| it.parse().unwrap_or_else(|_| panic!("{variable} is not a number")))
}

/// What one client does over and over, given the number of the turn, and its pause between turns.
type Job<'a> = (Box<dyn Fn(&mut Rng, usize) + Send + 'a>, Duration);

fn jobs(client: &Client, users: usize) -> Vec<Job<'_>> {
    let mut jobs: Vec<Job> =
        vec![(Box::new(|random, _| applicants::use_a_token(client, random)), HOLDERS_PAUSE)];
    for sides in [conflict_at(Party::Qd), conflict_at(Party::Sd), WALL] {
        let race = move |random: &mut Rng, turn| applicants::race(client, random, sides, turn % users);
        jobs.push((Box::new(race), RACERS_PAUSE));
    }
    for cause in CAUSES {
        let revoke = move |random: &mut Rng, turn| _ = revokers::revoke_one(client, random, cause, turn);
        jobs.push((Box::new(revoke), REVOKERS_PAUSE));
    }
    let overtake = |random: &mut Rng, turn| _ = revokers::leave_while_asking(client, random, turn);
    jobs.push((Box::new(overtake), REVOKERS_PAUSE));
    jobs
}

fn record(cast: &mut Cast, client: &Client, random: &mut Rng, schedule: &[(Fault, Duration)], users: usize) {
    let grants = || client.recorder.history().grants.len();
    thread::scope(|scope| {
        // The clients stop when this is dropped, even by a panic.
        let running = Arc::new(());
        for (job, pause) in jobs(client, users) {
            let (mut random, running) = (random.fork(), Arc::downgrade(&running));
            scope.spawn(move || {
                for turn in (0..).take_while(|_| running.strong_count() > 0) {
                    job(&mut random, turn);
                    thread::sleep(pause);
                }
            });
        }
        eventually("each kind of revocation has fallen due with no fault in its way", || {
            let history = client.recorder.history();
            let fallen_due =
                || history.revocations.iter().filter(|it| it.confirmed + DELIVERY < client.recorder.now());
            CAUSES.iter().all(|cause| fallen_due().any(|it| it.cause == *cause))
        });
        for &(fault, length) in schedule {
            let enough = grants() + GRANTS_BETWEEN_FAULTS;
            eventually("grants are being made", || grants() >= enough);
            faults::during(cast, &client.recorder, fault, |_| wait_out(client, fault, length));
        }
    });
}

fn wait_out(client: &Client, fault: Fault, length: Duration) {
    // These two are over as soon as they have happened.
    if !matches!(fault, Fault::Restart(_) | Fault::LoseConnections(_)) {
        thread::sleep(length);
    }
    if fault == Fault::KillEveryReplica(Party::Coalition) {
        let ask = || client.ask(&user(0), Ask::direct(Party::Sd, BROWSE));
        eventually("a grant is made without the coalition", || ask().is_some());
    }
}
