//! Rounds of load on several servers in turn, so that a busy spell of the machine touches them alike.

use std::time::Duration;

use workload::report;

use crate::cores::seconds_used;
use crate::load::Load;

const WARMING: Duration = Duration::from_millis(200);
const ROUND: Duration = Duration::from_secs(1);
const ROUNDS: usize = 11;

pub(crate) struct Entrant {
    pub(crate) name: String,
    pub(crate) load: Load,
    /// Those whose processor time counts.
    pub(crate) processes: Vec<u32>,
}

/// The medians of the rounds.
#[derive(Clone, Copy)]
pub(crate) struct Figures {
    pub(crate) per_second: f64,
    pub(crate) processor_microseconds: f64,
    pub(crate) median_milliseconds: f64,
}

impl Figures {
    /// By rate or by processor time, whichever is worse. Callers that cannot keep up would flatter the slower server.
    pub(crate) fn share_of(self, other: Self) -> f64 {
        (self.per_second / other.per_second).min(other.processor_microseconds / self.processor_microseconds)
    }
}

pub(crate) fn race<const N: usize>(entrants: [Entrant; N]) -> anyhow::Result<[Figures; N]> {
    let mut rounds: [Vec<[f64; 4]>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (Entrant { load, processes, .. }, rounds) in entrants.iter().zip(&mut rounds) {
            let used = || processes.iter().map(|&id| seconds_used(id)).sum::<anyhow::Result<f64>>();
            load.run(WARMING)?;
            let (before, outcome) = (used()?, load.run(ROUND)?);
            let each = (used()? - before) * 1e6 / outcome.count();
            rounds.push([outcome.per_second(), each, outcome.milliseconds(50), outcome.milliseconds(99)]);
        }
    }
    Ok(std::array::from_fn(|place| {
        let [per_second, used, median, worst] =
            std::array::from_fn(|figure| report::median(rounds[place].iter().map(|round| round[figure])));
        println!(
            "  {:<36}{per_second:>8.0} a second {used:>8.1} µs of processor   median {median:.2} ms, 99% {worst:.2} ms",
            entrants[place].name
        );
        Figures { per_second, processor_microseconds: used, median_milliseconds: median }
    }))
}
