//! Timing a check, and holding it to the right answers.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::ensure;
use workload::{Query, report};

pub(crate) const QUERIES: usize = 200_000;
const ROUNDS: usize = 5;
const ROUND: Duration = Duration::from_millis(300);

/// Whether a user may read a record. It starts from the two names.
pub(crate) type Check = Box<dyn FnMut(&str, &str) -> anyhow::Result<bool>>;

/// The median of the rounds, in nanoseconds a check. Each goes on where the last stopped.
pub(crate) fn time(name: &str, mut check: Check, queries: &[Query]) -> anyhow::Result<f64> {
    let (mut chunks, mut rounds) = (queries.chunks_exact(100).cycle(), Vec::new());
    for _ in 0..ROUNDS {
        let (started, mut count) = (Instant::now(), 0);
        while started.elapsed() < ROUND {
            for Query { user, record, is_permitted } in chunks.next().unwrap_or_default() {
                let answer = check(black_box(user), black_box(record))?;
                ensure!(answer == *is_permitted, "{name} is wrong about {user} and {record}");
                count += 1;
            }
        }
        rounds.push(started.elapsed().as_nanos() as f64 / f64::from(count));
    }
    let each = report::median(rounds);
    println!("  {name:<22}{each:>10.0} ns");
    Ok(each)
}
