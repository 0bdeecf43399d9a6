//! A partner that stays within its rate, and asks for what is costly to work out.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{bail, ensure};
use coalition_tests::Partner;
use serde_json::{Map, Value, json};

const PERMISSIONS: usize = 300;
const ROLES: usize = 200;
const PERMISSIONS_IN_A_ROLE: usize = 15;
const DRY_RUNS_A_SECOND: u32 = 40;
/// Long enough for a queue to form, if the provider lets one.
const HEAD_START: Duration = Duration::from_secs(1);

/// The permissions under the concept `catalogue`, and roles that overlap at random, so that a cover is hard to find.
pub(crate) fn catalogue() -> (Map<String, Value>, Map<String, Value>) {
    let mut random = fastrand::Rng::with_seed(1);
    let names: Vec<_> = (0..PERMISSIONS).map(|number| format!("p{number}")).collect();
    let permissions =
        names.iter().map(|name| (name.clone(), json!({"concept": "catalogue", "open_to": "everyone"})));
    let roles = (0..ROLES).map(|number| {
        let own = random.choose_multiple(&names, PERMISSIONS_IN_A_ROLE);
        (format!("r{number}"), json!({"permissions": own, "open_to": "everyone"}))
    });
    (permissions.collect(), roles.collect())
}

/// Does `work` while the partner sends dry runs at a steady rate, however slowly they are answered.
pub(crate) fn beside<T>(partner: &Partner, work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    let (finished, is_finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let sender = scope.spawn(move || {
            let mut due = Instant::now();
            let mut dry_runs = Vec::new();
            while is_finished.recv_timeout(due.saturating_duration_since(Instant::now()))
                == Err(RecvTimeoutError::Timeout)
            {
                dry_runs.push(scope.spawn(|| is_served(partner)));
                due += Duration::from_secs(1) / DRY_RUNS_A_SECOND;
            }
            dry_runs
        });
        thread::sleep(HEAD_START);
        let result = work();
        drop(finished);

        let dry_runs = sender.join().expect("the partner's thread panicked");
        let sent = dry_runs.len();
        let mut served = 0;
        for dry_run in dry_runs {
            served += usize::from(dry_run.join().expect("a dry run panicked")?);
        }
        ensure!(served > 0, "none of the partner's {sent} dry runs was served");
        println!("  (the partner was served {served} of {sent} dry runs)");
        result
    })
}

/// It may be turned away for taking more than its share. It may not be given a wrong answer.
fn is_served(partner: &Partner) -> anyhow::Result<bool> {
    let body = json!({"concepts": ["catalogue"], "members": ["provider"], "dry_run": true});
    let response = partner.request(body).try_send()?;
    let answer = &response.json()["answers"][0];
    let permissions = answer["permissions"].as_array().map_or(0, Vec::len);
    match (response.status, answer["status"].as_str()) {
        (200, Some("granted")) if permissions == PERMISSIONS => Ok(true),
        (200, Some("unreachable")) | (429, _) => Ok(false),
        (status, _) => bail!("a wrong reply to the partner, {status}: {}", response.body),
    }
}
