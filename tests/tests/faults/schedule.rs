//! Which faults a seed brings, in what order and for how long.

use std::collections::HashSet;
use std::mem::discriminant;
use std::time::Duration;

use fastrand::Rng;

use crate::history::{Fault, Layout, Link, Party, Process};

/// The steps in a round, which has every kind of fault.
pub(crate) const ROUND: usize = 14;
/// Longer than PostgreSQL lets a silent replica keep its turn, and than the coalition holds a poll.
const LONG: Duration = Duration::from_secs(12);

/// A fault, and how long it lasts. In each round but the first, one is long.
pub(crate) fn schedule(random: &mut Rng, steps: usize) -> Vec<(Fault, Duration)> {
    let mut schedule = Vec::new();
    while schedule.len() < steps {
        let mut round = round(random).map(|fault| (fault, Duration::from_millis(random.u64(500..2_500))));
        if !schedule.is_empty() {
            round[random.usize(..ROUND)].1 = LONG;
        }
        random.shuffle(&mut round);
        schedule.extend(round);
    }
    schedule.truncate(steps);
    schedule
}

fn round(random: &mut Rng) -> [Fault; ROUND] {
    let coalitions = [Process::Coalition1, Process::Coalition2];
    let providers = [Process::Qd1, Process::Qd2];
    let on_sqlite = [Process::Jn, Process::Sd];
    let processes = Layout::Replicated.processes();
    let doors = [Party::Coalition, Party::Qd, Party::Sd].map(Link::To);
    let databases =
        [Process::Coalition1, Process::Coalition2, Process::Qd1, Process::Qd2].map(Link::Database);
    [
        Fault::KillEveryReplica(Party::Coalition),
        Fault::Kill(random.choice(coalitions).unwrap()),
        Fault::Kill(random.choice(providers).unwrap()),
        Fault::Kill(random.choice(on_sqlite).unwrap()),
        Fault::Restart(*random.choice(processes).unwrap()),
        Fault::Freeze(*random.choice(processes).unwrap()),
        Fault::Stall(random.choice(doors).unwrap()),
        Fault::Stall(random.choice(databases).unwrap()),
        Fault::LoseConnections(random.choice(doors).unwrap()),
        Fault::LoseConnections(random.choice(databases).unwrap()),
        Fault::DatabaseCrash,
        Fault::FailingWrites(random.choice(on_sqlite).unwrap()),
        Fault::FullDisk(Process::Sd),
        Fault::FullDisk(Process::Jn),
    ]
}

#[test]
fn a_seed_fixes_the_schedule_and_one_round_has_all_nine_kinds_of_fault() {
    let of = |seed| schedule(&mut Rng::with_seed(seed), ROUND);
    for seed in 0..20 {
        assert_eq!(of(seed), of(seed));
        assert_ne!(of(seed), of(seed + 1));
        assert_eq!(of(seed).iter().map(|(fault, _)| discriminant(fault)).collect::<HashSet<_>>().len(), 9);
    }
}
