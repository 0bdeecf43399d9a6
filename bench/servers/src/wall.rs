//! How soon a new wall covers the live grants behind it.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::ensure;
use serde_json::json;
use workload::report;

use crate::testbed::{Testbed, ask, obtain, user};

const LIVE_GRANTS: usize = 13_500;
/// The holders, spread from the first to the last, who try for the other side.
const TRYING: usize = 20;
const PAUSE: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_secs(180);

pub(crate) fn measure() -> anyhow::Result<()> {
    println!("  a wall over one live grant: {:.2} s", seconds_to_cover(1)?);
    let seconds = seconds_to_cover(LIVE_GRANTS)?;
    report::at_most(&format!("seconds until a wall covers {LIVE_GRANTS} live grants"), seconds, 10.0);
    Ok(())
}

/// It covers them once holders are refused the other side as a conflict, and a newcomer is granted it.
fn seconds_to_cover(live_grants: usize) -> anyhow::Result<f64> {
    let testbed = Testbed::start(live_grants)?;
    let Testbed { coalition, home, provider, .. } = &testbed;
    let rival = testbed.add_provider("rival");
    let newcomer = testbed.hire();
    let mut holders: Vec<_> =
        (0..live_grants).rev().step_by(live_grants.div_ceil(TRYING)).map(user).collect();
    let sides = [provider, &rival].map(|member| json!({"member": member.name(), "concept": "query"}));

    let started = Instant::now();
    coalition.put("/api/v1/walls/rivals").json(json!({"sides": sides, "scope": "user"})).ok();
    coalition.settle(&[&rival]);
    loop {
        let mut uncovered = Vec::new();
        for holder in holders {
            let answer = ask(home, &holder, &rival);
            ensure!(answer["access_token"].is_null(), "`{holder}` was granted a second side of the wall");
            if answer["denied"][0]["reason"] != "conflict" {
                uncovered.push(holder);
            }
        }
        holders = uncovered;
        if holders.is_empty() && obtain(home, &newcomer, &rival).is_ok() {
            return Ok(started.elapsed().as_secs_f64());
        }
        ensure!(started.elapsed() < LONGEST_WAIT, "the wall is still closed after {LONGEST_WAIT:?}");
        thread::sleep(PAUSE);
    }
}
