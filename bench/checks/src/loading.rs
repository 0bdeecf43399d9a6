//! From a policy's text to its first answers. Each load has a process of its own, so that its memory can be read.

use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, bail, ensure};
use cedar_policy::Entities;
use workload::{Office, memory_mib, report};

use crate::sides::{cedar, engine};

/// The variable that makes this program such a process.
pub(crate) const TASK: &str = "BENCH_LOAD";
const OWN: &str = "this engine";
const CEDAR_JSON: &str = "Cedar, from JSON";
const CEDAR_BUILT: &str = "Cedar, built in code";

pub(crate) fn compare() -> anyhow::Result<()> {
    let [own, from_json, built, tenfold] =
        measure([(OWN, 100_000), (CEDAR_JSON, 100_000), (CEDAR_BUILT, 100_000), (OWN, 1_000_000)])?;
    report::at_most("share of Cedar's best time", own.0 / from_json.0.min(built.0), 0.5);
    report::at_most("share of Cedar's least memory", own.1 / from_json.1.min(built.1), 0.25);
    report::at_most("growth in time, for ten times the users", tenfold.0 / own.0, 10.0);
    report::at_most("growth in memory", tenfold.1 / own.1, 10.0);
    Ok(())
}

/// Seconds and peak MiB for each side and number of users: the medians of five processes, started in turn.
fn measure<const N: usize>(tasks: [(&str, usize); N]) -> anyhow::Result<[(f64, f64); N]> {
    let mut runs: [Vec<(f64, f64)>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..5 {
        for ((side, users), runs) in tasks.iter().zip(&mut runs) {
            let mut child = Command::new(std::env::current_exe()?);
            let output = child.env(TASK, format!("{users} {side}")).stderr(Stdio::inherit()).output()?;
            ensure!(output.status.success(), "{side} failed");
            runs.push(serde_json::from_slice(&output.stdout)?);
        }
    }
    Ok(std::array::from_fn(|place| {
        let ((side, users), runs) = (tasks[place], runs[place].iter());
        let (seconds, mib) =
            (report::median(runs.clone().map(|it| it.0)), report::median(runs.map(|it| it.1)));
        println!("  {side:<22}{users:>8} users {seconds:>6.2} s {mib:>5.0} MiB");
        (seconds, mib)
    }))
}

pub(crate) fn load_as_child(task: &str) -> anyhow::Result<()> {
    let (users, side) = task.split_once(' ').context("no side")?;
    let office = Office { users: users.parse()? };
    let text = match side {
        OWN => office.policy(),
        CEDAR_JSON => cedar::json(office),
        _ => String::new(),
    };
    let started = Instant::now();
    let mut check = match side {
        OWN => engine::check(&text)?,
        CEDAR_JSON => cedar::check(cedar::BY_ROLE, Entities::from_json_str(&text, None)?)?,
        CEDAR_BUILT => cedar::check(cedar::BY_ROLE, cedar::built(office)?)?,
        _ => bail!("unknown side"),
    };
    println!("[{}, {}]", started.elapsed().as_secs_f64(), memory_mib("self", "VmHWM")?);
    for query in office.queries(1_000) {
        ensure!(check(&query.user, &query.record)? == query.is_permitted, "{side} gave a wrong answer");
    }
    Ok(())
}
