//! The run itself: clients at work while the faults follow one another, and then the verdict.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use coalition_tests::eventually;
use fastrand::Rng;

use crate::applicants::{self, WALL, conflict_at};
use crate::cast::Cast;
use crate::checker::check;
use crate::client::Client;
use crate::history::{CAUSES, Fault, History, PROCESSES, Party};
use crate::schedule::{ROUND, schedule};
use crate::{faults, figures, revokers};

/// More than the racers get through. If they do run out, they start again with the first.
const USERS_PER_STEP: usize = 25;
/// So that each fault strikes servers that are at work.
const GRANTS_BETWEEN_FAULTS: usize = 10;
/// The pauses leave the servers room to answer in time on two cores.
const RACERS_PAUSE: Duration = Duration::from_millis(200);
const REVOKERS_PAUSE: Duration = Duration::from_millis(600);
const HOLDERS_PAUSE: Duration = Duration::from_millis(30);

#[test]
#[ignore = "needs PostgreSQL"]
fn under_faults_no_grant_is_lost_no_side_is_crossed_and_no_revocation_is_late() {
    let (seed, steps) = (setting("FAULT_SEED", 1), setting("FAULT_STEPS", ROUND));
    assert!(steps >= ROUND, "FAULT_STEPS must be at least {ROUND}, for every kind of fault to occur");
    println!("FAULT_SEED={seed} FAULT_STEPS={steps}");
    let (mut random, users) = (Rng::with_seed(seed as u64), steps * USERS_PER_STEP);
    let schedule = schedule(&mut random, steps);

    let mut cast = Cast::start(users);
    let history = record(&mut cast, &mut random, &schedule, users);
    figures::print(&history);

    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    check(&history).into_iter().for_each(|it| kinds.entry(it.kind()).or_default().push(it));
    let report: Vec<_> = kinds.values().map(|all| format!("{} like this {}", all.len(), all[0])).collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
    assert_eq!(figures::shortfalls(&history, steps / ROUND), [""; 0], "the run shows too little");
    for process in PROCESSES {
        cast.server(process).run(&["audit", "verify"]).ok();
        let log = cast.server(process).log();
        assert_eq!(log.lines().find(|line| line.contains("panicked")), None, "in the log of {process:?}");
    }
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
    jobs
}

fn record(cast: &mut Cast, random: &mut Rng, schedule: &[(Fault, Duration)], users: usize) -> History {
    let client = Client::new(cast.contacts());
    let grants = || client.recorder.history().grants.len();
    thread::scope(|scope| {
        // The clients stop when this is dropped, even by a panic.
        let running = Arc::new(());
        for (job, pause) in jobs(&client, users) {
            let (mut random, running) = (random.fork(), Arc::downgrade(&running));
            scope.spawn(move || {
                for turn in (0..).take_while(|_| running.strong_count() > 0) {
                    job(&mut random, turn);
                    thread::sleep(pause);
                }
            });
        }
        for &(fault, length) in schedule {
            let enough = grants() + GRANTS_BETWEEN_FAULTS;
            eventually("grants are being made", || grants() >= enough);
            faults::suffer(cast, &client.recorder, fault, length);
        }
    });
    applicants::use_every_token(&client);
    println!("seconds: {}", client.recorder.now().as_secs());
    client.recorder.history().clone()
}
